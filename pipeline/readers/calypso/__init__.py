"""ZEISS Calypso table files: NAME_chr has the characteristics, NAME_hdr the run, and NAME_fet the geometry."""

import re
from pathlib import Path

from pipeline.readers.calypso.tables import read_tables
from pipeline.readers.format import Format, Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.source import Content, siblings

_VALUES, _DESCRIPTION = "_chr.txt", "_hdr.txt"


class Calypso(Format):
    def recognises(self, content: Content) -> bool:
        return bool(re.match(r'\s*(sep=.\s+)?"?planid"?[\t,;|]"?partnb', content.head, re.IGNORECASE))

    def read(self, content: Content, options: Options) -> GaugeFile:
        return read_tables(content, options)

    def is_complete(self, content: Content) -> bool:
        files = (file for file in (content, content.description) if file)
        return all(
            file.data[-200:].replace(b"\0", b"").rstrip(b" \t\r\n\x1a,;|").endswith(b"END") for file in files
        )

    def description_paths(self, values: Path) -> list[Path]:
        return siblings(values, _VALUES, (_DESCRIPTION,))

    def values_paths(self, description: Path) -> list[Path]:
        return siblings(description, _DESCRIPTION, (_VALUES,))
