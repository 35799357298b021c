"""Q-DAS ASCII files."""
