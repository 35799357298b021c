"""The backlash of a pair described in a pair file (DIN 3967 Annex A)."""
