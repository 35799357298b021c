"""An empty sheet for each kind of study, with headings that gearqc reads in the reader's language."""

import io
from itertools import product

from gearqc.web.studies.entries import Kind
from pipeline.core.language import Language
from pipeline.core.messages import Text, say


def _trials(count: int) -> list[Text]:
    return [say("Trial {number}", number=number) for number in range(1, count + 1)]


def _layout(kind: Kind) -> tuple[list[Text], list[tuple[int | str, ...]]]:
    """The headings, and the start of each row."""
    if kind == "crossed":
        # Each appraiser has a block, and so need not see the others' readings.
        rows = product("ABC", range(1, 11))
        return [say("Piece"), say("Appraiser"), *_trials(3)], [(piece, who) for who, piece in rows]
    if kind == "type1":
        return [say("Value")], [()] * 50
    return [say("Reference value"), *_trials(12)], [()] * 5


def empty_sheet(kind: Kind, language: Language) -> bytes:
    import xlsxwriter

    headings, rows = _layout(kind)
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        boxed = book.add_format({"border": 1})
        bold = book.add_format({"border": 1, "bold": True, "bg_color": "#EEF2F6"})
        sheet.write_row(0, 0, [language.word(heading) for heading in headings], bold)
        for number, start in enumerate(rows, 1):
            sheet.write_row(number, 0, [*start, *[None] * (len(headings) - len(start))], boxed)
        sheet.set_column(0, len(headings) - 1, 15)
        sheet.freeze_panes(1, 0)
        sheet.fit_to_pages(1, 0)
    return data.getvalue()
