"""Whether a batch may ship, and the decisions that change that."""
