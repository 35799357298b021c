"""Writes. Each needs the write lock, and only adds rows."""
