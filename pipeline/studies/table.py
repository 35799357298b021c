"""A study's readings from a text table or a workbook. A row that cannot be used stops the study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import Array
from pipeline.core.errors import FileRefusedError, TransientError, about
from pipeline.core.labels import shown
from pipeline.core.messages import Message, say
from pipeline.readers.format import Options
from pipeline.readers.formats import format_of
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.profile_choice import choose_profile
from pipeline.readers.source import Content, load_file
from pipeline.readers.taught.expected import fit_of
from pipeline.readers.text.numbers import looks_like_error_code, parse_numbers
from pipeline.readers.text.times import parse_times
from pipeline.studies.cells import (
    LABELS,
    PIECE_LABELS,
    StudyCells,
    table_cells,
    taught_cells,
    unknown_headings,
)
from pipeline.studies.faults import TEACH_IT, fault, label_word
from pipeline.studies.header import study_tables, study_words

_Sheet = TypeVar("_Sheet")
_MOST_APPRAISERS = 10


@dataclass(frozen=True)
class StudyTable:
    file: str
    sha256: str
    #: A row per reading: line, piece, appraiser, trial, value and reference (NaN where there is none).
    rows: pd.DataFrame
    characteristic: str
    unit: str
    warnings: list[Message]
    #: Its part, gauge and date, as far as the file names them.
    subject: dict[str, str]
    profile: GaugeProfile


def read_study(
    path: Path,
    kind: str,
    profiles: Sequence[GaugeProfile],
    wanted: str,
    sheet: str,
    meaning: Callable[[str], str],
    known_as: str = "",
) -> StudyTable:
    """`wanted` picks one characteristic, and `meaning` gives our name for the file's name of one.

    `known_as` is the name of an uploaded file, whose path means nothing to the reader.
    """
    file = known_as or str(path)
    try:
        content = load_file(path)
        profile = choose_profile(content, profiles, study_words(wanted)).usable()
        found = _study_cells(file, content, profile, kind, wanted, sheet, meaning)
    except TransientError as error:
        raise fault(file, error.message) from None
    except FileRefusedError as error:
        if error.message.code.startswith("encoding."):
            cause = say("the file's encoding is not certain; choose the right one, or save the file as UTF-8")
            raise fault(file, cause, error.line, "--encoding") from None
        raise fault(file, error.message, error.line) from None
    if len(found.cells) < 2:
        raise fault(file, say("there are fewer than two readings; add them below the header"))
    piece = next((role for role in PIECE_LABELS if role in found.cells[0]), "piece")
    rows = pd.DataFrame([dict.fromkeys(LABELS, "") | cell for cell in found.cells])
    if unknown := _needed_headings(rows, found.unknown, kind, piece):
        raise fault(file, unknown_headings(unknown), hint=TEACH_IT)
    rows = _of_one_characteristic(file, rows, wanted, meaning)
    for label in ("gauge", "stage", *["part"] * (piece != "part" and kind == "crossed")):
        _require_one(file, rows, label, say("give each its own file"))
    rows = rows.assign(piece=rows[piece], appraiser=rows["operator"])
    _require_labels(file, rows, kind)
    units = {vocabulary.unit(unit) for unit in rows["unit"]} | found.units
    values = _numbers(file, rows, "value", profile, units)
    references = (
        _numbers(file, rows, "reference", profile, units) if (rows["reference"] != "").any() else np.nan
    )
    if len(units := units - {""}) > 1:
        raise fault(
            file, say("the units differ ({units}); write all numbers in one unit", units=sorted(units))
        )
    return StudyTable(
        file,
        content.source.sha256,
        rows[["line", "piece", "appraiser", "trial"]].assign(value=values, reference=references),
        rows["characteristic"].iloc[0] or meaning(wanted),
        "".join(units) or found.titles.get("unit", ""),
        [about(known_as or path.name, warning) for warning in dict.fromkeys(found.warnings)],
        _subject(rows if piece != "part" or kind == "type1" else rows.assign(part=""), found.titles, profile),
        profile,
    )


def _study_cells(
    file: str,
    content: Content,
    profile: GaugeProfile,
    kind: str,
    wanted: str,
    sheet: str,
    meaning: Callable[[str], str],
) -> StudyCells:
    if profile.layout and (forms := format_of(content).forms(content, Options(profile, study_words(wanted)))):
        fitting, refusal = fit_of(forms, profile.layout)
        if refusal:
            raise refusal
        return taught_cells(
            _one_sheet(file, {form.name: form for form in fitting}, sheet), profile.layout, kind
        )
    if not (tables := study_tables(content, profile, wanted)):
        cause = say(
            "no header row with readings below it; name the columns piece, appraiser, trial and value"
        )
        raise fault(file, cause, hint=TEACH_IT)
    return table_cells(
        file, _one_sheet(file, {one.form.name: one for one in tables}, sheet), kind, wanted, meaning
    )


def _one_sheet(file: str, by_name: dict[str, _Sheet], sheet: str) -> _Sheet:
    """The table of a text file has no name, and is the only one."""
    chosen = [one for name, one in by_name.items() if not name or sheet in ("", name)]
    if len(chosen) != 1:
        cause = say("name one worksheet; those with a table are {names!q:8}", names=list(by_name))
        raise fault(file, cause, hint="--sheet")
    return chosen[0]


def _needed_headings(rows: pd.DataFrame, unknown: dict[str, list[str]], kind: str, piece: str) -> list[str]:
    """Of the columns that are not understood, those that seem to hold what the study lacks."""
    lacks = {label: (rows[label] == "").all() for label in (piece, "operator", "reference")}
    labels = rows[[piece, "operator", "reference", "trial", "characteristic"]]
    is_trial_twice = (labels.duplicated() & (rows["trial"] != "")).any()
    needed = []
    for heading, cells in unknown.items():
        column = pd.Series(cells)
        counts = column.value_counts()
        # Each of its labels comes equally often, and more than once.
        is_balanced = len(counts) > 1 and counts.min() == counts.max() > 1 and "" not in counts
        is_crossed = bool((column.groupby(rows[piece]).nunique() == len(counts)).all())
        is_like_appraisers = is_crossed and len(counts) <= _MOST_APPRAISERS and not column.str.isdigit().all()
        is_lacking = {
            "crossed": lacks[piece] or (lacks["operator"] and is_like_appraisers),
            "linearity": lacks["reference"],
        }.get(kind, False)
        if len(counts) > 1 and (is_trial_twice or (is_lacking and (is_balanced or kind == "linearity"))):
            needed.append(heading)
    return needed


def _of_one_characteristic(
    file: str, rows: pd.DataFrame, wanted: str, meaning: Callable[[str], str]
) -> pd.DataFrame:
    rows["characteristic"] = rows["characteristic"].map(meaning)
    if wanted and (rows["characteristic"] != "").any():
        names = list(rows["characteristic"].unique())
        rows = rows[rows["characteristic"].isin([meaning(wanted), ""])]
        if len(rows) < 2:
            cause = say("no readings of {wanted!c}; choose one of {names!c:8}", wanted=wanted, names=names)
            raise fault(file, cause, hint="--characteristic")
    _require_one(file, rows, "characteristic", say("choose one"), "--characteristic")
    return rows


def _require_labels(file: str, rows: pd.DataFrame, kind: str) -> None:
    if kind == "crossed":
        for label in ("piece", "appraiser"):
            if (blank := rows[label] == "").any() and not blank.all():
                cause = say("the {label} is empty; fill it in", label=label_word(label))
                raise fault(file, cause, rows["line"][blank].iloc[0])
    if kind == "type1":
        remedy = say("a type 1 study measures one piece, so choose a crossed study")
        _require_one(file, rows, "piece", remedy, "--kind crossed")
    repeated = rows.duplicated(["piece", "appraiser", "reference", "trial"]) & (rows["trial"] != "")
    if repeated.any():
        cause = say(
            "this trial is there twice; remove or renumber it, or add the piece or appraiser that tells the two apart"
        )
        raise fault(file, cause, rows["line"][repeated].iloc[0])


def _subject(rows: pd.DataFrame, titles: dict[str, str], profile: GaugeProfile) -> dict[str, str]:
    def stated(label: str) -> list[str]:
        return [text for text in rows[label].unique() if text] or [titles.get(label, "")]

    written = stated("measured_at")
    stamps = parse_times(written, profile.date_order).stamps
    # A date that could be read in two ways stays as it is written.
    date = written[0] if np.isnat(stamps).any() else str(stamps.min().astype("datetime64[D]"))
    part = ", ".join(stated("part")) or titles.get("part_name", "") or profile.part
    return {"part": part, "gauge": stated("gauge")[0], "date": date}


def _require_one(file: str, rows: pd.DataFrame, label: str, remedy: Message, hint: str = "") -> None:
    named = rows[rows[label] != ""].drop_duplicates(label)
    if len(named) > 1:
        cause = say(
            "more than one {label} ({names!q:8}); {remedy}",
            label=label_word(label),
            names=[shown(name) if label == "characteristic" else name for name in named[label]],
            remedy=remedy,
        )
        raise fault(file, cause, named["line"].iloc[1], hint)


def _numbers(file: str, rows: pd.DataFrame, label: str, profile: GaugeProfile, units: set[str]) -> Array:
    """Units written behind the numbers are added to `units`."""
    numbers = parse_numbers(list(rows[label]), profile.decimal)
    for row in np.flatnonzero(np.isnan(numbers.values) | looks_like_error_code(numbers.values)).tolist():
        if row in numbers.problems:
            cause = numbers.problems[row]
        elif cell := rows[label].iloc[row]:
            cause = say("{cell!q} looks like a gauge's error code; measure again", cell=cell)
        else:
            cause = say("a {label} is empty; fill it in, or remove the row", label=label_word(label))
        raise fault(file, cause, rows["line"].iloc[row])
    units.update(numbers.units.values())
    return numbers.values
