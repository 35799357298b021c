"""From arguments and settings to the files, part files and gauge profiles to use."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from gearqc.settings import Settings
from pipeline.core.errors import GearqcError
from pipeline.core.tomlfile import load, validate
from pipeline.grading.part_names import OwnNames
from pipeline.parts.catalogue import Catalogue, default_parts_folder
from pipeline.readers.profile import GaugeProfile

AnyPath: TypeAlias = str | PathLike[str]


def as_paths(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def parts_folder(given: AnyPath | None, inputs: list[Path], settings: Settings) -> Path:
    """A default folder may be missing: the readings are then refused, and go in once it exists."""
    folder = settings.parts if given is None else Path(given)
    if folder is None:
        return default_parts_folder(inputs)
    if not folder.exists():
        raise GearqcError(
            f"{folder}: no such folder of part files; check --parts (gearqc init writes a part file)"
        )
    return folder


def part_names(file: Path, profiles: Iterable[GaugeProfile], settings: Settings) -> Callable[[str], str]:
    """So that `read` divides a path as `check` does. It looks at the part files for nothing else."""
    if not any(profile.path for profile in profiles):
        return lambda _: ""
    return OwnNames(Catalogue(settings.parts or default_parts_folder([file])))


def gauge_profiles(
    settings: Settings,
    profile: AnyPath | None = None,
    part: str | None = None,
    batch: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    units: Mapping[str, str] | None = None,
) -> list[GaugeProfile]:
    """The profiles to try in order, each with the arguments laid over it. The last fits every file."""
    saved = [load(GaugeProfile, Path(profile))] if profile else settings.gauge
    arguments = {"part": part, "batch": batch, "encoding": encoding, "date_order": date_order}
    given = {key: value for key, value in arguments.items() if value}
    bases = [*(entry.model_dump() for entry in saved), {"units": {}}]
    return [
        validate(GaugeProfile, base | given | {"units": base["units"] | dict(units or {})}, "the options")
        for base in bases
    ]
