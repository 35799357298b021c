"""Involute geometry. Lengths are in mm; angles are in degrees where the name says so, else radians."""
