"""What differs between two versions of a part: its entries, its limits and its control plan."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from gearqc.web.parts.choices import choices_for
from gearqc.web.parts.faults import fits_the_form
from gearqc.web.parts.fields import Choices, Entry, Rows
from gearqc.web.parts.kinds import BETWEEN, Kind
from gearqc.web.parts.sections import SECTIONS
from gearqc.web.parts.sheet import limit_and_set_up
from gearqc.web.parts.values import Row, values_in
from gearqc.web.parts.writing import is_same
from pipeline.core.labels import label_of, staged
from pipeline.core.messages import Text, compose, joined, say
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan
from pipeline.reports.blocks import Block, Cell, Heading, Note, Table
from pipeline.reports.documents.evidence import control_plan_blocks

BEFORE, AFTER = say("Before"), say("After")
_NOTHING = "–"
_Options = Mapping[Choices, Mapping[str, Text]]


def changed_entries(before: str, after: str) -> Block:
    """In the form's words, or line by line where the form cannot show one of the two."""
    if fits_the_form(before) and fits_the_form(after):
        if rows := list(_entries(before, after)):
            return Table((say("Field"), BEFORE, AFTER), rows, "lll")
        return Note(say("Only comments or the layout of the file differ."))
    old, new = before.splitlines(), after.splitlines()
    only = ["\n".join(line for line in own if line not in other) for own, other in ((old, new), (new, old))]
    return Table((BEFORE, AFTER), [only], "ww")


def _entries(before: str, after: str) -> Iterator[tuple[Text, Text, Text]]:
    old, new = values_in(before), values_in(after)
    choices = choices_for(new)
    for section in SECTIONS:
        for entry, label in section.labelled():
            was, now = old.fields[entry.name], new.fields[entry.name]
            if not is_same(entry, was, now):
                name = compose("{}: {}", section.title, label)
                yield name, _value(entry, was, choices), _value(entry, now, choices)
        if rows := section.rows:
            old_rows, new_rows = old.by_keys(rows), new.by_keys(rows)
            for keys in old_rows | new_rows:
                one, other = old_rows.get(keys), new_rows.get(keys)
                cells = [cell for cell in rows.cells if _cell(one, cell) != _cell(other, cell)]
                if cells or not (one and other):
                    names = (_value(*pair, choices) for pair in zip(rows.naming, keys, strict=True))
                    name = compose("{}: {}", section.title, joined(", ", names))
                    yield name, _row(rows, one, cells, choices), _row(rows, other, cells, choices)


def _cell(row: Row | None, entry: Entry) -> str:
    return row.cells[entry.name] if row else ""


def _row(rows: Rows, row: Row | None, cells: list[Entry], choices: _Options) -> Text:
    if row is None:
        return _NOTHING
    said = [
        compose("{}: {}", cell.label, _value(cell, row.cells[cell.name], choices))
        for cell in cells or [cell for cell in rows.cells if cell.name == rows.alone]
    ]
    return joined(say("; "), said) or say("yes")


def _value(entry: Entry, value: str, choices: _Options) -> Text:
    if entry.kind in (Kind.TICK, Kind.TABLE):
        return say("yes") if value else say("no")
    if not value:
        return entry.hint if entry.kind is Kind.PIECES else _NOTHING
    options = choices[entry.options] if isinstance(entry.options, Choices) else entry.options
    labels = (options.get(one, label_of(one)) if options else one for one in value.split(BETWEEN))
    return joined(" … " if entry.kind is Kind.BAND else ", ", labels)


def moved_limits(before: InspectionPlan, after: InspectionPlan) -> Iterator[Block]:
    stages = dict.fromkeys(["", *before.stage_limits, *after.stage_limits])
    rows: list[tuple[Text | Cell, ...]] = []
    for stage in stages:
        old, new = before.limits_at(stage), after.limits_at(stage)
        for name in old | new:
            one, other = (limits.get(name, Limit(name, "")) for limits in (old, new))
            if effect := _effect(one, other):
                label = staged(label_of(name), stage)
                rows.append((label, limit_and_set_up(one), limit_and_set_up(other), effect))
    yield Heading(say("Limits that move"))
    if rows:
        yield Table((say("Characteristic"), BEFORE, AFTER, say("Effect")), rows, "lllw")
    else:
        yield Note(say("No limit moves."))


def _effect(old: Limit, new: Limit) -> Text | Cell:
    """Empty if there is none. Whatever may let a gear pass that failed is marked."""
    if not new.applies:
        return Cell(say("no longer judged"), "uncertain") if old.applies else ""
    if not old.applies:
        return say("newly judged")
    if (old.unit, old.chosen_set_up) != (new.unit, new.chosen_set_up):
        return Cell(say("another set-up"), "uncertain")
    if not (new.lies_within(old) and _passing(new).lies_within(_passing(old))):
        return Cell(say("lets more pass"), "uncertain")
    return "" if old.lies_within(new) and old.uncertainty == new.uncertainty else say("tighter")


def _passing(limit: Limit) -> Limit:
    """The band in which a reading passes for certain."""
    return replace(
        limit,
        lower=None if limit.lower is None else limit.lower + limit.uncertainty,
        upper=None if limit.upper is None else limit.upper - limit.uncertainty,
    )


def changed_needs(before: InspectionPlan, after: InspectionPlan) -> Iterator[Block]:
    old, new = _needs(before), _needs(after)
    rows = [
        (label, old.get(label, _NOTHING), new.get(label) or Cell(say("dropped"), "uncertain"))
        for label in old | new
        if old.get(label) != new.get(label)
    ]
    if rows:
        yield Heading(say("What each batch needs, in pieces"))
        yield Table((say("Characteristic"), BEFORE, AFTER), rows, "lll")


def _needs(plan: InspectionPlan) -> dict[Text | Cell, Text]:
    """From the inspection sheet's table, so that both say the same."""
    rows = [row for block in control_plan_blocks(plan) if isinstance(block, Table) for row in block.rows]
    return {
        label: compose("{} ({})", pieces, terms) if terms else compose("{}", pieces)
        for label, pieces, terms in rows
    }
