"""Gauge files: uploads, refusals, and teaching a form."""
