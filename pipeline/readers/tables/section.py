"""One table of a file: its columns, its rows and what its titles say."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from pipeline.core.columns import Array, constant
from pipeline.core.messages import Message
from pipeline.readers.gauge_file import Aside
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.header import Column


class TitleSpan(NamedTuple):
    """What a title states about the batches of the rows from one line to another."""

    first_line: int
    last_line: int
    key: str
    text: str


@dataclass
class Section:
    columns: list[Column]
    body: Grid
    #: Of its first header.
    line: int
    #: Per row: under which repeat of the header it stands.
    blocks: Array
    #: By role, what is given above the header, as in "Lot: L12".
    titled: dict[str, str] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    asides: list[Aside] = field(default_factory=list)
    #: By note, the label and cells of rows that give a nominal or a limit.
    limit_rows: dict[str, tuple[str, list[str]]] = field(default_factory=dict)
    #: Those of its whole worksheet.
    title_spans: list[TitleSpan] = field(default_factory=list)

    def column(self, role: str) -> Column | None:
        return next((column for column in self.columns if column.role == role), None)

    def noted(self, note: str) -> Column | None:
        return next((column for column in self.columns if column.note == note), None)

    def cells(self, column: Column | None) -> pd.Categorical:
        if column is None or column.index >= len(self.body.columns):
            return constant("", len(self.body))
        return self.body.columns[column.index]

    def take(self, rows: Array) -> "Section":
        return replace(self, body=self.body.take(rows), blocks=self.blocks[rows])
