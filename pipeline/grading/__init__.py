"""From readings to verdicts: identify, convert, judge, and reconcile with what is already known."""
