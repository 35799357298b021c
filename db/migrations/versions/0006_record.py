"""Which files have which readings; remarks, decisions, releases and accounts. No stored verdict changes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def _required(kind: Any, names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def _about_readings(name: str, *columns: Any) -> None:
    op.create_table(
        name,
        sa.Column("gear_id", sa.Integer, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True),
        *columns,
        sa.ForeignKeyConstraint(["gear_id", "number"], ["readings.gear_id", "readings.number"]),
        sqlite_with_rowid=False,
    )


def upgrade() -> None:
    for table, name, kind in (
        ("entries", "file_id", sa.Integer),
        ("entries", "batch_ids", sa.Text),
        ("gear_verdicts", "specification_id", sa.Integer),
        ("refusals", "kind", sa.Text),
        ("refusals", "flank", sa.Text),
        ("refusals", "utc_offset_min", sa.Integer),
    ):
        op.add_column(table, sa.Column(name, kind))
    op.create_index("entries_by_file", "entries", ["file_id"])
    _about_readings("sightings", *_required(sa.SmallInteger, "presence"))
    _about_readings(
        "corrections",
        sa.Column("context_id", sa.Integer, sa.ForeignKey("contexts.id"), nullable=False),
        *_required(sa.Integer, "line"),
    )
    op.create_table(
        "refusal_states",
        sa.Column("refusal_id", sa.Integer, sa.ForeignKey("refusals.id"), primary_key=True),
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True),
        *_required(sa.Integer, "dropped_at"),
        *_required(sa.Boolean, "corrected stands"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "decisions",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), nullable=False),
        sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id")),
        *_required(sa.Text, "action decided_by account reason details covers"),
    )
    op.create_index("decisions_by_batch", "decisions", ["batch_id"])
    _add_release_tables()
    op.create_table(
        "accounts",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        *_required(sa.Text, "name role password_hash stored_at"),
    )
    op.create_table(
        "logins",
        sa.Column("secret_sha256", sa.Text, primary_key=True),
        sa.Column("account_id", sa.Integer, sa.ForeignKey("accounts.id"), nullable=False),
        *_required(sa.BigInteger, "expires_at"),
    )
    for statement in _FILL_IN:
        op.execute(statement)


def _add_release_tables() -> None:
    def of_batch() -> list[Any]:
        return [
            sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
            sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id"), nullable=False),
        ]

    op.create_index("batches_by_name", "batches", ["name"])
    op.create_table(
        "statements",
        *of_batch(),
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), nullable=False),
        *_required(sa.Text, "key text"),
    )
    op.create_index("statements_by_batch", "statements", ["batch_id"])
    op.create_table(
        "inspections",
        *of_batch(),
        sa.Column("specification_id", sa.Integer, sa.ForeignKey("specifications.id"), nullable=False),
        *_required(sa.BigInteger, "inspected_at"),
        sa.Column("pieces", sa.Integer),
        *_required(sa.Integer, "measured nonconforming"),
        *_required(sa.Boolean, "restarts"),
        sa.Column("signed_severity", sa.Text),
        *_required(sa.Boolean, "was_rejected"),
    )
    op.create_index("inspections_by_batch", "inspections", ["batch_id", "id"])
    op.create_table(
        "releases",
        sa.Column("decision_id", sa.Integer, sa.ForeignKey("decisions.id"), primary_key=True),
        *_required(sa.LargeBinary, "documents"),
    )


_FILL_IN = (
    "UPDATE entries SET file_id = (SELECT min(same.id) FROM entries same WHERE same.path = entries.path)",
    """
    UPDATE gear_verdicts SET specification_id = (
        SELECT touched.specification_id FROM gears JOIN batch_entries touched ON touched.batch_id = gears.batch_id
        WHERE gears.id = gear_verdicts.gear_id AND touched.entry_id = gear_verdicts.entry_id
    )
    """,
    """
    UPDATE refusals SET kind = CASE
        WHEN (SELECT kind FROM entries WHERE entries.id = refusals.entry_id) = 'regrade' THEN 'set_up'
        WHEN batch = '' THEN 'file'
        ELSE 'row'
    END
    """,
    # A later entry of a reading's own file took it out (1: a new version; 2: the same bytes) or put it back (0).
    """
    INSERT INTO sightings (gear_id, number, entry_id, presence)
    SELECT flag.gear_id, flag.number, flag.entry_id,
        CASE WHEN flag.superseded = 0 THEN 0 WHEN later.sha256 = own.sha256 THEN 2 ELSE 1 END
    FROM supersessions flag
    JOIN readings ON readings.gear_id = flag.gear_id AND readings.number = flag.number
    JOIN contexts ON contexts.id = readings.context_id
    JOIN entries own ON own.id = contexts.entry_id
    JOIN entries later ON later.id = flag.entry_id
    WHERE later.file_id = own.file_id AND later.id > own.id
    """,
    # Whether a refused cell of a known gear has a reading in its place is worked out afresh.
    """
    INSERT INTO refusal_states (refusal_id, entry_id, dropped_at, corrected, stands)
    SELECT refusals.id, later.id,
        CASE WHEN later.file_id = own.file_id THEN later.id ELSE 0 END,
        NOT (refusals.kind = 'row' AND refusals.has_gear AND refusals.characteristic <> ''
            AND refusals.reason NOT LIKE 'the value is empty%' AND later.sha256 <> own.sha256),
        1 = 0
    FROM clearances
    JOIN refusals ON refusals.id = clearances.refusal_id
    JOIN entries own ON own.id = refusals.entry_id
    JOIN entries later ON later.id = clearances.entry_id
    """,
)
