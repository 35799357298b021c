"""Read TOML that people write into a pydantic model, with errors that name file, key and remedy."""

import codecs
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from pipeline.core.errors import GearqcError
from pipeline.core.messages import did_you_mean

Model = TypeVar("Model", bound=BaseModel)

_TOML_HINT = 'Put text in straight "quotes", write numbers with a decimal point, and give each key once'
BACKSLASH_HINT = (
    "Between double quotes a backslash starts an escape; write a path in single quotes, as in 'D:\\reports'"
)


class Table(BaseModel):
    """A TOML table in which a misspelt key or a number written as text is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


def read_text(path: Path) -> str:
    """A set-up file's text, as Notepad may have saved it."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise GearqcError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_utf16 else "utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise GearqcError(f"{path}, line {line}: not UTF-8 text; save the file as UTF-8") from None


def parse_toml(text: str, origin: object) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        is_escape = any(word in str(error) for word in ("Unescaped", "hex value", "Escaped"))
        raise GearqcError(
            f"{origin}: not valid TOML: {error}. {BACKSLASH_HINT if is_escape else _TOML_HINT}"
        ) from None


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
    return GearqcError("\n".join(f"{origin}: {_describe(model, problem)}" for problem in problems))


def _describe(model: type[BaseModel], problem: Mapping[str, Any]) -> str:
    location = [str(step) for step in problem["loc"]]
    key = ".".join(location)
    if problem["type"] == "extra_forbidden":
        known = _keys_at(model, location[:-1])
        if location[:-1] and location[-1] in model.model_fields:
            return f"unknown key '{key}'; move '{location[-1]}' above the first [table]"
        return f"unknown key '{key}'{did_you_mean(location[-1], known)}; use one of {', '.join(known)}"
    if problem["type"] == "missing":
        return f"'{key}' is missing; add it"
    message = str(problem["msg"])
    if problem["type"] == "value_error":
        return f"{key}: " * bool(key) + message.removeprefix("Value error, ")
    if problem["type"] in ("model_type", "dict_type"):
        return f"'{key}' must be a table; write [{key}] with its keys below it"
    return f"{key}: {message.replace('Input should', 'must')}; correct it"


def _keys_at(model: type[BaseModel], location: list[str]) -> list[str]:
    for step in location:
        if step in model.model_fields:
            annotation = model.model_fields[step].annotation
            for candidate in (annotation, *get_args(annotation)):
                if isinstance(candidate, type) and issubclass(candidate, BaseModel):
                    model = candidate
    return list(model.model_fields)
