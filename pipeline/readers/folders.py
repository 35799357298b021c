"""Which files a list of paths stands for."""

import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from pipeline.core.errors import GearqcError
from pipeline.readers.formats import MEASUREMENT_ENDINGS, values_files

PARTS_FOLDER = "parts"
#: Files that quote or repeat readings, and that are never read unless named.
_OTHER_ENDINGS = frozenset({".toml", ".md", ".py", ".html", ".log", ".tmp", ".bak", ".part", ".crdownload"})
_SYSTEMS_OWN = frozenset(
    {"thumbs.db", "desktop.ini", "__macosx", "lost+found", "system volume information", "$recycle.bin"}
)


@dataclass(frozen=True)
class InputFile:
    path: Path
    #: Named by the user, not found in a folder.
    named: bool = True
    #: How many of its bytes to read, where the rest may be unfinished.
    size: int | None = None
    #: The path to put on record, where `path` is only a temporary copy.
    known_as: str = ""
    #: The folder that is ingested or watched, if the file was found below one.
    folder: Path | None = None
    #: Why it cannot be listed, if this is a subfolder. It is refused as a file would be.
    unlisted: str = ""
    #: A link to a folder. It is not followed, since it may lead to files that are read anyway.
    is_link: bool = False

    @property
    def bytes_on_disk(self) -> int:
        with suppress(OSError):
            return self.path.stat().st_size
        return 0

    @property
    def last_change(self) -> str:
        """Tells the versions of what cannot be opened apart."""
        with suppress(OSError):
            status = self.path.stat()
            return f"{status.st_mtime_ns} {status.st_ctime_ns}"
        return ""

    @property
    def must_be_measurements(self) -> bool:
        return self.named or self.path.suffix.lower() in MEASUREMENT_ENDINGS

    @property
    def is_other_kind(self) -> bool:
        if self.unlisted:
            return False
        # Opening and closing a SQLite file would drop this process's locks on it.
        is_database = self.path.name.lower().endswith(
            (".db", ".sqlite", ".sqlite3", "-wal", "-shm", "-journal")
        )
        return is_database or (not self.named and self.path.suffix.lower() in _OTHER_ENDINGS)


def natural_order(text: str) -> list[tuple[str, int]]:
    """Sort key under which L9 comes before L10."""
    return [(word, int(digits or -1)) for word, digits in re.findall(r"([^0-9]*)([0-9]{0,18})", text)]


def find_files(paths: Iterable[Path], leave_out: Iterable[Path] = ()) -> list[InputFile]:
    """Files in the order given; a folder's files, and those of its subfolders, in name order."""
    excluded = {path.resolve() for path in leave_out}
    found: dict[Path, InputFile] = {}
    for path in paths:
        if path.is_dir():
            for listed in walk(path, excluded):
                for file in values_files(listed.path):
                    found.setdefault(file.absolute(), replace(listed, path=file))
        elif matches := [path] if path.exists() else _expand(path):
            found.update(
                (match.absolute(), InputFile(match))
                for match in chain.from_iterable(map(values_files, matches))
            )
        else:
            raise GearqcError(f"{path}: no such file or folder; check the path")
    return list(found.values())


def _expand(pattern: Path) -> list[Path]:
    """Windows shells leave `*.csv` to the program."""
    if "*" not in pattern.name or "**" in pattern.name:
        return []
    files = (
        path
        for path in pattern.parent.glob(pattern.name)
        if path.is_file() and not _is_hidden_name(path.name)
    )
    return sorted(files, key=lambda path: natural_order(path.name))


def walk(folder: Path, excluded: set[Path]) -> list[InputFile]:
    try:
        return list(_below(folder, folder, excluded))
    except OSError as error:
        raise GearqcError(
            f"{error.filename or folder}: cannot be listed ({error.strerror}); check the path and its permissions"
        ) from None


def _below(top: Path, folder: Path, excluded: set[Path]) -> Iterator[InputFile]:
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: natural_order(entry.name))
    for entry in entries:
        path = Path(entry.path)
        if _is_hidden(entry):
            continue
        if entry.is_dir(follow_symlinks=False):
            if entry.name not in (PARTS_FOLDER, "__pycache__") and path.resolve() not in excluded:
                try:
                    yield from _below(top, path, excluded)
                except FileNotFoundError:  # moved away since it was listed
                    continue
                except OSError as error:
                    yield InputFile(path, named=False, folder=top, unlisted=error.strerror or str(error))
        elif _may_be_file(entry):
            yield InputFile(path, named=False, folder=top)
        elif entry.is_dir() and entry.name != PARTS_FOLDER:
            yield InputFile(path, named=False, folder=top, is_link=True)


def _may_be_file(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_file()
    except PermissionError:  # a link into a closed folder, which is refused when it is read
        return True


def _is_hidden_name(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _SYSTEMS_OWN


def _is_hidden(entry: os.DirEntry[str]) -> bool:
    attributes = getattr(entry.stat(), "st_file_attributes", 0) if os.name == "nt" else 0
    return _is_hidden_name(entry.name) or bool(attributes & stat.FILE_ATTRIBUTE_HIDDEN)
