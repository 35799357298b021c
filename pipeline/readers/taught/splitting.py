"""A text table as a form. Its layout tells the separator, since it need have no header that gearqc knows."""

import numpy as np

from pipeline.core.columns import look_up
from pipeline.readers.layout import Layout
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.delimited import ALIGNED, declares_separator, split_text
from pipeline.readers.taught.expected import ROWS_SEARCHED, labels_found, labels_in_place
from pipeline.readers.taught.form import Form

#: A comma may be a decimal mark, so it wins no tie. Between spaces an empty cell leaves no trace.
_SEPARATORS = ((";", "\t", "|", ","), (ALIGNED, " "))


def text_form(text: str, profile: GaugeProfile, layout: Layout, only_head: bool = False) -> tuple[Form, str]:
    """With the name of the separator. The head reaches far enough to tell the form by its labels."""
    needed = (
        max([layout.value_range.rows.start, *(place.row or 0 for place in layout.labels)]) + ROWS_SEARCHED
    )
    head = "\n".join(text.split("\n", needed)[:needed])
    separator = profile.separator or (
        None if declares_separator(text) else _best_separator(head, profile, layout)
    )
    return _form(head if only_head else text, profile, separator)


def _best_separator(head: str, profile: GaugeProfile, layout: Layout) -> str:
    def merit(separator: str) -> tuple[int, int, int]:
        form = _form(head, profile, separator)[0]
        rows, columns = form.within(layout.value_range)
        numbers = ~np.isnan(form.numbers[form.codes(rows[:, None], columns)])
        return len(labels_in_place(form, layout)), len(labels_found(form, layout)), int(numbers.sum())

    for candidates in _SEPARATORS:
        if present := [separator for separator in candidates if separator in head]:
            # The first may be absent, for a table of one column.
            merits = {separator: merit(separator) for separator in (candidates[0], *present)}
            best = max(merits, key=merits.__getitem__)
            if any(merits[best]):
                return best
    return _SEPARATORS[0][0]


def _form(text: str, profile: GaugeProfile, separator: str | None) -> tuple[Form, str]:
    grid, name = split_text(text, profile.model_copy(update={"separator": separator}))
    # A spreadsheet shows neither the line "sep=;" nor the further lines of a cell as rows.
    further = np.zeros(len(grid), dtype=np.int64)
    for column in grid.columns if '"' in text else ():
        further += look_up(column, lambda cell: cell.count("\n"), np.int64)
    rows = grid.lines - 1 - declares_separator(text) - (np.cumsum(further) - further)
    return Form(grid, rows), name
