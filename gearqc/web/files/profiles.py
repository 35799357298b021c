"""The gauge profiles of the folder: what each says, who changed it, and how to undo a wrong lesson."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from db.bulk import AnyRow
from db.read.names import NotFoundError
from db.read.versions import entry_of, latest_at
from db.setup_log import SetupChange, load_changes
from gearqc.web.files import effects
from gearqc.web.files.lesson import LABELS
from gearqc.web.files.profile_files import ProfileFile, StaleError, profile_file, profile_files, write_profile
from gearqc.web.files.roles import ROLES
from gearqc.web.layout import Field, Form, as_sentence, name_field, show
from gearqc.web.listings import link
from gearqc.web.site import PAGE_SIZE, Site, TheSite
from gearqc.web.uploading import Typed
from gearqc.web.visitors import AnEngineer, Anyone, Visitor
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.labels import label_of
from pipeline.core.messages import Text, compose, joined, say
from pipeline.readers.profile import GaugeProfile
from pipeline.reports.blocks import Banner, Cell, Facts, Heading, Links, Note, Table, minute_text

router = APIRouter(include_in_schema=False)
_UNUSABLE = say("It cannot be used, so no file is read. Remove it, and teach the form again.")


@router.get("/profiles")
def profiles(site: TheSite, visitor: Anyone) -> HTMLResponse:
    rows = [
        (Cell(file.name, link=link("/profile", name=file.name)), _in_short(site, file))
        for file in profile_files(site)
    ]
    blocks: list[Any] = [
        Note(
            say(
                "A gauge profile says how to read one kind of file. To make one, check such a file and open it."
            )
        ),
        Table((say("Name"), say("Known by")), rows, "lw")
        if rows
        else Note(say("No form has been taught yet.")),
        Links([Cell(say("Check a file"), link="/upload"), Cell(say("Refused files"), link="/refused")]),
    ]
    if site.job.profiles.listed:
        blocks.append(Note(say("The server's settings hold further profiles, which come first.")))
    return show(site, say("Gauge file"), say("Gauge profiles"), [*blocks, *_log(site, None)])


@router.get("/profile")
def profile(site: TheSite, visitor: Anyone, name: str) -> HTMLResponse:
    return _page(site, visitor, _found(site, name))


@router.post("/profile/remove")
def remove(
    site: TheSite,
    visitor: AnEngineer,
    name: Typed = "",
    version: Typed = "",
    reason: Typed = "",
    by: Typed = "",
) -> Response:
    file, entries = _found(site, name), list[AnyRow]()
    with suppress(GearqcError):  # while a profile is unusable, no file can be read
        entries = effects.files_concerned(site, site.job, file.file_name)
    try:
        write_profile(site, file._replace(version=version), "", visitor.signs_as(by), visitor.account, reason)
    except TransientError:
        raise
    except GearqcError as error:
        return _page(site, visitor, file, error, reason, by)
    effects.read_again(site, entries)
    return RedirectResponse("/profiles", 303)


def _found(site: Site, name: str) -> ProfileFile:
    if file := profile_file(site, name):
        return file
    raise NotFoundError(say("there is no gauge profile {name!q}; it may have been removed", name=name))


def _loaded(site: Site, file: ProfileFile) -> GaugeProfile | None:
    """Raises `GearqcError` if it is unusable."""
    assert site.job.profiles.folder
    return site.job.profiles.of_file(site.job.profiles.folder / file.file_name)


def _in_short(site: Site, file: ProfileFile) -> Text | Cell:
    try:
        found = _loaded(site, file)
    except GearqcError:
        return Cell(_UNUSABLE, "fail")
    if not found:
        return say("It names no files, and is not used.")
    return joined("\n", (compose("{}: {}", *fact) for fact in _known_by(found)))


def _known_by(found: GaugeProfile) -> Iterator[tuple[Text, Text]]:
    labels = found.layout.expect if found.layout else {}
    if found.files != ["*"] or not labels:
        yield say("File names"), ", ".join(found.files)
    if labels:
        yield LABELS, ", ".join(f"{label} ({cell})" for cell, label in labels.items())


def _facts(found: GaugeProfile) -> Iterator[tuple[Text, Text]]:
    yield from _known_by(found)
    if found.part:
        yield say("Part, if a file names none"), found.part
    if layout := found.layout:
        yield ROLES["values"], layout.values
        yield from ((ROLES.get(key, key), " ".join(map(str, own))) for key, own in layout.places.items())
    for name, meaning in found.columns.items():
        yield name, compose("→ {}", ROLES.get(meaning) or label_of(meaning))
    yield from ((name, f"→ {unit}") for name, unit in found.units.items())


def _page(
    site: Site,
    visitor: Visitor,
    file: ProfileFile,
    error: GearqcError | None = None,
    reason: str = "",
    by: str = "",
) -> HTMLResponse:
    blocks: list[Any] = []
    try:
        if found := _loaded(site, file):
            blocks += [Facts(list(_facts(found))), *_changing(site, file, found, visitor)]
    except GearqcError:
        blocks.append(Banner("fail", _UNUSABLE))
    if visitor.may_decide:
        fields = [Field("reason", say("Reason"), value=reason, required=True), *name_field(visitor, by)]
        hidden = [("name", file.name), ("version", file.version)]
        said = as_sentence(error.message) if error else ""
        removing = say("Remove this profile, and read its recent files again without it")
        blocks.append(Form("/profile/remove", say("Remove"), fields, hidden, summary=removing, error=said))
    blocks += [*_log(site, file.name), Links([Cell(say("Gauge profiles"), link="/profiles")])]
    status = 409 if isinstance(error, StaleError) else 422 if error else 200
    return show(site, say("Gauge profile"), file.name, blocks, status)


def _changing(site: Site, file: ProfileFile, found: GaugeProfile, visitor: Visitor) -> Iterator[Any]:
    """A profile is changed on a file, so that its effect can be seen."""
    with site.database.reading() as connection:
        first = entry_of(connection, file.example) if file.example else None
        latest = first and latest_at(connection, first.path)
    if not visitor.may_decide:
        return
    if latest or site.checked.latest_with(file.example):
        way, sha256 = "layout" if found.layout else "columns", latest.sha256 if latest else file.example
        address = link("/file/teach", sha256=sha256, way=way, profile=file.name)
        yield Links([Cell(say("Change this profile"), link=address)])
    else:
        yield Note(say("To change this profile, check one of its files and open it."))
        yield Links([Cell(say("Check a file"), link="/upload")])


def _log(site: Site, name: str | None) -> Iterator[Any]:
    with site.database.reading() as connection:
        changes = load_changes(connection, "profile", name)[:PAGE_SIZE]
    if changes:
        rows = [(minute_text(c.stored_at), c.changed_by, _what(c), c.reason) for c in changes]
        yield Heading(say("Log"))
        yield Table((say("When (UTC)"), say("By"), say("What"), say("Reason")), rows, "lllw")


def _what(change: SetupChange) -> Text:
    if not change.text_after:
        return say("Removed the profile {name}", name=change.subject)
    if change.text_before:
        return say("Changed the profile {name}", name=change.subject)
    return say("Taught the profile {name}", name=change.subject)
