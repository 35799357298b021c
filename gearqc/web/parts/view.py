"""The part form as its template needs it: each field with its value, its options and its faults."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from gearqc.web.layout import as_sentence
from gearqc.web.parts.faults import Fault
from gearqc.web.parts.fields import Choices, Entry, Rows, Section
from gearqc.web.parts.form_words import in_form_words
from gearqc.web.parts.kinds import BETWEEN, Kind
from gearqc.web.parts.sections import SECTIONS
from gearqc.web.parts.values import Row, Values
from pipeline.core.labels import label_of
from pipeline.core.messages import Text, compose

Options = Mapping[str, Text]
_CONTROLS = {Kind.TICK: "tick", Kind.TABLE: "tick", Kind.BOXES: "boxes", Kind.BAND: "band"}


@dataclass
class Input:
    name: str
    label: Text
    #: "text", "select", "tick", "boxes" or "band".
    control: str
    values: list[str]
    options: Options
    hint: Text
    is_rare: bool
    is_filled: bool
    #: Its options change with the rest of the form.
    is_live: bool
    faults: list[Text] = field(default_factory=list)


@dataclass
class Line:
    """A row that can be removed, or one of a grid."""

    name: str
    label: Text
    inputs: list[Input]
    was: str = ""
    faults: list[Text] = field(default_factory=list)


@dataclass
class Panel:
    name: str
    title: Text
    hint: Text
    inputs: list[Input]
    grid: list[Line]
    rows: list[Line]
    add_label: Text
    is_rare: bool
    is_filled: bool
    faults: list[Text] = field(default_factory=list)


class FormView:
    def __init__(self, values: Values, choices: Mapping[Choices, Options]) -> None:
        self._values, self._choices = values, choices
        #: By a field's name or a key of the file: where its faults are shown, and what that is called.
        self._places: dict[str, tuple[Input | Line | Panel, Text]] = {}
        self.panels = [self._panel(section) for section in SECTIONS]

    def show_faults(self, faults: Iterable[Fault], with_missing: bool) -> list[tuple[str, Text]]:
        """Puts each by its field. Returns them all for a list, each after the name of that field."""
        listed: list[tuple[str, Text]] = []
        for fault in faults:
            place, text = fault.place, as_sentence(in_form_words(fault.text, fault.place.partition(".")[0]))
            while place and place not in self._places:
                place = place.rpartition(".")[0]
            if not place:
                listed.append(("", text))
                continue
            shown, label = self._places[place]
            if with_missing or not fault.is_missing:
                shown.faults.append(text)
            listed.append((shown.name, compose("{} – {}", label, text)))
        return listed

    def _panel(self, section: Section) -> Panel:
        def of(entry: Entry, within: Text) -> Input:
            return self._input(entry, entry.name, self._values.fields[entry.name], within)

        inputs = [of(entry, section.title) for entry in section.entries]
        grid = [Line("", label, [of(entry, label) for entry in entries]) for label, entries in section.grid]
        lines = []
        if rows := section.rows:
            numbered = enumerate(self._values.rows[rows.table])
            lines = [self._line(section, rows, number, row) for number, row in numbered]
        panel = Panel(
            f"section-{section.name}",
            section.title,
            section.hint,
            inputs,
            grid,
            lines,
            rows.add_label if rows else "",
            section.is_rare,
            is_filled=bool(lines) or any(one.is_filled for one in inputs),
        )
        self._places.setdefault(section.name, (panel, section.title))
        return panel

    def _line(self, section: Section, rows: Rows, number: int, row: Row) -> Line:
        start = f"{rows.table}.{number}"
        name = row.cells["name"]
        label = self._choices[Choices.SAMPLED].get(name, label_of(name)) if name else section.title
        inputs = [self._input(one, f"{start}.{one.name}", row.cells[one.name], label) for one in rows.entries]
        line = Line(start, label, inputs, row.was)
        in_file = ".".join([rows.table, *row.keys(rows)])
        self._places.setdefault(in_file, (line, label))
        for entry, one in zip(rows.entries, inputs, strict=True):
            self._places.setdefault(f"{in_file}.{entry.name}", self._places[one.name])
        return line

    def _input(self, entry: Entry, name: str, value: str, within: Text) -> Input:
        is_live = isinstance(entry.options, Choices)
        options = self._choices[entry.options] if isinstance(entry.options, Choices) else entry.options
        control = _CONTROLS.get(entry.kind, "select" if options else "text")
        values = value.split(BETWEEN)
        if control in ("select", "boxes"):
            options = _with_own(options, values if value or control == "select" else [])
        one = Input(
            name,
            entry.label_and_unit,
            control,
            values,
            options,
            entry.hint,
            entry.is_rare,
            is_filled=value not in ("", entry.default),
            is_live=is_live,
        )
        self._places[name] = (one, compose("{}: {}", within, entry.label))
        return one


def _with_own(options: Options, values: Sequence[str]) -> Options:
    """What the file has stays an option, however it is spelt, so that sending the form keeps it."""
    return {**options, **{value: label_of(value) for value in values if value not in options}}
