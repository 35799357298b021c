"""Pages across batches: the plant, trends, search and exports."""
