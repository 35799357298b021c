"""The list of formats, and the files that belong together."""

from dataclasses import replace
from pathlib import Path

from pipeline.readers.calypso import Calypso
from pipeline.readers.format import Format
from pipeline.readers.klingelnberg import Klingelnberg
from pipeline.readers.pcdmis import PcDmis
from pipeline.readers.qdas import Qdas
from pipeline.readers.qif import Qif
from pipeline.readers.source import Content, load_file
from pipeline.readers.text_table import TextTable
from pipeline.readers.workbooks import Workbook

#: The first that recognises a file reads it. The last takes any.
FORMATS: tuple[Format, ...] = (Workbook(), Qif(), Klingelnberg(), Qdas(), Calypso(), PcDmis(), TextTable())
MEASUREMENT_ENDINGS = frozenset(ending for one in FORMATS for ending in one.endings)


def format_of(content: Content) -> Format:
    return next(one for one in FORMATS if one.recognises(content))


def described_format(path: Path) -> Format | None:
    """The format by which a file of this name has a description beside it."""
    return next((one for one in FORMATS if one.description_paths(path)), None)


def description_of(path: Path) -> Path | None:
    return next((found for one in FORMATS for found in one.description_paths(path) if found.is_file()), None)


def is_description(path: Path) -> bool:
    return any(one.values_paths(path) for one in FORMATS)


def values_files(path: Path) -> list[Path]:
    """A description stands for its files of values, and any other file for itself."""
    found = {
        file.name.casefold(): file
        for one in FORMATS
        for file in one.values_paths(path)[::-1]
        if file.is_file()
    }
    return list(found.values())[::-1] or [path]


def load(path: Path, size: int | None = None) -> Content:
    content, description = load_file(path, size), description_of(path)
    return replace(content, description=load_file(description)) if description else content
