"""QIF 2 and 3 results (ISO 23952)."""

import re

from pipeline.readers.format import Format, Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.source import Content


class Qif(Format):
    endings = (".qif",)
    slowness = 7

    def recognises(self, content: Content) -> bool:
        return content.head.lstrip().startswith("<") and bool(re.search(r"[<: ]QIFDocument\b", content.head))

    def read(self, content: Content, options: Options) -> GaugeFile:
        from pipeline.readers.qif.results import read_results

        text, encoding = options.decode_markup(content)
        return read_results(text, options.profile, {"format": "QIF results", "encoding": encoding})

    def is_complete(self, content: Content) -> bool:
        return content.data[-100:].replace(b"\0", b"").rstrip().endswith(b"QIFDocument>")
