"""The part files of a folder, found by part name or alias."""

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Any

from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, did_you_mean, joined, message, say
from pipeline.core.tomlfile import parse_toml, read_text
from pipeline.core.version import __version__
from pipeline.core.vocabulary import tidy
from pipeline.parts.plan import InspectionPlan, load_plan


class UnknownPartError(GearqcError):
    """No part file has this name."""


class Catalogue:
    """A part file is validated when its part turns up, so one faulty file holds up only its own part."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        #: The plant's own names, as evidence for an encoding.
        self.words: set[str] = set()
        #: The DIN 3962 tables that the part files name.
        self.tables: set[str] = set()
        self._files: dict[str, list[Path]] = {}
        self._unreadable: dict[Path, Message] = {}
        self._plans: dict[Path, InspectionPlan | GearqcError] = {}
        self._texts = [__version__]
        self._text_of: dict[Path, str] = {}
        self._seen = {path: _bytes_of(path) for path in _part_files(folder)}
        for path in list(self._seen):
            try:
                self._index(path)
            except GearqcError as error:
                self._unreadable[path] = error.message

    def is_current(self) -> bool:
        is_same = all(_bytes_of(path) == data for path, data in self._seen.items())
        return is_same and self._seen.keys() >= set(_part_files(self.folder))

    @cached_property
    def sha256(self) -> str:
        """Changes whenever a part file or a table that one names does."""
        return hashlib.sha256("\0".join(self._texts).encode()).hexdigest()

    def _index(self, path: Path) -> None:
        text = self._text_of[path] = read_text(path)
        self._texts.append(text)
        data = parse_toml(text, path)
        if "gear" not in data and data.keys() & {"pinion", "files", "columns", "layout", "db", "parts"}:
            return  # a pair file, gauge profile or settings file
        if not isinstance(data.get("part"), str | int):
            load_plan(path)  # raises, naming the key
        for name in {tidy(str(name)) for name in (data["part"], *_of_type(data, "aliases", list))}:
            self._files.setdefault(name, []).append(path)
            self.words.add(name)
        self.words.update(
            _of_type(data, "names", dict),
            *(_of_type(data, key, dict) for key in ("dimensions", "attributes")),
        )
        table = _of_type(_of_type(data, "accuracy", dict), "table", str)
        if table:
            self.tables.add(table)
            self._seen[path.parent / table] = _bytes_of(path.parent / table)
        if table and (path.parent / table).is_file():
            self._texts.append(read_text(path.parent / table))

    def _loaded(self, path: Path) -> InspectionPlan | GearqcError:
        if path not in self._plans:
            try:
                self._plans[path] = load_plan(path)
            except GearqcError as error:
                self._plans[path] = error
        return self._plans[path]

    def take_over(self, earlier: "Catalogue") -> None:
        """Its plans of files that have not changed, so that saving one part does not work out all anew."""
        for path, plan in list(earlier._plans.items()):
            if isinstance(plan, GearqcError) or plan.part.accuracy.table:
                continue
            if plan.specification.text == self._text_of.get(path):
                self._plans[path] = plan

    def stand_in(self, plan: InspectionPlan) -> None:
        """A stored specification, for a part whose file is not in this folder."""
        path = Path(plan.specification.file)
        self._files[plan.name], self._plans[path] = [path], plan

    @property
    def part_names(self) -> list[str]:
        """Of the usable part files."""
        plans = (self._loaded(paths[0]) for paths in self._files.values())
        return sorted({plan.name for plan in plans if isinstance(plan, InspectionPlan)})

    def load_all(self) -> None:
        """Afterwards the catalogue works without its folder, as on another machine."""
        for paths in self._files.values():
            self._loaded(paths[0])

    @property
    def files(self) -> list[Path]:
        """Every part file, usable or not."""
        return sorted({*self._unreadable, *(path for paths in self._files.values() for path in paths)})

    @property
    def unnamed_files(self) -> list[Path]:
        """Those that are too broken to be found by a name."""
        return list(self._unreadable)

    def plan_in(self, path: Path) -> InspectionPlan | None:
        """None if that file is unusable."""
        found = self._loaded(path)
        return found if isinstance(found, InspectionPlan) else None

    def files_of(self, name: str) -> list[Path]:
        """Those with this name or alias. Letter case counts only where a file has the name exactly."""
        return self._files.get(name) or self.files_like(name)

    def files_like(self, name: str) -> list[Path]:
        """Those with this name or alias in any letter case."""
        alike = (paths for known, paths in self._files.items() if known.casefold() == name.casefold())
        return sorted({path for paths in alike for path in paths})

    def plan(self, name: str) -> InspectionPlan:
        """Raises `UnknownPartError`, or `GearqcError` if the part's file is unusable."""
        files = self.files_of(name)
        if len(files) > 1:
            raise GearqcError(
                say(
                    "{files:and} both claim the name {name!q}; keep it in one of them",
                    files=list(map(str, files)),
                    name=name,
                )
            )
        if files:
            found = self._loaded(files[0])
            if isinstance(found, GearqcError):
                raise found
            return found
        if self._unreadable:
            raise GearqcError(joined("\n", self._unreadable.values()))
        if not name:
            raise UnknownPartError(message("part.not_named"))
        raise UnknownPartError(
            message(
                "part.unknown", name=name, suggestion=did_you_mean(name, self._files), folder=str(self.folder)
            )
        )


_LATEST: dict[Path, Catalogue] = {}


def current_catalogue(folder: Path) -> Catalogue:
    """For a process that keeps running: part files are parsed again only when one has changed."""
    found = _LATEST.get(folder)
    if found is None or not found.is_current():
        earlier, found = found, Catalogue(folder)
        if earlier:
            found.take_over(earlier)
        _LATEST.clear()
        _LATEST[folder] = found
    return found


def _part_files(folder: Path) -> list[Path]:
    files = [folder] if folder.is_file() else sorted(folder.glob("*.[tT][oO][mM][lL]"))
    return [path for path in files if not path.name.startswith(".")]


def _bytes_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (OSError, ValueError):
        return None


def _of_type(data: dict[str, Any], key: str, kind: type) -> Any:
    return data[key] if isinstance(data.get(key), kind) else kind()
