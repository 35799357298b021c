"""Check a part file's text by the model that grades with it, and find the place of each fault."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from pydantic import ValidationError
from tomlkit.exceptions import TOMLKitError

from pipeline.core.errors import GearqcError, message_of
from pipeline.core.messages import Message, Text, say
from pipeline.core.toml_faults import key_fault
from pipeline.core.tomlfile import parse_toml, read_text
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.model import Part
from pipeline.parts.plan import InspectionPlan, Specification, build_plan

FILL_IN = say("fill this in")
_ORIGIN = "part file"


class Fault(NamedTuple):
    #: A field's name or a key of the file, or the table of one; "" for the whole.
    place: str
    text: Text
    #: Nothing is wrong but that it has not been typed yet.
    is_missing: bool = False


class FaultsError(Exception):
    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


def checked(text: str, catalogue: Catalogue) -> InspectionPlan:
    """Raises `FaultsError`. No fault names a path."""
    try:
        part = Part.model_validate(parse_toml(text, _ORIGIN))
        return build_plan(Specification(_ORIGIN, text, _table_text(part.accuracy.table, catalogue)))
    except ValidationError as error:
        # Unknown keys come first, because a misspelt key is also reported as a missing one.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise FaultsError([_of_key(problem) for problem in problems]) from None
    except GearqcError as error:
        raise FaultsError([_of_whole(error.message)]) from None


def fits_the_form(text: str) -> bool:
    """A form cannot show broken TOML, an unknown key, or text in place of a number."""
    try:
        data = parse_toml(text, _ORIGIN)
        tomlkit.parse(text)
        Part.model_validate(data)
    except ValidationError as error:
        kinds = [problem["type"] for problem in error.errors()]
        return not any(kind == "extra_forbidden" or kind.endswith("_type") for kind in kinds)
    except (GearqcError, TOMLKitError):
        return False
    return True


def own_tables(catalogue: Catalogue) -> list[str]:
    """The plant's DIN 3962 tables that a part may name. Any other name could read any file of the server."""
    return sorted({*catalogue.tables, *(path.name for path in catalogue.folder.glob("*.[cC][sS][vV]"))})


def _table_text(name: str | None, catalogue: Catalogue) -> str:
    if not name:
        return ""
    try:
        if name in own_tables(catalogue):
            return read_text(Path(catalogue.folder, name))
    except GearqcError:
        pass
    fault = say("there is no readable table {name!q} beside the part files; choose another", name=name)
    raise FaultsError([Fault("accuracy.table", fault)])


def _of_key(problem: Mapping[str, Any]) -> Fault:
    place = ".".join(map(str, problem["loc"]))
    if problem["type"] in ("missing", "string_too_short"):
        return Fault(place, FILL_IN, True)
    if problem["type"] == "value_error":
        fault = message_of(problem["ctx"]["error"])
        key = fault.get("lower_key") or fault.get("key") or fault.get("name")
        return Fault(f"{place}.{key}" if place and key else place, fault)
    fault = key_fault(Part, problem)
    if fault.get("key") and problem["type"] != "extra_forbidden":
        fault = fault.with_values(key=str(problem["loc"][-1]))
    return Fault(place, fault)


def _of_whole(fault: Message) -> Fault:
    place = ""
    while fault.code == "about" and isinstance(fault.get("remark"), Message):
        place, fault = fault.get("subject"), fault.get("remark")
    return Fault(str(fault.get("name") or "") if place == _ORIGIN else place, fault)
