"""The dies, lots, cavities, gauges and operators that readings were recorded with."""

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from db.read.stored import load_contexts
from pipeline.core.columns import Array, group_ids, rows_by_group

#: More labels than this are serial numbers of some kind, not cavities or gauges.
_MOST_COMPARED = 64


class Labels:
    def __init__(self, connection: Connection, context_ids: Array, kinds: set[str]) -> None:
        contexts, self._index = load_contexts(connection, context_ids)
        self._coded = {
            kind: pd.factorize(np.array(["", *(getattr(c, kind) for c in contexts)], dtype=object))
            for kind in kinds
        }

    def _of(self, kind: str, rows: Array) -> tuple[Array, Array, list[str]]:
        """Those of the rows that have a label, the number of each one's, and the labels."""
        codes, names = self._coded[kind]
        if len(names) == 1:
            return rows[:0], codes[:0], [""]
        own = codes[1:][self._index[rows]]
        return rows[own > 0], own[own > 0], list(names)

    def usual(self, kind: str, rows: Array, places: Array, batches: int) -> list[str]:
        """Each batch's most frequent label in these rows; "" where it has none."""
        rows, codes, names = self._of(kind, rows)
        found = [""] * batches
        if len(rows):
            pairs, first = group_ids(places[rows], codes)
            for head in first[np.argsort(np.bincount(pairs), kind="stable")].tolist():
                found[places[rows[head]]] = names[codes[head]]
        return found

    def split(self, kind: str, rows: Array) -> dict[str, Array]:
        """The rows of each label, if there are several to compare."""
        rows, codes, names = self._of(kind, rows)
        index, used = pd.factorize(codes)
        if not 1 < len(used) <= _MOST_COMPARED:
            return {}
        return {names[code]: rows[own] for code, own in zip(used, rows_by_group(index), strict=True)}
