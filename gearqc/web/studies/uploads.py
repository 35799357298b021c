"""The latest study files, in memory only, so that a correction or the PDF needs no second upload."""

import secrets
import threading
from typing import NamedTuple

from fastapi import UploadFile

from gearqc.web.site import safe_file_name
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say

_MOST_FILES, _MOST_MB = 20, 5


class Upload(NamedTuple):
    name: str
    data: bytes


class Uploads:
    def __init__(self) -> None:
        self._files: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def keep(self, file: UploadFile) -> str:
        """Returns its key, which cannot be guessed."""
        data = file.file.read(_MOST_MB * 10**6 + 1)
        if len(data) > _MOST_MB * 10**6:
            raise GearqcError(
                say(
                    "a study's file may have up to {size} MB; save its readings in a file of their own",
                    size=_MOST_MB,
                )
            )
        key = secrets.token_urlsafe(16)
        with self._lock:
            self._files[key] = Upload(safe_file_name(file.filename or ""), data)
            if len(self._files) > _MOST_FILES:
                del self._files[next(iter(self._files))]
        return key

    def get(self, key: str) -> Upload | None:
        return self._files.get(key)
