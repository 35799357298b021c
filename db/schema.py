"""The tables. A later fact is a new row that names its entry; the row with the highest entry_id is current."""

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
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)

from pipeline.core.columns import CONTEXT, SEARCHED_TRACE

#: The newest migration. Opening compares against it, so Alembic is imported only to upgrade.
REVISION = "0010"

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


#: A file that was ingested, a regrade, a decision, or a file's readings as a move has stored them anew.
entries = Table(
    "entries",
    metadata,
    _id(),
    *_texts("kind", "file", "path", "sha256", "setup_sha256", "format", "version", "stored_at"),
    Column("size", BigInteger, nullable=False),
    Column("readings", Integer, nullable=False),
    Column("refused", Integer, nullable=False),
    Column("file_id", Integer),  # the first entry of the file of which this is a version
    Column("batch_ids", Text),  # JSON: the batches that this version has rows of; null before format 0006
    Column("described_by", Text),  # the hash of a second file that says what its values mean
    Column("uploaded_with", Text),  # an `Uploader`
    Column("uploaded_by", Text),
    Index("entries_by_file", "file_id"),
    Index("entries_by_sha256", "sha256"),
    Index("entries_by_path", "path"),
)

#: Files' bytes: a row is a `Packed`.
sources = Table(
    "sources",
    metadata,
    Column("sha256", Text, primary_key=True),
    *_texts("name", "continues"),
    Column("size", BigInteger, nullable=False),
    Column("data", LargeBinary, nullable=False),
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
    Index("batches_by_name", "name"),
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
    Column("specification_id", Integer),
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
    Column("decimals", SmallInteger),  # null before format 0009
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

#: `superseded` is a `State`.
supersessions = Table(
    "supersessions",
    metadata,
    *_of_reading(),
    Column("superseded", SmallInteger, nullable=False),
    sqlite_with_rowid=False,
)

regrades = Table("regrades", metadata, *_of_reading(), *_judgement(), sqlite_with_rowid=False)

#: `presence` is a `Presence`. The file that brought a reading has it until a row here says otherwise.
sightings = Table(
    "sightings",
    metadata,
    *_of_reading(),
    Column("presence", SmallInteger, nullable=False),
    sqlite_with_rowid=False,
)

#: A reading's die, lot or other trace data, as a later file gave it.
corrections = Table(
    "corrections",
    metadata,
    *_of_reading(),
    _refers("context_id", "contexts"),
    Column("line", Integer, nullable=False),
    sqlite_with_rowid=False,
)

#: Every kind of remark. `reason` is a stored message, and `fingerprint` the digest of a column's numbers.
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
    Column("kind", Text),
    Column("flank", Text),
    Column("utc_offset_min", Integer),
    *(Column(name, Text) for name in SEARCHED_TRACE),
    Index("refusals_by_batch", "batch", "part"),
    Index("refusals_by_entry", "entry_id"),
)

refusal_states = Table(
    "refusal_states",
    metadata,
    _refers("refusal_id", "refusals", primary_key=True),
    _refers("entry_id", "entries", primary_key=True),
    Column("dropped_at", Integer, nullable=False),
    Column("corrected", Boolean, nullable=False),
    Column("stands", Boolean, nullable=False),
    sqlite_with_rowid=False,
)

#: `details` and `covers` are JSON. A dismissal has no batch.
decisions = Table(
    "decisions",
    metadata,
    _id(),
    _refers("entry_id", "entries"),
    _refers("batch_id", "batches", nullable=True),
    *_texts("action", "decided_by", "account", "reason", "details", "covers"),
    Index("decisions_by_batch", "batch_id"),
    Index("decisions_by_action", "action"),
)

#: What a file says about a whole batch, under a key of `ABOUT_BATCH`.
statements = Table(
    "statements",
    metadata,
    _id(),
    _refers("batch_id", "batches"),
    _refers("entry_id", "entries"),
    *_texts("key", "text"),
    Index("statements_by_batch", "batch_id"),
)

#: Every batch whose facts an entry may have changed, from format 0007 on.
changes = Table(
    "changes",
    metadata,
    _refers("batch_id", "batches", primary_key=True),
    _refers("entry_id", "entries", primary_key=True),
    Index("changes_by_entry", "entry_id"),
    sqlite_with_rowid=False,
)

#: A cache, which may be emptied at any time: what other batches and its status need of each batch, after an entry
#: changed it.
#: `rules` names the code that worked them out. `entry_id` is 0 for a batch without a row in `changes`.
summaries = Table(
    "summaries",
    metadata,
    _refers("batch_id", "batches", primary_key=True),
    Column("entry_id", Integer, primary_key=True),
    Column("rules", Text, primary_key=True),
    Column("inspection", Text),  # JSON; null for a batch that takes no part in switching
    Column("summary", LargeBinary, nullable=False),  # JSON, compressed
    Column("unassigned", Text),  # JSON; null for a batch without a failure from a file that names no batch
    Index("summaries_by_entry", "entry_id"),
)

#: A cache that format 0006 wrote, and that nothing reads.
inspections = Table(
    "inspections",
    metadata,
    _id(),
    _refers("batch_id", "batches"),
    _refers("specification_id", "specifications"),
    Column("inspected_at", BigInteger, nullable=False),
    Column("pieces", Integer),
    Column("measured", Integer, nullable=False),
    Column("nonconforming", Integer, nullable=False),
    Column("restarts", Boolean, nullable=False),
    Column("signed_severity", Text),
    Column("was_rejected", Boolean, nullable=False),
    Index("inspections_by_batch", "batch_id", "id"),
)

#: What a release or a delivery signed: an archive that `pipeline.reports.render.signed` reads.
releases = Table(
    "releases",
    metadata,
    _refers("decision_id", "decisions", primary_key=True),
    Column("documents", LargeBinary, nullable=False),
)

#: The row with the highest id is a name's present state. An empty `password_hash` means disabled.
accounts = Table("accounts", metadata, _id(), *_texts("name", "role", "password_hash", "stored_at"))

#: A row is a `SetupChange`.
setup_changes = Table(
    "setup_changes",
    metadata,
    _id(),
    *_texts("kind", "subject", "changed_by", "account", "reason", "text_before", "text_after", "stored_at"),
)

#: Not part of the record: a row is deleted when its login ends.
logins = Table(
    "logins",
    metadata,
    Column("secret_sha256", Text, primary_key=True),
    _refers("account_id", "accounts"),
    Column("expires_at", BigInteger, nullable=False),
)

#: Written up to format 0005, and carried into `refusal_states` on upgrading.
clearances = Table(
    "clearances",
    metadata,
    _refers("refusal_id", "refusals", primary_key=True),
    _refers("entry_id", "entries"),
)

#: `points` is JSON: the positions, the values in µm, the evaluated range or null, and from 0006 a roll's teeth.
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
