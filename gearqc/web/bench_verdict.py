"""What the bench answers to a typed value."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from db.bench import BenchGear
from pipeline.core.characteristics import DEFECTS
from pipeline.core.labels import word_for
from pipeline.core.messages import Text, compose, in_capitals, say
from pipeline.grading.typed import typed_path
from pipeline.parts.limit import value_text
from pipeline.reports.blocks import Banner
from pipeline.reports.documents.results import reading_name


class Answer(NamedTuple):
    banners: Sequence[Banner] = ()
    #: Names the gear and characteristic, so that nobody takes it for the next prompt's.
    about: Text = ""
    is_verdict: bool = False


def last_value(serial: str, name: Text) -> Text:
    return say("Last value: gear {serial}, {name}", serial=serial, name=name)


def reading_under(gear: BenchGear, key: str) -> Mapping[str, Any] | None:
    """The gear's reading that was typed under this key, if it counts."""
    file = typed_path(key).rpartition("/")[2]
    return next((reading for reading in gear.readings if reading["file"] == file), None)


def verdict_banner(gear: BenchGear, serial: str, key: str) -> Banner:
    """From what is stored, so that it can never say "stored" untruly."""
    reading = reading_under(gear, key)
    if not reading:
        return Banner(
            "incomplete",
            say("Gear {serial}: that value does not count", serial=serial),
            [
                say(
                    "It is on record, but was not judged or has been replaced. "
                    "Keep the gear apart, and tell an engineer."
                )
            ],
        )
    unit = reading["unit"] or ""
    names: dict[str, Text] = {"name": reading_name(reading), "serial": serial}
    if reading["margin"] is None or unit == DEFECTS:
        said = say("{name} of gear {serial} is stored.", **names)
    else:
        names["margin"] = value_text(abs(reading["margin"]), unit, reading["decimals"])
        said = (
            say("{name} of gear {serial} is stored. It lies {margin} outside the limit.", **names)
            if reading["margin"] < 0
            else say("{name} of gear {serial} is stored. It lies {margin} inside the limit.", **names)
        )
    lines = [said]
    if gear.verdict == "fail" and reading["verdict"] != "fail":
        lines.append(say("This gear has failed on another value. Keep it apart."))
    value = value_text(reading["value"], unit, reading["decimals"])
    title = compose("{}  {}", in_capitals(word_for(reading["verdict"])), value)
    return Banner(reading["verdict"], title, lines)
