"""Klingelnberg .mew and .mka files."""

import re

from pipeline.core.columns import is_blank
from pipeline.readers.format import Format, Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.klingelnberg.curves import read_curves
from pipeline.readers.klingelnberg.values import RESULT_WIDTH, VALUES_MARK, kind_of, read_values
from pipeline.readers.source import Content
from pipeline.readers.text.lines import last_line


class Klingelnberg(Format):
    endings = (".mew", ".mka")

    def recognises(self, content: Content) -> bool:
        return kind_of(content.head) is not None

    def read(self, content: Content, options: Options) -> GaugeFile:
        text, encoding = options.decode(content)
        return (read_values if kind_of(text) == VALUES_MARK else read_curves)(text, {"encoding": encoding})

    def is_complete(self, content: Content) -> bool:
        last = last_line(content.data)
        return len(last) >= RESULT_WIDTH if re.fullmatch(r"[0-9]{5} :.{22}: *[-0-9.]+", last) else not last

    def is_cut(self, file: GaugeFile) -> bool:
        return file.detected["format"].endswith(".mka") and not is_blank(file.readings["refusal"]).all()
