"""Readings from Q-DAS ASCII files (.dfq, or .dfd with .dfx)."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.core import vocabulary
from pipeline.core.columns import (
    REVISION,
    Array,
    Mark,
    coded,
    constant,
    group_ids,
    group_max,
    is_blank,
    is_text,
    labels_in,
    look_up,
    map_text,
    occurrence,
    readings_table,
    refuse,
    rows_by_group,
    split,
)
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers.gauge_file import DeclaredSetup, GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.qdas.batch_field import REMARK, batch_name
from pipeline.readers.qdas.lines import ATTRIBUTE_KINDS, FIELDS, Lines, Parser
from pipeline.readers.text.numbers import parse_numbers
from pipeline.readers.text.times import parse_times
from pipeline.readers.text.values import add_nominals, add_values, refuse_labels

_NOT_VALID = ("129", "255", "256", "290")
_PLACEHOLDER = "255"
_NATURAL_BOUND = "2"
_TRACE = ("cavity", "operator", "machine", "gauge")


def read_qdas(
    text: str, profile: GaugeProfile, detected: dict[str, str], description: tuple[str, str] | None = None
) -> GaugeFile:
    """`description` is the name and text of the .dfd, if `text` is a .dfx."""
    parser = Parser()
    if description:
        try:
            parser.feed(description[1])
        except FileRefusedError as error:
            raise FileRefusedError(
                message("file.in_description", file=description[0], line=error.line, fault=error.message)
            ) from None
    parser.feed(text)
    found = parser.finish()
    file = GaugeFile(readings_table(0), detected)
    if found.cells:
        _Reading(found, profile, file).run()
    return file


class _Reading:
    def __init__(self, found: Lines, profile: GaugeProfile, file: GaugeFile) -> None:
        self._found, self._profile, self._file = found, profile, file
        self._owner, distinct = pd.factorize(np.array(found.owners))
        self._indices: list[int] = distinct.tolist()
        self._rows = np.repeat(np.arange(len(found.row_ends)), np.diff([0, *found.row_ends]))
        self._names = self._each(
            lambda n: found.entry(n, 2002) or found.entry(n, 2001) or f"characteristic {n}"
        )

    def _each(self, describe: Callable[[int], str]) -> pd.Categorical:
        """A text per characteristic, as a column of the values."""
        return coded(self._owner, [vocabulary.tidy(describe(index)) for index in self._indices])

    def _field(self, name: str) -> pd.Categorical:
        cells = self._found.cells[FIELDS.index(name) :: len(FIELDS)]
        if not any(cells):
            return constant("", len(cells))
        encoded = pa.array(cells, pa.string()).dictionary_encode()
        labels = encoded.dictionary.to_pylist()
        is_tidy = (joined := "".join(labels)).isascii() and joined.isprintable() and " " not in joined
        return coded(encoded.indices.to_numpy(), labels if is_tidy else list(map(vocabulary.tidy, labels)))

    def run(self) -> None:
        found, values, status = self._found, self._field("value"), self._field("status")
        is_attribute = look_up(self._each(lambda n: found.entry(n, 2004)), ATTRIBUTE_KINDS.__contains__)
        is_flagged = look_up(status, lambda text: text.lstrip("0") in _NOT_VALID)
        self._warn_of_attributes(is_attribute)
        self._warn_of_flags(status, is_flagged & ~is_attribute)
        defects = self._field("defects")
        is_counted = is_attribute & ~is_blank(defects)
        is_reading = ~is_counted & ~is_flagged & ~(is_blank(values) & (is_blank(status) | is_attribute))
        pieces = self._pieces()
        has_defects = is_counted & look_up(defects, lambda text: bool(text.strip("0.,")))
        is_invalid = is_flagged & ~is_attribute & ~is_text(status, _PLACEHOLDER)
        is_listed = is_invalid | (~is_attribute & ~is_reading & ~is_blank(self._field("serial")))
        has_none = is_counted & ~is_flagged
        marks = np.select([has_defects, has_none, is_listed], [Mark.SAYS_FAIL, Mark.SAYS_OK, Mark.NO_VALUE])
        keep = np.append(np.flatnonzero(is_reading), np.flatnonzero(marks))
        serials, disputed = _shared_in_piece(self._field("serial"), pieces)
        batches, times = (self._inherited(name, pieces) for name in ("batch", "time"))
        remarks = {found.part_entry(index, REMARK) for index in self._indices}
        readings = readings_table(
            len(keep),
            line=np.array(found.lines)[keep],
            part=self._each(lambda n: found.part_entry(n, 1001) or found.part_entry(n, 1002))[keep],
            batch=map_text(batches, lambda text: batch_name(text, remarks))[keep],
            serial=serials[keep],
            piece=np.where(is_blank(serials), pieces + 1, 0)[keep],
            name=self._names[keep],
            characteristic=self._each(self._meaning)[keep],
            unit=self._each(self._unit)[keep],
            mark=marks[keep],
            optional=(is_attribute & is_reading)[keep],
            flank=map_text(self._names, lambda name: vocabulary.heading(name).flank)[keep],
            # Q-DAS writes 0 for "none".
            **{
                name: map_text(self._field(name), lambda text: "" if text == "0" else text)[keep]
                for name in _TRACE
            },
        )
        flags = status[keep]
        refuse(
            readings,
            look_up(flags, lambda text: bool(text.strip("0"))) & ~is_attribute[keep],
            lambda row: message("qdas.unknown_status", status=flags[row]),
        )
        refuse(
            readings,
            disputed[keep],
            message("qdas.serial_disputed"),
        )
        add_values(readings, values[keep], self._profile.decimal, may_group_thousands=False)
        codes, labels = split(times[keep])
        parsed = parse_times(labels, self._profile.date_order, by_separator=True)
        readings["measured_at"], readings["utc_offset_min"] = parsed.stamps[codes], parsed.offsets[codes]
        refuse_labels(readings, codes, parsed.problems)
        self._state_revisions(keep)
        keep = keep[: is_reading.sum()]
        readings["is_deviation"] = self._profile.deviations
        self._file.readings = readings
        for number, rows in enumerate(rows_by_group(self._owner[keep])):
            nominal, limits = self._limits(self._indices[number])
            if self._profile.deviations and nominal == nominal:
                add_nominals(readings, rows, nominal)
            if len(rows) and limits != (None, None):
                self._file.declared.append(
                    DeclaredSetup(rows, limits=limits, unit=self._unit(self._indices[number]))
                )

    def _state_revisions(self, keep: Array) -> None:
        if not self._found.revisions:
            return
        parts = np.array([self._found.part_of[index] for index in self._indices])[self._owner[keep]]
        for rows in rows_by_group(group_ids(parts)[0]):
            stated = map(vocabulary.tidy, self._found.revisions_of(int(parts[rows[0]])))
            self._file.about_batches += [(rows, REVISION, text) for text in stated if text]

    def _meaning(self, index: int) -> str:
        names = [vocabulary.tidy(self._found.entry(index, key)) for key in (2002, 2001)]
        meanings = [*map(self._profile.columns.get, names), *map(vocabulary.characteristic, names)]
        return next(filter(None, meanings), "")

    def _unit(self, index: int) -> str:
        in_name = vocabulary.heading(self._found.entry(index, 2002)).unit
        return vocabulary.unit(self._found.entry(index, 2142)) or (
            in_name if vocabulary.is_any_unit(in_name) else ""
        )

    def _limits(self, index: int) -> tuple[float, tuple[float | None, float | None]]:
        """The nominal, NaN if there is none, and the limits."""
        cells = [self._found.entry(index, key).replace(",", ".") for key in (2101, 2110, 2111, 2112, 2113)]
        nominal, *numbers = parse_numbers(cells).values.tolist() if any(cells) else [np.nan] * 5
        ends = [
            limit if limit == limit else nominal + allowance
            for limit, allowance in zip(numbers[:2], numbers[2:], strict=True)
        ]
        lower, upper = (
            None if end != end or self._found.entry(index, key) == _NATURAL_BOUND else end
            for end, key in zip(ends, (2120, 2121), strict=True)
        )
        return nominal, (lower, upper)

    def _pieces(self) -> Array:
        """Which values belong to one gear: the n-th of each characteristic, or a row where some are left out."""
        part = np.array([self._found.part_of[index] for index in self._indices])[self._owner]
        places = self._rows.copy()
        for rows in rows_by_group(group_ids(part)[0]) if not self._found.separated else ():
            owners = self._owner[rows]
            counts = np.unique(owners, return_counts=True)[1]
            one_after_another = np.count_nonzero(np.diff(owners)) == len(counts) - 1
            if one_after_another or counts.min() == counts.max():
                places[rows] = occurrence(owners)
        return group_ids(part, places)[0]

    def _inherited(self, name: str, pieces: Array) -> pd.Categorical:
        """An omitted field is the piece's, else the characteristic's last; for a time, in separator notation only."""
        column, _ = _shared_in_piece(self._field(name), pieces)
        omitted = is_blank(column) & (np.isin(self._rows, self._found.separated) | (name == "batch"))
        if not omitted.any() or is_blank(column).all():
            return column
        source = np.arange(len(column))
        for rows in rows_by_group(self._owner):
            source[rows] = rows[np.maximum.accumulate(np.where(omitted[rows], 0, np.arange(len(rows))))]
        taken = omitted & ~look_up(column[source], ("", "#").__contains__)
        if taken.any() and name == "batch":
            self._file.warnings.append(message("qdas.batch_inherited", count=taken.sum()))
        return column[source]

    def _warn_of_attributes(self, is_attribute: Array) -> None:
        if is_attribute.any():
            self._file.warnings.append(message("qdas.attributes", names=labels_in(self._names[is_attribute])))

    def _warn_of_flags(self, status: pd.Categorical, flagged: Array) -> None:
        rows = np.flatnonzero(flagged & ~look_up(status, _PLACEHOLDER.__eq__))
        if len(rows):
            self._file.warnings.append(
                message(
                    "qdas.flagged",
                    count=len(rows),
                    statuses=labels_in(status[rows]),
                    line=self._found.lines[rows[0]],
                )
            )


def _shared_in_piece(column: pd.Categorical, pieces: Array) -> tuple[pd.Categorical, Array]:
    """Blanks filled from another value of the same piece, and where that piece offers more than one text."""
    given = ~is_blank(column)
    if given.all() or not given.any():
        return column, np.zeros(len(column), dtype=bool)
    count, own = int(pieces.max()) + 1, np.arange(len(column))
    donor = group_max(pieces, np.where(given, own, -1), count, -1)[pieces]
    differs = given & (column.codes != column.codes[donor])
    disputed = ~given & (np.bincount(pieces[differs], minlength=count) > 0)[pieces]
    return column[np.where(given | (donor < 0), own, donor)], disputed
