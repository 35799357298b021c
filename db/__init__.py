"""The record of verdicts: tables, migrations, writes and queries. Rows are only ever added."""
