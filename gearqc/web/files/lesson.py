"""What an engineer teaches about a file, as its form holds it and as a gauge profile."""

import re
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field, replace
from typing import Any

import tomlkit
from pydantic import ValidationError
from starlette.datastructures import FormData

from gearqc.web.files.profile_files import EXAMPLE
from gearqc.web.files.roles import ROLES
from pipeline.core.errors import GearqcError, message_of
from pipeline.core.messages import Message, Text, compose, say
from pipeline.core.tomlfile import Model
from pipeline.core.vocabulary import IGNORE, tidy
from pipeline.readers.layout import Layout
from pipeline.readers.places import Place, parse_place, parse_range
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.taught.form import Form

#: The keys of a layout that say where something stands.
PLACES = [key for key in ROLES if key in Layout.model_fields and key != "values"]
CHOICES, SWITCHES = ("encoding", "date_order", "decimal"), ("sample_numbers", "overwrites", "deviations")
LABELS = say("Fixed labels")
_BETWEEN_PATTERNS = "|"


@dataclass
class Lesson:
    """All as it was typed."""

    has_layout: bool
    files: str = ""
    part: str = ""
    #: By the name of a column or row.
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    choices: dict[str, str] = field(default_factory=dict)
    switches: list[str] = field(default_factory=list)
    gears: str = "columns"
    values: str = ""
    places: dict[str, str] = field(default_factory=dict)
    expect: str = ""
    #: Not typed: a trial decides on it.
    check_units: bool = False

    @classmethod
    def of_profile(cls, profile: GaugeProfile, has_layout: bool) -> "Lesson":
        lesson = cls(has_layout, "", profile.part, dict(profile.columns), dict(profile.units))
        if profile.files != ["*"] or ("files" in profile.model_fields_set and not profile.layout):
            lesson.files = f" {_BETWEEN_PATTERNS} ".join(profile.files)
        lesson.choices = {key: getattr(profile, key) or "" for key in CHOICES}
        lesson.switches = [key for key in SWITCHES if getattr(profile, key)]
        if layout := profile.layout:
            lesson.gears, lesson.values, lesson.expect = layout.gears, layout.values, " ".join(layout.expect)
            lesson.places = {key: " ".join(getattr(layout, key)) for key in PLACES}
        return lesson

    @classmethod
    def of_form(cls, form: FormData, has_layout: bool) -> "Lesson":
        def typed(name: str) -> str:
            return tidy(str(form.get(name, "")))

        def by_name(key: str) -> dict[str, str]:
            pairs = zip(form.getlist("column"), form.getlist(key), strict=False)
            return {tidy(str(name)): tidy(str(text)) for name, text in pairs}

        return cls(
            has_layout,
            str(form.get("files", "")).strip(),
            typed("part"),
            by_name("meaning"),
            by_name("unit"),
            {key: typed(key) for key in CHOICES},
            [key for key in SWITCHES if typed(key)],
            typed("gears") or "columns",
            typed("values").upper(),
            {key: typed(f"at_{key}").upper() for key in PLACES if has_layout},
            typed("expect").upper(),
        )

    def places_of(self, *keys: str) -> set[str]:
        return {str(parse_place(word)) for key in keys for word in _words(self.places.get(key, ""))}

    @property
    def ignored_places(self) -> set[str]:
        return self.places_of(IGNORE)

    def without(self, place: str) -> "Lesson":
        """Nothing is pointed at there."""
        places = {
            key: " ".join(word for word in _words(text) if str(parse_place(word)) != place)
            for key, text in self.places.items()
        }
        return replace(self, places=places)

    def with_values_at(self, place: Place) -> Iterator["Lesson"]:
        """With the values widened to that row or column; and with only that, in case a heading lies between."""
        lesson, values = self.without(str(place)), parse_range(self.values)
        yield lesson
        if values.meets(place):
            return
        first = Place(values.rows[0], values.columns[0])
        last = Place(values.rows[-1], values.columns[-1])
        if place.row is None:
            start, end = first._replace(column=place.column), last._replace(column=place.column)
        else:
            start, end = first._replace(row=place.row), last._replace(row=place.row)
        yield replace(lesson, values=f"{min(first, start)}:{max(last, end)}")
        yield replace(lesson, values=f"{start}:{end}")

    def layout(self, sheet: Form | None) -> Layout:
        """The labels are the texts that `sheet` has in their cells."""
        if not self.values or not self.places.get("characteristic"):
            raise GearqcError(say("point at the values, and at the names of their characteristics"))
        for label, text, parse in (
            (ROLES["values"], self.values, parse_range),
            *((ROLES[key], word, parse_place) for key in self.places for word in _words(self.places[key])),
            *((LABELS, word, parse_place) for word in _words(self.expect)),
        ):
            try:
                parse(text)
            except ValueError as error:
                raise GearqcError(_about(label, message_of(error))) from None
        keys = {key: _words(text) for key, text in self.places.items()}
        keys_of_layout = {"gears": self.gears, "values": self.values, "expect": self._labels(sheet)}
        return _checked(Layout, keys | keys_of_layout)

    def _labels(self, sheet: Form | None) -> dict[str, str]:
        labels = {}
        for place in map(parse_place, _words(self.expect)):
            labels[str(place)] = sheet.text(place.row or 0, place.column or 0).strip() if sheet else ""
            if not place.is_cell or not tidy(labels[str(place)]):
                fault = say("{place} is no cell with a text; point at one that has", place=str(place))
                raise GearqcError(_about(LABELS, fault))
        return labels

    def as_text(self, earlier: str, sheet: Form | None, example: str) -> str:
        """The earlier profile with this lesson in it. Its comments and other keys stay."""
        if EXAMPLE not in earlier:
            earlier = f"{EXAMPLE}{example}\n{earlier}"
        document = tomlkit.parse(earlier)
        patterns = [one.strip() for one in self.files.split(_BETWEEN_PATTERNS) if one.strip()]
        switches = {key: key in self.switches for key in SWITCHES}
        _update(document, {"files": patterns, "part": self.part, **self.choices, **switches})
        _update(document, {"check_units": self.check_units})
        _update_table(document, "columns", self.columns)
        _update_table(document, "units", self.units)
        if self.has_layout:
            layout = self.layout(sheet)
            places = {key: _in_short(getattr(layout, key)) for key in PLACES}
            _update_table(document, "layout", {"gears": layout.gears, "values": layout.values, **places})
            expect = tomlkit.inline_table()
            expect.update(layout.expect)
            _update_table(document, "layout", {"expect": expect})
        text = tomlkit.dumps(document)
        profile = profile_of(text)
        if not (patterns or (profile.layout and profile.layout.expect)):
            if self.has_layout:
                raise GearqcError(say("point at some fixed labels, by which this form is known"))
            raise GearqcError(say("give the names of the files that this is for"))
        return text


def profile_of(text: str) -> GaugeProfile:
    return _checked(GaugeProfile, tomllib.loads(text))


def _checked(model: type[Model], keys: Mapping[str, Any]) -> Model:
    """The model decides. Its own explanation is for someone who edits the file."""
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error")
        said = message_of(cause) if cause else None
        if said and said.get("key") in ROLES:
            raise GearqcError(said.with_values(key=ROLES[said.get("key")])) from None
        raise GearqcError(say("these entries do not make a usable gauge profile; check them")) from None


def _about(label: Text, fault: Message) -> Message:
    return compose("{}: {}", label, fault)


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[\s,;]+", text) if word]


def _in_short(places: tuple[str, ...]) -> str | list[str]:
    return places[0] if len(places) == 1 else list(places)


def _update(table: MutableMapping[str, Any], keys: Mapping[str, Any]) -> None:
    """An empty value takes its key out."""
    for key, value in keys.items():
        if not value:
            table.pop(key, None)
        elif table.get(key) != value:
            table[key] = value


def _update_table(document: tomlkit.TOMLDocument, name: str, keys: Mapping[str, Any]) -> None:
    if name in document or any(keys.values()):
        _update(document.setdefault(name, tomlkit.table()), keys)
