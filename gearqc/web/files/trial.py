"""A lesson tried on its file and on the other stored files that it concerns, before anything is saved."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

from flows.job import Job
from gearqc.web.files import effects
from gearqc.web.files.doubted_units import batches_newly_failed, cells_read, refused_for_unit
from gearqc.web.files.intake import names_batch
from gearqc.web.files.lesson import Lesson, profile_of
from gearqc.web.files.opened import Reading, open_entry
from gearqc.web.files.profile_files import ProfileFile
from gearqc.web.files.rereading import Rereading
from gearqc.web.files.unseen import unseen_in
from gearqc.web.site import Site
from pipeline.core import vocabulary
from pipeline.core.characteristics import MM, UM
from pipeline.core.messages import Text
from pipeline.grading.files import GradedFile, Uploader
from pipeline.readers.taught.form import Form
from pipeline.release.batch import BatchKey

#: More other files than these, or larger ones, would keep a preview waiting.
_TRIED_AT_ONCE, _BYTES_AT_ONCE = 2, 20_000


@dataclass(frozen=True)
class Trial:
    site: Site
    #: With the profiles as they are.
    before: Reading
    file: ProfileFile
    lesson: Lesson
    sheet: Form | None
    #: It is for a preview, which leaves out what would take long.
    is_quick: bool = False
    _jobs: dict[str, Job] = field(default_factory=dict)

    def _text_of(self, lesson: Lesson) -> str:
        return lesson.as_text(self.file.text, self.sheet, self.before.opened.content.source.sha256)

    def _job_by(self, lesson: Lesson) -> Job:
        if (key := repr(lesson)) not in self._jobs:
            text = self.text if lesson == self._whole_lesson else self._text_of(lesson)
            self._jobs[key] = effects.with_draft(self.site.job, self.file.file_name, text)
        return self._jobs[key]

    @cached_property
    def text(self) -> str:
        return self._text_of(self.lesson)

    @cached_property
    def _earlier(self) -> Lesson:
        return Lesson.of_profile(profile_of(self.file.text), self.lesson.has_layout)

    @cached_property
    def _whole_lesson(self) -> Lesson:
        """Mapping columns keeps a profile's layout, which may then come to fit other files."""
        kept = self._earlier
        if self.lesson.has_layout or not kept.values:
            return self.lesson
        return replace(
            self.lesson,
            has_layout=True,
            gears=kept.gears,
            values=kept.values,
            places=kept.places,
            expect=kept.expect,
        )

    def _rereading(self, before: Reading) -> Rereading:
        """To a file that the profile has not read whole, all of it is new."""
        is_read = effects.is_by(before.loaded.choice, self.file.file_name) and not before.graded.refusals
        earlier = self._earlier if is_read else Lesson(self.lesson.has_layout)
        return Rereading(before, self._whole_lesson, earlier, self._job_by)

    @cached_property
    def own(self) -> Rereading:
        return self._rereading(self.before)

    @property
    def after(self) -> Reading:
        return self.own.after

    @cached_property
    def is_partial(self) -> bool:
        """The other files, or the rest of a large one, are still to be tried. Until then it has no seal."""
        if self.before.opened.is_cut or not self.is_quick:
            return self.before.opened.is_cut
        entries = effects.files_to_try(self.site, self.after.job, self.file.file_name)
        sizes = [entry.size for entry in entries if entry.path != self.before.opened.content.source.path]
        return len(sizes) > _TRIED_AT_ONCE or sum(sizes) > _BYTES_AT_ONCE

    @cached_property
    def others(self) -> list[Rereading]:
        """The stored files that it concerns too, oldest first. Raises `GearqcError` if the profile would clash."""
        effects.require_own_files(self.after, self.file.file_name)
        if self.is_partial:
            return []
        entries = effects.files_concerned(self.site, self.after.job, self.file.file_name)
        own_path = self.before.opened.content.source.path
        entries = sorted((entry for entry in entries if entry.path != own_path), key=lambda entry: entry.id)
        files = (open_entry(self.site, entry) for entry in entries)
        return [self._rereading(Reading(opened, self.site.job)) for opened in files if opened.may_be_read]

    @property
    def rereadings(self) -> list[Rereading]:
        return [self.own, *self.others]

    @cached_property
    def hidden(self) -> list[tuple[str, effects.Failure]]:
        """Each with its file's name."""
        return [(one.before.opened.name, failure) for one in self.rereadings for failure in one.hidden]

    @cached_property
    def unseen(self) -> list[Text]:
        return list(dict.fromkeys(what for one in self.rereadings for what in unseen_in(one)))

    @cached_property
    def other_units(self) -> dict[str, str]:
        return {name: unit for one in self.rereadings for name, unit in one.other_units.items()}

    @cached_property
    def _new_units(self) -> set[str]:
        """The names whose unit the lesson changes."""
        before = self._earlier.units
        return {
            name for name, unit in self.lesson.units.items() if vocabulary.unit(unit) != before.get(name, "")
        }

    @cached_property
    def newly_failed(self) -> list[BatchKey]:
        """The batches whose stored values fail only in a new unit."""
        stored = (one for one in self.rereadings if one.before.opened.entry)
        each = (batches_newly_failed(one.before.graded, one.after.graded, self._new_units) for one in stored)
        return list(dict.fromkeys(batch for own in each for batch in own))

    def with_units_checked(self) -> "Trial":
        """So that files from before or after a change between µm and mm are refused, and not misread."""
        if not {UM, MM} & set(map(vocabulary.unit, self.lesson.units.values())):
            return self
        checked = replace(self, lesson=replace(self.lesson, check_units=True), _jobs={})
        return self if self._overrules(checked.after.graded) else checked

    def _overrules(self, checked: GradedFile) -> bool:
        """The engineer gives a unit for the very values that the check refuses."""
        units = {name: vocabulary.unit(unit) for name, unit in self.lesson.units.items()}
        refused = {cell for cell in refused_for_unit(checked) if units.get(cell.name)}
        if not refused:
            return False
        wholly_refused = {cell.name for cell in refused} - {cell.name for cell in cells_read(checked)}
        unread = refused - set(cells_read(self.before.graded))
        return bool(wholly_refused & self._new_units) or any(units[cell.name] == UM for cell in unread)

    @property
    def doubts_unit(self) -> bool:
        return bool(self.other_units or self.newly_failed)

    @property
    def needs_reason(self) -> bool:
        """Also where nothing fails today, since the next file's failure would go unseen."""
        return bool(self.hidden or self.unseen or self.doubts_unit)

    @property
    def seal(self) -> str:
        """Changes with what the preview shows, so that nothing else is saved."""
        if self.is_partial:
            return ""
        failures = sorted({(file, *map(str, failure[:3])) for file, failure in self.hidden})
        shown = (self.text, self.after.graded.setup, failures, self.newly_failed, self.needs_reason)
        return hashlib.sha256(repr(shown).encode()).hexdigest()[:16]

    def store_hidden_failures(self, uploader: Uploader) -> None:
        """Each then holds its batch until a person voids it.

        This comes before the profile is saved, from when the watcher may read any file by it.
        """
        for one in self.rereadings:
            for reading in one.hiding:
                reading.store(uploader)

    def read_again(self, uploader: Uploader, store: bool) -> bool:
        """Once the profile is saved. Returns whether the file is on record."""
        is_wanted = store and names_batch(self.after.graded)
        is_stored = bool(self.before.opened.entry or self.own.hiding or is_wanted)
        for one in self.rereadings if is_stored else self.others:
            one.after.store(uploader)
        return is_stored
