"""A batch report, a certificate or one gear's sheet, in the form that a file ending asks for."""

from pipeline.core.errors import GearqcError
from pipeline.core.language import Language
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.batch_record import BatchRecord, GearRecord
from pipeline.reports.blocks import Document, worded
from pipeline.reports.documents.batch import batch_document
from pipeline.reports.documents.bilingual import side_by_side
from pipeline.reports.documents.certificate import Issuer, certificate_document
from pipeline.reports.documents.gear import gear_document
from pipeline.reports.render.html import to_html
from pipeline.reports.render.letterhead import Letterhead

REPORT_ENDINGS, CERTIFICATE_ENDINGS = ".html, .pdf, .xlsx or .dfq", ".html, .pdf or .xlsx"


def render_batch(record: BatchRecord, ending: str, letterhead: Letterhead, language: Language) -> bytes:
    figures = BatchFigures(record)
    if ending == "xlsx":
        from pipeline.reports.render.xlsx import to_xlsx

        return to_xlsx(figures, letterhead, language)
    if ending == "dfq":
        from pipeline.reports.render.dfq import to_dfq

        return to_dfq(figures)
    return render_document(batch_document(figures), ending, letterhead, language, REPORT_ENDINGS)


def render_certificate(
    record: BatchRecord,
    ending: str,
    letterhead: Letterhead,
    language: Language,
    second: Language | None = None,
) -> bytes:
    document = certificate_document(BatchFigures(record), issuer_of(letterhead))
    if second:
        one, other = (worded(document, each.with_labels()) for each in (language, second))
        document = side_by_side(one, other, second.tag)
    return render_document(document, ending, letterhead, language, CERTIFICATE_ENDINGS)


def issuer_of(letterhead: Letterhead) -> Issuer:
    return Issuer(letterhead.plant, letterhead.address, letterhead.certificate_type)


def render_gear(gear: GearRecord, ending: str, letterhead: Letterhead, language: Language) -> bytes:
    return render_document(gear_document(gear), ending, letterhead, language, ".html or .pdf")


def render_document(
    document: Document,
    ending: str,
    letterhead: Letterhead,
    language: Language,
    choices: str,
    dated: bool = True,
) -> bytes:
    if ending == "xlsx" and choices == CERTIFICATE_ENDINGS:
        from pipeline.reports.render.sheet import to_sheet

        return to_sheet(document, letterhead, language)
    if ending == "pdf":
        from pipeline.reports.render.pdf import to_pdf

        return to_pdf(document, letterhead, language, dated)
    if ending not in ("html", "htm"):
        kind = str(document.kind).lower() if language.is_english else "document"
        kind = "inspection certificate" if choices == CERTIFICATE_ENDINGS else kind
        raise GearqcError(f"the {kind} cannot be written as '.{ending}'; end the file's name with {choices}")
    return to_html(document, letterhead, language)
