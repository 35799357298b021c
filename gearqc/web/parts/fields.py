"""What the part form is made of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from gearqc.web.parts.kinds import Kind
from pipeline.core.messages import Text, compose
from pipeline.parts.editing import Keys


class Choices(Enum):
    """Options that depend on the rest of the form, or on the folder."""

    CHARACTERISTICS = auto()
    REQUIRED = auto()
    SAMPLED = auto()
    MEANINGS = auto()
    STAGES = auto()
    TABLES = auto()


@dataclass(frozen=True)
class Entry:
    #: Its key in the part file, after its tables and with dots between them. In a row, its key within the row.
    name: str
    label: Text
    kind: Kind = Kind.NUMBER
    unit: str = ""
    #: Value -> its label.
    options: Mapping[str, Text] | Choices = field(default_factory=dict)
    #: What holds if the file lacks the key.
    default: str = ""
    hint: Text = ""
    #: It is folded away unless the file has it.
    is_rare: bool = False

    @property
    def keys(self) -> Keys:
        return tuple(self.name.split("."))

    @property
    def label_and_unit(self) -> Text:
        return compose("{} ({})", self.label, self.unit) if self.unit else self.label


@dataclass(frozen=True)
class Rows:
    """A table of the part file whose keys are the user's own."""

    table: str
    #: Together they name a row.
    naming: Sequence[Entry]
    cells: Sequence[Entry]
    add_label: Text
    #: The cell that a row may hold by itself, without braces.
    alone: str = ""

    @property
    def entries(self) -> list[Entry]:
        return [*self.naming, *self.cells]


@dataclass(frozen=True)
class Section:
    #: The table of the part file that it shows, if it shows one.
    name: str
    title: Text
    entries: Sequence[Entry] = ()
    #: By characteristic, entries that stand side by side.
    grid: Sequence[tuple[Text, Sequence[Entry]]] = ()
    rows: Rows | None = None
    hint: Text = ""
    #: It is folded away while it is empty.
    is_rare: bool = False

    def labelled(self) -> Iterator[tuple[Entry, Text]]:
        """All but the rows, each with a label that tells it from the section's others."""
        for entry in self.entries:
            yield entry, entry.label_and_unit
        for label, entries in self.grid:
            for entry in entries:
                yield entry, compose("{}, {}", label, entry.label_and_unit)
