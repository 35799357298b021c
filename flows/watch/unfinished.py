"""Tell when a gauge has finished a file, or how much of a growing one is safe to grade."""

import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.core.errors import FileRefusedError, TransientError
from pipeline.readers.bounds import MIB
from pipeline.readers.detect import read_content
from pipeline.readers.folders import InputFile, natural_order, walk
from pipeline.readers.formats import described_format, description_of, format_of, is_description, load
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.profile_choice import choose_profile
from pipeline.readers.source import Content
from pipeline.readers.text.lines import ends_whole, whole_lines

SETTLE_S = 0.5
#: How long a file that looks unfinished is given, and how long a last line that is very likely cut.
PATIENCE_S, LONG_PATIENCE_S = 10.0, 600.0
# A file server's clock may differ from ours by this much.
_CLOCK_DOUBT_S = 600.0
_WRITE_BUFFER = 512


@dataclass
class _Tracked:
    found: InputFile
    signature: tuple[int, ...]
    changed_at: float
    #: When the oldest change that has not been handed over was seen.
    waiting_since: float | None
    handed_over: int = -1


class Tracker:
    """Follows a folder. A file is offered by `ready` until `done` is called for it."""

    def __init__(
        self,
        folder: Path,
        leave_out: Iterable[Path],
        profiles: Sequence[GaugeProfile],
        settle_s: float = SETTLE_S,
    ) -> None:
        self._folder, self.profiles, self._settle_s = folder.absolute(), profiles, settle_s
        self._leave_out = {path.resolve() for path in leave_out}
        self._files: dict[Path, _Tracked] = {}
        #: Files that cannot be graded yet, and why.
        self.waiting: dict[Path, str] = {}

    @property
    def files(self) -> list[Path]:
        return list(self._files)

    @property
    def has_pending(self) -> bool:
        return any(
            file.waiting_since is not None and path not in self.waiting for path, file in self._files.items()
        )

    @property
    def settles_in_s(self) -> float:
        """Until the next file has been unchanged for long enough."""
        due = (file.changed_at + self._settle_s - time.monotonic() for file in self._files.values())
        return min((seconds for seconds in due if seconds > 0), default=float("inf"))

    def scan(self) -> None:
        now, seen = time.monotonic(), {}
        for found in walk(self._folder, self._leave_out):
            if found.is_other_kind or (not found.unlisted and is_description(found.path)):
                continue
            with suppress(OSError):
                signature, file = _signature(found), self._files.get(found.path)
                if file is None:
                    age = time.time() - max(signature[::2]) / 1e9 if any(signature) else 0
                    file = _Tracked(found, signature, now - max(age - _CLOCK_DOUBT_S, 0), now)
                elif file.signature != signature:
                    file = _Tracked(found, signature, now, file.waiting_since or now)
                seen[found.path] = file
        self._files = seen

    def ready(self) -> list[InputFile]:
        """Oldest first, each with the number of its bytes that may be read."""
        pending = {path: file for path, file in self._files.items() if file.waiting_since is not None}
        being_written = open_for_writing() if pending else set()
        self.waiting, found = {}, []
        for path in sorted(pending, key=lambda path: (pending[path].signature[0], natural_order(path.name))):
            size = self._safe_size(
                path, pending[path], bool(being_written) and path.resolve() in being_written
            )
            if size is not None and size != pending[path].handed_over:
                found.append(replace(pending[path].found, size=size))
        return found

    def done(self, files: Iterable[InputFile]) -> None:
        for found in files:
            if (file := self._files.get(found.path)) and found.size is not None:
                file.handed_over = found.size
                if found.size == file.signature[1]:
                    file.waiting_since = None

    def again(self, paths: Iterable[Path]) -> None:
        for file in filter(None, map(self._files.get, paths)):
            file.waiting_since, file.handed_over = time.monotonic(), -1

    def _safe_size(self, path: Path, file: _Tracked, is_open: bool) -> int | None:
        now, size = time.monotonic(), file.signature[1]
        quiet_s, patience_s = now - file.changed_at, max(PATIENCE_S, self._settle_s)
        described = described_format(path) if len(file.signature) == 2 else None
        if described and (described.needs_description or quiet_s < LONG_PATIENCE_S):
            self.waiting[path] = described.description_paths(path)[0].name
            return None
        if quiet_s >= max(LONG_PATIENCE_S, patience_s):
            return size
        is_overdue = max(quiet_s, now - (file.waiting_since or now)) >= patience_s
        if not is_overdue and (is_open or quiet_s < self._settle_s):
            return None
        try:
            content = load(path, size)
        except (FileRefusedError, TransientError):
            return size if quiet_s >= patience_s else None
        data, is_still, kind = content.data, not is_open and quiet_s >= patience_s, format_of(content)
        if kind.written_at_once:
            is_done = kind.is_complete(content) and not is_open and quiet_s >= self._settle_s
            return size if is_still or (is_done and self._reads(content)) else None
        if kind.is_complete(content):
            return size if is_overdue or self._reads(content) else None
        # A writer's buffer is flushed in round numbers of bytes, wherever the line stands.
        if is_still and size % _WRITE_BUFFER:
            return size
        if is_overdue and not ends_whole(data):
            self.waiting[path] = "the end of its last line"
            return whole_lines(data) or None
        return None

    def _reads(self, content: Content) -> bool:
        """Half a header, or half a workbook, is not worth a refusal yet."""
        if len(content.data) > MIB and not format_of(content).written_at_once:
            return True
        try:
            file = read_content(content, choose_profile(content, self.profiles).usable())
        except FileRefusedError:
            return False
        return not format_of(content).is_cut(file)


def _signature(found: InputFile) -> tuple[int, ...]:
    """Time of change and size, then those of its description. Zeros for what may not be looked at."""
    with suppress(PermissionError):
        stats = [file.stat() for file in (found.path, description_of(found.path)) if file]
        return tuple(number for stat in stats for number in (stat.st_mtime_ns, stat.st_size))
    return 0, 0


def sees_open_files() -> bool:
    """Those of other users' programs. On Linux it takes root's rights."""
    with suppress(OSError):
        return sys.platform == "linux" and bool(Path("/proc/1/exe").readlink())
    return False


def open_for_writing() -> set[Path]:
    """As far as the system shows it: Linux does for its own processes, a file server's included."""
    found = set()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for handle in (process / "fd").iterdir():
                with suppress(OSError):
                    if handle.lstat().st_mode & 0o200:
                        found.add(handle.readlink())
    return found
