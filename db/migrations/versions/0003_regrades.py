"""Later judgements of stored readings."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "regrades",
        sa.Column("gear_id", sa.Integer, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True),
        sa.Column("limit_id", sa.Integer, sa.ForeignKey("limits.id"), nullable=False),
        sa.Column("value", sa.Double, nullable=False),
        sa.Column("thickness_deviation_um", sa.Double),
        sa.Column("achieved_grade", sa.SmallInteger),
        sa.Column("verdict", sa.SmallInteger, nullable=False),
        sa.ForeignKeyConstraint(["gear_id", "number"], ["readings.gear_id", "readings.number"]),
        sqlite_with_rowid=False,
    )
