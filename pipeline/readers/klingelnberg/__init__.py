"""Klingelnberg .mew and .mka files."""
