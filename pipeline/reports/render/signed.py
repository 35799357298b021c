"""What was signed at a release, as one archive. Its members' names and forms are a stored format."""

import dataclasses
import io
import json
import zipfile
from contextlib import suppress
from typing import Any

from pipeline.core.errors import GearqcError
from pipeline.core.language import ENGLISH, languages, speaking, spoken
from pipeline.reports import blocks
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.documents.batch import batch_document
from pipeline.reports.documents.bilingual import side_by_side
from pipeline.reports.documents.certificate import certificate_document
from pipeline.reports.render.dfq import to_dfq
from pipeline.reports.render.forms import CERTIFICATE_ENDINGS, REPORT_ENDINGS, render_document
from pipeline.reports.render.letterhead import Letterhead
from pipeline.reports.render.xlsx import to_xlsx


@speaking(ENGLISH)
def freeze(record: BatchRecord, letterhead: Letterhead, plants_record: BatchRecord | None = None) -> bytes:
    """`plants_record` is the same batch, loaded in the plant's language."""
    figures, output = BatchFigures(record), io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:

        def add(name: str, data: str | bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)

        add("report.json", json.dumps(batch_document(figures), default=_tagged))
        add("certificate.json", json.dumps(certificate_document(figures), default=_tagged))
        add("letterhead.json", json.dumps({"plant": letterhead.plant, "logo_type": letterhead.logo_type}))
        add("logo", letterhead.logo)
        add("report.xlsx", to_xlsx(figures, letterhead))
        with suppress(GearqcError):
            add("report.dfq", to_dfq(figures))
        # Unlike a report, a certificate uses no text that is worded as the batch is loaded.
        for language in languages()[1:]:
            with speaking(language):
                add(
                    f"{language}/certificate.json", json.dumps(certificate_document(figures), default=_tagged)
                )
        if plants_record:
            with speaking(letterhead.language):
                figures = BatchFigures(plants_record)
                add(f"{spoken()}/report.json", json.dumps(batch_document(figures), default=_tagged))
                add(f"{spoken()}/report.xlsx", to_xlsx(figures, letterhead))
    return output.getvalue()


def render_signed(frozen: bytes, ending: str, certificate: bool, second_language: str = "") -> bytes:
    """In the language being spoken if it was signed in that, else in English."""
    name = "certificate" if certificate else "report"
    with zipfile.ZipFile(io.BytesIO(frozen)) as archive:
        members = archive.namelist()
        first, second = (
            language if f"{language}/{name}.json" in members else ENGLISH
            for language in (spoken(), second_language or spoken())
        )

        def member(language: str, form: str) -> str:
            return f"{name}.{form}" if language == ENGLISH or form == "dfq" else f"{language}/{name}.{form}"

        if ending != "json" and member(first, ending) in members:
            return archive.read(member(first, ending))
        letterhead = Letterhead(logo=archive.read("logo"), **json.loads(archive.read("letterhead.json")))
        document = json.loads(archive.read(member(first, "json")), object_hook=_block)
        if second != first:
            other = json.loads(archive.read(member(second, "json")), object_hook=_block)
            document = side_by_side(document, other, second)
    with speaking(first):
        return render_document(
            document, ending, letterhead, CERTIFICATE_ENDINGS if certificate else REPORT_ENDINGS, dated=False
        )


def _tagged(block: Any) -> dict[str, Any]:
    return {"type": type(block).__name__} | {
        field.name: getattr(block, field.name) for field in dataclasses.fields(block)
    }


def _block(fields: dict[str, Any]) -> Any:
    return getattr(blocks, fields.pop("type"))(**fields)
