"""PC-DMIS reports. The layout of the text report is known from code that imitates it, not from a real file."""

import re

from pipeline.readers.format import Format, Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.pcdmis.report import read_report
from pipeline.readers.source import Content


class PcDmis(Format):
    def recognises(self, content: Content) -> bool:
        return bool(re.search(r"(?:^|[\r\n])[ \t]*DIM [^\r\n]{1,300}=[^\r\n]*[\r\n]\s*AX\s", content.head))

    def read(self, content: Content, options: Options) -> GaugeFile:
        text, encoding = options.decode(content)
        return read_report(text, options.profile, {"format": "PC-DMIS text report", "encoding": encoding})
