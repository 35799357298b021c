"""A batch's current readings as a Q-DAS file, in keyed notation: each value names its own gear."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pipeline.core.characteristics import DEFECTS, UM, UNSIGNED_ERRORS, display_order
from pipeline.core.errors import GearqcError
from pipeline.core.messages import or_on_page, say
from pipeline.core.text import counted, printable
from pipeline.readers.qdas.batch_field import REMARK, batch_field
from pipeline.reports.batch_figures import BatchFigures


def to_dfq(figures: BatchFigures) -> bytes:
    status = figures.record.status
    gears = [
        gear
        for gear, decides in zip(figures.results.to_dict()["gears"], figures.decides, strict=True)
        if decides
    ]
    if len({gear["stage"] for gear in gears} - {None}) > 1:
        raise GearqcError(
            or_on_page(
                "a DFQ file cannot tell stages apart; set final_stage in the part file and regrade",
                say(
                    "a DFQ file cannot tell stages apart; edit the part, choose its “Stage that ships”, and regrade"
                ),
            )
        )
    if refused := figures.results.refused:
        logging.getLogger("gearqc").warning(
            "warning: the DFQ file lacks the batch's %s", counted(len(refused), "refused row")
        )
    latest = {_key(reading): reading for gear in gears for reading in gear["results"]}
    keys = sorted(latest, key=lambda key: (display_order(key[0]), *key[1:]))
    if not keys:
        raise GearqcError(
            f"batch {status.batch} has no readings to export; see its refused rows in the HTML report"
        )
    lines = [f"K0100 {len(keys)}", f"K1001/1 {printable(status.part)}", f"K1002/1 {printable(status.part)}"]
    lines += [f"K1004/1 {printable(revision)}" for revision in figures.revisions[-1:]]
    batch = batch_field(printable(status.batch))
    if batch.removeprefix("#") != printable(status.batch):
        lines.append(f"K{REMARK}/1 {printable(status.batch)}")
        logging.getLogger("gearqc").warning(
            "warning: the batch's name is too long for K0006, which has %s instead; K%d has all of it",
            batch,
            REMARK,
        )
    for index, key in enumerate(keys, 1):
        lines += (f"K{code}/{index} {text}" for code, text in _description(index, latest[key]))
    index_of = {key: index for index, key in enumerate(keys, 1)}
    for gear in gears:
        for reading in sorted(gear["results"], key=lambda reading: index_of[_key(reading)]):
            time = (reading["measured_at"] or "")[:19].replace("T", "/")
            # An attribute has the size of its sample, in thousandths, and the number of defects.
            counts = {20: "1000", 21: f"{reading['value']:.0f}"}
            fields = {
                **(counts if reading["unit"] == DEFECTS else {1: _number(reading["value"]), 2: "0"}),
                4: time,
                6: batch,
                14: gear["serial"],
            }
            lines += (
                f"K{code:04}/{index_of[_key(reading)]} {printable(text)}"
                for code, text in fields.items()
                if text
            )
    text = "".join(f"{line}\r\n" for line in lines)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _key(reading: Mapping[str, Any]) -> tuple[str, ...]:
    return (
        reading["characteristic"],
        reading["flank"] if reading["flank"] in ("left", "right") else "",
        reading["unit"] or "",
    )


def _number(value: float) -> str:
    return np.format_float_positional(value, trim="0")


def _description(index: int, reading: Mapping[str, Any]) -> Iterator[tuple[int, object]]:
    name, flank, unit = _key(reading)
    yield from (
        (2001, index),
        (2002, printable(f"{name} {flank}".strip())),
        (2004, int(unit == DEFECTS)),
    )
    if unit == DEFECTS:
        return
    yield 2022, 1 if unit == UM else 4
    if name in UNSIGNED_ERRORS:
        yield from ((2110, "0.0"), (2120, 2))
    for end, limit_key, kind_key in (("lower", 2110, 2120), ("upper", 2111, 2121)):
        if reading[end] is not None:
            yield from ((limit_key, _number(reading[end])), (kind_key, 1))
    if unit:
        yield 2142, "um" if unit == UM else printable(unit)
