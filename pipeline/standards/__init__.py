"""A module per standard; their tables are CSV files beside them."""
