"""Frozen baselines and drift alerts."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _table(name: str, references: dict[str, str], texts: str, *more: Any) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        *(
            sa.Column(key, sa.Integer, sa.ForeignKey(f"{to}.id"), nullable=False)
            for key, to in references.items()
        ),
        *(sa.Column(key, sa.Text, nullable=False) for key in texts.split()),
        *more,
    )


def upgrade() -> None:
    _table("baselines", {"part_id": "parts"}, "stored_at data")
    _table(
        "alerts",
        {"part_id": "parts", "first_batch_id": "batches", "seen_batch_id": "batches"},
        "characteristic stage kind raised_at",
        sa.Column("rising", sa.Boolean, nullable=False),
    )
    _table(
        "alert_states",
        {"alert_id": "alerts"},
        "finding stored_at",
        sa.Column("is_open", sa.Boolean, nullable=False),
    )
    op.create_index("alert_states_by_alert", "alert_states", ["alert_id", "id"])
