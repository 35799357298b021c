"""The log file of a command that keeps running."""

import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

from gearqc.cli.output import TRANSCRIPT
from pipeline.core.errors import GearqcError

FILE_BYTES, OLD_FILES = 5_000_000, 4


def keep_log(path: Path | None) -> None:
    if path is None:
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(path, maxBytes=FILE_BYTES, backupCount=OLD_FILES, encoding="utf-8")
    except OSError as error:
        raise GearqcError(f"{path}: cannot be written ({error.strerror}); name another log file") from None
    handler.setFormatter(logging.Formatter("%(asctime)s  %(message)s", "%Y-%m-%d %H:%M:%S"))
    TRANSCRIPT.addHandler(handler)
    for destination in (handler, logging.StreamHandler()):
        logging.getLogger("gearqc").addHandler(destination)
