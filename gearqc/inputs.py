"""From arguments and settings to the files, part files and gauge profiles to use."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from gearqc.settings import Settings
from pipeline.core.tomlfile import load
from pipeline.grading.part_names import OwnNames
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.folder import PartsFolder
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.profile_folder import Profiles

AnyPath: TypeAlias = str | PathLike[str]


def as_paths(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def parts_folder(given: AnyPath | None, inputs: list[Path], settings: Settings) -> PartsFolder:
    return PartsFolder(settings.parts if given is None else Path(given), inputs)


def part_names(file: Path, profiles: Iterable[GaugeProfile], settings: Settings) -> Callable[[str], str]:
    """So that `read` divides a path as `check` does. It looks at the part files for nothing else."""
    if not any(profile.path for profile in profiles):
        return lambda _: ""
    return OwnNames(Catalogue(parts_folder(None, [file], settings).path))


def profiles_in_force(
    settings: Settings,
    profile: AnyPath | None = None,
    part: str | None = None,
    batch: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    units: Mapping[str, str] | None = None,
) -> Profiles:
    """The arguments are laid over each. A profile that is named takes the place of all others."""
    arguments = {"part": part, "batch": batch, "encoding": encoding, "date_order": date_order, "units": units}
    given = {key: value for key, value in arguments.items() if value}
    if profile:
        return Profiles([load(GaugeProfile, Path(profile))], None, given)
    return Profiles(settings.gauge, settings.profiles.absolute(), given)


def gauge_profiles(settings: Settings, **options: Any) -> list[GaugeProfile]:
    """Those to try, in order. The last fits every file."""
    return profiles_in_force(settings, **options).current()[0]
