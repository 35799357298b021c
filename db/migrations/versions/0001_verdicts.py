"""Files, specifications, gears, readings, verdicts and refusals."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _id() -> Any:
    return sa.Column("id", sa.Integer, primary_key=True, autoincrement=False)


def _refers(name: str, table: str, key: bool = False) -> Any:
    return sa.Column(name, sa.Integer, sa.ForeignKey(f"{table}.id"), nullable=False, primary_key=key)


def _required(kind: Any, names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def _optional(kind: Any, names: str) -> list[Any]:
    return [sa.Column(name, kind) for name in names.split()]


def upgrade() -> None:
    op.create_table(
        "entries",
        _id(),
        *_required(sa.Text, "kind file path sha256 setup_sha256 format version stored_at"),
        *_required(sa.BigInteger, "size"),
        *_required(sa.Integer, "readings refused"),
    )
    op.create_index("entries_by_sha256", "entries", ["sha256"])
    op.create_index("entries_by_path", "entries", ["path"])
    op.create_table("parts", _id(), *_required(sa.Text, "name"), sa.UniqueConstraint("name"))
    op.create_table(
        "specifications",
        _id(),
        _refers("part_id", "parts"),
        *_required(sa.Text, "revision file sha256 text table_text"),
        sa.UniqueConstraint("sha256"),
    )
    op.create_table(
        "limits",
        _id(),
        _refers("specification_id", "specifications"),
        *_required(sa.Text, "characteristic unit source"),
        *_optional(sa.Double, "lower upper"),
        *_required(sa.Double, "uncertainty formula_step"),
        sa.UniqueConstraint("specification_id", "characteristic"),
    )
    op.create_table(
        "batches",
        _id(),
        _refers("part_id", "parts"),
        *_required(sa.Text, "name"),
        sa.UniqueConstraint("part_id", "name"),
    )
    op.create_table(
        "batch_entries",
        _refers("batch_id", "batches", key=True),
        _refers("entry_id", "entries", key=True),
        _refers("specification_id", "specifications"),
        *_optional(sa.BigInteger, "first_measured_at"),
        sqlite_with_rowid=False,
    )
    op.create_index("batch_entries_by_entry", "batch_entries", ["entry_id"])
    op.create_table(
        "gears",
        _id(),
        _refers("batch_id", "batches"),
        *_required(sa.Text, "serial stage"),
        sa.UniqueConstraint("batch_id", "serial", "stage"),
    )
    op.create_table(
        "gear_verdicts",
        _refers("gear_id", "gears", key=True),
        _refers("entry_id", "entries", key=True),
        *_required(sa.SmallInteger, "verdict"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "contexts",
        _id(),
        _refers("entry_id", "entries"),
        *_required(
            sa.Text, "sheet tooth flank detail die powder_lot furnace_run gauge operator machine cavity"
        ),
        *_required(sa.Text, "measurement derived_from"),
        *_optional(sa.Integer, "utc_offset_min"),
    )
    op.create_table(
        "readings",
        _refers("gear_id", "gears", key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        _refers("context_id", "contexts"),
        *_required(sa.Integer, "line"),
        *_optional(sa.BigInteger, "measured_at"),
        *_optional(sa.Double, "raw_value temperature_c"),
        _refers("limit_id", "limits"),
        *_required(sa.Double, "value"),
        *_optional(sa.Double, "thickness_deviation_um"),
        *_optional(sa.SmallInteger, "achieved_grade"),
        *_required(sa.SmallInteger, "verdict"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "supersessions",
        sa.Column("gear_id", sa.Integer, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        _refers("entry_id", "entries", key=True),
        *_required(sa.SmallInteger, "superseded"),
        sa.ForeignKeyConstraint(["gear_id", "number"], ["readings.gear_id", "readings.number"]),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "refusals",
        _id(),
        _refers("entry_id", "entries"),
        *_required(sa.Text, "fingerprint reason sheet part batch serial stage name characteristic"),
        *_required(sa.Integer, "line"),
        *_optional(sa.Double, "value"),
        *_optional(sa.BigInteger, "measured_at"),
        *_required(sa.Boolean, "has_gear"),
    )
    op.create_index("refusals_by_batch", "refusals", ["batch", "part"])
    op.create_index("refusals_by_entry", "refusals", ["entry_id"])
    op.create_table("clearances", _refers("refusal_id", "refusals", key=True), _refers("entry_id", "entries"))
