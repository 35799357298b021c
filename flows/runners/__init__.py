"""Ways to run the ingest steps: directly, as Prefect tasks, or on a Dask cluster."""
