"""A batch report, or one gear's sheet, in the form that a file ending asks for."""

from pipeline.core.errors import GearqcError
from pipeline.record.results import Results
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.blocks import Document
from pipeline.reports.documents.batch import batch_document
from pipeline.reports.documents.gear import gear_document
from pipeline.reports.render.html import to_html
from pipeline.reports.render.letterhead import Letterhead


def render_batch(record: BatchRecord, ending: str, letterhead: Letterhead) -> bytes:
    figures = BatchFigures(record)
    if ending == "xlsx":
        from pipeline.reports.render.xlsx import to_xlsx

        return to_xlsx(figures, letterhead)
    if ending == "dfq":
        from pipeline.reports.render.dfq import to_dfq

        return to_dfq(figures)
    return _render(batch_document(figures), ending, letterhead, ".html, .pdf, .xlsx or .dfq")


def render_gear(results: Results, ending: str, letterhead: Letterhead) -> bytes:
    return _render(gear_document(results), ending, letterhead, ".html or .pdf")


def _render(document: Document, ending: str, letterhead: Letterhead, choices: str) -> bytes:
    if ending == "pdf":
        from pipeline.reports.render.pdf import to_pdf

        return to_pdf(document, letterhead)
    if ending not in ("html", "htm"):
        raise GearqcError(
            f"a {document.kind.lower()} cannot be written as '.{ending}'; end the file's name with {choices}"
        )
    return to_html(document, letterhead)
