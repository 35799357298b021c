"""Calculation and file handling. Knows neither the database nor Prefect."""
