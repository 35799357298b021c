"""Alembic migrations, run by `db.connection` when a database is opened."""
