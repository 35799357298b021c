"""Whether a translation has the placeholders of its English."""

from string import Formatter
from typing import Any


def placeholders(text: str) -> set[tuple[str, str, str]]:
    """
    >>> sorted(placeholders("{count:,} of {name!q}"))
    [('count', ',', ''), ('name', '', 'q')]
    """
    fields = Formatter().parse(text)
    return {(name, form or "", conversion or "") for _, name, form, conversion in fields if name is not None}


def has_right_placeholders(entry: Any) -> bool:
    """For a Babel message. A singular may say "one" in words, and one form may serve for both."""
    english = list(map(placeholders, entry.id if entry.pluralizable else [entry.id]))
    try:
        forms = list(map(placeholders, entry.string if entry.pluralizable else [entry.string]))
    except ValueError:
        return False
    return (
        all(own <= set.union(*english) for own in forms)
        and forms[-1] >= english[-1]
        and forms[0] >= set.intersection(*english)
    )
