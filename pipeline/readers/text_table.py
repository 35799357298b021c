"""Tables in text files: CSV, TSV and TXT."""

from pipeline.core.columns import release_memory
from pipeline.readers import bounds
from pipeline.readers.format import Format, Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.pcdmis import sheet as pcdmis
from pipeline.readers.source import Content
from pipeline.readers.tables.delimited import split_text
from pipeline.readers.tables.table import read_tables
from pipeline.readers.taught.form import Form
from pipeline.readers.taught.readings import read_forms
from pipeline.readers.taught.splitting import text_form


class TextTable(Format):
    name = "text table"
    endings = (".csv", ".tsv")
    written_at_once = False
    has_fixed_cells = False
    slowness = 1

    def recognises(self, content: Content) -> bool:
        return True

    def read(self, content: Content, options: Options) -> GaugeFile:
        (text, encoding), profile = options.decode(content), options.profile
        detected = {"format": self.name, "encoding": encoding}
        if profile.layout:
            form, detected["separator"] = text_form(text, profile, profile.layout)
            return read_forms([form], profile.layout, profile, detected, options.known_words)
        grid, detected["separator"] = split_text(text, profile)
        del text
        if len(content.data) > bounds.MIB:
            release_memory()
        if pcdmis.may_be_report(content.head) and pcdmis.is_report(grid):
            return pcdmis.read_sheets([grid], profile, detected)
        return read_tables([grid], profile, detected, options.known_words)

    def forms(self, content: Content, options: Options, only_head: bool = False) -> list[Form]:
        assert options.profile.layout
        return [text_form(options.decode(content)[0], options.profile, options.profile.layout, only_head)[0]]
