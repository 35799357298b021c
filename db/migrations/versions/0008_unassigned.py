"""The cache of summaries gains each batch's failures from files that name no batch. Moves get an index."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("summaries", sa.Column("unassigned", sa.Text))
    op.create_index("decisions_by_action", "decisions", ["action"])
