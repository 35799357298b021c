"""Gauge files that are sent to the server, to be checked or stored."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Any, ClassVar

from fastapi import APIRouter, Depends, Form, Request, UploadFile
from fastapi.responses import HTMLResponse

from db.accounts import Author
from gearqc.web.files import corrections, verdicts
from gearqc.web.files.checked import Upload
from gearqc.web.files.intake import Outcome, UnansweredError, as_given, grade_upload, received
from gearqc.web.files.opened import GONE
from gearqc.web.layout import Field, as_sentence, name_field, show
from gearqc.web.listings import link
from gearqc.web.site import PAGE_SIZE, Site, TheSite
from gearqc.web.visitors import Anyone, Visitor, engineer
from pipeline.core.columns import BY_GEARQC, NAMED_BY
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import Text, did_you_mean, say
from pipeline.grading.files import Uploader
from pipeline.grading.part_names import OwnNames
from pipeline.readers.source import Source
from pipeline.readers.uploads import Given
from pipeline.reports.blocks import Cell, Links, Note, minute_text
from pipeline.reports.documents.status import batch_title

router = APIRouter(include_in_schema=False)
Typed = Annotated[str, Form()]
Ticked = Annotated[bool, Form()]
_PROFILES = Links(
    [Cell(say("Refused files"), link="/refused"), Cell(say("Gauge profiles"), link="/profiles")]
)


@dataclass(frozen=True)
class Again:
    """The form for an upload that the server still has."""

    template: ClassVar[str] = "upload_again.html"

    key: str
    given: Given
    #: If it is to be stored as history, the field for the signer's name, where one is needed.
    history: list[Field] | None = None
    error: Text = ""
    #: For each file that may correct an earlier one.
    questions: Sequence[Field] = ()


def _history(request: Request, history: Ticked = False, by: Typed = "") -> Author | None:
    """Closing batches is a decision, so it takes an engineer."""
    if not history:
        return None
    visitor = engineer(request)
    return Author(visitor.signs_as(by), visitor.account)


#: Who signs for the files as history, if they are.
History = Annotated[Author | None, Depends(_history)]


def _uploader(request: Request, visitor: Anyone) -> Uploader:
    """The guard has let the request in by one of these three ways."""
    if visitor.name:
        return Uploader("account", visitor.name)
    return Uploader("token" if request.app.state.guard.token else "local")


TheUploader = Annotated[Uploader, Depends(_uploader)]


@router.get("/upload")
def upload_form(site: TheSite, visitor: Anyone, part: str = "", batch: str = "") -> HTMLResponse:
    notes = [
        say("CSV, Excel, a CMM report, Q-DAS or Klingelnberg. Send files that belong together at once."),
        say("Give the part and the batch if the file does not name them."),
    ]
    if visitor.may_decide:
        notes.append(
            say("Store old files as history. The batches that they create are closed, and cannot ship.")
        )
    return _page(site, say("Check a file"), [*map(Note, notes), _PROFILES], given=Given(part, batch))


@router.post("/upload")
def upload(
    request: Request,
    site: TheSite,
    visitor: Anyone,
    uploader: TheUploader,
    file: list[UploadFile] | None = None,
    upload: Typed = "",
    part: Typed = "",
    batch: Typed = "",
    store: Ticked = False,
    history: Ticked = False,
    by: Typed = "",
    corrects: Annotated[list[str] | None, Form()] = None,
) -> HTMLResponse:
    """`upload` is the key of files that were sent before. `corrects` has the answers to `_questions`."""
    sent, typed = site.checked.get(upload), Given(part, batch)
    try:
        if upload and not sent:
            raise GearqcError(GONE)
        sent = sent or received(file or [], Given())
        site.checked.keep(sent := replace(sent, given=as_given(site, part, batch)))
        require_known(site, sent.given.part)
        outcome = grade_upload(
            site, sent, store, uploader, _history(request, history, by), _answers(corrects or [])
        )
    except TransientError:
        raise
    except GearqcError as error:
        if not sent:
            return _page(site, say("Check a file"), [], 422, given=typed, error=as_sentence(error.message))
        site.checked.keep(sent)
        unknown = [name for name in [sent.given.part] if name and not OwnNames(site.job.catalogue())(name)]
        form = Again(
            sent.key,
            typed,
            name_field(visitor, by) if history else None,
            as_sentence(error.message),
            _questions(error),
        )
        return _page(
            site, ", ".join(sent.files), [form, *verdicts.new_part_links(unknown, visitor), _PROFILES], 422
        )
    return _page(site, ", ".join(sent.files), list(_result(site, sent, outcome, visitor, store or history)))


def _questions(error: GearqcError) -> list[Field]:
    """No answer is given in advance, since either may be wrong."""
    fields = []
    for name, earlier in error.in_question.items() if isinstance(error, UnansweredError) else ():
        options: dict[str, Text] = {
            "": say("Choose an answer"),
            f"0/{name}": say("No, these are other gears"),
        }
        for one in earlier:
            options[f"{one.file_id}/{name}"] = say(
                "Yes: {batches:3}, stored {time}",
                batches=[batch_title(*key) for key in one.batches] or [name],
                time=minute_text(datetime.fromisoformat(one.stored_at).astimezone().isoformat()),
            )
        label = say("Does {file} correct an earlier upload?", file=name)
        fields.append(Field("corrects", label, "select", options=options))
    return fields


def _answers(chosen: list[str]) -> dict[str, int]:
    matches = (re.fullmatch(r"([0-9]{1,9})/(.+)", one) for one in chosen)
    return {match[2]: int(match[1]) for match in matches if match}


def require_known(site: Site, part: str) -> None:
    """A slip of the finger must not go on record as a refusal of every row."""
    catalogue = site.job.catalogue()
    if part and not OwnNames(catalogue)(part):
        raise GearqcError(
            say(
                "there is no part {name!q}{suggestion}; correct the name, or set the part up first",
                name=part,
                suggestion=did_you_mean(part, catalogue.part_names),
            )
        )


def _page(site: Site, title: Text, blocks: list[Any], status: int = 200, **more: Any) -> HTMLResponse:
    parts = site.job.catalogue().part_names
    return show(site, say("Gauge file"), title, blocks, status, form="upload", part_names=parts, **more)


def _result(
    site: Site, sent: Upload, outcome: Outcome, visitor: Visitor, was_to_store: bool
) -> Iterator[Any]:
    results, stored, files, is_repeat = outcome

    def address(source: Source, **more: object) -> str:
        which = {} if stored else {"upload": sent.key}
        return link("/file", sha256=source.sha256, **which, **more) if source.sha256 else ""

    lines: list[Text] = [say("Stored.") if stored else say("Nothing was stored.")]
    if is_repeat:
        lines.append(
            say("Its readings were on record already. Voided ones count again only if the void is undone.")
        )
    # A fault names a file of the server's. That of a part is among the refusals.
    if set(results.faults).difference(*(one.faults for one in files)):
        lines.append(say("The batch's report could not be written. Tell the person who runs the server."))
    if was_to_store and not stored:
        lines.append(say("No batch could be found in it. Give its part and batch to put it on record."))
    elif not stored and any(said[2:] == (NAMED_BY, BY_GEARQC) for one in files for said in one.about_batches):
        lines.append(say("It names no batch, so its date or its name was taken for one. Give its batch."))
    yield verdicts.counts_banner(results, lines)
    if stored:
        yield verdicts.batch_links(results.batches[:PAGE_SIZE])
        yield from corrections.after_storing(site, [one.source for one in files], visitor)
    else:
        yield Again(sent.key, sent.given)
    yield Links(
        [
            Cell(say("See how {file} was read", file=one.source.name), link=address(one.source))
            for one in files
            if one.source.sha256
        ]
    )
    yield from verdicts.batches_blocks(results.batches, stored)
    yield from verdicts.remarks_blocks(results, visitor, lambda refusal: address(refusal.source))
    yield from verdicts.gears_blocks(results)
