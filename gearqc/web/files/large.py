"""Of a large file, a page reads only the start, or nothing where the format has none."""

from dataclasses import replace

import pyarrow as pa
from sqlalchemy import Connection, select

from db import schema
from pipeline.readers.formats import format_of
from pipeline.readers.source import ZIP_MARK, Content, Source

#: A smaller text table is read whole in about a quarter of a second.
LARGE_BYTES = 2 << 20
START_BYTES = 128 << 10
ROWS_SHOWN = 60


def effort_of(content: Content) -> int:
    return format_of(content).effort(content)


def start_of(content: Content, row: int) -> Content | None:
    """Under the whole file's `source`, with the rows that are shown from `row` on. None if it is to be read whole."""
    return _start(content, row) if effort_of(content) > LARGE_BYTES else None


def _start(content: Content, row: int) -> Content | None:
    start = replace(content, data=format_of(content).start(content, row + ROWS_SHOWN, START_BYTES))
    if start.data and effort_of(start) <= LARGE_BYTES:
        return start
    # Whoever has leafed beyond the start wants those rows.
    return None if row > 1 else replace(content, data=b"")


def stored_start(connection: Connection, source: Source, row: int) -> Content | None:
    """As `start_of`, without unpacking all of the stored copy."""
    if source.size <= LARGE_BYTES:
        return None
    sources, versions, wanted = schema.sources.c, list[str](), source.sha256
    links = select(sources.continues)
    while wanted not in versions and (
        link := connection.execute(links.where(sources.sha256 == wanted)).first()
    ):
        versions.append(wanted)
        wanted = link.continues
    data = b""
    for sha256 in reversed(versions):
        packed = connection.scalar(select(sources.data).where(sources.sha256 == sha256))
        try:
            data += pa.CompressedInputStream(pa.BufferReader(packed), "zstd").read(START_BYTES - len(data))
        except (OSError, ValueError):
            return None  # reading it whole gives the cause
        if len(data) == START_BYTES:
            # An archive lists its contents at its end.
            return None if data.startswith(ZIP_MARK) else _start(Content(source, data), row)
    return None
