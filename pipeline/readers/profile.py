"""A gauge profile: how to read the files of one gauge where detection is not enough."""

from fnmatch import fnmatchcase
from typing import Literal

from pydantic import Field, field_validator

from pipeline.core import vocabulary
from pipeline.core.messages import did_you_mean
from pipeline.core.tomlfile import Table
from pipeline.readers import path_pattern
from pipeline.readers.layout import Layout
from pipeline.readers.text.decoding import windows_encoding


class GaugeProfile(Table):
    #: File name patterns that the profile applies to.
    files: list[str] = Field(default=["*"])
    #: What a file's folders and name stand for, as in "{part}/{batch}/*".
    path: str = ""
    encoding: str | None = None
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_zone: str | None = None
    #: Column names for a file that has no header row.
    header: list[str] | None = None
    #: Header -> a column's role, a characteristic, or "ignore".
    columns: dict[str, str] = Field(default={})
    #: Header or characteristic -> the unit of values that state none.
    units: dict[str, str] = Field(default={})
    #: Values that `units` takes for µm or mm are refused if they look like the other, as after a change at the gauge.
    check_units: bool = False
    part: str = ""
    batch: str = ""
    #: Each file numbers its gears afresh, so gear 1 of two files or cavities is two gears.
    sample_numbers: bool = False
    #: The gauge replaces its file with each measurement, so a new version corrects nothing.
    overwrites: bool = False
    #: Sizes are written as deviations from their nominal.
    deviations: bool = False
    layout: Layout | None = None

    def names(self, file_name: str) -> bool:
        return any(fnmatchcase(file_name.casefold(), pattern.casefold()) for pattern in self.files)

    @field_validator("path")
    @classmethod
    def _usable_pattern(cls, pattern: str) -> str:
        if pattern:
            path_pattern.parse(pattern)
        return pattern

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            return windows_encoding(name)
        except (LookupError, ValueError):
            raise ValueError(
                f"unknown encoding '{name}'; use utf-8, cp1252, big5, gbk or shift_jis"
            ) from None

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        import zoneinfo

        if name is not None and name not in (zones := zoneinfo.available_timezones()):
            raise ValueError(
                f"unknown time zone '{name}'{did_you_mean(name, zones)}; write it like Asia/Taipei"
            )
        return name

    @field_validator("units")
    @classmethod
    def _usual_spelling(cls, units: dict[str, str]) -> dict[str, str]:
        return {vocabulary.tidy(name): vocabulary.unit(unit) for name, unit in units.items()}

    @field_validator("columns")
    @classmethod
    def _tidy_headers(cls, columns: dict[str, str]) -> dict[str, str]:
        return {vocabulary.tidy(header): meaning for header, meaning in columns.items()}


class FolderProfile(GaugeProfile):
    """One of the profiles folder. They have no order, so no two of them may fit a file."""

    file_name: str = Field(exclude=True)
