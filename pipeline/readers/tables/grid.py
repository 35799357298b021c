"""The cells of a text table or a sheet, before any meaning is given to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, coded, text_column
from pipeline.readers import bounds


@dataclass(frozen=True)
class Grid:
    columns: list[pd.Categorical]
    #: Each row's line in the file, and how many cells it had there.
    lines: Array
    widths: Array
    sheet: str = ""
    #: Rows from this line on must have every cell, or the rest would have slipped or been cut.
    complete_from_line: float = np.inf
    #: The number of the last line, which is empty unless it lacks its line end.
    unended_line: int = 0

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns[: self.widths[index]]]

    def take(self, rows: Array | slice) -> "Grid":
        columns = [_with_own_labels(column[rows]) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], widths=self.widths[rows])


def _with_own_labels(cells: pd.Categorical) -> pd.Categorical:
    """Work on text costs a call for each label. One of many tables in a file must not pay for the labels of all."""
    if 2 * len(cells) >= len(cells.categories):
        return cells
    used, codes = np.unique(cells.codes, return_inverse=True)
    return coded(codes, cells.categories.to_numpy()[used].tolist())


def grid_from_rows(rows: Sequence[Sequence[str]], lines: Sequence[int], sheet: str = "") -> Grid:
    widths = np.fromiter(map(len, rows), dtype=np.int64, count=len(rows))
    if len(rows):
        bounds.require_at_most(int(widths.max()), bounds.COLUMNS, "columns", lines[int(widths.argmax())])
        bounds.require_at_most(int(widths.max()) * len(rows), bounds.CELLS, "cells")
    columns = [text_column(cells) for cells in zip_longest(*rows, fillvalue="")]
    return Grid(columns, np.asarray(lines, dtype=np.int64), widths, sheet)
