"""A page as a list of blocks. HTML, PDF and the terminal all render these, so they show the same figures.

Signed documents are stored as these blocks, so a field is never removed, and a new one has a default.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from pipeline.core.labels import word_for
from pipeline.core.language import later, local_number, local_time, translated
from pipeline.core.messages import say

#: A verdict's name, or "" for plain text. It picks a symbol as well as a colour.
Tone: TypeAlias = str
SYMBOLS = {"pass": "✓", "fail": "✗", "incomplete": "○", "uncertain": "△"}


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = ""
    link: str = ""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Banner:
    tone: Tone
    title: str
    lines: Sequence[str] = ()


@dataclass(frozen=True)
class Tiles:
    """Large figures, each with its label."""

    items: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Facts:
    items: Sequence[tuple[str, str]]
    #: Pairs side by side, where there is room.
    columns: int = 1


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[2, 3] = 2
    #: A name by which a link can jump to it.
    anchor: str = ""


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    #: A letter per column: l left, n left and unbroken, r right,
    #: w takes the spare width and wraps, h a hash, s a row's name.
    layout: str
    #: Set small and tight.
    dense: bool = False


@dataclass(frozen=True)
class Chart:
    svg: str
    description: str


@dataclass(frozen=True)
class Links:
    items: Sequence[Cell]


@dataclass(frozen=True)
class SignOff:
    roles: Sequence[str] = (later("Inspected by"), later("Approved by"))

    @property
    def lines(self) -> list[str]:
        return [say("{role}: name, date, signature", role=translated(role)) for role in self.roles]


@dataclass(frozen=True)
class Group:
    """Blocks that stay on one printed page."""

    blocks: Sequence[Any]


Block: TypeAlias = Banner | Tiles | Facts | Heading | Note | Table | Chart | Links | SignOff | Group


@dataclass
class Document:
    kind: str
    title: str
    blocks: list[Block] = field(default_factory=list)
    #: Shown beside the language being spoken.
    second_language: str = ""


def verdict_cell(verdict: str) -> Cell:
    return Cell(word_for(verdict), verdict)


def headings(*names: str) -> list[str]:
    """Of constants marked with `later`."""
    return list(map(translated, names))


def span_text(ends: Sequence[str]) -> str:
    """From the first to the last, which may be the same."""
    if len(set(ends)) < 2:
        return "".join(ends[:1])
    return say("{first} to {last}", first=ends[0], last=ends[-1])


def minute_text(iso: str) -> str:
    return local_time(iso[:16].replace("T", " "))


def figure(value: float | None, spec: str = ".2f") -> str:
    """A number for a table; a dash where there is none."""
    if value is None or value != value:
        return "–"
    text = format(value, spec)
    is_signed_zero = text[0] in "+-" and float(text.rstrip("%").replace(",", "")) == 0
    return local_number(text[1:] if is_signed_zero else text)
