"""The page of one file: what was read as what, and how to put it right."""

from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from db.read.versions import last_version, latest_at
from gearqc.web.files import corrections, verdicts
from gearqc.web.files.grid import grid_blocks, start_only_blocks
from gearqc.web.files.intake import as_given
from gearqc.web.files.large import ROWS_SHOWN
from gearqc.web.files.opened import Number, Opened, Reading, TheFile, TheFileToShow
from gearqc.web.layout import Field, Form, as_sentence, show
from gearqc.web.listings import link
from gearqc.web.site import Site, TheSite
from gearqc.web.uploading import Again, TheUploader, Typed, require_known
from gearqc.web.visitors import AnEngineer, Anyone, Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Text, say
from pipeline.grading.remarks import Remark
from pipeline.grading.typed import BENCH
from pipeline.readers.uploads import Given, is_upload
from pipeline.release.checking import check_graded
from pipeline.reports.blocks import Cell, Heading, Links, Note

router = APIRouter(include_in_schema=False)
WAYS_BACK = {say("Gauge profiles"): "/profiles", say("Check a file"): "/upload"}


@router.get("/file")
def file_page(
    request: Request,
    site: TheSite,
    visitor: Anyone,
    opened: TheFileToShow,
    sheet: Number = 0,
    row: Number = 1,
) -> Response:
    if opened.entry and opened.entry.format == BENCH:  # what was typed there is no file to a user
        for status in corrections.batches_of(site, opened.entry, with_vanished=True).values():
            return RedirectResponse(link("/batch", part=status.part, batch=status.batch, tab="log"), 303)
    request.state.ways_back = WAYS_BACK
    return _page(site, visitor, opened, sheet, row)


@router.post("/file/read")
def read_again(
    site: TheSite,
    visitor: AnEngineer,
    uploader: TheUploader,
    opened: TheFile,
    part: Typed = "",
    batch: Typed = "",
) -> Response:
    """A stored upload can be given its part, and a batch as long as it has given no readings."""
    if not (opened.entry and opened.may_be_read):
        return RedirectResponse(opened.address(), 303)
    given = opened
    if is_upload(opened.entry.path):
        try:
            given = opened.with_given(as_given(site, part or opened.given.part, opened.given.batch or batch))
            require_known(site, given.given.part)
            if opened.entry.readings and given.given.batch != opened.given.batch:
                raise GearqcError(say("its readings are stored already; move them to that batch instead"))
        except GearqcError as error:
            return _page(site, visitor, opened, 0, 1, Given(part, batch), as_sentence(error.message))
    Reading(given, site.job).store(uploader)
    return RedirectResponse(given.address(), 303)


def _page(
    site: Site,
    visitor: Visitor,
    opened: Opened,
    sheet: int,
    row: int,
    typed: Given | None = None,
    error: Text = "",
) -> HTMLResponse:
    reading = Reading(opened, site.job)
    results = check_graded([reading.graded])
    stored = corrections.batches_of(site, opened.entry) if opened.entry else {}
    if opened.entry:  # so that a file which now reads well does not show green for a batch that is held
        results.batches = sorted(stored.values(), key=lambda status: not status.holds)
    sheet_numbers = {form.name: number for number, form in enumerate(reading.sheets.forms)}

    def grid_address(**where: object) -> str:
        return opened.address(**where) + "#cells"

    def place_of(refusal: Remark) -> str:
        first_row = max(refusal.line - 1, 0) // ROWS_SHOWN * ROWS_SHOWN + 1
        return grid_address(sheet=sheet_numbers.get(refusal.sheet, 0), row=first_row)

    def contents() -> Iterator[Any]:
        yield from verdicts.remarks_blocks(results, visitor, place_of)
        yield Heading(say("What was read as what"), anchor="cells")
        yield from grid_blocks(reading, sheet, row, grid_address)

    if opened.entry:
        lines = [
            say("The file is stored. This page shows how it reads with today's parts and gauge profiles.")
        ]
    else:
        lines = [say("Nothing was stored.")] if opened.upload else []
    lead: list[Any] = [verdicts.counts_banner(results, lines)]
    gears = list(verdicts.gears_blocks(results, in_short=True))
    if opened.is_cut:  # a gear or batch that passes in the start may fail further down
        lead = start_only_blocks(opened, opened.address(whole="true", row=row), _on_record(opened))
        gears = []
    blocks = [
        *lead,
        *(corrections.left_behind(site, opened.entry, stored, visitor) if opened.entry else ()),
        *_next_steps(site, reading, visitor, sheet),
        *verdicts.batches_blocks(
            results.batches if opened.entry or not opened.is_cut else [], bool(opened.entry)
        ),
        *(() if opened.is_unread else contents()),
        *_storing(opened, visitor, typed or opened.given, error),
        *(corrections.moves(site, opened.entry, stored, visitor) if opened.entry else ()),
        *gears,
    ]
    return show(site, say("Gauge file"), opened.name, blocks, 422 if error else 200, "file.html")


def _on_record(opened: Opened) -> list[Text]:
    if not opened.entry:
        return [say("Nothing was stored.")]
    return [say("When it was stored, all of it was judged. Refusals: {count:,}.", count=opened.entry.refused)]


def _next_steps(site: Site, reading: Reading, visitor: Visitor, sheet: int) -> Iterator[Any]:
    opened, steps = reading.opened, []
    if opened.entry and not opened.may_be_read:
        with site.database.reading() as connection:
            at_path = latest_at(connection, opened.entry.path) or opened.entry
            latest = last_version(connection, at_path.file_id)
        if latest and latest.sha256 != opened.entry.sha256:
            yield Note(say("A later version of this file is stored."))
            address = link("/file", sha256=latest.sha256, file=latest.file_id)
            steps.append(Cell(say("Open the latest version"), link=address))
    if not opened.is_unread:
        steps += _ways_to_teach(reading, visitor, sheet)
        if opened.may_be_read and not visitor.may_decide and reading.graded.remarks:
            yield Note(say("An engineer can teach gearqc to read this file."))
    if not opened.upload:
        steps.append(
            Cell(say("Download the file"), link=link("/source", sha256=opened.content.source.sha256))
        )
    yield Links(steps)


def _ways_to_teach(reading: Reading, visitor: Visitor, sheet: int) -> Iterator[Cell]:
    opened = reading.opened
    if opened.may_be_read and visitor.may_decide:
        yield Cell(say("Map its columns"), link=opened.address("/file/teach", way="columns", sheet=sheet))
        if reading.sheets.has_cells:
            yield Cell(say("Teach its layout"), link=opened.address("/file/teach", way="layout", sheet=sheet))
    if name := reading.profile_name:
        yield Cell(say("Gauge profile {name}", name=name), link=link("/profile", name=name))
    elif reading.loaded.choice.refusal:
        yield Cell(say("Gauge profiles"), link="/profiles")


def _storing(opened: Opened, visitor: Visitor, given: Given, error: Text) -> Iterator[Any]:
    if opened.upload:
        yield Again(opened.upload, given)
    elif opened.entry and opened.may_be_read and visitor.may_decide:
        fields = []
        if is_upload(opened.entry.path):
            fields.append(Field("part", say("Part"), value=given.part))
            # Readings leave a batch only by a signed move.
            if not (opened.given.batch or opened.entry.readings):
                fields.append(Field("batch", say("Batch"), value=given.batch))
        yield Form(opened.address("/file/read"), say("Read the file again"), fields, error=error)
