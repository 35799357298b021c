"""The gauge profiles in force: those of the settings, then those of a folder that may change meanwhile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipeline.core.errors import GearqcError, about
from pipeline.core.messages import Message, say
from pipeline.core.tomlfile import parse_toml, read_text, validate
from pipeline.readers.profile import FolderProfile, GaugeProfile

_FITS_ALL = say(
    "a profile in this folder needs files or expect, or it would be used for every file; add one of them"
)


@dataclass(frozen=True)
class Profiles:
    listed: Sequence[GaugeProfile] = ()
    folder: Path | None = None
    #: Keys that are laid over each profile.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: By file name, texts that count as if they were in the folder: profiles that are not saved yet.
    drafts: Mapping[str, str] = field(default_factory=dict)

    @property
    def paths(self) -> list[Path]:
        """Of those in the folder, which need not exist."""
        if not self.folder:
            return []
        paths = {*self.folder.glob("*.[tT][oO][mM][lL]"), *(self.folder / name for name in self.drafts)}
        return sorted(path for path in paths if not path.name.startswith((".", "~")))

    def current(self) -> tuple[list[GaugeProfile], list[Message]]:
        """In the order to try them, of which the last fits every file; and warnings.

        Raises `GearqcError` for one that is unusable, since a file that it was meant for could be misread.
        """
        found = [self._with_options(GaugeProfile, one.model_dump()) for one in self.listed]
        warnings = []
        for path in self.paths:
            if profile := self.of_file(path):
                found.append(profile)
            else:  # it may have been kept there for --profile, before the folder had a meaning
                warnings.append(about(path, _FITS_ALL))
        return [*found, self._with_options(GaugeProfile, {"units": {}})], warnings

    def of_file(self, path: Path) -> GaugeProfile | None:
        """None for one that names no files. Raises `GearqcError` if it is unusable."""
        text = self.drafts[path.name] if path.name in self.drafts else read_text(path)
        profile = validate(GaugeProfile, parse_toml(text, path), path)
        if "files" in profile.model_fields_set or (profile.layout and profile.layout.expect):
            return self._with_options(FolderProfile, profile.model_dump() | {"file_name": path.name})
        if profile.layout:
            raise GearqcError(about(path, _FITS_ALL))
        return None

    def _with_options(self, kind: type[GaugeProfile], keys: dict[str, Any]) -> GaugeProfile:
        units = keys["units"] | dict(self.options.get("units", {}))
        return validate(kind, {**keys, **self.options, "units": units}, "the options")
