"""What a gauge profile leaves ungraded, although gearqc would take it for a limited characteristic or a verdict."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from pipeline.core import vocabulary
from pipeline.core.columns import labels_in
from pipeline.core.messages import Message, say
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import FolderProfile, GaugeProfile
from pipeline.readers.tables.verdicts import is_verdict

_BY_NAMED = say(
    "The gauge profile {profile!q} leaves {names!q:10} in {files:5} ungraded. A failure there would not show here."
)
_BY_UNNAMED = say(
    "A gauge profile leaves {names!q:10} in {files:5} ungraded. A failure there would not show here."
)


def left_out(
    file: GaugeFile, profile: GaugeProfile, plans: Mapping[str, InspectionPlan]
) -> dict[str, list[str]]:
    """By part, the names as the file has them. It looks at no value, so it is the same for look-alike files."""
    if not (profile.columns or file.beside_values):
        return {}
    found = {}
    for part, plan in plans.items():
        names = [name for name, meaning in _meanings(file, profile, plan) if _hides(name, meaning, plan)]
        if names:
            found[part] = list(dict.fromkeys(names))
    return found


def _meanings(file: GaugeFile, profile: GaugeProfile, plan: InspectionPlan) -> Iterator[tuple[str, str]]:
    """The names for which the profile speaks, each with what it is then taken for."""
    yield from ((name, vocabulary.IGNORE) for names in file.beside_values.values() for name in names)
    for column in (column for table in file.tables for column in table.columns if column.role or column.note):
        name = vocabulary.heading(column.header).name
        if meaning := profile.columns.get(column.header) or profile.columns.get(name):
            yield name, meaning
    for name in filter(profile.columns.__contains__, labels_in(file.readings["name"])):
        yield name, plan.characteristic(name, profile.columns[name])


def _hides(name: str, meaning: str, plan: InspectionPlan) -> bool:
    usual = _usual_meaning(name, plan) or _usual_meaning(vocabulary.without_deviation(name), plan)
    if usual == vocabulary.IGNORE or meaning == "value" or _has_limit(meaning, plan):
        return False
    return _has_limit(usual, plan) or (is_verdict(name) and meaning != "verdict")


def _usual_meaning(name: str, plan: InspectionPlan) -> str:
    return name and plan.characteristic(name, vocabulary.characteristic(name))


def _has_limit(characteristic: str, plan: InspectionPlan) -> bool:
    return characteristic in plan.limits and plan.is_limited(characteristic)


def as_statement(file_name: str, names: list[str], profile: GaugeProfile) -> str:
    """Databases store it. Only the profiles of the folder have names."""
    own = Path(profile.file_name).stem if isinstance(profile, FolderProfile) else ""
    return json.dumps({"file": file_name, "names": names, "profile": own})


def of_other_file(statement: str, file_name: str) -> str:
    return json.dumps(json.loads(statement) | {"file": file_name})


def left_out_notes(statements: Iterable[str]) -> Iterator[Message]:
    """For the signer: one for all files of which a profile leaves out the same."""
    files: dict[tuple[str, ...], set[str]] = {}
    for said in map(json.loads, statements):
        files.setdefault((said["profile"], *said["names"]), set()).add(said["file"])
    for (profile, *names), own in sorted(files.items()):
        yield (_BY_NAMED if profile else _BY_UNNAMED).with_values(
            profile=profile, names=tuple(names), files=tuple(sorted(own))
        )
