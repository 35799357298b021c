"""Of a large text table, a page reads only the start."""

from dataclasses import replace

import pyarrow as pa
from sqlalchemy import Connection, select

from db import schema
from pipeline.readers.formats import format_of
from pipeline.readers.source import Content, Source, marked_encoding, utf16_without_mark
from pipeline.readers.text_table import TextTable

#: A smaller file is read whole in about a quarter of a second.
LARGE_BYTES = 2 << 20
START_BYTES = 256 << 10


def start_of(content: Content, rows: int) -> Content | None:
    """Its first lines, under the whole file's `source`. None if it is to be read whole, or has more `rows` shown."""
    if content.source.size <= LARGE_BYTES or not isinstance(format_of(content), TextTable):
        return None
    data = content.data[:START_BYTES]
    # Latin-1 keeps every byte, and in none of the narrow encodings is a line end part of a letter.
    encoding = marked_encoding(data) or utf16_without_mark(data) or "utf-8"
    encoding = "latin-1" if encoding == "utf-8" else encoding
    text = data.decode(encoding, "ignore")
    lines = text.split("\n")[:-1]
    quotes = sum(line.count('"') for line in lines)
    while quotes % 2:  # a quoted cell may go on in the next line
        quotes -= lines.pop().count('"')
    if len(lines) <= rows:
        return None
    return replace(content, data="\n".join([*lines, ""]).encode(encoding))


def stored_start(connection: Connection, source: Source, rows: int) -> Content | None:
    """As `start_of`, without unpacking all of the stored copy."""
    if source.size <= LARGE_BYTES:
        return None
    sources, versions, wanted = schema.sources.c, list[str](), source.sha256
    links = select(sources.continues)
    while wanted not in versions and (
        row := connection.execute(links.where(sources.sha256 == wanted)).first()
    ):
        versions.append(wanted)
        wanted = row.continues
    data = b""
    for sha256 in reversed(versions):
        packed = connection.scalar(select(sources.data).where(sources.sha256 == sha256))
        try:
            data += pa.CompressedInputStream(pa.BufferReader(packed), "zstd").read(START_BYTES - len(data))
        except (OSError, ValueError):
            return None  # reading it whole gives the cause
        if len(data) == START_BYTES:
            return start_of(Content(source, data), rows)
    return None
