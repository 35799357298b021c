"""Titles that state a batch's quantity or drawing revision. Unlike others, they may stand below their rows."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import QUANTITY, REVISION, Array, matches, split
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.section import TitleSpan
from pipeline.readers.tables.titles import title_pairs, title_words

#: A label, its value, and a word such as "pcs".
_MOST_CELLS = 3
#: A quick first test, which most serials fail: a word, or a word and a number as in "Qty 50" and "數量50".
_MAY_BE_TITLE = r"^\s*(\pL[^0-9]*($|[:：= ])|\p{Han}+[0-9])"
_LABEL_AND_COUNT = re.compile(r"(\D+?)\s*([0-9].*)")
_COUNT = re.compile(r"\d+([.,' \xa0\u202f]\d{3})*([.,]0+)?\D*")


class Title(NamedTuple):
    line: int
    key: str
    text: str


def _key_of(label: str, profile: GaugeProfile) -> str:
    """A revision only where the profile says so, since Rev may be the form's own."""
    meaning = profile.columns.get(vocabulary.tidy(label))
    if meaning in (QUANTITY, REVISION):
        return meaning
    return QUANTITY if meaning in (None, "lot_size") and vocabulary.title_role(label) == QUANTITY else ""


def _words(cells: list[str], profile: GaugeProfile) -> list[tuple[str, bool]]:
    """As `title_words`, but "Qty 5000" is a label and its value."""
    words = []
    for word, is_label in title_words(cells):
        found = _LABEL_AND_COUNT.fullmatch(word)
        if found and _key_of(found[1], profile) == QUANTITY:
            words += [(found[1], True), (found[2], False)]
        else:
            words.append((word, is_label))
    return words


def _pairs(words: list[tuple[str, bool]], profile: GaugeProfile) -> Iterator[tuple[str, str, int]]:
    """Key and text of each statement, and the place of the word that follows it."""
    for place, (label, has_colon) in enumerate(words[:-1]):
        (text, is_label), key, end = words[place + 1], _key_of(label, profile), place + 2
        if not key or is_label or vocabulary.title_role(text):
            continue
        if key == QUANTITY and not any(map(str.isdigit, text)):
            continue
        # In a file with commas between its cells, "Qty: 5,000" falls apart.
        while key == QUANTITY and has_colon and end < len(words) and re.match(r"\d{3}\b", words[end][0]):
            text, end = f"{text},{words[end][0]}", end + 1
        yield key, vocabulary.tidy(text).removeprefix('"').removesuffix('"'), end


def titles_in(grid: Grid, rows: Iterable[int], profile: GaugeProfile) -> list[Title]:
    return [
        Title(int(grid.lines[row]), key, text)
        for row in rows
        for key, text, _ in _pairs(_words(grid.row(row), profile), profile)
    ]


def lone_title_rows(
    grid: Grid, filled: list[Array], header: int, profile: GaugeProfile, known_words: Iterable[str]
) -> list[int]:
    """The rows below the header that hold one such title and nothing else. They are no rows of the table.

    Where a part file has a dimension of that name, among the `known_words`, the row is a reading.
    `filled` has, for each column, which of its cells hold something.
    """
    waiting = np.flatnonzero(np.sum(filled, axis=0, dtype=np.int16) <= _MOST_CELLS)
    waiting, found = waiting[waiting > header], list[int]()
    for column, is_filled in zip(grid.columns, filled, strict=True):
        if not len(waiting):
            break
        codes, labels = split(column)
        is_label = np.zeros(len(labels), dtype=bool)
        used = np.bincount(codes[waiting], minlength=len(labels)) > 0
        for n in np.flatnonzero(used & matches(labels, _MAY_BE_TITLE)).tolist():
            is_label[n] = any(_key_of(word, profile) for word, _ in _words([labels[n]], profile)[:1])
        found += waiting[is_label[codes[waiting]]].tolist()
        waiting = waiting[~is_filled[waiting]]
    names = set(map(vocabulary.fold, known_words)) if found else set()
    return [row for row in sorted(found) if _is_lone_title(grid.row(row), profile, names)]


def _is_lone_title(cells: list[str], profile: GaugeProfile, names: set[str]) -> bool:
    words = _words(cells, profile)
    pairs = list(_pairs(words, profile))
    if len(pairs) != 1 or vocabulary.fold(words[0][0]) in names:
        return False
    key, text, end = pairs[0]
    rest = [word for word, _ in words[end:]]
    if key == REVISION:
        return not rest and (len(text) == 1 or not vocabulary.characteristic(text))
    # Anything else could be a reading or a verdict, and must not be passed over.
    is_count = bool(_COUNT.fullmatch(text))
    return is_count and not any(
        vocabulary.says_fail(word) or any(map(str.isdigit, word))
        for word in (*rest, *re.findall(r"[^\d\s.,']+", text))
    )


def title_spans(titles: list[Title], grid: Grid, title_rows: Iterable[int], body: Array) -> list[TitleSpan]:
    """The lines that each title is about. `body` has the lines of the tables' rows, in order.

    A title heads the rows below it, as far as the next of its kind or the next that names a batch. In a form
    whose first one stands below the rows, it closes the rows above it.
    """
    if not titles or not len(body):
        return []
    named = [(int(grid.lines[row]), role) for row in title_rows for role, _, _ in title_pairs(grid.row(row))]
    spans = []
    for key, ended_by in ((QUANTITY, ("part", "batch")), (REVISION, ("part",))):
        own = sorted(title for title in titles if title.key == key)
        # A gap is the place between two rows of `body`.
        gaps = np.searchsorted(body, [title.line for title in own]).tolist()
        first_name_in = {
            int(np.searchsorted(body, line)): line
            for line, role in sorted(named, reverse=True)
            if role in ended_by
        }
        stops = np.unique([0, len(body), *gaps, *first_name_in])
        for title, gap in zip(own, gaps, strict=True):
            follows_name = first_name_in.get(gap, np.inf) <= title.line
            stop = int(np.searchsorted(stops, gap))
            is_heading = gap < len(body) and (gaps[0] == 0 or follows_name)
            first, end = (gap, stops[stop + 1]) if is_heading else (stops[stop - 1], gap)
            spans.append(TitleSpan(int(body[first]), int(body[end - 1]), key, title.text))
    return spans
