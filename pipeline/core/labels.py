"""A characteristic's name: its identifier for programs and terminals, and its label on pages and in documents."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pipeline.core.characteristics import BUILT_IN, STAGES
from pipeline.core.language import ENGLISH, later, speaking, spoken, translated

_FLANKS = (later("left"), later("right"))
_TALLY = later("{characteristic} {number_of_gears}")
_WORDS = (
    later("pass"),
    later("fail"),
    later("incomplete"),
    later("uncertain"),
    later("ungraded"),
    later("void"),
    later("hold"),
    later("ready"),
    later("released"),
    later("rejected"),
)
_IN_PLAIN_WORDS = ContextVar("in plain words", default=False)


@contextmanager
def as_on_record() -> Iterator[None]:
    """English and identifiers, for whatever is stored, compared or read by programs."""
    with speaking(ENGLISH), plain_words(False):
        yield


@contextmanager
def plain_words(wanted: bool = True) -> Iterator[None]:
    """Within this, or a function that it decorates, `shown` gives labels."""
    token = _IN_PLAIN_WORDS.set(wanted)
    try:
        yield
    finally:
        _IN_PLAIN_WORDS.reset(token)


def label_of(name: str) -> str:
    """A drawing's own dimension keeps its name. What follows a name, such as its stage or flank, is kept.

    >>> label_of("single_pitch (green)"), label_of("bore")
    ('Single pitch deviation fp (green)', 'bore')
    """
    first, space, rest = name.partition(" ")
    if first not in BUILT_IN or not (rest[:1] in ("", "(") or rest.isdigit() or rest in _FLANKS):
        return name
    label = f"{translated(BUILT_IN[first].label)} {BUILT_IN[first].symbol}".rstrip()
    if rest.isdigit():
        return translated(_TALLY).format(characteristic=label, number_of_gears=rest)
    return staged(label, rest[1:-1]) if rest[1:-1] in STAGES else label + space + term(rest)


def word_for(verdict_or_status: str) -> str:
    """A verdict, or a batch's status, in the language being spoken."""
    return translated(verdict_or_status) if verdict_or_status in _WORDS else verdict_or_status


def term(flank_or_stage: str) -> str:
    """Ours are translated; a plant's own are kept."""
    return translated(flank_or_stage) if flank_or_stage in (*_FLANKS, *STAGES) else flank_or_stage


def staged(name: str, stage: str | None) -> str:
    return f"{name} ({term(stage)})" if stage else name


def in_plain_words() -> bool:
    return _IN_PLAIN_WORDS.get() or spoken() != ENGLISH


def shown(name: str) -> str:
    return label_of(name) if in_plain_words() else name
