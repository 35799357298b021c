"""Move whole columns in and out of the database, below SQLAlchemy's per-row work."""

import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from sqlalchemy import ColumnElement, Connection, Row, Select, Table, bindparam

from pipeline.core.columns import Array

AnyRow: TypeAlias = Row[*tuple[Any, ...]]
AnySelect: TypeAlias = Select[*tuple[Any, ...]]

#: A larger number would overflow an id's column, and not merely be missing from it.
LARGEST_ID = 2**31 - 1
# Below the 999 variables that the oldest SQLite builds allow in a statement.
_VARIABLES = 990
_ROWS_AT_ONCE = 50_000


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def next_id(connection: Connection, table: Table) -> int:
    """Only meaningful under the write lock."""
    return int(connection.exec_driver_sql(f"SELECT max(id) FROM {table.name}").scalar() or 0) + 1


def insert_one(connection: Connection, table: Table, **values: Any) -> int:
    new_id = next_id(connection, table)
    connection.execute(table.insert(), {"id": new_id, **values})
    return new_id


def insert_rows(
    connection: Connection, table: Table, names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    if not rows:
        return
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == "sqlite":
        # Many rows to a statement halve the cost.
        cells, per_statement = list(chain.from_iterable(rows)), _VARIABLES // len(names)
        step = per_statement * len(names)
        whole = len(cells) - len(cells) % step
        for count, starts in (
            (per_statement, range(0, whole, step)),
            (1, range(whole, len(cells), len(names))),
        ):
            if starts:
                cursor.executemany(
                    _insert_statement(table, names, count), (cells[n : n + starts.step] for n in starts)
                )
        return
    with cursor.copy(f"COPY {table.name} ({_column_list(names)}) FROM STDIN") as copy:
        for row in rows:
            # PostgreSQL text cannot hold a NUL, which a damaged file can put into a refusal.
            copy.write_row([cell.replace("\0", "\ufffd") if isinstance(cell, str) else cell for cell in row])


def append_rows(connection: Connection, table: Table, rows: Sequence[Sequence[Any]]) -> None:
    """Rows with every column but the id."""
    if rows:
        numbered = [(number, *row) for number, row in enumerate(rows, next_id(connection, table))]
        insert_rows(connection, table, [column.name for column in table.c], numbered)


def insert_numbers(connection: Connection, table: Table, columns: Mapping[str, Any]) -> None:
    """Insert numeric columns, each an array or one value for all rows. NaN is stored as NULL."""
    length = max(np.size(column) for column in columns.values() if np.ndim(column))
    arrays = {
        name: np.broadcast_to(np.asarray(column, dtype=float), length) for name, column in columns.items()
    }
    arrays = {name: array for name, array in arrays.items() if not np.isnan(array).all()}
    if not length:
        return
    if connection.dialect.name != "sqlite":
        _copy_numbers(connection, table, arrays)
        return
    # SQLite turns whole floats back into integers, and many rows to a statement halve the cost.
    cursor, per_statement = connection.connection.cursor(), _VARIABLES // len(arrays)
    for start in range(0, length, _ROWS_AT_ONCE):
        block = np.column_stack([array[start : start + _ROWS_AT_ONCE] for array in arrays.values()])
        whole = len(block) - len(block) % per_statement
        if whole:
            statement = _insert_statement(table, list(arrays), per_statement)
            cursor.executemany(statement, block[:whole].reshape(-1, per_statement * len(arrays)).tolist())
        cursor.executemany(_insert_statement(table, list(arrays), 1), block[whole:].tolist())


def _copy_numbers(connection: Connection, table: Table, arrays: Mapping[str, Array]) -> None:
    from pyarrow import csv

    kinds = {name: pa.float64() if table.c[name].type.python_type is float else pa.int64() for name in arrays}
    numbers = pa.table(
        {name: pa.array(array, from_pandas=True).cast(kinds[name]) for name, array in arrays.items()}
    )
    cursor: Any = connection.connection.cursor()
    with cursor.copy(f"COPY {table.name} ({_column_list(list(arrays))}) FROM STDIN (FORMAT csv)") as copy:
        for block in numbers.to_batches(_ROWS_AT_ONCE):
            text = io.BytesIO()
            csv.write_csv(block, text, csv.WriteOptions(include_header=False))
            copy.write(text.getvalue())


def _insert_statement(table: Table, names: Sequence[str], rows: int) -> str:
    row = f"({','.join('?' * len(names))})"
    return f"INSERT INTO {table.name} ({_column_list(names)}) VALUES {','.join([row] * rows)}"


def _column_list(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def rows_where_in(
    connection: Connection, query: AnySelect, column: ColumnElement[Any], values: Iterable[Any]
) -> list[AnyRow]:
    """The query's rows for any number of values of one column."""
    listed = list(values)
    chunks = (listed[start : start + _VARIABLES // 2] for start in range(0, len(listed), _VARIABLES // 2))
    narrowed = _where_in(query, column)
    return [row for chunk in chunks for row in connection.execute(narrowed, {"values": chunk})]


@lru_cache(maxsize=128)
def _where_in(query: AnySelect, column: ColumnElement[Any]) -> AnySelect:
    """Building a statement takes longer than running it, so callers keep theirs and this keeps the result."""
    return query.where(column.in_(bindparam("values", expanding=True)))


def numbers_by_id(connection: Connection, table: Table, names: Sequence[str], ids: Array) -> dict[str, Array]:
    """Numeric columns of the rows whose first named column is among the sorted `ids`, in key order."""
    cursor: Any = connection.connection.cursor()
    order = _column_list([column.name for column in table.primary_key])
    blocks = [np.zeros((0, len(names)))]
    for condition in _id_conditions(ids):
        cursor.execute(
            f'SELECT {_column_list(names)} FROM {table.name} WHERE "{names[0]}" {condition} ORDER BY {order}'
        )
        blocks.append(np.fromiter(chain.from_iterable(cursor), dtype=float).reshape(-1, len(names)))
    block = np.concatenate(blocks)
    wanted = np.isin(block[:, 0].astype(np.int64), ids)
    return {name: block[:, n] if wanted.all() else block[wanted, n] for n, name in enumerate(names)}


def _id_conditions(ids: Array) -> Iterator[str]:
    for chunk in np.array_split(ids, math.ceil(len(ids) / 5_000)) if len(ids) else ():
        low, high = int(chunk[0]), int(chunk[-1])
        is_dense = high - low < 2 * len(chunk)
        yield f"BETWEEN {low} AND {high}" if is_dense else f"IN ({','.join(map(str, chunk.tolist()))})"
