"""What was signed at a release, as one archive. Its members' names and forms are a stored format."""

import dataclasses
import io
import json
import zipfile
from contextlib import suppress
from typing import Any

from pipeline.core.errors import GearqcError
from pipeline.reports import blocks
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.documents.batch import batch_document
from pipeline.reports.documents.certificate import certificate_document
from pipeline.reports.render.dfq import to_dfq
from pipeline.reports.render.forms import CERTIFICATE_ENDINGS, REPORT_ENDINGS, render_document
from pipeline.reports.render.letterhead import Letterhead
from pipeline.reports.render.xlsx import to_xlsx


def freeze(record: BatchRecord, letterhead: Letterhead) -> bytes:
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
    return output.getvalue()


def render_signed(frozen: bytes, ending: str, certificate: bool) -> bytes:
    name = "certificate" if certificate else "report"
    with zipfile.ZipFile(io.BytesIO(frozen)) as archive:
        if ending != "json" and f"{name}.{ending}" in archive.namelist():
            return archive.read(f"{name}.{ending}")
        letterhead = Letterhead(logo=archive.read("logo"), **json.loads(archive.read("letterhead.json")))
        document = json.loads(archive.read(f"{name}.json"), object_hook=_block)
    return render_document(
        document, ending, letterhead, CERTIFICATE_ENDINGS if certificate else REPORT_ENDINGS, dated=False
    )


def _tagged(block: Any) -> dict[str, Any]:
    return {"type": type(block).__name__} | {
        field.name: getattr(block, field.name) for field in dataclasses.fields(block)
    }


def _block(fields: dict[str, Any]) -> Any:
    return getattr(blocks, fields.pop("type"))(**fields)
