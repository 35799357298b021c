"""Limits on input, well above real use. A file past one is refused before it is parsed."""

from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import Message, message

MIB = 1024 * 1024
FILE_BYTES = 256 * MIB
LINE_BYTES = MIB
LINES = 10_000_000
UNPACKED_BYTES = 400 * MIB
QDAS_INDEX = 100_000
NAME_LENGTH = 300
COLUMNS = 2_000
CELLS = 50_000_000
SECTIONS = 2_000
XML_ELEMENTS = 5_000_000
XML_DEPTH = 100


def require_at_most(count: int, limit: int, what: str, line: int = 0) -> None:
    if count > limit:
        raise FileRefusedError(message("file.too_large", limit=limit, what=Message(f"counted.{what}")), line)
