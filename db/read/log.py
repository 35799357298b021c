"""Files, regrades and decisions, in order."""

from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection, or_, select

from db import schema
from db.bulk import rows_where_in
from db.read.facts import decision_query, decisions_of
from db.read.names import batch_query, find_batch, find_part
from db.read.typed import typed_texts
from pipeline.core.messages import Text, english, joined, message, say
from pipeline.grading.typed import BENCH
from pipeline.record.decisions import undone_by

_entries, _batches, _touched = schema.entries.c, schema.batches.c, schema.batch_entries.c


@dataclass(frozen=True)
class LogEntry:
    """A file that changed something, a regrade, or a decision."""

    entry: int
    #: In UTC.
    at: str
    #: "ingest", "regrade", "decision", or "move" for a file's readings that a decision has moved.
    kind: str
    #: (part, batch) of each batch concerned.
    batches: list[tuple[str, str]]
    text: str
    #: Of a gauge file or a part file.
    file: str | None = None
    path: str | None = None
    sha256: str | None = None
    #: Of a decision.
    id: int | None = None
    action: str | None = None
    by: str | None = None
    account: str | None = None
    reason: str | None = None
    undone_by: int | None = None
    certificate: str | None = None
    #: Of an uploaded file: "account", "token", or "local" for the server's own PC. `by` names the account.
    uploaded_with: str | None = None

    @property
    def said(self) -> str:
        lines: list[Text] = [self.text]
        if self.uploaded_with:
            lines.append(message(f"log.uploaded_{self.uploaded_with}", name=self.by))
        elif self.by and self.reason:
            lines.append(say("By {name}: {reason}", name=self.by, reason=self.reason))
        elif self.by:
            lines.append(say("By {name}", name=self.by))
        if self.certificate:
            lines.append(say("Certificate {number}", number=self.certificate))
        if self.undone_by:
            lines.append(say("Taken back by decision {number}", number=self.undone_by))
        return english(joined("\n", lines))

    def to_dict(self) -> dict[str, Any]:
        batches = [{"part": part, "batch": batch} for part, batch in self.batches]
        return asdict(self) | {"batches": batches, "text": str(self.text)}


def load_log(connection: Connection, part: str | None = None, batch: str | None = None) -> list[LogEntry]:
    batches = batch_query().join(schema.batch_entries).add_columns(_touched.entry_id)
    decisions = decision_query()
    refused = select(schema.refusals.c.entry_id).distinct()
    if part is not None:
        part_id, name = find_part(connection, part)
        chosen = (
            _batches.part_id == part_id
            if batch is None
            else _batches.id == find_batch(connection, part, batch)
        )
        batches, decisions = batches.where(chosen), decisions.where(chosen)
        is_unknown = schema.refusals.c.part.not_in(select(schema.parts.c.name))
        refused = refused.where(
            schema.refusals.c.batch.in_(select(_batches.name).where(chosen)),
            or_(schema.refusals.c.part == name, is_unknown),
        )
    concerned: dict[int, list[tuple[str, str]]] = {entry: [] for entry in connection.scalars(refused)}
    for row in connection.execute(batches.order_by(_batches.id)):
        concerned.setdefault(row.entry_id, []).append((row.part, row.name))
    rows = list(rows_where_in(connection, select(schema.entries), _entries.id, concerned))
    typed = typed_texts(connection, [row.id for row in rows if row.format == BENCH])
    log = [
        LogEntry(
            entry=row.id,
            at=row.stored_at,
            kind=row.kind,
            batches=concerned[row.id],
            text=english(
                typed.get(row.id)
                or message(f"log.{row.kind}", file=row.file, readings=row.readings, refused=row.refused)
            ),
            file=row.file,
            path=row.path,
            sha256=row.sha256,
            uploaded_with=row.uploaded_with,
            by=row.uploaded_by,
        )
        for row in rows
    ]
    decided = decisions_of(connection.execute(decisions))
    undone = undone_by(decided)
    log += [
        LogEntry(
            entry=d.entry,
            at=d.at,
            kind="decision",
            batches=[(d.part, d.batch)] if d.batch else [],
            text=english(d.summary),
            id=d.id,
            action=d.action,
            by=d.by,
            account=d.account,
            reason=d.reason or None,
            undone_by=undone.get(d.id),
            certificate=d.certificate or None,
        )
        for d in decided
    ]
    return sorted(log, key=lambda entry: entry.entry)
