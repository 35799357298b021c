"""The ingest steps, and the thin Prefect flows that run them."""
