"""Gauge studies: crossed gauge R&R, type 1 and linearity. Nothing here is stored."""
