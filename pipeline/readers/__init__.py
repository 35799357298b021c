"""A module per format. Each yields the same readings table, with its refused rows marked."""
