"""Where the part files are. For a service, the folder may turn up only after it has started."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.core.errors import GearqcError
from pipeline.readers.folders import PARTS_FOLDER


@dataclass
class PartsFolder:
    named: Path | None
    #: Without a name, it is looked for near these files and folders.
    inputs: Sequence[Path] = ()
    _found: Path | None = None

    @property
    def path(self) -> Path:
        """Once found it stays, so that a share that drops out cannot put other limits in force."""
        if known := self.named or self._found:
            return known
        folder = _default_folder(self.inputs)
        if folder.is_dir() and all(map(Path.exists, self.inputs)):
            self._found = folder
        return folder

    def required(self) -> Path:
        """A default folder may be missing: the readings are then refused, and go in once it exists."""
        if self.named and not self.named.exists():
            raise GearqcError(
                f"{self.named}: no such folder of part files; check --parts (gearqc init writes a part file)"
            )
        return self.path


def _default_folder(inputs: Sequence[Path]) -> Path:
    """A folder `parts` in or beside the input, else ./parts, else one beside the input's folder."""
    near = [folder for path in inputs for folder in (path, path.absolute().parent)]
    candidates = (folder / PARTS_FOLDER for folder in (*near, Path(), *(folder.parent for folder in near)))
    return next(filter(Path.is_dir, candidates), Path(PARTS_FOLDER))
