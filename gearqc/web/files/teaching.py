"""Teach a file's form: map its columns or point at its cells, see what comes of it, and save the profile."""

from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from starlette.datastructures import FormData

from gearqc.web.files import suggestions
from gearqc.web.files.grid import chosen_form, start_only_blocks
from gearqc.web.files.intake import inspector_of
from gearqc.web.files.lesson import Lesson, profile_of
from gearqc.web.files.opened import Number, Opened, Reading, TheFileToShow, in_full
from gearqc.web.files.profile_files import (
    STALE,
    ProfileFile,
    StaleError,
    new_profile_file,
    profile_file,
    write_profile,
)
from gearqc.web.files.teaching_page import Entries, teaching_page
from gearqc.web.files.trial import Trial
from gearqc.web.files.viewing import WAYS_BACK
from gearqc.web.layout import show
from gearqc.web.listings import link
from gearqc.web.site import Site, TheSite
from gearqc.web.uploading import TheUploader, require_known
from gearqc.web.visitors import AnEngineer, Visitor
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import say
from pipeline.core.text import file_stems, printable
from pipeline.grading.files import Uploader
from pipeline.readers.profile import FolderProfile

router = APIRouter(include_in_schema=False)
Way = Literal["columns", "layout"]


async def _posted(request: Request) -> FormData:
    return await request.form()


def _reading(request: Request, site: Site, opened: Opened, way: Way) -> Reading:
    request.state.ways_back = {say("Back to the file"): opened.address(), **WAYS_BACK}
    if not opened.may_be_read:
        raise GearqcError(say("only the latest version of a gauge's file can be taught; open that"))
    inspector_of(site.job)  # raises while a profile is unusable
    return Reading(opened, site.job, is_for_layout=way == "layout")


@router.get("/file/teach")
def teach(
    request: Request,
    site: TheSite,
    visitor: AnEngineer,
    opened: TheFileToShow,
    way: Way = "layout",
    sheet: Number = 0,
    row: Number = 1,
    profile: str = "",
) -> HTMLResponse:
    """It changes the profile that is named, else the one that reads the file, else it makes a new one."""
    reading = _reading(request, site, opened, way)
    if opened.is_unread:
        whole = opened.address("/file/teach", way=way, sheet=sheet, profile=profile, whole="true")
        return show(site, say("Gauge file"), opened.name, start_only_blocks(opened, whole))
    if file := profile_file(site, profile or reading.profile_name):
        lesson = Lesson.of_profile(profile_of(file.text), way == "layout")
        entries = Entries(file.name, file.version)
    else:
        lesson, stem = _first_lesson(reading, way), Path(opened.name).stem[:40].strip("~. ")
        entries = Entries(file_stems([stem])[stem])
    return teaching_page(site, visitor, reading, lesson, entries, (sheet, row))


def _first_lesson(reading: Reading, way: Way) -> Lesson:
    near = reading.loaded.choice.profile
    if way == "layout" and isinstance(
        near, FolderProfile
    ):  # a form that has shifted starts from its old layout
        lesson = Lesson.of_profile(near, True)
        lesson.part, lesson.expect = "", ""
        return lesson
    if way == "layout":
        return Lesson(True)
    return Lesson(False, suggestions.file_pattern(reading.opened.name))


@router.post("/file/teach")
def try_or_save(
    request: Request,
    site: TheSite,
    visitor: AnEngineer,
    uploader: TheUploader,
    opened: TheFileToShow,
    posted: Annotated[FormData, Depends(_posted)],
    way: Way = "layout",
    sheet: Number = 0,
    row: Number = 1,
) -> Response:
    """It is saved only if `seal` shows that this very outcome was seen."""
    is_quick = not (posted.get("save") or posted.get("try_all") or opened.is_unread)
    opened = opened if is_quick else in_full(site, opened)
    before, lesson = _reading(request, site, opened, way), Lesson.of_form(posted, way == "layout")
    typed = {key: printable(str(posted.get(key, ""))).strip() for key in ("name", "version", "reason", "by")}
    entries, trial = Entries(**typed, store=bool(posted.get("store")) or "seal" not in posted), None
    try:
        trial = _tried(site, before, lesson, entries, sheet, is_quick)
        if posted.get("save") and trial.seal and posted.get("seal") == trial.seal:
            return _save(trial, entries, visitor, uploader)
        if posted.get("save"):
            raise GearqcError(say("the entries have changed since you saw the result; look at it, then save"))
    except TransientError:
        raise
    except GearqcError as error:
        return teaching_page(site, visitor, before, lesson, entries, (sheet, row), trial, error)
    return teaching_page(site, visitor, before, lesson, entries, (sheet, row), trial)


def _tried(
    site: Site, before: Reading, lesson: Lesson, entries: Entries, sheet: int, is_quick: bool
) -> Trial:
    form = chosen_form(before, sheet)
    if lesson.has_layout and form and not lesson.expect:
        lesson.expect = " ".join(suggestions.fixed_labels(lesson.layout(form), form))
    require_known(site, lesson.part)
    trial = Trial(site, before, _file_of(site, entries), lesson, form, is_quick).with_units_checked()
    trial.others  # noqa: B018 - so that a fault shows before the page is made
    if not before.opened.is_cut:
        trial.hidden, trial.unseen  # noqa: B018
    return trial


def _file_of(site: Site, entries: Entries) -> ProfileFile:
    if not entries.version:
        return new_profile_file(site, entries.name)
    file = profile_file(site, entries.name)
    if not file or file.version != entries.version:
        raise StaleError(STALE)
    return file


def _save(trial: Trial, entries: Entries, visitor: Visitor, uploader: Uploader) -> Response:
    if trial.after.read.refusal:
        raise GearqcError(say("the file cannot be read in this way; correct the entries"))
    if trial.doubts_unit and not entries.reason:
        raise GearqcError(say("this unit may be wrong; correct it, or give the reason"))
    if trial.needs_reason and not entries.reason:
        raise GearqcError(say("this leaves something of the file ungraded; give the reason"))
    by = visitor.signs_as(entries.by)
    trial.store_hidden_failures(uploader)
    write_profile(trial.site, trial.file, trial.text, by, visitor.account, entries.reason)
    opened = trial.before.opened
    if trial.read_again(uploader, entries.store) and opened.upload:
        return RedirectResponse(link("/file", sha256=opened.content.source.sha256), 303)
    return RedirectResponse(opened.address(), 303)
