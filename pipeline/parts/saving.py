"""A part file as it lies in the folder, and where a new one goes."""

import codecs
import hashlib
import tomllib
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.core.output_file import write_whole
from pipeline.core.text import file_stems
from pipeline.core.vocabulary import tidy

_CANNOT_WRITE = say(
    "the part file cannot be written, so nothing was changed; close it if another program has it open, "
    "or ask the person who runs gearqc to check the folder of parts"
)


@dataclass(frozen=True)
class PartFile:
    path: Path
    #: None if there is no such file.
    data: bytes | None = None

    @classmethod
    def read(cls, path: Path) -> "PartFile":
        try:
            return cls(path, path.read_bytes())
        except OSError:
            raise GearqcError(
                say(
                    "{file} cannot be read; ask the person who runs gearqc to check the folder of parts",
                    file=path.name,
                )
            ) from None

    @property
    def sha256(self) -> str:
        return "" if self.data is None else hashlib.sha256(self.data).hexdigest()

    @property
    def text(self) -> str:
        """Even of a file in a wrong encoding, so that it can be mended."""
        text = (self.data or b"").decode(self._encoding, "replace")
        return with_plain_line_ends(text).replace("\0", "\ufffd")  # no form or database can carry it

    @property
    def _encoding(self) -> str:
        data = self.data or b""
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16"
        return "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"

    def with_text(self, text: str) -> "PartFile":
        """In the encoding and with the line ends that it has."""
        written = (self.data or b"").decode(self._encoding, "replace")
        if text != self.text:
            written = text.replace("\n", "\r\n") if "\r\n" in written else text
        return PartFile(self.path, written.encode(self._encoding))

    def write(self) -> None:
        try:
            if self.data is None:
                self.path.unlink(missing_ok=True)
            else:
                write_whole(self.path, self.data)
        except (GearqcError, OSError):
            raise GearqcError(_CANNOT_WRITE) from None


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def name_in(text: str) -> str:
    """The part that a text is of, even if some other line of it is no TOML."""
    for piece in (text, *text.splitlines()):
        with suppress(ValueError, RecursionError):
            if isinstance(name := tomllib.loads(piece).get("part"), str | int):
                return tidy(str(name))
    return ""


def free_path(folder: Path, name: str) -> Path:
    """For a new part. It is in the folder whatever the name, and is no other file's, on Windows either."""
    taken = {_as_windows_sees(path.name) for path in folder.glob("*")}
    stem = file_stems([name])[name]
    names = (f"{stem}-{number}.toml" if number > 1 else f"{stem}.toml" for number in count(1))
    return folder / next(name for name in names if _as_windows_sees(name) not in taken)


def _as_windows_sees(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
