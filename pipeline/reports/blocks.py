"""A page as a list of blocks. HTML, PDF and the terminal all render these, so they show the same figures.

Signed documents are stored as these blocks, so a field is never removed, and a new one has a default.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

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
    roles: Sequence[str] = ("Inspected by", "Approved by")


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


def verdict_cell(verdict: str) -> Cell:
    return Cell(verdict, verdict)


def figure(value: float | None, spec: str = ".2f") -> str:
    """A number for a table; a dash where there is none."""
    if value is None or value != value:
        return "–"
    text = format(value, spec)
    return text[1:] if text[0] in "+-" and float(text.rstrip("%").replace(",", "")) == 0 else text
