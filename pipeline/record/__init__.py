"""What counts: copies, the latest measurement, and what decisions change."""
