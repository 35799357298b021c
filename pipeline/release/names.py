"""Batch names that may be one name, typed in two ways."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import accumulate


def similar_names(names: Iterable[str]) -> dict[str, list[str]]:
    """For each name that has any, the others that differ only in case, separators or leading zeros.

    >>> similar_names(["B1", "b-01", "26-1-11", "26-11-1", "2026-03-02", "20260302"])
    {'B1': ['b-01'], 'b-01': ['B1'], '2026-03-02': ['20260302'], '20260302': ['2026-03-02']}
    """
    alike: dict[tuple[bool, str], list[tuple[str, set[int]]]] = {}
    for name in names:
        words = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold())
        for has_zeros, parts in ((True, words), (False, [word.lstrip("0") or "0" for word in words])):
            ends = list(accumulate(map(len, parts)))
            # A separator between two numbers is part of the name, unless the other name just leaves it out.
            breaks = {
                end
                for end, one, other in zip(ends, parts, parts[1:], strict=False)
                if (one + other).isdigit()
            }
            alike.setdefault((has_zeros, "".join(parts)), []).append((name, breaks))
    found: dict[str, dict[str, None]] = {}
    for (has_zeros, _), group in alike.items():
        for name, breaks in group:
            for other, others in group:
                if other != name and (breaks == others or (has_zeros and not (breaks and others))):
                    found.setdefault(name, {})[other] = None
    return {name: list(others) for name, others in found.items()}
