"""A batch report, a certificate or one gear's sheet, in the form that a file ending asks for."""

from pipeline.core.errors import GearqcError
from pipeline.core.language import ENGLISH, speaking, spoken
from pipeline.record.results import Results
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.blocks import Document
from pipeline.reports.documents.batch import batch_document
from pipeline.reports.documents.bilingual import side_by_side
from pipeline.reports.documents.certificate import certificate_document
from pipeline.reports.documents.gear import gear_document
from pipeline.reports.render.html import to_html
from pipeline.reports.render.letterhead import Letterhead

REPORT_ENDINGS, CERTIFICATE_ENDINGS = ".html, .pdf, .xlsx or .dfq", ".html, .pdf or .xlsx"


def render_batch(record: BatchRecord, ending: str, letterhead: Letterhead) -> bytes:
    figures = BatchFigures(record)
    if ending == "xlsx":
        from pipeline.reports.render.xlsx import to_xlsx

        return to_xlsx(figures, letterhead)
    if ending == "dfq":
        from pipeline.reports.render.dfq import to_dfq

        return to_dfq(figures)
    return render_document(batch_document(figures), ending, letterhead, REPORT_ENDINGS)


def render_certificate(
    record: BatchRecord, ending: str, letterhead: Letterhead, second_language: str = ""
) -> bytes:
    figures = BatchFigures(record)
    document = certificate_document(figures)
    if second_language:
        with speaking(second_language):
            document = side_by_side(document, certificate_document(figures), second_language)
    return render_document(document, ending, letterhead, CERTIFICATE_ENDINGS)


def render_gear(results: Results, ending: str, letterhead: Letterhead) -> bytes:
    return render_document(gear_document(results), ending, letterhead, ".html or .pdf")


def render_document(
    document: Document, ending: str, letterhead: Letterhead, choices: str, dated: bool = True
) -> bytes:
    if ending == "xlsx" and choices == CERTIFICATE_ENDINGS:
        from pipeline.reports.render.sheet import to_sheet

        return to_sheet(document, letterhead)
    if ending == "pdf":
        from pipeline.reports.render.pdf import to_pdf

        return to_pdf(document, letterhead, dated)
    if ending not in ("html", "htm"):
        kind = document.kind.lower() if spoken() == ENGLISH else "document"
        raise GearqcError(f"the {kind} cannot be written as '.{ending}'; end the file's name with {choices}")
    return to_html(document, letterhead)
