"""Uploads that were checked lately, so that they can be stored or looked at without being sent again."""

import hashlib
import threading
from dataclasses import dataclass, field
from functools import cached_property

from pipeline.readers.uploads import Given

_MOST_UPLOADS, _MOST_BYTES = 200, 100_000_000


@dataclass(frozen=True)
class Upload:
    #: By file name.
    files: dict[str, bytes] = field(repr=False)
    given: Given

    @cached_property
    def hashes(self) -> dict[str, str]:
        return {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}

    @property
    def key(self) -> str:
        return hashlib.sha256(repr((self.hashes, self.given)).encode()).hexdigest()[:32]


class CheckedUploads:
    """They are only in memory, since a check stores nothing. The oldest make room."""

    def __init__(self) -> None:
        self._uploads: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def keep(self, upload: Upload) -> None:
        with self._lock:
            self._uploads.pop(upload.key, None)
            self._uploads[upload.key] = upload
            while len(self._uploads) > 1 and (len(self._uploads) > _MOST_UPLOADS or self._size > _MOST_BYTES):
                del self._uploads[next(iter(self._uploads))]

    @property
    def _size(self) -> int:
        return sum(len(data) for upload in self._uploads.values() for data in upload.files.values())

    def get(self, key: str) -> Upload | None:
        return self._uploads.get(key)

    def latest_with(self, sha256: str) -> Upload | None:
        with self._lock:
            return next(
                (one for one in reversed(self._uploads.values()) if sha256 in one.hashes.values()), None
            )
