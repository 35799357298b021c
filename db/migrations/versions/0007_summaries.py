"""Which batches each entry changes, and a cache of their summaries, which is filled after the upgrade."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "changes",
        sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id"), primary_key=True),
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_index("changes_by_entry", "changes", ["entry_id"])
    op.create_table(
        "summaries",
        sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id"), primary_key=True),
        sa.Column("entry_id", sa.Integer, primary_key=True),
        sa.Column("rules", sa.Text, primary_key=True),
        sa.Column("inspection", sa.Text),
        sa.Column("summary", sa.LargeBinary, nullable=False),
    )
    op.create_index("summaries_by_entry", "summaries", ["entry_id"])
