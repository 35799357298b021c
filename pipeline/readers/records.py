"""Readings from a measuring machine's report: a record for each characteristic of each piece."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import REVISION, Mark, readings_table, split, text_column
from pipeline.core.messages import Message
from pipeline.readers.gauge_file import DeclaredSetup, GaugeFile, stated_in, unused_bonus
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.text.limits import Limits
from pipeline.readers.text.times import parse_times
from pipeline.readers.text.values import add_temperatures, add_values, refuse_labels


@dataclass(frozen=True)
class Piece:
    #: Counts from 1, and tells apart pieces that have no serial.
    number: int
    part: str = ""
    batch: str = ""
    serial: str = ""
    time: str = ""
    operator: str = ""
    gauge: str = ""
    cavity: str = ""
    temperature: str = ""
    #: Of its drawing.
    revision: str = ""
    sheet: str = ""


@dataclass(frozen=True)
class Record:
    piece: Piece
    line: int
    name: str
    value: str
    unit: str = ""
    limits: Limits = (None, None)
    #: The machine's own verdict is that this fails.
    says_fail: bool = False
    #: It says that this passes, and gives no number.
    says_ok: bool = False
    #: It need not be in the part file, as for a feature's position.
    optional: bool = False
    #: The piece is only listed.
    is_unmeasured: bool = False
    refusal: Message | None = None
    #: As in `DeclaredSetup`.
    other_lower: float | None = None
    #: By how much the machine widened its tolerance, at maximum or least material.
    bonus: float = 0


def file_of(records: Sequence[Record], profile: GaugeProfile, detected: dict[str, str]) -> GaugeFile:
    marked = [
        (record, Mark.NO_VALUE if record.is_unmeasured else Mark.READING)
        for record in records
        if record.value or not (record.says_fail or record.says_ok)
    ]
    marked += [(record, Mark.SAYS_FAIL) for record in records if record.says_fail]
    marked += [(record, Mark.SAYS_OK) for record in records if record.says_ok]
    listed, names = [record for record, _ in marked], [vocabulary.tidy(record.name) for record, _ in marked]
    readings = readings_table(
        len(listed),
        line=[record.line for record in listed],
        **{
            key: [vocabulary.tidy(getattr(record.piece, key)) for record in listed]
            for key in ("part", "batch", "serial", "operator", "gauge", "cavity")
        },
        piece=[0 if vocabulary.tidy(record.piece.serial) else record.piece.number for record in listed],
        sheet=[record.piece.sheet for record in listed],
        name=names,
        characteristic=[profile.columns.get(name) or vocabulary.characteristic(name) for name in names],
        flank=[vocabulary.heading(name).flank for name in names],
        unit=[vocabulary.unit(record.unit) for record in listed],
        optional=[record.optional and mark == Mark.READING for record, mark in marked],
        mark=[mark for _, mark in marked],
        refusal=[record.refusal or "" for record in listed],
    )
    add_values(
        readings, text_column(record.value for record in listed), profile.decimal, may_group_thousands=False
    )
    codes, labels = split(text_column(record.piece.time for record in listed))
    times = parse_times(labels, profile.date_order)
    readings["measured_at"], readings["utc_offset_min"] = times.stamps[codes], times.offsets[codes]
    refuse_labels(readings, codes, times.problems)
    add_temperatures(readings, text_column(record.piece.temperature for record in listed))
    file, rows_of = GaugeFile(readings, detected), dict[tuple[str, Limits, str, float | None], list[int]]()
    for row, (record, mark) in enumerate(marked):
        if mark == Mark.READING and record.limits != (None, None):
            key = (names[row], record.limits, vocabulary.unit(record.unit), record.other_lower)
            rows_of.setdefault(key, []).append(row)
    file.declared = [
        DeclaredSetup(np.array(rows), limits=limits, unit=unit, other_lower=other_lower)
        for (_, limits, unit, other_lower), rows in rows_of.items()
    ]
    file.warnings += unused_bonus(
        name for name, record in zip(names, listed, strict=True) if record.bonus > 0
    )
    revisions = text_column(vocabulary.tidy(record.piece.revision) for record in listed)
    file.about_batches = stated_in(revisions, REVISION)
    return file
