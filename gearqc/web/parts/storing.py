"""Write or remove a part file, with its line in the log. The database's write lock guards the folder too."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sqlalchemy import Connection

from db.read.names import NotFoundError, part_names
from db.setup_log import SetupChange, log_change
from db.write.regrade import regrade_and_announce
from gearqc.web.parts.editor import Edit
from gearqc.web.parts.faults import Fault, FaultsError, checked
from gearqc.web.site import Site
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.core.vocabulary import tidy
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import InspectionPlan, build_plan
from pipeline.parts.saving import PartFile, free_path, name_in
from pipeline.readers.source import path_text


class StaleError(Exception):
    """The file is no longer what was opened."""

    def __init__(self, now: PartFile | None) -> None:
        super().__init__()
        #: None if it is gone.
        self.now = now


def file_named(catalogue: Catalogue, name: str) -> PartFile | None:
    """Only ever one of the folder's part files, whatever the name."""
    return next((PartFile.read(path) for path in catalogue.files if path.name == name), None)


def file_of_part(catalogue: Catalogue, part: str) -> PartFile | None:
    paths = catalogue.files_of(tidy(part)) or _broken_files_of(catalogue, tidy(part))
    return PartFile.read(paths[0]) if paths else None


def _broken_files_of(catalogue: Catalogue, name: str) -> list[Path]:
    broken = [path for path in catalogue.unnamed_files if path.is_file()]
    return [path for path in broken if name_in(PartFile.read(path).text).casefold() == name.casefold()]


def usable_plan(site: Site, part: str) -> InspectionPlan:
    try:
        return site.job.catalogue().plan(tidy(part))
    except GearqcError:
        raise NotFoundError(
            say("there is no usable part {name!q}; choose or mend it in the list of parts", name=part)
        ) from None


def ready_to_save(site: Site, connection: Connection, edit: Edit) -> tuple[PartFile, InspectionPlan]:
    """The file as it is now, and the plan that it is to hold. Raises `FaultsError` or `StaleError`."""
    catalogue = site.job.catalogue()
    plan = checked(edit.new_text(), catalogue)
    file = _unchanged(catalogue, edit.file, edit.seen) if edit.file else None
    if faults := list(_name_faults(catalogue, file, plan, part_names(connection))):
        raise FaultsError(faults)
    file = file or PartFile(free_path(catalogue.folder, plan.name))
    return file, build_plan(replace(plan.specification, file=path_text(file.path)))


def _unchanged(catalogue: Catalogue, name: str, seen: str) -> PartFile:
    file = file_named(catalogue, name)
    if file is None or file.sha256 != seen:
        raise StaleError(file)
    return file


def _name_faults(
    catalogue: Catalogue, file: PartFile | None, plan: InspectionPlan, stored: list[str]
) -> Iterator[Fault]:
    """Records go by the part's name, so no name may leave its records or take another part's."""
    own, old_name = (file.path, name_in(file.text)) if file else (None, "")
    if old_name != plan.name and _is_last_of_stored(catalogue, own, old_name, stored):
        fault = say(
            "{name} has stored readings, so it keeps its name; add the new one as another name, "
            "or start a new part from this one",
            name=old_name,
        )
        yield Fault("part", fault)
        return
    for place, name in (("part", plan.name), *(("aliases", alias) for alias in plan.part.aliases)):
        had_it = own in catalogue.files_of(name) and (place == "aliases" or name == old_name)
        others = catalogue.files_of(name) if had_it else _claiming(catalogue, name)
        # A part whose file is lost may get a new one under its exact name, but no other part may become it.
        may_take = had_it or name == old_name or (not old_name and plan.name in stored and name == plan.name)
        alike = [one for one in stored if one.casefold() == name.casefold() and one != old_name]
        if any(path != own for path in others) or (alike and not may_take):
            yield Fault(place, say("another part has the name {name!q}; choose another", name=name))


def _claiming(catalogue: Catalogue, name: str) -> list[Path]:
    """A file that cannot be used keeps its part's name too."""
    return [*catalogue.files_like(name), *_broken_files_of(catalogue, name)]


def _is_last_of_stored(catalogue: Catalogue, own: Path | None, name: str, stored: list[str]) -> bool:
    others = filter(None, (catalogue.plan_in(path) for path in catalogue.files_of(name) if path != own))
    return name in stored and all(other.name != name for other in others)


def save(site: Site, edit: Edit, by: str, account: str, reason: str, regrades: bool) -> InspectionPlan:
    concerned = []
    with _undoing() as written, site.database.writing() as connection:
        file, plan = ready_to_save(site, connection, edit)
        new = file.with_text(plan.specification.text)
        if new == file:
            return plan
        log_change(connection, SetupChange("part", plan.name, by, account, reason, file.text, new.text))
        if regrades and plan.name in part_names(connection):
            channels = site.job.notify.channels
            concerned = regrade_and_announce(connection, plan, channels, only_open=True).concerned
            log_change(connection, SetupChange("part", plan.name, by, account, "", new.text, new.text))
        # A regrade takes time, and a text editor knows nothing of the lock.
        if ready_to_save(site, connection, edit)[0] != file:
            raise StaleError(None)
        new.write()
        written.append(file)
    site.follow_up.after(concerned, None)
    return plan


def may_remove(catalogue: Catalogue, connection: Connection, file: PartFile) -> bool:
    return not _is_last_of_stored(catalogue, file.path, name_in(file.text), part_names(connection))


def remove(site: Site, name: str, seen: str, by: str, account: str) -> str:
    """Returns the name under which the log keeps its text. Raises `StaleError` or `GearqcError`."""
    with _undoing() as written, site.database.writing() as connection:
        catalogue = site.job.catalogue()
        file = _unchanged(catalogue, name, seen)
        subject = name_in(file.text) or file.path.name
        if not may_remove(catalogue, connection, file):
            raise GearqcError(say("{name} has stored readings, so it cannot be removed", name=subject))
        log_change(connection, SetupChange("part", subject, by, account, "", file.text, ""))
        PartFile(file.path).write()
        written.append(file)
    return subject


@contextmanager
def _undoing() -> Iterator[list[PartFile]]:
    """Puts these files back if the commit fails, so that no change is in force without its line in the log."""
    written: list[PartFile] = []
    try:
        yield written
    except Exception:
        for file in written:
            file.write()
        raise
