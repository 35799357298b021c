"""Who changed a part, a gauge profile, an account or a baseline on the pages."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    texts = ("kind", "subject", "changed_by", "account", "reason", "text_before", "text_after", "stored_at")
    op.create_table(
        "setup_changes",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in texts),
    )
