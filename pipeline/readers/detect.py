"""Recognise a file by its content, read it, and fill in what it lacks."""

from collections.abc import Iterable
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    BY_FILE,
    BY_GEARQC,
    GEAR_KEY,
    NAMED_BY,
    REVISION,
    Array,
    coded,
    concat,
    constant,
    group_ids,
    is_blank,
    is_text,
    look_up,
    map_text,
    matches,
    readings_table,
    refuse,
    split,
    texts,
    where_text,
)
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.core.vocabulary import IGNORE, tidy
from pipeline.readers import bounds
from pipeline.readers.format import Options
from pipeline.readers.formats import format_of
from pipeline.readers.from_path import fill_blanks, give_serial, guess_warning, mismatch_warning
from pipeline.readers.gauge_file import Aside, GaugeFile
from pipeline.readers.orphans import attach_rows_missing_ids
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import Content, FromPath
from pipeline.readers.text.times import offsets_in_zone
from pipeline.readers.text.values import restore_trailing_zeros
from pipeline.readers.unnumbered import give_serials

_EMPTY_BELOW = 4096
#: As Excel shows a long number, and a cell that holds none.
_EXPONENT = r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]{2,3}$"
_SPREADSHEET_ERROR = r"^(#(REF!|N/A|NV|VALUE!|WERT!|NAME\?|DIV/0!|NUM!|NULL!|ERROR|NOT CALCULATED)|#{3,})$"


def read_content(
    content: Content, profile: GaugeProfile, known_words: Iterable[str] = (), first_name: str | None = None
) -> GaugeFile:
    """The file's readings. Raises `FileRefusedError` if it has none that could be used.

    `first_name` is the name under which the same bytes came before, so that a copy keeps its batch.
    """
    if (
        len(content.data) < _EMPTY_BELOW
        and not content.head.strip(" \t\r\n\x1a\0")
        and not content.description
    ):
        raise NotMeasurementsError(message("file.empty"))
    file = format_of(content).read(content, Options(profile, known_words))
    return complete(file, profile, content.from_path, Path(first_name or content.source.name).stem)


def complete(file: GaugeFile, profile: GaugeProfile, from_path: FromPath, stem: str) -> GaugeFile:
    """With what it does not say itself. `stem` names a batch that has neither a name nor a date."""
    if not len(file.readings):
        raise FileRefusedError(file.why_empty)
    restore_trailing_zeros(file.readings)
    _fill_in(file, profile, from_path, stem)
    return file


def _fill_in(file: GaugeFile, profile: GaugeProfile, from_path: FromPath, stem: str) -> None:
    readings = file.readings
    for key, given in (("part", tidy(profile.part)), ("batch", tidy(profile.batch))):
        if given:
            readings[key] = where_text(is_blank(readings[key]), constant(given, len(readings)), readings[key])
    filled = fill_blanks(readings, from_path, unless_contradicted=True)
    if give_serial(file, from_path):
        filled.add("serial")
    _refuse_unusable_names(readings)
    attach_rows_missing_ids(readings, is_table=file.is_table)
    # Only now: an empty cell below another batch than the folder's may mean "as above".
    filled |= fill_blanks(readings, from_path)
    if filled and from_path.is_guess:
        file.warnings.append(guess_warning(from_path, filled))
    stamps = readings["measured_at"].to_numpy()
    lacking = is_blank(readings["batch"])
    if lacking.any():
        if "{batch}" in profile.path and from_path.path:
            file.warnings.append(mismatch_warning(from_path, profile))
        days = stamps.astype("datetime64[D]")
        ids, first = group_ids(days.astype(np.int64))
        names = [tidy(stem) if np.isnat(day) else str(day) for day in days[first]]
        readings["batch"] = where_text(lacking, coded(ids, names), readings["batch"])
    _say_who_named(file, lacking)
    if profile.columns.get(REVISION) == IGNORE:
        # An empty one takes the place of what the file stated when it was read before.
        kept = [said for said in file.about_batches if said[1] != REVISION]
        file.about_batches = [*kept, (np.arange(len(file.readings)), REVISION, "")]
    if profile.time_zone:
        offsets = readings["utc_offset_min"].to_numpy()
        readings["utc_offset_min"] = np.where(
            np.isnan(offsets), offsets_in_zone(stamps, profile.time_zone), offsets
        )
    if profile.sample_numbers:
        _number_by_cavity(readings)
    give_serials(readings)
    file.readings = concat([readings, *(_aside_rows(aside, readings) for aside in file.asides)])


def _say_who_named(file: GaugeFile, is_made_up: Array) -> None:
    _, first = group_ids(file.readings["part"], file.readings["batch"], is_made_up)
    for rows, by in ((first[~is_made_up[first]], BY_FILE), (first[is_made_up[first]], BY_GEARQC)):
        if len(rows):
            file.about_batches.append((rows, NAMED_BY, by))


def _aside_rows(aside: Aside, readings: pd.DataFrame) -> pd.DataFrame:
    """A row for each batch of its worksheet, or failing that of the file."""
    of_sheet = np.flatnonzero(is_text(readings["sheet"], aside.sheet))
    rows = of_sheet if len(of_sheet) else np.arange(len(readings))
    rows = rows[group_ids(*(readings[key].array[rows] for key in ("part", "batch")))[1]]
    names = {key: readings[key].array[rows] for key in ("part", "batch")}
    given = {
        "line": aside.line,
        "sheet": aside.sheet,
        "name": aside.name,
        "value": aside.value,
        "mark": aside.mark,
    }
    return readings_table(len(rows), **names, **given, refusal=constant(aside.message or "", len(rows)))


def _number_by_cavity(readings: pd.DataFrame) -> None:
    ids, first = group_ids(readings["serial"], readings["cavity"])
    pairs = zip(*(texts(readings[key].array[first]) for key in ("serial", "cavity")), strict=True)
    readings["serial"] = coded(ids, [f"{n}, cavity {cavity}" if n and cavity else n for n, cavity in pairs])


def _refuse_unusable_names(readings: pd.DataFrame) -> None:
    for key in GEAR_KEY:
        names = readings[key].array
        for pattern, code in ((_EXPONENT, "row.exponent"), (_SPREADSHEET_ERROR, "row.name_is_error")):
            for cell in compress(split(names)[1], matches(split(names)[1], pattern)):
                refuse(readings, is_text(names, cell), message(code, column=key, cell=cell))
        if max(map(len, split(readings[key])[1]), default=0) > bounds.NAME_LENGTH:
            too_long = look_up(readings[key], lambda name: len(name) > bounds.NAME_LENGTH)
            refuse(readings, too_long, message("row.name_too_long", column=key, most=bounds.NAME_LENGTH))
            readings[key] = map_text(readings[key], lambda name: name[: bounds.NAME_LENGTH])
