"""A certificate's figures: a row for each characteristic, and the values of each gear."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.core.characteristics import BUILT_IN
from pipeline.core.columns import texts
from pipeline.core.labels import label_of, staged, word_for
from pipeline.core.language import ENGLISH
from pipeline.core.messages import Text, compose, joined, say, serial_shown
from pipeline.core.text import text_width
from pipeline.core.verdicts import VERDICT_NAMES, Verdict
from pipeline.parts.limit import decimals_needed
from pipeline.reports.batch_figures import BatchFigures, CharacteristicFigures
from pipeline.reports.blocks import Block, Cell, Heading, Note, Table, figure
from pipeline.spc.capability import ROUGH_BELOW

#: Of sample values, across an A4 page; and the rows from which gears are set side by side.
_MOST_LETTERS, _MOST_COLUMNS, _FEW_ROWS = 112, 24, 15
_Row = list[Text | Cell]


class _Column(NamedTuple):
    heading: Text
    #: By gear.
    cells: dict[int, Text | Cell]
    #: In letters, and the same in every language, so that the tables of two languages match.
    width: int


def value_blocks(figures: BatchFigures) -> Iterator[Block]:
    yield Heading(say("Characteristics"), 3)
    yield _summary(figures)
    yield from map(Note, _remarks(figures))
    by_stage: dict[str, list[CharacteristicFigures]] = {"": []}
    for c in figures.certified:
        by_stage.setdefault("" if figures.plan.part.decides_at(c.stage) else c.stage, []).append(c)
    for stage, shown in by_stage.items():
        gears = (
            np.unique(np.concatenate([c.gears for c in shown])) if stage else np.flatnonzero(figures.decides)
        )
        yield Heading(staged(say("Sample values"), stage), 3)
        yield from _sample_tables(figures, shown, gears.tolist())
    yield Note(
        say(
            "n counts gears. Least, greatest and mean are of all readings. Where a gear has several readings of "
            "one characteristic, its worst is listed, and Ppk takes their mean, or the worst of an error. "
            "Ppk is given from {least} gears. {decision_rule}",
            least=ROUGH_BELOW,
            decision_rule=figures.decision_rule,
        )
    )


def _summary(figures: BatchFigures) -> Table:
    rows: list[_Row] = [
        [
            staged(label_of(c.name), c.stage),
            compose("{} *", c.limits_shown) if _has_formula(c) else c.limits_shown,
            _gauges(figures, c),
            _count(c),
            *(("–", "–", "–") if c.is_attribute else (*c.extremes_shown, _mean(c))),
            figure(_ppk(c)),
            _verdict(c),
        ]
        for c in figures.certified
    ]
    header = (
        say("Characteristic"),
        say("Specification"),
        say("Gauge"),
        "n",
        say("Least"),
        say("Greatest"),
        say("Mean"),
        "Ppk",
        say("Verdict"),
    )
    return Table(header, rows, "lllrrrrrl")


def _remarks(figures: BatchFigures) -> Iterator[Text]:
    if any(map(_has_formula, figures.certified)):
        yield say(
            "* This limit is worked out by the standard's formula; a printed table may give another value."
        )
    if any(c.gears_in_doubt for c in figures.certified):
        yield say(
            "? These values are in doubt: they may not be of separate gears of this batch. They give no Ppk."
        )
    skewed = [c for c in figures.certified if _ppk(c) is not None and c.capability.ppk_method == "percentile"]
    if skewed:
        names = [staged(label_of(c.name), c.stage) for c in skewed]
        yield say("Ppk is from percentiles where the values are skewed: {names}.", names=names)


def _has_formula(c: CharacteristicFigures) -> bool:
    return any(limit.is_formula for limit in c.limits)


def _count(c: CharacteristicFigures) -> str:
    gears, in_doubt = len(np.unique(c.gears)), len(c.gears_in_doubt)
    return f"{gears - in_doubt} + {in_doubt}?" if in_doubt else str(gears)


def _ppk(c: CharacteristicFigures) -> float | None:
    """Cpk would leave out the difference between shifts, which the customer gets too."""
    is_sound = len(np.unique(c.gears)) >= ROUGH_BELOW and not c.gears_in_doubt
    return c.capability.ppk if is_sound else None


def _mean(c: CharacteristicFigures) -> Text:
    decimals = max(
        c.most_decimals, *(decimals_needed(end, c.unit) for end in (c.values.min(), c.values.max()))
    )
    return figure(c.values.mean(), f".{decimals}f")


def _gauges(figures: BatchFigures, c: CharacteristicFigures) -> Text:
    """Where there are several, each with the number of gears that it measured."""
    gears: dict[str, set[int]] = {}
    for gauge, gear in zip(
        texts(figures.results.readings["gauge"].array[c.rows]), c.gears.tolist(), strict=True
    ):
        gears.setdefault(gauge, set()).add(gear)
    if len(gears) == 1:
        return next(iter(gears)) or "–"
    counted = (compose("{} ({})", gauge or say("not recorded"), len(own)) for gauge, own in gears.items())
    return joined(", ", counted)


def _verdict(c: CharacteristicFigures) -> Cell:
    worst = VERDICT_NAMES[c.verdicts.max()]
    if failing := c.gears_with(Verdict.FAIL):
        return Cell(say("{count:,} fail", count=failing), worst)
    return Cell(say("not judged") if worst == "ungraded" else word_for(worst), worst)


def _sample_tables(
    figures: BatchFigures, shown: Sequence[CharacteristicFigures], gears: list[int]
) -> Iterator[Table]:
    if not gears:
        return
    readings = figures.results.readings
    pairs = zip(readings["gear"].tolist(), texts(readings["cavity"]), strict=True)
    cavities = {gear: cavity for gear, cavity in pairs if cavity}
    gears = sorted(gears, key=lambda gear: (len(cavities.get(gear, "")), cavities.get(gear, "")))
    names = [
        _name_column(say("Serial"), {gear: serial_shown(figures.results.gears[gear][2]) for gear in gears})
    ]
    if not cavities.keys().isdisjoint(gears):
        names.append(_name_column(say("Cavity"), dict(cavities)))
    tables: list[list[_Column]] = []
    for column in (_value_column(figures, c) for c in shown):
        is_full = not tables or len(tables[-1]) == _MOST_COLUMNS
        if is_full or column.width + sum(other.width for other in tables[-1]) > _MOST_LETTERS:
            tables.append(list(names))
        tables[-1].append(column)
    for columns in tables:
        rows = [[column.cells.get(gear, "–") for column in columns] for gear in gears]
        room = min(_MOST_LETTERS // sum(column.width for column in columns), _MOST_COLUMNS // len(columns))
        yield _side_by_side([column.heading for column in columns], rows, max(room, 1))


def _name_column(heading: Text, names: dict[int, Text | Cell]) -> _Column:
    return _Column(heading, names, _width([heading, *names.values()]))


def _value_column(figures: BatchFigures, c: CharacteristicFigures) -> _Column:
    own = next((label for label in figures.plan.labels if label.name == c.name), None)
    symbol = BUILT_IN[c.name].symbol if c.name in BUILT_IN and not own else ""
    if own:
        headings = [own.said_in(ENGLISH), *(f"#{own.number} {text}" for _, text in own.texts)]
    else:
        headings = [symbol or ENGLISH.label(c.name)]
    # A file that names no stage gives a second column of the same name.
    has_twin = sum(other.name == c.name for other in figures.certified) > 1
    stage = c.stage if has_twin else ""
    cells = _worst_readings(figures, c)
    width = _width(
        [*(staged(text, stage) for text in headings), *(["OK?"] if c.is_attribute else cells.values())]
    )
    return _Column(staged(symbol or label_of(c.name), stage), cells, width)


def _width(cells: Sequence[Text | Cell]) -> int:
    """In letters, with the gap to the next column, and the sign before a verdict."""
    return 1 + max(text_width(str(cell)) + 2 * isinstance(cell, Cell) for cell in set(cells))


def _worst_readings(figures: BatchFigures, c: CharacteristicFigures) -> dict[int, Text | Cell]:
    margins = np.nan_to_num(figures.results.margins[c.rows], nan=np.inf)
    worst_last = np.lexsort((-margins, c.verdicts))
    worst = dict(zip(c.gears[worst_last].tolist(), worst_last.tolist(), strict=True))
    cells = {gear: _value_cell(c, place) for gear, place in worst.items()}
    return cells | {gear: _with_query(cells[gear]) for gear in c.gears_in_doubt}


def _with_query(cell: Text | Cell) -> Text | Cell:
    return replace(cell, text=compose("{}?", cell.text)) if isinstance(cell, Cell) else compose("{}?", cell)


def _value_cell(c: CharacteristicFigures, place: int) -> Text | Cell:
    verdict, value = c.verdicts[place], float(c.values[place])
    if verdict in (Verdict.PASS, Verdict.UNGRADED):
        return c.value_shown(place)
    # It keeps every digit, or it could seem to lie on its limit.
    is_rounded = not c.is_attribute and float(str(c.value_shown(place))) != value
    return Cell(figure(value, ".10g") if is_rounded else c.value_shown(place), VERDICT_NAMES[verdict])


def _side_by_side(header: list[Text], rows: list[_Row], room: int) -> Table:
    blocks = min(room, math.ceil(len(rows) / _FEW_ROWS))
    height = math.ceil(len(rows) / blocks)
    blank: _Row = [""] * len(header)
    padded = rows + [blank] * (height * blocks - len(rows))
    lines = [[cell for row in padded[n::height] for cell in row] for n in range(height)]
    return Table(header * blocks, lines, ("s" + "r" * (len(header) - 1)) * blocks, dense=True)
