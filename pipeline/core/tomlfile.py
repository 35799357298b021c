"""Read TOML that people write into a pydantic model, with errors that name file, key and remedy."""

import codecs
import errno
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from pipeline.core.errors import GearqcError, about
from pipeline.core.messages import Message, Text, joined, say
from pipeline.core.toml_faults import BACKSLASH_HINT as BACKSLASH_HINT
from pipeline.core.toml_faults import key_fault, syntax_fault

Model = TypeVar("Model", bound=BaseModel)

#: Any other cause is given in the system's words.
_WHY_UNREADABLE: dict[int | None, Message] = {
    errno.ENOENT: say("No such file or directory"),
    errno.EACCES: say("Permission denied"),
    errno.EISDIR: say("Is a directory"),
    errno.ENOTDIR: say("Not a directory"),
    errno.ENAMETOOLONG: say("File name too long"),
    errno.EINVAL: say("Invalid argument"),
}


class Table(BaseModel):
    """A TOML table in which a misspelt key or a number written as text is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


def read_text(path: Path) -> str:
    """A set-up file's text, as Notepad may have saved it."""
    try:
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        cause = _why_unreadable(error)
        raise GearqcError(
            say("{file}: cannot be read ({cause}); check the path", file=str(path), cause=cause)
        ) from None
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_utf16 else "utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise GearqcError(
            say("{file}, line {line}: not UTF-8 text; save the file as UTF-8", file=str(path), line=line)
        ) from None


def _why_unreadable(error: OSError | ValueError) -> Text:
    if isinstance(error, OSError):
        return _WHY_UNREADABLE.get(error.errno, str(error.strerror))
    return _WHY_UNREADABLE[errno.EINVAL]  # the path has a null character


def parse_toml(text: str, origin: object) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        fault = syntax_fault(error)
    # Outside the handler: Dask would send the parser's traceback along, which may be too deep to pickle.
    raise GearqcError(about(origin, fault))


def validate(model: type[Model], data: Mapping[str, Any], origin: object) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise explain(model, error, origin) from None


def load(model: type[Model], path: Path) -> Model:
    return validate(model, parse_toml(read_text(path), path), path)


def explain(model: type[BaseModel], error: ValidationError, origin: object) -> GearqcError:
    # Unknown keys come first, because a misspelt key is also reported as a missing one.
    problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    return GearqcError(joined("\n", (about(origin, key_fault(model, problem)) for problem in problems)))
