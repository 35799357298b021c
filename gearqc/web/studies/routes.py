"""The study's form, its result, its PDF and the empty sheets."""

from pathlib import PurePath
from typing import Annotated, Any

from fastapi import APIRouter, Depends, UploadFile
from fastapi import Form as Posted
from fastapi.responses import RedirectResponse, Response

from gearqc.web.downloads import MEDIA_TYPES, attachment
from gearqc.web.layout import as_sentence, show
from gearqc.web.page_language import TheLanguage
from gearqc.web.site import Site, TheSite
from gearqc.web.studies.entries import Entries, Kind, drawing_limits, judge
from gearqc.web.studies.form import StudyForm, choice_of_kind, study_form
from gearqc.web.studies.sheets import empty_sheet
from gearqc.web.studies.uploads import Uploads
from pipeline.core.errors import GearqcError
from pipeline.core.language import Language
from pipeline.core.messages import Text, say
from pipeline.reports.blocks import Banner, Cell, Links
from pipeline.reports.documents.study import TITLES
from pipeline.reports.render.forms import render_document

router = APIRouter(include_in_schema=False)
_uploads = Uploads()
_InAddress = Annotated[Entries, Depends()]


class _Sent(Entries):
    #: A browser sends an empty text or a file without a name when none is chosen.
    file: UploadFile | str = ""


@router.get("/study")
def study_page(site: TheSite, language: TheLanguage, entries: _InAddress) -> Response:
    return _asking(site, language, entries)


@router.post("/study")
def send_study(site: TheSite, language: TheLanguage, sent: Annotated[_Sent, Posted()]) -> Response:
    entries = Entries(**sent.model_dump(exclude={"file"}))
    try:
        if not isinstance(sent.file, str) and sent.file.filename:
            entries.upload = _uploads.keep(sent.file)
        judge(entries, _uploads.get(entries.upload), site.job)
    except GearqcError as error:
        return _asking(site, language, entries, error)
    return RedirectResponse(entries.address("/study/result"), 303)


@router.get("/study/result")
def study_result(site: TheSite, language: TheLanguage, entries: _InAddress, pdf: bool = False) -> Response:
    try:
        judged = judge(entries, _uploads.get(entries.upload), site.job)
    except GearqcError as error:
        return _asking(site, language, entries, error)
    document = judged.document()
    if pdf:
        data = render_document(document, "pdf", site.job.letterhead, language, ".pdf")
        return _to_save(data, PurePath(judged.result["file"]).stem, "pdf")
    links = [
        Cell(say("Download the PDF"), link=entries.address("/study/result") + "&pdf=true"),
        Cell(say("Another study"), link=f"/study?kind={entries.kind}"),
    ]
    blocks: list[Any] = list(document.blocks)
    after_verdict = sum(isinstance(block, Banner) for block in blocks)  # its warnings belong to it
    blocks[after_verdict:after_verdict] = [Links(links), _form(site, language, entries, is_folded=True)]
    return show(site, document.kind, document.title, blocks, labels=document.labels)


@router.get("/study/sheet")
def study_sheet(language: TheLanguage, kind: Kind = "crossed") -> Response:
    return _to_save(empty_sheet(kind, language), language.word(TITLES[kind]), "xlsx")


def _asking(site: Site, language: Language, entries: Entries, error: GearqcError | None = None) -> Response:
    reason: Text = ""
    if error:
        upload = _uploads.get(entries.upload)
        starts_with_name = upload and str(error.message).startswith(
            upload.name
        )  # which keeps its small letter
        reason = (
            say("{sentence}.", sentence=error.message) if starts_with_name else as_sentence(error.message)
        )
    blocks = [*choice_of_kind(entries), _form(site, language, entries, reason)]
    return show(site, say("Gauge study"), TITLES[entries.kind], blocks, 422 if error else 200)


def _form(
    site: Site, language: Language, entries: Entries, error: Text = "", is_folded: bool = False
) -> StudyForm:
    upload = _uploads.get(entries.upload)
    return study_form(
        entries, upload.name if upload else "", drawing_limits(site.job), language, error, is_folded
    )


def _to_save(data: bytes, stem: str, ending: str) -> Response:
    return attachment(data, f"{stem}.{ending}", MEDIA_TYPES[ending])
