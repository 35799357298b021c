"""What each format knows about itself. `formats.py` lists them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import Content
from pipeline.readers.taught.form import Form
from pipeline.readers.text.decoding import declared_encoding, decode
from pipeline.readers.text.lines import ends_whole, first_lines


@dataclass(frozen=True)
class Options:
    profile: GaugeProfile
    #: The plant's own names, as evidence for an encoding.
    known_words: Iterable[str] = ()

    def decode(self, content: Content, otherwise: str | None = None) -> tuple[str, str]:
        """The text and its encoding; `otherwise` stands in where the profile names none."""
        labels = self.profile.layout.labels.values() if self.profile.layout else ()
        return decode(content.data, self.profile.encoding or otherwise, chain(self.known_words, labels))

    def decode_markup(self, content: Content) -> tuple[str, str]:
        return self.decode(content, None if b"\0" in content.data[:100] else declared_encoding(content.head))


class Format:
    #: A file with one of these endings is meant to hold measurements, so failing to read it is a refusal.
    endings: tuple[str, ...] = ()
    #: The gauge writes such a file in one go, so a part of one is of no use.
    written_at_once = True
    #: A file of values is of no use without its description, however long that takes to come.
    needs_description = False
    #: Its cells are the same whichever layout they are for, so they need be read only once.
    has_fixed_cells = True
    #: About how many times as long as a text table's its bytes take to read.
    slowness = 5

    def recognises(self, content: Content) -> bool:
        raise NotImplementedError

    def read(self, content: Content, options: Options) -> GaugeFile:
        """Raises `FileRefusedError` if nothing in the file can be used."""
        raise NotImplementedError

    def forms(self, content: Content, options: Options, only_head: bool = False) -> list[Form]:
        """Its cells for the profile's layout, if it is a table. The head is enough to find the labels in."""
        return []

    def effort(self, content: Content) -> int:
        """The size of a text table that takes as long to read."""
        return self.slowness * len(content.data)

    def start(self, content: Content, rows: int, size: int) -> bytes:
        """A file of its first rows, more than `rows`, or empty. Of a text it takes up to `size` bytes."""
        return b"" if self.written_at_once else first_lines(content.data[:size], rows)

    def is_complete(self, content: Content) -> bool:
        """Its bytes end as a finished file's do."""
        return all(ends_whole(file.data) for file in (content, content.description) if file)

    def is_cut(self, file: GaugeFile) -> bool:
        """It could be read, but what was read shows that more is to come."""
        return False

    def description_paths(self, values: Path) -> list[Path]:
        """Where the description of this file of values would lie; nowhere if the format has none."""
        return []

    def values_paths(self, description: Path) -> list[Path]:
        """The reverse."""
        return []
