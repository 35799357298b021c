"""What the study form takes, and the study that it asks for."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import urlencode

from pydantic import BaseModel

from flows.job import Job
from gearqc.api.studies import Asked, Judged, judge_study
from gearqc.web.studies.uploads import Upload
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, Text, say
from pipeline.core.text import printable
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.text.numbers import parse_numbers
from pipeline.studies.run import measured

Kind = Literal["crossed", "type1", "linearity"]
ENCODINGS: dict[str, Text] = {
    "": say("Detect it"),
    "utf-8": "UTF-8",
    "cp1252": "Windows-1252",
    "big5": "Big5",
    "gbk": "GBK",
    "shift_jis": "Shift JIS",
}
#: A chart draws every reading.
_MOST_READINGS = 5000


class Entries(BaseModel):
    """As typed. Most are the options of the command."""

    kind: Kind = "crossed"
    #: The key of a file that was sent before.
    upload: str = ""
    #: A key of `drawing_limits`.
    limit: str = ""
    tolerance: str = ""
    reference: str = ""
    part: str = ""
    gauge: str = ""
    date: str = ""
    characteristic: str = ""
    unit: str = ""
    sheet: str = ""
    encoding: str = ""

    def address(self, path: str) -> str:
        given = {name: text for name in Entries.model_fields if (text := getattr(self, name))}
        return f"{path}?{urlencode(given)}"


class DrawingLimit(NamedTuple):
    plan: InspectionPlan
    characteristic: str


def drawing_limits(job: Job) -> dict[str, DrawingLimit]:
    """Of every usable part."""
    catalogue = job.catalogue()
    found: dict[str, DrawingLimit] = {}
    for part in catalogue.part_names:
        try:
            plan = catalogue.plan(part)
        except GearqcError:  # two files claim the name, so neither's limits can be trusted
            continue
        found |= {f"{part}: {name}": DrawingLimit(plan, name) for name in measured(plan)}
    return found


def judge(entries: Entries, upload: Upload | None, job: Job) -> Judged:
    if not upload and entries.upload:
        raise GearqcError(say("the server no longer has your file; choose it again"))
    if not upload:
        raise GearqcError(say("choose the file with the readings"))
    limit = drawing_limits(job).get(entries.limit) if entries.limit else None
    if entries.limit and not limit:
        raise GearqcError(say("that part has changed or is gone; choose the part and characteristic again"))
    tolerance = _number(entries.tolerance, say("Tolerance"))
    reference = _number(entries.reference, say("Reference value"))
    characteristic = _text(entries.characteristic) or (limit.characteristic if limit else None)
    subject = {"part": _text(entries.part), "gauge": _text(entries.gauge), "date": _text(entries.date)}
    with tempfile.TemporaryDirectory(prefix="gearqc-study-") as folder:
        path = Path(folder, upload.name)
        path.write_bytes(upload.data)
        asked = Asked(
            path,
            entries.kind,
            tolerance,
            reference,
            characteristic,
            _text(entries.unit),
            entries.sheet,
            subject,
            upload.name,
        )
        judged = judge_study(asked, limit.plan if limit else None, _profiles(job, entries.encoding))
    if limit and (found := judged.result["characteristic"]) != limit.characteristic:
        raise GearqcError(
            say(
                "the readings are of {found!c}, but the limits of {chosen!c}; choose the same for both",
                found=found,
                chosen=limit.characteristic,
            )
        )
    if judged.result["readings"] > _MOST_READINGS:
        raise GearqcError(
            say(
                "a study may have up to {most:,} readings here; check that this is the right file",
                most=_MOST_READINGS,
            )
        )
    return judged


def _text(typed: str) -> str:
    return printable(typed).strip()[:200]


def _number(typed: str, label: Message) -> float | None:
    """A unit is refused, since it might not be that of the readings."""
    if not typed.strip():
        return None
    numbers = parse_numbers([_text(typed)], may_group_thousands=False)
    if numbers.units or math.isnan(numbers.values[0]):
        raise GearqcError(
            say(
                "{label}: {typed!q} is not a plain number; type it without a unit, in the unit of the readings",
                label=label,
                typed=_text(typed),
            )
        )
    return float(numbers.values[0])


def _profiles(job: Job, encoding: str) -> list[GaugeProfile]:
    profiles = job.profiles
    if encoding not in ENCODINGS:
        raise GearqcError(say("choose an encoding from the list"))
    if encoding:
        profiles = replace(profiles, options={**profiles.options, "encoding": encoding})
    try:
        return profiles.current()[0]
    except GearqcError:  # its own words name a path of the server
        raise GearqcError(
            say("a gauge profile is faulty, so the file could be misread; ask an engineer to correct it")
        ) from None
