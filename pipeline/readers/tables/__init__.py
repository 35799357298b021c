"""Tables in text files: long, wide, inspection sheets, one piece per file, and curves. Workbooks use them too."""

from pipeline.core.columns import release_memory
from pipeline.readers import bounds
from pipeline.readers.format import Format, Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.source import Content
from pipeline.readers.tables.delimited import split_text
from pipeline.readers.tables.table import read_tables


class TextTable(Format):
    endings = (".csv", ".tsv")
    written_at_once = False

    def recognises(self, content: Content) -> bool:
        return True

    def read(self, content: Content, options: Options) -> GaugeFile:
        text, encoding = options.decode(content)
        grid, separator = split_text(text, options.profile)
        del text
        if len(content.data) > bounds.MIB:
            release_memory()
        return read_tables(
            [grid],
            options.profile,
            {"format": "text table", "encoding": encoding, "separator": separator},
            options.known_words,
        )
