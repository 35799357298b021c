"""One file as a lesson would read it, and the failures that it would hide there."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from flows.job import Job
from gearqc.web.files import doubted_units
from gearqc.web.files.effects import Failure, hidden_failures
from gearqc.web.files.lesson import Lesson
from gearqc.web.files.opened import Reading
from pipeline.core import vocabulary
from pipeline.core.characteristics import UM
from pipeline.core.errors import GearqcError
from pipeline.grading.left_out import left_out
from pipeline.readers.places import parse_place


@dataclass(frozen=True)
class Rereading:
    #: With the profiles as they are.
    before: Reading
    lesson: Lesson
    #: What of the lesson the file has been read by already.
    earlier: Lesson
    #: The job with a lesson as its draft. Raises `GearqcError` for one that makes no profile.
    job_by: Callable[[Lesson], Job]

    def _by(self, lesson: Lesson) -> Reading:
        return Reading(self.before.opened, self.job_by(lesson))

    @cached_property
    def after(self) -> Reading:
        return self._by(self.lesson)

    @property
    def changed_names(self) -> list[str]:
        earlier = self.earlier.columns
        return [name for name, meaning in self.lesson.columns.items() if meaning != earlier.get(name, "")]

    @cached_property
    def other_units(self) -> dict[str, str]:
        """By name, a likelier unit than the one that is taught."""
        lesson = self.lesson
        taught = {
            name: vocabulary.unit(unit)
            for name, unit in lesson.units.items()
            if unit and (unit != self.earlier.units.get(name) or name in self.changed_names)
        }
        if not taught:
            return {}
        found = dict(doubted_units.far_below_limit(self.after.graded, taught))
        if UM in taught.values() and not lesson.check_units:
            found |= doubted_units.like_millimetres(
                self._by(replace(lesson, check_units=True)).graded, taught
            )
        return found

    @cached_property
    def other_readings(self) -> list[Reading]:
        """Today's may show nothing, since the file may be refused. So each new part of the lesson is undone in turn."""
        found = [self.before]
        for lesson in self._other_lessons():
            with suppress(GearqcError):  # wider values may take in a row that says something else
                found.append(self._by(lesson))
        return found

    def _other_lessons(self) -> Iterator[Lesson]:
        lesson, earlier, today = self.lesson, self.earlier, self.before.graded
        if lesson.has_layout or today.refusals or today.batches != self.after.graded.batches:
            for name in self.changed_names:
                yield replace(lesson, columns=lesson.columns | {name: earlier.columns.get(name, "")})
        for name, unit in self.other_units.items():
            # Checked, so that values which are plainly in µm do not become failures in mm.
            yield replace(lesson, units=lesson.units | {name: unit}, check_units=True)
        for place in sorted(lesson.ignored_places - earlier.ignored_places):
            yield lesson.without(place)
        for place in self._places_left_out:
            yield from lesson.with_values_at(parse_place(place))

    @property
    def _places_left_out(self) -> list[str]:
        file, names = self.after.read.file, set(names_left_out(self.after))
        places = [place for place, own in file.beside_values.items() if names & set(own)] if file else []
        return [place for place in places if place not in self.earlier.ignored_places]

    @cached_property
    def hiding(self) -> list[Reading]:
        """The readings of the file that show a failure which the lesson hides."""
        found, seen = [], set[Failure]()
        for reading in self.other_readings:
            if hidden := set(self._hidden_from(reading)) - seen:
                found.append(reading)
                seen |= hidden
        return found

    @cached_property
    def hidden(self) -> list[Failure]:
        return list(dict.fromkeys(failure for one in self.hiding for failure in self._hidden_from(one)))

    def _hidden_from(self, reading: Reading) -> list[Failure]:
        hidden = hidden_failures(reading.graded, self.after.graded)
        if not (hidden and reading is self.before and reading.opened.entry):
            return hidden
        # A stored line keeps its readings when a new unit has it refused.
        kept = {cell[:2] for cell in doubted_units.refused_for_unit(self.after.graded)}
        return [failure for failure in hidden if failure[:2] not in kept]


def names_left_out(reading: Reading) -> list[str]:
    file = reading.read.file
    by_part = left_out(file, reading.read.profile, reading.graded.plans) if file else {}
    return [name for names in by_part.values() for name in names]
