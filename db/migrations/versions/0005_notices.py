"""The outbox of notices, and their deliveries."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "notices",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("key", "channel", "content", "stored_at")),
        sa.UniqueConstraint("key", "channel"),
    )
    op.create_table(
        "deliveries",
        sa.Column("notice_id", sa.Integer, sa.ForeignKey("notices.id"), primary_key=True),
        sa.Column("stored_at", sa.Text, nullable=False),
    )
