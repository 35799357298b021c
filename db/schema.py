"""The tables. A later fact is a new row that names its entry; the latest entry's row holds."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)

from pipeline.core.columns import CONTEXT

#: The newest migration. Opening compares against it, so Alembic is imported only to upgrade.
REVISION = "0005"

metadata = MetaData()


def _id() -> Column[int]:
    # Ids are given out under the write lock, so two runs over the same files store the same rows.
    return Column("id", Integer, primary_key=True, autoincrement=False)


def _refers(name: str, table: str, **options: Any) -> Column[int]:
    return Column(name, Integer, ForeignKey(f"{table}.id"), **{"nullable": False, **options})


def _texts(*names: str) -> list[Column[str]]:
    return [Column(name, Text, nullable=False) for name in names]


def _of_reading() -> list[Any]:
    """The key of a later fact about one reading."""
    return [
        Column("gear_id", Integer, primary_key=True),
        Column("number", Integer, primary_key=True),
        _refers("entry_id", "entries", primary_key=True),
        ForeignKeyConstraint(["gear_id", "number"], ["readings.gear_id", "readings.number"]),
    ]


def _judgement() -> list[Column[Any]]:
    return [
        _refers("limit_id", "limits"),
        Column("value", Double, nullable=False),
        Column("thickness_deviation_um", Double),
        Column("achieved_grade", SmallInteger),
        Column("verdict", SmallInteger, nullable=False),
    ]


#: One transaction: a file that was ingested, or a regrade.
entries = Table(
    "entries",
    metadata,
    _id(),
    *_texts("kind", "file", "path", "sha256", "setup_sha256", "format", "version", "stored_at"),
    Column("size", BigInteger, nullable=False),
    Column("readings", Integer, nullable=False),
    Column("refused", Integer, nullable=False),
    Index("entries_by_sha256", "sha256"),
    Index("entries_by_path", "path"),
)

parts = Table("parts", metadata, _id(), *_texts("name"), UniqueConstraint("name"))

specifications = Table(
    "specifications",
    metadata,
    _id(),
    _refers("part_id", "parts"),
    *_texts("revision", "file", "sha256", "text", "table_text"),
    UniqueConstraint("sha256"),
)

limits = Table(
    "limits",
    metadata,
    _id(),
    _refers("specification_id", "specifications"),
    *_texts("characteristic", "unit", "source"),
    Column("lower", Double),
    Column("upper", Double),
    Column("uncertainty", Double, nullable=False),
    Column("formula_step", Double, nullable=False),
    UniqueConstraint("specification_id", "characteristic"),
)

batches = Table(
    "batches",
    metadata,
    _id(),
    _refers("part_id", "parts"),
    *_texts("name"),
    UniqueConstraint("part_id", "name"),
)

#: The entries that changed a batch, and the earliest measurement that each brought.
batch_entries = Table(
    "batch_entries",
    metadata,
    _refers("batch_id", "batches", primary_key=True),
    _refers("entry_id", "entries", primary_key=True),
    _refers("specification_id", "specifications"),
    Column("first_measured_at", BigInteger),
    Index("batch_entries_by_entry", "entry_id"),
    sqlite_with_rowid=False,
)

gears = Table(
    "gears",
    metadata,
    _id(),
    _refers("batch_id", "batches"),
    *_texts("serial", "stage"),
    UniqueConstraint("batch_id", "serial", "stage"),
)

gear_verdicts = Table(
    "gear_verdicts",
    metadata,
    _refers("gear_id", "gears", primary_key=True),
    _refers("entry_id", "entries", primary_key=True),
    Column("verdict", SmallInteger, nullable=False),
    sqlite_with_rowid=False,
)

#: The text that readings of one entry share, which keeps a reading's row to numbers.
contexts = Table(
    "contexts",
    metadata,
    _id(),
    _refers("entry_id", "entries"),
    *_texts(*CONTEXT),
    Column("utc_offset_min", Integer),
)

readings = Table(
    "readings",
    metadata,
    _refers("gear_id", "gears", primary_key=True),
    Column("number", Integer, primary_key=True),
    _refers("context_id", "contexts"),
    Column("line", Integer, nullable=False),
    Column("measured_at", BigInteger),  # microseconds since 1970, by the clock as written
    Column("raw_value", Double),  # only where it differs from value
    Column("temperature_c", Double),
    *_judgement(),
    sqlite_with_rowid=False,
)

supersessions = Table(
    "supersessions",
    metadata,
    *_of_reading(),
    Column("superseded", SmallInteger, nullable=False),
    sqlite_with_rowid=False,
)

regrades = Table("regrades", metadata, *_of_reading(), *_judgement(), sqlite_with_rowid=False)

refusals = Table(
    "refusals",
    metadata,
    _id(),
    _refers("entry_id", "entries"),
    *_texts("fingerprint", "reason", "sheet", "part", "batch", "serial", "stage", "name", "characteristic"),
    Column("line", Integer, nullable=False),
    Column("value", Double),
    Column("measured_at", BigInteger),
    Column("has_gear", Boolean, nullable=False),
    Index("refusals_by_batch", "batch", "part"),
    Index("refusals_by_entry", "entry_id"),
)

clearances = Table(
    "clearances",
    metadata,
    _refers("refusal_id", "refusals", primary_key=True),
    _refers("entry_id", "entries"),
)

#: `points` is JSON: the positions, the values in µm, and the evaluated range or null.
curves = Table(
    "curves",
    metadata,
    _id(),
    _refers("entry_id", "entries"),
    _refers("gear_id", "gears"),
    Column("measured_at", BigInteger),
    Column("eccentricity_um", Double),
    *_texts("digest", "kind", "flank", "tooth", "points"),
    Index("curves_by_gear", "gear_id"),
)

baselines = Table("baselines", metadata, _id(), _refers("part_id", "parts"), *_texts("stored_at", "data"))

#: `first_batch_id` is where the drift began, and `seen_batch_id` the latest batch when it was found.
alerts = Table(
    "alerts",
    metadata,
    _id(),
    _refers("part_id", "parts"),
    _refers("first_batch_id", "batches"),
    _refers("seen_batch_id", "batches"),
    *_texts("characteristic", "stage", "kind", "raised_at"),
    Column("rising", Boolean, nullable=False),
)

alert_states = Table(
    "alert_states",
    metadata,
    _id(),
    _refers("alert_id", "alerts"),
    *_texts("finding", "stored_at"),
    Column("is_open", Boolean, nullable=False),
    Index("alert_states_by_alert", "alert_id", "id"),
)

notices = Table(
    "notices",
    metadata,
    _id(),
    *_texts("key", "channel", "content", "stored_at"),
    UniqueConstraint("key", "channel"),
)

deliveries = Table(
    "deliveries", metadata, _refers("notice_id", "notices", primary_key=True), *_texts("stored_at")
)
