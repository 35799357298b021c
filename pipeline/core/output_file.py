"""Write a file whole or not at all."""

import secrets
from contextlib import suppress
from pathlib import Path

from pipeline.core.errors import GearqcError


def write_whole(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise GearqcError(
            f"{path}: cannot be written ({error.strerror}); close it if it is open, and check the folder and its space"
        ) from None
