"""Klingelnberg .mka: traces and per-tooth values, evaluated as the machine does."""

import math
import re
from typing import Any

import numpy as np

from pipeline.core.characteristics import UM
from pipeline.core.columns import Array
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, message
from pipeline.readers.curves import FEWEST_POINTS, Curve, pitch_errors, trace_errors
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.klingelnberg.values import NO_VALUE, NUMBER, Header, read_header, to_number

_BLOCKS = {"Flankenlinie:": "lead", "Profil:": "profile"}
_TRACE = re.compile(r"Zahn-Nr\.: *([0-9]{1,5})(\S*) +(links|rechts) */ *([0-9]{1,6}) +Werte.*")
_TABLE = re.compile(r"(linke|rechte) Zahnflanke")
_FLANKS = {"links": "left", "linke": "left", "rechts": "right", "rechte": "right"}
#: Per trace: the header lines of its ranges, and the line and value of the slope reference that we know.
_RANGES = {"profile": (41, 42, 43, 44), "lead": (61, 62, 63, 64)}
_SLOPE_REFERENCE = {"profile": (180, 0), "lead": (179, 1)}


class _UnusableError(GearqcError):
    """One curve cannot be evaluated; the rest of the file goes on."""


def read_curves(text: str, detected: dict[str, str]) -> GaugeFile:
    lines = [line.strip() for line in text.split("\n")]
    first = next((n for n, line in enumerate(lines) if line in _BLOCKS or _TABLE.fullmatch(line)), len(lines))
    header = read_header(lines[:first] + [line * line.startswith("HEADER") for line in lines[first:]])
    reader = _Curves(header)
    kind = ""
    for index in range(first, len(lines)):
        line = lines[index]
        if line.endswith(":"):
            kind = _BLOCKS.get(line, "")
        elif table := _TABLE.fullmatch(line):
            reader.add_table(_FLANKS[table[1]], index + 1, _number_rows(lines, index + 2))
        elif line.startswith("Zahn-Nr.:") and kind:
            reader.add_trace(
                kind, line, index + 1, [word for row in _number_rows(lines, index + 1) for word in row]
            )
    gear = header.gear()
    if gear["helix_angle"] or gear["internal"]:
        reader.warnings.append(message("klingelnberg.unproven"))
    rows = reader.finish(len(lines))
    declared = [header.declared(len(rows))]
    return GaugeFile(
        header.table(rows),
        {"format": "Klingelnberg .mka", **detected},
        [],
        reader.warnings,
        declared,
        reader.curves,
    )


def _number_rows(lines: list[str], start: int) -> list[list[str]]:
    rows = []
    for index in range(start, len(lines)):
        if words := lines[index].split():
            if not NUMBER.match(words[0]):
                break
            rows.append(words)
    return rows


def _numbers(words: list[str]) -> Array:
    if not all(map(NUMBER.fullmatch, words)):
        raise _UnusableError(message("klingelnberg.curve_text"))
    values = np.array([to_number(word) for word in words])
    return np.where(np.isin(values, NO_VALUE), np.nan, values)


