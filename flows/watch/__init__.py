"""Follow a gauge's folder."""
