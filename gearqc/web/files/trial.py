"""A lesson tried on its file, before anything is saved."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

from db.bulk import AnyRow
from gearqc.web.files import effects
from gearqc.web.files.intake import names_batch
from gearqc.web.files.lesson import Lesson, profile_of
from gearqc.web.files.opened import Reading
from gearqc.web.files.profile_files import ProfileFile
from gearqc.web.files.roles import ROLES
from gearqc.web.site import Site
from pipeline.core.columns import is_blank, labels_in
from pipeline.core.vocabulary import IGNORE
from pipeline.grading.files import Uploader
from pipeline.readers.taught.form import Form


@dataclass(frozen=True)
class Trial:
    site: Site
    #: With the profiles as they are.
    before: Reading
    file: ProfileFile
    lesson: Lesson
    sheet: Form | None

    def _text_of(self, lesson: Lesson) -> str:
        return lesson.as_text(self.file.text, self.sheet, self.before.opened.content.source.sha256)

    def _reading_by(self, text: str) -> Reading:
        return Reading(self.before.opened, effects.with_draft(self.site.job, self.file.file_name, text))

    @cached_property
    def text(self) -> str:
        return self._text_of(self.lesson)

    @cached_property
    def after(self) -> Reading:
        return self._reading_by(self.text)

    @cached_property
    def others(self) -> list[AnyRow]:
        """The stored files that it concerns too. Raises `GearqcError` if the profile would clash."""
        effects.require_own_files(self.after, self.file.file_name)
        entries = effects.files_concerned(self.site, self.after.job, self.file.file_name)
        return [entry for entry in entries if entry.path != self.before.opened.content.source.path]

    @cached_property
    def _earlier(self) -> Lesson:
        return Lesson.of_profile(profile_of(self.file.text), self.lesson.has_layout)

    @property
    def _changed_names(self) -> list[str]:
        earlier = self._earlier.columns
        return [name for name, meaning in self.lesson.columns.items() if meaning != earlier.get(name, "")]

    @cached_property
    def with_hidden_failures(self) -> list[Reading]:
        """The readings of the file that show a failure which the lesson hides.

        Today's may show none, since the file may be refused. So the lesson is also tried without the places that
        it newly ignores, and without each new mapping in turn.
        """
        lesson, earlier = self.lesson, self._earlier
        lessons = [replace(lesson, places=lesson.places | {IGNORE: earlier.places.get(IGNORE, "")})]
        lessons += [
            replace(lesson, columns=lesson.columns | {name: earlier.columns.get(name, "")})
            for name in self._changed_names
        ]
        tried = [
            self.before,
            *(self._reading_by(self._text_of(one)) for one in lessons if one != self.lesson),
        ]
        found, seen = [], set[effects.Failure]()
        for reading in tried:
            if hidden := set(effects.hidden_failures(reading.graded, self.after.graded)) - seen:
                found.append(reading)
                seen |= hidden
        return found

    @property
    def hidden(self) -> list[effects.Failure]:
        each = (effects.hidden_failures(one.graded, self.after.graded) for one in self.with_hidden_failures)
        return list(dict.fromkeys(failure for own in each for failure in own))

    @property
    def needs_reason(self) -> bool:
        """Also where nothing fails today, since the next file's failure would go unseen."""
        file = self.before.read.file
        known = file.readings["name"].array[~is_blank(file.readings["characteristic"])] if file else None
        remapped = (name for name in self._changed_names if self.lesson.columns[name] in ROLES)
        is_ungraded = known is not None and not set(labels_in(known)).isdisjoint(remapped)
        return bool(self.hidden or is_ungraded or self.lesson.ignored - self._earlier.ignored)

    @property
    def seal(self) -> str:
        """Changes with what the preview shows, so that nothing else is saved."""
        shown = (self.text, self.after.graded.setup, [failure[:3] for failure in self.hidden])
        return hashlib.sha256(repr(shown).encode()).hexdigest()[:16]

    def read_again(self, uploader: Uploader, store: bool) -> bool:
        """Once the profile is saved. Returns whether the file is on record.

        A hidden failure goes on record first, where it holds its batch until a person voids it.
        """
        opened, hiding = self.before.opened, self.with_hidden_failures
        is_stored = bool(opened.entry or hiding or (store and names_batch(self.after.graded)))
        for reading in [*hiding, self.after] if is_stored else ():
            reading.store(uploader)
        effects.read_again(self.site, self.others)
        return is_stored
