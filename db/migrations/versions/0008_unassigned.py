"""The cache of summaries gains each batch's failures from files that name no batch."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("summaries", sa.Column("unassigned", sa.Text))
