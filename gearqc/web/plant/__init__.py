"""The plant as a whole, and exports across batches."""
