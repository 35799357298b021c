"""The form that asks for a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from gearqc.web.layout import Tabs
from gearqc.web.studies.entries import ENCODINGS, DrawingLimit, Entries
from pipeline.core.language import Language
from pipeline.core.messages import Text, say
from pipeline.reports.blocks import Banner, Cell, Links
from pipeline.reports.documents.study import TITLES

#: What each kind answers, and how it is done.
_GUIDES = {
    "crossed": (
        say("How much of the variation comes from the gauge and the people who use it?"),
        say("Usually 3 appraisers measure the same 10 pieces, 3 times each."),
    ),
    "type1": (
        say("Is the gauge itself precise and on target?"),
        say("Usually one person measures one piece of known size 50 times."),
    ),
    "linearity": (
        say("Does the gauge read too high or too low, and does that change with size?"),
        say("Usually one person measures 5 pieces of known size, 12 times each."),
    ),
}


@dataclass(frozen=True)
class StudyForm:
    template: ClassVar[str] = "study_form.html"

    typed: Mapping[str, str]
    #: Of the file that was sent before, if the server still has it.
    file_name: str
    #: By part: the key and label of each characteristic.
    limits: Mapping[str, Mapping[str, str]]
    encodings: Mapping[str, Text]
    error: Text = ""
    is_folded: bool = False


def study_form(
    entries: Entries,
    file_name: str,
    limits: Mapping[str, DrawingLimit],
    language: Language,
    error: Text = "",
    is_folded: bool = False,
) -> StudyForm:
    by_part: dict[str, dict[str, str]] = {}
    for key, (plan, name) in limits.items():
        by_part.setdefault(plan.name, {})[key] = language.about(plan.labels).label(name)
    return StudyForm(entries.model_dump(), file_name, by_part, ENCODINGS, error, is_folded)


def choice_of_kind(entries: Entries) -> list[Any]:
    """Another kind keeps the file and the entries, but for the reference, which only one kind takes."""
    tabs = []
    for kind, title in TITLES.items():
        other = entries.model_copy(update={"kind": kind, "reference": ""})
        tabs.append(Cell(title, link="" if kind == entries.kind else other.address("/study")))
    question, method = _GUIDES[entries.kind]
    sheet = Cell(say("Download an empty sheet to fill in (Excel)"), link=f"/study/sheet?kind={entries.kind}")
    return [Tabs(tabs), Banner("", question, [method]), Links([sheet])]