class _Curves:
    def __init__(self, header: Header) -> None:
        self._header = header
        self._rows: list[dict[str, Any]] = []
        self._table_flanks: set[str] = set()
        self.curves: list[Curve] = []
        self.warnings: list[Message] = []

    def _add(self, errors: dict[str, float], **place: Any) -> None:
        # The machine's own results have one decimal, and a .mew of this measurement must give the same verdicts.
        self._rows += (
            {"name": name, "characteristic": name, "value": round(error, 1), "unit": UM, **place}
            for name, error in errors.items()
        )

    def _refuse(self, name: str, fault: Message, **place: Any) -> None:
        self._rows.append(
            {
                "name": name,
                "characteristic": name,
                "refusal": message("klingelnberg.curve", name=name, fault=fault),
                **place,
            }
        )

    def add_trace(self, kind: str, title: str, line: int, words: list[str]) -> None:
        match = _TRACE.fullmatch(title)
        if match and match[2]:
            return  # a twist trace, as in the .mew, is no reading
        try:
            if not match:
                raise _UnusableError(message("klingelnberg.curve_title"))
            if len(words) != int(match[4]):
                raise _UnusableError(message("klingelnberg.curve_short", found=len(words), wanted=match[4]))
            self._evaluate(kind, _FLANKS[match[3]], match[1], line, _numbers(words))
        except _UnusableError as reason:
            self._refuse(kind, reason.message, line=line)

    def _evaluate(self, kind: str, flank: str, tooth: str, line: int, values: Array) -> None:
        start, low, high, end = self._ranges(kind, flank)
        positions = np.linspace(start, end, len(values))
        inside = (positions >= low) & (positions <= high)
        if inside.sum() < FEWEST_POINTS or np.isnan(values[inside]).any():
            raise _UnusableError(message("klingelnberg.curve_gap"))
        widths = self._header.numbers(26)
        length = high - low if kind == "profile" else widths[0] if widths else 0.0
        sign = 1 if (kind, flank) == ("profile", "right") else -1
        errors = trace_errors(kind, positions[inside], sign * values[inside], length)
        code, known = _SLOPE_REFERENCE[kind]
        place = {"line": line, "flank": flank, "tooth": tooth}
        if self._header.numbers(code)[:1] != [known] or length <= 0:
            del errors[f"{kind}_slope"]
            self._refuse(
                f"{kind}_slope",
                message("klingelnberg.curve_reference", number=code),
                **place,
            )
        self._add(errors, **place)
        measured = ~np.isnan(values)
        self.curves.append(
            Curve(
                kind,
                flank,
                tooth,
                positions[measured].round(4),
                sign * values[measured],
                (low, high),
                line,
                slope_length=length,
            )
        )

    def _ranges(self, kind: str, flank: str) -> list[float]:
        fields = [self._header.numbers(code) for code in _RANGES[kind]]
        ends = [numbers[min(flank == "right", len(numbers) - 1)] for numbers in fields if numbers]
        if kind == "profile":
            gear = self._header.gear()
            beta = math.radians(gear["helix_angle"])
            alpha_t = math.atan(math.tan(math.radians(gear["pressure_angle"])) / math.cos(beta))
            base = gear["teeth"] * gear["normal_module"] / math.cos(beta) * math.cos(alpha_t)
            ends = [math.sqrt(diameter**2 - base**2) / 2 for diameter in ends if diameter >= abs(base)]
        if len(ends) < 4 or ends != sorted(ends) or ends[1] == ends[2]:
            raise _UnusableError(
                message("klingelnberg.curve_range", first=_RANGES[kind][0], last=_RANGES[kind][-1])
            )
        return ends

    def add_table(self, flank: str, line: int, rows: list[list[str]]) -> None:
        self._table_flanks.add(flank)
        teeth = self._header.gear()["teeth"]
        try:
            if (
                len(rows) != teeth
                or teeth < 3
                or any(len(row) != 4 or row[0] != str(n) for n, row in enumerate(rows, 1))
            ):
                raise _UnusableError(message("klingelnberg.curve_table", teeth=teeth))
            numbers, single, cumulative, runout = (
                _numbers([word for row in rows for word in row]).reshape(-1, 4).T
            )
        except _UnusableError as reason:
            self._refuse("cumulative_pitch", reason.message, line=line, flank=flank)
            return
        if self._is_whole("cumulative_pitch", single + cumulative, line):
            self._add(pitch_errors(single, cumulative), line=line, flank=flank)
            self.curves.append(Curve("cumulative_pitch", flank, "", numbers, cumulative, line=line))
        # Both flanks' tables repeat the runout.
        is_repeat = any(
            curve.kind == "runout" and np.array_equal(curve.values, runout) for curve in self.curves
        )
        if not is_repeat and self._is_whole("runout", runout, line):
            self._add({"runout": float(np.ptp(runout))}, line=line)
            self.curves.append(Curve("runout", "", "", numbers, runout, line=line))

    def _is_whole(self, name: str, values: Array, line: int) -> bool:
        if np.isnan(values).all() or not values.any():
            self.warnings.append(message("klingelnberg.no_curve", name=name, line=line))
        elif np.isnan(values).any():
            self._refuse(name, message("klingelnberg.curve_tooth"), line=line)
        else:
            return True
        return False

    def finish(self, last_line: int) -> list[dict[str, Any]]:
        if len(self._table_flanks) == 1:
            for flank in {"left", "right"} - self._table_flanks:
                self._refuse(
                    "cumulative_pitch",
                    message("klingelnberg.curve_flank", flank=flank),
                    line=last_line,
                    flank=flank,
                )
        return self._rows
