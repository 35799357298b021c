"""Workbooks: XLSX and XLS, and the XML and HTML files that programs write under the name .xls."""

import re

from pipeline.readers.format import Format, Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.source import WORKBOOK_MARKS, ZIP_MARK, Content
from pipeline.readers.taught.form import Form
from pipeline.readers.workbooks.xlsx_start import worksheet_bytes, xlsx_start


class Workbook(Format):
    endings = (".xlsx", ".xlsm", ".xls")

    def recognises(self, content: Content) -> bool:
        if content.data.startswith(WORKBOOK_MARKS):
            return True
        start = r"<(?:html|table|!doctype html|(?:ss:)?workbook)\b"
        return content.head.lstrip().startswith("<") and bool(re.search(start, content.head, re.IGNORECASE))

    def read(self, content: Content, options: Options) -> GaugeFile:
        from pipeline.readers.workbooks.book import read_workbook

        return read_workbook(content, options)

    def forms(self, content: Content, options: Options, only_head: bool = False) -> list[Form]:
        from pipeline.readers.workbooks.book import as_form, read_worksheets

        return list(map(as_form, read_worksheets(content, options)[0]))

    def effort(self, content: Content) -> int:
        is_xlsx = content.data.startswith(ZIP_MARK)
        return self.slowness * worksheet_bytes(content.data) if is_xlsx else super().effort(content)

    def start(self, content: Content, rows: int, size: int) -> bytes:
        return xlsx_start(content.data, rows) if content.data.startswith(ZIP_MARK) else b""

    def is_complete(self, content: Content) -> bool:
        """A binary workbook shows it only by opening."""
        end = content.data[-100:].replace(b"\0", b"").rstrip().lower()
        return content.data.startswith(WORKBOOK_MARKS) or end.endswith(
            (b"</html>", b"</table>", b"workbook>")
        )
