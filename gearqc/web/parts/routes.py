"""The addresses of the list of parts, and of making, changing and removing one."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, File, Request, UploadFile
from fastapi import Form as Posted
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from starlette.datastructures import FormData

from db.read.names import NotFoundError, plan_as_of
from gearqc.web.layout import Form, as_sentence, name_field, show
from gearqc.web.listings import link
from gearqc.web.parts import history, regrading, starting, storing
from gearqc.web.parts.editor import Edit, editor_page
from gearqc.web.parts.faults import Fault, FaultsError
from gearqc.web.parts.listing import list_page
from gearqc.web.parts.review import review_page, stale_page
from gearqc.web.parts.sections import ROWS
from gearqc.web.parts.storing import StaleError, file_named, file_of_part
from gearqc.web.parts.values import Values, empty_row
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import AnEngineer, Anyone, Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Text, say
from pipeline.core.text import printable
from pipeline.parts.saving import PartFile, name_in
from pipeline.reports.blocks import Cell, Links, Note

router = APIRouter(include_in_schema=False)
router.include_router(history.router)
router.include_router(regrading.router)

#: Each dimension has ten, and a drawing may have hundreds.
_MOST_FIELDS = 20_000
_LONGEST_REASON = 2_000
_NO_SUCH_PART = say("there is no usable part {name!q}; choose or mend it in the list of parts")


async def _form(request: Request) -> FormData:
    return await request.form(max_fields=_MOST_FIELDS)


TheForm = Annotated[FormData, Depends(_form)]


@router.get("/parts")
def parts(site: TheSite, visitor: Anyone) -> HTMLResponse:
    return list_page(site, visitor)


@router.get("/parts/edit")
def open_form(
    site: TheSite,
    visitor: AnEngineer,
    part: str = "",
    file: str = "",
    like: str = "",
    name: str = "",
    version: int | None = None,
) -> HTMLResponse:
    catalogue = site.job.catalogue()
    if not (part or file or like):
        return editor_page(site, starting.from_nothing(name))
    found = file_named(catalogue, file) if file else file_of_part(catalogue, part or like)
    if version is not None:
        return editor_page(site, Edit.of(history.earlier_text(site, part, version), found))
    if found:
        return editor_page(
            site, Edit.of(found.text, found) if part or file else starting.from_part(found, name)
        )
    with site.database.reading() as connection:
        last_used = plan_as_of(connection, part)
    if last_used is None:
        raise NotFoundError(_NO_SUCH_PART.with_values(name=part or file or like))
    return editor_page(site, Edit.of(last_used.specification.text))


@router.post("/parts/draft")
def draft(site: TheSite, visitor: AnEngineer, file: Annotated[list[UploadFile], File()]) -> HTMLResponse:
    try:
        return editor_page(site, starting.from_gauge_file(site, file))
    except GearqcError as error:
        return list_page(site, visitor, as_sentence(error.message))


@router.post("/parts/edit")
def go_on(site: TheSite, visitor: AnEngineer, form: TheForm) -> HTMLResponse:
    """Stores nothing. `do` says which button was pressed."""
    edit, button = Edit.posted(form), form.get("do")
    try:
        if button == "review":
            return review_page(site, visitor, edit, {})
        if button == "text":
            edit = replace(edit, text=edit.new_text(), values=None)
    except FaultsError as error:
        return editor_page(site, edit, error.faults, 422)
    except StaleError as error:
        return stale_page(site, edit, error.now)
    except GearqcError as error:
        return editor_page(site, edit, [Fault("", error.message)], 503)
    if button == "form":
        edit = edit.in_form()
        return editor_page(site, edit, status=200 if edit.values else 422)
    if edit.values:
        _add_or_remove_row(edit.values, str(button))
    return editor_page(site, edit)


def _add_or_remove_row(values: Values, button: str) -> None:
    for rows in ROWS:
        numbered = enumerate(values.rows[rows.table])
        values.rows[rows.table] = [row for n, row in numbered if button != f"remove {rows.table}.{n}"]
        if button == f"add section-{rows.table}":
            values.rows[rows.table].append(empty_row(rows))


@router.post("/parts/save")
def save(site: TheSite, visitor: AnEngineer, form: TheForm) -> Response:
    edit = Edit.posted(form)
    reason = printable(str(form.get("reason", ""))).strip()[:_LONGEST_REASON]
    try:
        try:
            by = visitor.signs_as(str(form.get("by", "")))
        except GearqcError as error:
            return review_page(site, visitor, edit, form, as_sentence(error.message))
        plan = storing.save(site, edit, by, visitor.account, reason, regrades="regrade" in form)
    except FaultsError as error:
        return editor_page(site, edit, error.faults, 422)
    except StaleError as error:
        return stale_page(site, edit, error.now)
    except GearqcError as error:
        return editor_page(site, edit, [Fault("", error.message)], 503)
    return RedirectResponse(link("/parts/log", part=plan.name, saved=True), 303)


@router.get("/parts/remove")
def ask_to_remove(site: TheSite, visitor: AnEngineer, file: str) -> HTMLResponse:
    return _removal_page(site, visitor, file)


@router.post("/parts/remove")
def remove(
    site: TheSite,
    visitor: AnEngineer,
    file: Annotated[str, Posted()],
    seen: Annotated[str, Posted()] = "",
    by: Annotated[str, Posted()] = "",
) -> Response:
    try:
        name = storing.remove(site, file, seen, visitor.signs_as(by), visitor.account)
    except StaleError:
        changed = say("The part was changed meanwhile, so it was not removed. Look at it again.")
        return _removal_page(site, visitor, file, changed, 409)
    except GearqcError as error:
        return _removal_page(site, visitor, file, as_sentence(error.message), 422)
    return RedirectResponse(link("/parts/log", part=name), 303)


def _removal_page(
    site: Site, visitor: Visitor, name: str, error: Text = "", status: int = 200
) -> HTMLResponse:
    file: PartFile | None = file_named(site.job.catalogue(), name)
    if file is None:
        raise NotFoundError(_NO_SUCH_PART.with_values(name=name))
    hidden = [("file", name), ("seen", file.sha256)]
    blocks: list[Any] = [
        Note(
            say(
                "Only a part without readings can be removed. It can be brought back from its list of changes."
            )
        ),
        Form("/parts/remove", say("Remove the part"), name_field(visitor), hidden, error=error),
        Links([Cell(say("Back to the parts"), link="/parts")]),
    ]
    return show(site, say("Remove the part"), name_in(file.text) or name, blocks, status)
