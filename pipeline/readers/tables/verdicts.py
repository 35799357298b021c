"""The cells of a table in which the gauge or the inspector says that something is not OK."""

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import Array, Mark, is_blank, is_word, look_up
from pipeline.core.messages import Message
from pipeline.readers.text.numbers import NOT_CALCULATED

_NOTHING = " \u3000-–—/"


def is_filled(cell: str) -> bool:
    return bool(cell.strip().strip(_NOTHING))


def is_verdict(name: str) -> bool:
    """A heading such as Result, or one that counts rejects."""
    return vocabulary.note(name) == "verdict" or vocabulary.is_negated(name)


def is_good_word(refusal: Message | str) -> bool:
    """The cell is no number, but a word such as OK."""
    return isinstance(refusal, Message) and is_word(refusal) and _is_good(refusal.get("cell"))


def cells_say_fail(
    headings: pd.Categorical, cells: pd.Categorical, values: Array, are_results: bool = False
) -> Array:
    """Per cell, which has a heading and a value or NaN. With `are_results`, each cell is a sample's result.

    A word such as NG is bad news anywhere, and so is all but a good word among verdicts.
    """
    is_negated = look_up(headings, vocabulary.is_negated)
    found = is_negated & (np.abs(values) > 0)
    rows = np.flatnonzero(np.isnan(values))
    rows = rows[look_up(cells[rows].remove_unused_categories(), _has_word)]
    if len(rows):
        words = cells[rows].remove_unused_categories()
        is_other = _among_verdicts(headings[rows], words, are_results) & ~look_up(words, _is_good)
        is_bad = is_other | look_up(words, vocabulary.mentions_failure)
        found[rows] = np.where(is_negated[rows], ~look_up(words, _denies), is_bad)
    return np.asarray(found)


def mark_words(readings: pd.DataFrame, cells: pd.Categorical) -> None:
    """Among the samples of a form, words such as OK need no place in the part file, but NG holds the batch."""
    names, values = readings["name"].array, readings["value"].to_numpy()
    has_no_digit = np.isnan(values) & look_up(cells, lambda cell: not any(map(str.isdigit, cell)))
    is_of_verdict = look_up(names, lambda name: vocabulary.note(name) == "verdict")
    says_fail = cells_say_fail(names, cells, values, are_results=True) & is_blank(readings["characteristic"])
    readings["optional"] = readings["optional"].to_numpy() | is_of_verdict | (has_no_digit & ~is_blank(names))
    readings["mark"] = np.where(says_fail, Mark.SAYS_FAIL, Mark.READING).astype(np.int8)


def _has_word(cell: str) -> bool:
    return is_filled(cell) and cell != NOT_CALCULATED


def _is_good(word: str) -> bool:
    return bool(vocabulary.is_ok(word))


def _denies(word: str) -> bool:
    is_good = _is_good(word) and not vocabulary.is_among(word, "affirmations")
    return is_good or vocabulary.is_among(word, "denials") or not word.strip(" .")


def _among_verdicts(headings: pd.Categorical, words: pd.Categorical, are_results: bool) -> Array:
    """Per word: its heading, or the words beside it, show that it is a verdict."""

    def in_its_column(chosen: Array) -> Array:
        return np.isin(headings.codes, headings.codes[chosen])

    is_good = look_up(words, _is_good)
    is_weak = look_up(words, lambda word: vocabulary.is_among(word, "weak_ok"))
    is_opposite = look_up(words, lambda word: vocabulary.is_among(word, "denials", "other_opposites"))
    # A Y is a verdict beside an N, and not beside an X.
    by_words = in_its_column(is_good & (are_results | ~is_weak)) | (in_its_column(is_weak) & is_opposite)
    by_words &= ~look_up(headings, lambda heading: vocabulary.note(heading) == "remark")
    is_letter = look_up(words, lambda word: len(word.strip()) == 1)
    by_words |= is_letter & in_its_column(is_good & look_up(words, lambda word: word.strip().upper() != "Y"))
    return np.asarray(by_words | look_up(headings, lambda heading: vocabulary.note(heading) == "verdict"))
