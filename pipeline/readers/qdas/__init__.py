"""Q-DAS ASCII files: .dfq, or .dfd with .dfx or .dfb."""

import re
from pathlib import Path

from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers.format import Format, Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.qdas.lines import KEYED_LINE
from pipeline.readers.qdas.values import read_qdas
from pipeline.readers.source import Content, siblings

_DESCRIPTION, _VALUES = ".dfd", (".dfx", ".dfb")


class Qdas(Format):
    endings = (".dfq", _DESCRIPTION, *_VALUES)
    written_at_once = False
    needs_description = True

    def recognises(self, content: Content) -> bool:
        return bool(KEYED_LINE.match(content.head)) or content.source.name.lower().endswith(_VALUES)

    def read(self, content: Content, options: Options) -> GaugeFile:
        name = Path(content.source.name)
        if content.description and name.suffix.lower() in _VALUES:
            source = content.description.source
            described, encoding = options.decode(content.description)
            text, _ = options.decode(content, None if encoding.startswith("utf") else encoding)
            # The description decides what the values mean, so its hash goes on record too.
            kind = f"Q-DAS {name.suffix.lower()} with {source.name} (SHA-256 {source.sha256})"
            return read_qdas(
                text, options.profile, {"format": kind, "encoding": encoding}, (source.name, described)
            )
        text, encoding = options.decode(content)
        if name.suffix.lower() in _VALUES and not re.search(r"^K2[0-9]{3}", text, re.MULTILINE):
            raise FileRefusedError(message("qdas.no_description", stem=name.stem))
        file = read_qdas(text, options.profile, {"format": "Q-DAS .dfq", "encoding": encoding})
        if not len(file.readings) and name.suffix.lower() == _DESCRIPTION:
            raise NotMeasurementsError(message("qdas.no_values"), certain=True)
        return file

    def description_paths(self, values: Path) -> list[Path]:
        return [path for ending in _VALUES for path in siblings(values, ending, (_DESCRIPTION,))]

    def values_paths(self, description: Path) -> list[Path]:
        return siblings(description, _DESCRIPTION, _VALUES)
