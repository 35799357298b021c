"""Readings from taught forms. Each value becomes a row of a long table, which is read as any other is."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import (
    ABOUT_BATCH,
    GEAR_KEY,
    Array,
    Mark,
    concat,
    constant,
    group_ids,
    join_text,
    look_up,
    readings_table,
    refuse,
    set_text,
    text_column,
)
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers.gauge_file import Aside, GaugeFile, stated_in, unused_bonus
from pipeline.readers.layout import Layout
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.cut_numbers import cut_numbers
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.long import bonus_names, with_names, with_values
from pipeline.readers.tables.non_readings import without_non_readings
from pipeline.readers.tables.rows import row_context
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.stated import declared_in_rows, stated_in_rows
from pipeline.readers.tables.table import add_doubts, pass_over
from pipeline.readers.tables.titles import titled
from pipeline.readers.tables.verdicts import mark_words
from pipeline.readers.taught.bad_news import BadNews, beside_values, on_whole_form
from pipeline.readers.taught.block import Block, Cells, Said
from pipeline.readers.taught.expected import fit_of
from pipeline.readers.taught.form import Form
from pipeline.readers.taught.strays import names_beside_values, stray_numbers

_OF_STUDIES = {"piece", "appraiser", "trial", "reference"}
#: Of these, no text goes with a value.
_NOT_READ = ("verdict", "deviation", "running_number", "ignore")


def read_forms(
    forms: Sequence[Form],
    layout: Layout,
    profile: GaugeProfile,
    detected: dict[str, str],
    known_words: Iterable[str],
) -> GaugeFile:
    if layout.places.keys() & _OF_STUDIES:
        raise FileRefusedError(message("table.gauge_study"))
    if not layout.characteristic:
        raise FileRefusedError(message("layout.no_characteristic"))
    fitting, refusal = fit_of(forms, layout)
    if refusal:
        raise refusal
    taught = _Taught(GaugeFile(readings_table(0), detected | {"layout": "taught"}, is_table=True), profile)
    for form in forms:
        if form in fitting:
            taught.add(Block(form, layout), known_words)
        elif form.has_text.any():
            pass_over(
                form.grid,
                taught.file,
                message("layout.sheet_passed_over", sheet=form.name),
                most_whole_numbers=0,
            )
    if not taught.frames:
        raise FileRefusedError(message("layout.no_values", values=layout.values))
    taught.file.readings = concat(taught.frames)
    taught.file.cells = {key: join_text([one[key] for one in taught.cells]) for key in taught.cells[0]}
    return taught.file


class _Taught:
    def __init__(self, file: GaugeFile, profile: GaugeProfile) -> None:
        self.file, self._profile = file, profile
        self.frames: list[pd.DataFrame] = []
        self.cells: list[dict[str, pd.Categorical]] = []
        self._rows = self._pieces = 0

    def add(self, block: Block, known_words: Iterable[str]) -> None:
        _require_one_batch(block)
        file, news = self.file, beside_values(block)
        file.asides += [*stray_numbers(block, known_words), *on_whole_form(block, news)]
        file.columns += _explained(block)
        for place, name in names_beside_values(block):
            file.beside_values.setdefault(str(place), []).append(name)
        unmeasured = _unmeasured_gears(block)
        cells = block.cells(block.filled | unmeasured | _empty_beside(block, news))
        if not len(cells.rows):
            return
        said = {key: block.said(key, cells) for key in block.places if key not in _NOT_READ}
        said["value"] = Said(block.form.cells(*cells), text_column(cells.names()))
        section = _without_totals(_as_section(block, cells, said))
        kept, cells = section.blocks, cells.take(section.blocks)
        if not len(kept):
            return
        readings = self._readings(section, block, cells)
        is_unmeasured = unmeasured[
            np.searchsorted(block.rows, cells.rows), np.searchsorted(block.columns, cells.columns)
        ]
        _mark_unmeasured(readings, np.flatnonzero(is_unmeasured))
        for key in filter(said.__contains__, ABOUT_BATCH):
            file.about_batches += [
                (rows + self._rows, key, text) for rows, _, text in stated_in(said[key].text[kept], key)
            ]
        add_doubts(section, cut_numbers(section, ""), file)
        verdicts = _verdict_rows(block, readings, cells, news)
        of_totals = [
            one
            for one in news
            if not (one.row in cells.rows if one.is_in_their_row else one.column in cells.columns)
        ]
        file.asides += [
            Aside(Mark.SAYS_FAIL, one.heading, block.line_of(one.row), block.form.name) for one in of_totals
        ]
        self.frames += [readings, verdicts]
        self.cells += [
            {key: one.cells[kept] for key, one in said.items()},
            dict.fromkeys(said, constant("", len(verdicts))),
        ]
        self._rows += len(readings) + len(verdicts)

    def _readings(self, section: Section, block: Block, cells: Cells) -> pd.DataFrame:
        rows, stated = row_context(section, self._profile, 1), stated_in_rows(section)
        if "serial" not in block.places:
            gears = group_ids(block.gear_of(cells), *(rows[key] for key in GEAR_KEY))[0] + self._pieces + 1
            rows["piece"] = gears
            self._pieces = self._pieces if block.layout.gears == "file" else int(gears.max())
        _refuse_cut_rows(rows, block, cells)
        named = with_names(section, rows, self._profile)
        readings = with_values(section, named, section.columns[-1], self._profile, stated)
        mark_words(readings, section.cells(section.columns[-1]))
        setups = declared_in_rows(readings, np.arange(len(readings)), stated)
        self.file.declared += [replace(setup, rows=setup.rows + self._rows) for setup in setups]
        self.file.warnings += unused_bonus(bonus_names(section, named))
        return readings


def _require_one_batch(block: Block) -> None:
    """A title among the values starts another form, whose gears would go to the batch of the first."""
    form, cells = block.form, [place for place in block.places.get("batch", ()) if place.is_cell]
    if not cells:
        return
    own, rows = " ".join(block.said_at(cell, "batch") for cell in cells), form.within(block.range)[0]
    is_label = form.among_words(
        lambda cell: vocabulary.role(cell.replace("：", ":").partition(":")[0]) == "batch"
    )
    for row in rows[is_label[form.codes(rows[:, None], np.arange(form.width))].any(axis=1)].tolist():
        index = int(form.in_grid(np.array(row)))
        if (other := titled(form.grid, range(index, index + 1)).get("batch", own)) != own:
            part = " ".join(
                block.said_at(place, "part") for place in block.places.get("part", ()) if place.is_cell
            )
            reason = message("layout.second_form", batch=other)
            raise FileRefusedError(reason, block.line_of(row), [(part, own), (part, other)])


def _as_section(block: Block, cells: Cells, said: dict[str, Said]) -> Section:
    """Its `blocks` number the cells. The value is its last column."""
    form, count = block.form, len(cells.rows)
    # A unit in one cell is for the values that state none of their own, as a title's is.
    is_titled = all(place.is_cell for place in block.places.get("unit", ()))
    titles = {"unit": said["unit"].text[0]} if "unit" in said and is_titled else {}
    keys = [key for key in said if key not in titles]
    columns = [
        Column(n, key, key, note=key) if key in vocabulary.notes() else Column(n, key, key, role=key)
        for n, key in enumerate(keys)
    ]
    in_grid = form.in_grid(cells.rows)
    ends_its_line = cells.columns[-1] == form.grid.widths[in_grid[-1]] - 1
    body = Grid(
        [said[key].text for key in keys],
        form.grid.lines[in_grid],
        np.full(count, len(keys)),
        form.name,
        unended_line=form.grid.unended_line if ends_its_line else 0,
    )
    return Section(columns, body, 0, np.arange(count), titles)


def _without_totals(section: Section) -> Section:
    """A mean or a master is no gear, even within the range."""
    if not (serial := section.column("serial")):
        return section
    narrow = replace(section, columns=[serial, section.columns[-1]])
    return replace(without_non_readings(narrow, np.full(len(section.body), 2)), columns=section.columns)


def _unmeasured_gears(block: Block) -> Array:
    """The first cell of each gear that has a serial and no value. Numbers printed on the form are no serials."""
    found = np.zeros_like(block.filled)
    if "serial" not in block.places or block.layout.gears == "file" or not block.filled.any():
        return found
    by_gear, firsts = (block.filled, found) if block.layout.gears == "rows" else (block.filled.T, found.T)
    firsts[:, 0] = ~by_gear.any(axis=1)
    serials = block.serials(block.cells(found))
    is_printed = look_up(serials, vocabulary.sample_number, object) == (
        np.flatnonzero(firsts[:, 0]) + 1
    ).astype(str)
    is_same_for_all = all(place.is_cell for place in block.places["serial"])
    firsts[firsts[:, 0], 0] = (
        look_up(serials, block.is_like_its_serials) & ~is_printed & (not is_same_for_all)
    )
    return found


def _mark_unmeasured(readings: pd.DataFrame, rows: Array) -> None:
    marks = readings["mark"].to_numpy().copy()
    marks[rows] = Mark.NO_VALUE
    readings["mark"] = marks
    for key in ("name", "characteristic"):
        readings[key] = set_text(readings[key], rows, "")


def _empty_beside(block: Block, news: list[BadNews]) -> Array:
    """A cell for each row or column that has bad news and no value, so that the news has a gear to go with."""
    found = np.zeros_like(block.filled)
    if found.size:
        rows = np.isin(block.rows, [one.row for one in news if one.is_in_their_row])
        columns = np.isin(block.columns, [one.column for one in news if not one.is_in_their_row])
        found[rows & ~block.filled.any(axis=1), 0] = True
        found[0, columns & ~block.filled.any(axis=0)] = True
    return found


def _refuse_cut_rows(rows: pd.DataFrame, block: Block, cells: Cells) -> None:
    grid = block.form.grid
    in_grid = block.form.in_grid(cells.rows)
    width = int(grid.widths[in_grid].max())
    is_cut = (grid.widths[in_grid] < width) & (grid.lines[in_grid] >= grid.complete_from_line)
    refuse(rows, is_cut, message("row.too_short", width=width))


def _verdict_rows(block: Block, readings: pd.DataFrame, cells: Cells, news: list[BadNews]) -> pd.DataFrame:
    """Bad news is about the gear whose values it stands beside, or about their batch if they are several gears'."""
    gears = group_ids(*(readings[key] for key in (*GEAR_KEY, "piece")))[0]
    batches = group_ids(readings["part"], readings["batch"], readings["stage"])[0]
    by_row, by_column = (pd.Series(lines).groupby(lines).indices for lines in cells)
    found = []
    for one in news:
        own = by_row.get(one.row) if one.is_in_their_row else by_column.get(one.column)
        if own is not None:
            is_gear_s_line = block.layout.gears in ("file", "rows" if one.is_in_their_row else "columns")
            has_value = block.is_filled[block.form.codes(*cells.take(own))].any()
            is_one_gear = (gears[own] == gears[own[0]]).all() and (has_value or is_gear_s_line)
            firsts = own[np.unique(batches[own], return_index=True)[1]]
            found += [(row, is_one_gear, block.line_of(one.row), one.heading) for row in firsts.tolist()]
    if not found:
        return readings_table(0)
    rows, is_of_gear, lines, headings = zip(*found, strict=True)
    about = readings.take(list(rows))
    return readings_table(
        len(found),
        **{
            key: about[key].array
            for key in ("sheet", "part", "batch", "stage", "cavity", "measured_at", "utc_offset_min")
        },
        serial=set_text(about["serial"], np.flatnonzero(~np.array(is_of_gear)), ""),
        piece=np.where(is_of_gear, about["piece"], 0),
        line=lines,
        name=list(headings),
        mark=np.int8(Mark.SAYS_FAIL),
    )


def _explained(block: Block) -> list[dict[str, str]]:
    """As `GaugeFile.columns` has it."""
    places = {"value": block.layout.values} | {
        key: " ".join(map(str, own)) for key, own in block.places.items()
    }
    return [
        {"sheet": block.form.name, "header": place, "meaning": key, "unit": ""}
        for key, place in places.items()
    ]
