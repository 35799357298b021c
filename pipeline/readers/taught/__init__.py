"""Forms whose layout a person has taught in a gauge profile, so that nothing is guessed."""
