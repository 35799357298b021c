"""A characteristic's name: its identifier for programs and terminals, and its label on pages and in documents."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pipeline.core.characteristics import BUILT_IN
from pipeline.core.language import ENGLISH, later, speaking, spoken, translated

_FLANKS = (later("left"), later("right"))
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
    rest = translated(rest) if rest in _FLANKS else rest
    return f"{translated(BUILT_IN[first].label)} {BUILT_IN[first].symbol}".rstrip() + space + rest


def shown(name: str) -> str:
    return label_of(name) if _IN_PLAIN_WORDS.get() or spoken() != ENGLISH else name
