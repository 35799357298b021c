"""A page as a list of blocks. HTML, PDF and the terminal all render these, so they show the same figures.

Blocks hold messages, and so are in no language until `worded` puts them into one.
Signed documents are stored as worded blocks, so a field is never removed, and a new one has a default.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, TypeVar

from pipeline.core.labels import word_for
from pipeline.core.language import Language, OwnLabel
from pipeline.core.messages import Message, Text, compose, local_number, local_time, say
from pipeline.core.serials import BatchSerials

#: A verdict's name, or "" for plain text. It picks a symbol as well as a colour.
Tone: TypeAlias = str
SYMBOLS = {"pass": "✓", "fail": "✗", "incomplete": "○", "uncertain": "△"}


@dataclass(frozen=True)
class Cell:
    text: Text
    tone: Tone = ""
    link: str = ""

    def __str__(self) -> str:
        return str(self.text)


@dataclass(frozen=True)
class Banner:
    tone: Tone
    title: Text
    lines: Sequence[Text] = ()


@dataclass(frozen=True)
class Tiles:
    """Large figures, each with its label."""

    items: Sequence[tuple[Text, Cell]]


@dataclass(frozen=True)
class Facts:
    items: Sequence[tuple[Text, Text]]
    #: Pairs side by side, where there is room.
    columns: int = 1


@dataclass(frozen=True)
class Heading:
    text: Text
    level: Literal[2, 3] = 2
    #: A name by which a link can jump to it.
    anchor: str = ""


@dataclass(frozen=True)
class Note:
    text: Text


@dataclass(frozen=True)
class Table:
    header: Sequence[Text]
    rows: Sequence[Sequence[Text | Cell]]
    #: A letter per column: l left, n left and unbroken, r right,
    #: w takes the spare width and wraps, h a hash, s a row's name.
    layout: str
    #: Set small and tight.
    dense: bool = False


class Drawing(Protocol):
    def said_in(self, language: Language) -> str:
        """As SVG."""


@dataclass(frozen=True)
class Chart:
    svg: str | Drawing
    description: Text


@dataclass(frozen=True)
class Links:
    items: Sequence[Cell]


@dataclass(frozen=True)
class SignOff:
    roles: Sequence[Text] = (say("Inspected by"), say("Approved by"))

    @property
    def lines(self) -> list[Message]:
        return [say("{role}: name, date, signature", role=role) for role in self.roles]


@dataclass(frozen=True)
class Group:
    """Blocks that stay on one printed page."""

    blocks: Sequence[Any]


Block: TypeAlias = Banner | Tiles | Facts | Heading | Note | Table | Chart | Links | SignOff | Group


@dataclass
class Document:
    kind: Text
    title: Text
    blocks: list[Block] = field(default_factory=list)
    #: The tag of a language that is shown beside the first.
    second_language: str = ""
    #: Of the part that it is about. Wording uses them up.
    labels: tuple[OwnLabel, ...] = ()
    #: Of the way in which it is laid out. A signed document keeps its own, and so comes out as it did.
    edition: int = 2
    #: Of the batch that it is about, the earliest first. Wording uses them up.
    serials: tuple[str, ...] = ()


def _nowhere(name: str) -> str:
    return ""


class PageLinks(NamedTuple):
    """The address of a gear by its serial, of a stored file by its hash, and of a certificate by its number."""

    gear: Callable[[str], str] = _nowhere
    source: Callable[[str], str] = _nowhere
    certificate: Callable[[str], str] = _nowhere
    certificate_with_english: Callable[[str], str] = _nowhere


NO_LINKS = PageLinks()

Part = TypeVar("Part")


def worded(part: Part, language: Language) -> Part:
    """A document, a block or a list of blocks, with every message and drawing in it put into words."""
    found: Part = _worded(part, language)
    return found


def _worded(part: Any, language: Language) -> Any:
    if type(part) is str:
        return part
    if hasattr(part, "said_in"):
        return part.said_in(language)
    if type(part) is Document and part.labels:
        return _worded(replace(part, labels=()), language.about(part.labels))
    if type(part) is Document and part.serials:
        return _worded(replace(part, serials=()), language.among(BatchSerials(lambda: part.serials)))
    if type(part) is Cell:  # a table may have thousands, and `replace` is slow
        return Cell(language.word(part.text), part.tone, part.link)
    if isinstance(part, list | tuple):
        items = [_worded(item, language) for item in part]
        return items if isinstance(part, list) else getattr(part, "_make", tuple)(items)
    if isinstance(part, Mapping):
        return {key: _worded(value, language) for key, value in part.items()}
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{one.name: _worded(getattr(part, one.name), language) for one in fields(part)})
    return part


def verdict_cell(verdict: str, near_formula_limit: bool = False) -> Cell:
    word = word_for(verdict)
    return Cell(compose("{} †", word) if near_formula_limit else word, verdict)


def span_text(ends: Sequence[Text]) -> Text:
    """From the first to the last, which may be the same."""
    if len(set(ends)) < 2:
        return ends[0] if ends else ""
    return say("{first} to {last}", first=ends[0], last=ends[-1])


def minute_text(iso: str) -> Text:
    return local_time(iso[:16].replace("T", " "))


def figure(value: float | None, spec: str = ".2f") -> Text:
    """A number for a table; a dash where there is none."""
    if value is None or value != value:
        return "–"
    text = format(value, spec)
    is_signed_zero = text[0] in "+-" and float(text.rstrip("%").replace(",", "")) == 0
    return local_number(text[1:] if is_signed_zero else text)
