"""Tables whose layout is guessed: long, wide, inspection sheets, one piece per file, and curves."""
