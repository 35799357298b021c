"""Traces and per-tooth values."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "curves",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), nullable=False),
        sa.Column("gear_id", sa.Integer, sa.ForeignKey("gears.id"), nullable=False),
        sa.Column("measured_at", sa.BigInteger),
        sa.Column("eccentricity_um", sa.Double),
        *(
            sa.Column(name, sa.Text, nullable=False)
            for name in ("digest", "kind", "flank", "tooth", "points")
        ),
    )
    op.create_index("curves_by_gear", "curves", ["gear_id"])
