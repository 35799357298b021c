"""A file's bytes, read once, so that the hash on record is the hash of what was graded."""

import codecs
import hashlib
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

from pipeline.core.errors import FileRefusedError, NotMeasurementsError, TransientError
from pipeline.core.messages import message
from pipeline.readers import bounds

ZIP_MARK = b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
_WINDOWS_FILE_IN_USE = (32, 33)


@dataclass(frozen=True)
class Source:
    """Which file, and which version of it."""

    path: str
    sha256: str = ""
    size: int = 0

    @property
    def name(self) -> str:
        return Path(self.path).name


@dataclass(frozen=True)
class Content:
    source: Source
    data: bytes = field(repr=False)
    #: The .dfd of a .dfx.
    description: "Content | None" = None


def path_text(path: Path) -> str:
    """A path as storable text, even where its name is not valid in the system's encoding."""
    return str(path).encode("utf-8", "backslashreplace").decode("utf-8")


def content_of(path: Path, data: bytes) -> Content:
    return Content(Source(path_text(path.absolute()), hashlib.sha256(data).hexdigest(), len(data)), data)


def sibling(path: Path, ending: str) -> Path | None:
    """The file of the same name with another ending."""
    return next(filter(Path.is_file, map(path.with_suffix, (ending, ending.upper()))), None)


def values_file(path: Path) -> Path:
    """A .dfd stands for its .dfx."""
    return (path.suffix.lower() == ".dfd" and sibling(path, ".dfx")) or path


def load(path: Path, size: int | None = None) -> Content:
    content = _load_one(path)
    if size is not None and size != len(content.data):
        if size > len(content.data):
            raise TransientError(message("file.being_written"))
        content = content_of(path, content.data[:size])
    if path.suffix.lower() == ".dfx" and (description := sibling(path, ".dfd")):
        return replace(content, description=_load_one(description))
    return content


def _load_one(path: Path) -> Content:
    try:
        with path.open("rb") as stream:
            return content_of(path, _read_within_bounds(stream, path.stat().st_size))
    except OSError as error:
        if getattr(error, "winerror", None) in _WINDOWS_FILE_IN_USE or not isinstance(
            error, FileNotFoundError | IsADirectoryError | NotADirectoryError
        ):
            raise TransientError(message("file.busy", error=error.strerror)) from None
        raise FileRefusedError(message("file.missing", error=error.strerror)) from None


def utf16_without_mark(head: bytes) -> str | None:
    """The byte order of UTF-16 text, told by where the zero bytes of its ASCII characters lie."""
    even, odd = head[:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > min(len(head), 2000) / 8 and min(even, odd) * 5 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_text(head: bytes) -> bool:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        return True
    head = head[:4096].rstrip(b"\0")
    controls = len(re.findall(rb"[\x00-\x08]", head))
    return not head.startswith(b"%PDF") and (controls * 100 <= len(head) or bool(utf16_without_mark(head)))


def _read_within_bounds(stream: BinaryIO, size: int) -> bytes:
    chunks = [stream.read(bounds.LINE_BYTES)]
    if chunks[0].startswith(WORKBOOK_MARKS):
        if size > bounds.FILE_BYTES:
            raise NotMeasurementsError(message("file.workbook_too_large", most=bounds.FILE_BYTES))
        return chunks[0] + stream.read(bounds.FILE_BYTES)
    if not _is_text(chunks[0]):
        raise NotMeasurementsError(message("file.binary"))
    bounds.require_at_most(size, bounds.FILE_BYTES, "bytes_in_the_file")
    open_line = total = lines = 0
    while chunk := chunks[-1]:
        total += len(chunk)
        bounds.require_at_most(total, bounds.FILE_BYTES, "bytes_in_the_file")
        lines += max(chunk.count(b"\n"), chunk.count(b"\r"))
        bounds.require_at_most(lines, bounds.LINES, "lines")
        end = re.search(rb"[\r\n]", chunk)
        open_line += end.start() if end else len(chunk)
        if open_line > bounds.LINE_BYTES:
            line = sum(earlier.count(b"\n") for earlier in chunks[:-1]) + 1
            bounds.require_at_most(open_line, bounds.LINE_BYTES, "bytes_in_one_line", line)
        if end:
            open_line = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        chunks.append(stream.read(bounds.LINE_BYTES))
    return b"".join(chunks)
