"""A gauge profile's `path`, such as "{part}/{batch}/*": what it may hold, and how it divides a path."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

from pipeline.core.messages import did_you_mean, say
from pipeline.core.vocabulary import tidy

FIELDS = ("part", "batch", "serial", "stage", "cavity")
_ANY, _PART = "*", "{part}"

#: The pattern of one folder's or file's name, in pieces: a field in braces, a star, or literal text.
Pieces: TypeAlias = tuple[str, ...]


@lru_cache(maxsize=256)
def parse(pattern: str) -> tuple[Pieces, ...]:
    """Raises `ValueError`, with the remedy, for a pattern that cannot be used.

    >>> parse("{part}/L{batch}_*.mew")
    (('{part}',), ('L', '{batch}', '_', '*', '.mew'))
    """
    names = re.split(r"[/\\]", unicodedata.normalize("NFC", pattern))
    parsed = tuple(tuple(filter(None, re.split(r"(\{[^{}]*\}|\*)", name))) for name in names)
    if re.search("[{}]", "".join(re.sub(r"\{[^{}]*\}", "", name) for name in names)):
        raise ValueError(say("a brace has no partner; write each field like {example}", example="{batch}"))
    if any(name in ("", ".", "..") or name.endswith(":") for name in names):
        raise ValueError(
            say(
                "must lead from the folder that is ingested or watched to a file; write it like {example}",
                example="{part}/{batch}/*",
            )
        )
    if "**" in pattern or "?" in pattern:
        raise ValueError(say("** and ? are not understood; write one * for each folder or stretch of text"))
    _check_fields([piece for pieces in parsed for piece in pieces if _is_field(piece)])
    for first, second in (pair for pieces in parsed for pair in pairwise(pieces)):
        if not _is_literal(first) and not _is_literal(second):
            raise ValueError(
                say(
                    "nothing shows where {first} ends and {second} begins; "
                    "write the text that stands between them, such as _",
                    first=first,
                    second=second,
                )
            )
    return parsed


def _check_fields(fields: list[str]) -> None:
    known = [f"{{{name}}}" for name in FIELDS]
    if not fields:
        raise ValueError(say("has no field; add one of {known}, or choose files with 'files'", known=known))
    for field in fields:
        if field not in known:
            raise ValueError(
                say(
                    "unknown field {field}{suggestion}; use one of {known}",
                    field=field,
                    suggestion=did_you_mean(field, known),
                    known=known,
                )
            )
        if fields.count(field) > 1:
            raise ValueError(say("has {field} twice; write * in place of one", field=field))


def _is_field(piece: str) -> bool:
    return piece.startswith("{")


def _is_literal(piece: str) -> bool:
    return piece != _ANY and not _is_field(piece)


def match(
    pattern: str, names: Sequence[str], is_part: Callable[[str], object], is_folder: bool = False
) -> dict[str, str]:
    """The text of each field; nothing if the path does not match. `names` are its folders and its file.

    A folder need only match the start of the pattern.

    >>> match("{part}-{batch}_*", ["PINION-20-L1_a_b.mew"], "PINION-20".__eq__)
    {'part': 'PINION-20', 'batch': 'L1'}
    """
    parsed = parse(pattern)[:-1][: len(names)] if is_folder else parse(pattern)
    if len(parsed) != len(names):
        return {}
    found: dict[str, str] = {}
    for pieces, name in zip(parsed, names, strict=True):
        texts = _divide(pieces, unicodedata.normalize("NFC", name), is_part)
        if texts is None:
            return {}
        pairs = zip(pieces, texts, strict=True)
        found |= {piece.strip("{}"): tidy(text) for piece, text in pairs if _is_field(piece)}
    return found if all(found.values()) else {}


def _divide(pieces: Pieces, name: str, is_part: Callable[[str], object]) -> list[str] | None:
    """The text that each piece stands for. Each is as short as can be, but the last star as long."""
    starts = _possible_starts(pieces, name)
    if 0 not in starts[0]:
        return None
    last_star = max((n for n, piece in enumerate(pieces) if piece == _ANY), default=-1)
    texts, start = [], 0
    for n, piece in enumerate(pieces):
        least = len(piece) if _is_literal(piece) else int(_is_field(piece))
        ends = [end for end in starts[n + 1] if end >= start + least]
        end = ends[-1] if n == last_star else ends[0]
        if piece == _PART:
            # A part's name often holds the very dash that follows it.
            end = next((later for later in reversed(ends) if is_part(tidy(name[start:later]))), end)
        texts.append(name[start:end])
        start = end
    return texts


def _possible_starts(pieces: Pieces, name: str) -> list[list[int]]:
    """For each piece and for the end, the places from which the rest of the pattern fits the rest of the name.

    A regular expression would try every way to divide the name, which takes exponential time.
    """
    starts = [[len(name)]]
    for piece in reversed(pieces):
        ends, size = starts[-1], len(piece)
        if _is_literal(piece):
            folded = piece.casefold()
            own = [end - size for end in ends if end >= size and name[end - size : end].casefold() == folded]
        else:
            own = list(range(ends[-1] + (piece == _ANY))) if ends else []
        starts.append(own)
    return starts[::-1]
