"""Where the lines of a file that may still be growing end."""

import codecs
import re

from pipeline.core import vocabulary
from pipeline.core.characteristics import MM_PER_UNIT
from pipeline.readers.source import marked_encoding, utf16_without_mark


def whole_lines(data: bytes) -> int:
    """The number of bytes up to the end of the last finished line."""
    is_little_endian = data.startswith(codecs.BOM_UTF16_LE) or utf16_without_mark(data) == "utf-16-le"
    ends = (b"\n\0", b"\r\0") if is_little_endian else (b"\n", b"\r")
    return max((data.rfind(end) + len(end) for end in ends if end in data), default=0)


def first_lines(data: bytes, rows: int) -> bytes:
    """The finished lines at the start of a file's bytes. Empty unless they are more than `rows`."""
    # Latin-1 keeps every byte, and in none of the narrow encodings is a line end part of a letter.
    encoding = marked_encoding(data) or utf16_without_mark(data) or "utf-8"
    encoding = "latin-1" if encoding == "utf-8" else encoding
    lines = data.decode(encoding, "ignore").split("\n")[:-1]
    quotes = sum(line.count('"') for line in lines)
    while quotes % 2:  # a quoted cell may go on in the next line
        quotes -= lines.pop().count('"')
    return "\n".join([*lines, ""]).encode(encoding) if len(lines) > rows else b""


def last_line(data: bytes) -> str:
    """What follows the last line end."""
    return data[whole_lines(data) :].decode("utf-8", "replace").strip("\x1a")


def ends_whole(data: bytes) -> bool:
    """The last line is finished, or ends in a unit, so that nothing of its value is missing."""
    if not (last := last_line(data)):
        return bool(data)
    return vocabulary.unit(re.split("[,;\t]", last)[-1]) in MM_PER_UNIT and not last.endswith(("µ", "μ", '"'))
