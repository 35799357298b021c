"""A batch report, or one gear's sheet, in the form that a file ending asks for."""

from pipeline.errors import GearqcError
from pipeline.grading.results import Results
from pipeline.reports.batch_document import batch_document
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.document import Document
from pipeline.reports.gear_document import gear_document
from pipeline.reports.html import to_html
from pipeline.reports.letterhead import Letterhead
from pipeline.reports.record import BatchRecord


def render_batch(record: BatchRecord, ending: str, letterhead: Letterhead) -> bytes:
    figures = BatchFigures(record)
    if ending == "xlsx":
        from pipeline.reports.xlsx import to_xlsx

        return to_xlsx(figures, letterhead)
    if ending == "dfq":
        from pipeline.reports.dfq import to_dfq

        return to_dfq(figures)
    return _render(batch_document(figures), ending, letterhead, ".html, .pdf, .xlsx or .dfq")


def render_gear(results: Results, ending: str, letterhead: Letterhead) -> bytes:
    return _render(gear_document(results), ending, letterhead, ".html or .pdf")


def _render(document: Document, ending: str, letterhead: Letterhead, choices: str) -> bytes:
    if ending == "pdf":
        from pipeline.reports.pdf import to_pdf

        return to_pdf(document, letterhead)
    if ending not in ("html", "htm"):
        raise GearqcError(
            f"a {document.kind.lower()} cannot be written as '.{ending}'; end the file's name with {choices}"
        )
    return to_html(document, letterhead)
