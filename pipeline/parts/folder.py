"""Where the part files are. For a service, the folder may turn up only after it has started."""

from collections.abc import Iterator, Sequence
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
        """Once found, it gives way only to a nearer one. A share that drops out must not put other limits in force."""
        if self.named:
            return self.named
        self._found = next(
            (one for one in _candidates(self.inputs) if one == self._found or one.is_dir()), None
        )
        return self._found or Path(PARTS_FOLDER)

    def required(self) -> Path:
        """A default folder may be missing: the readings are then refused, and go in once it exists."""
        if self.named and not self.named.exists():
            raise GearqcError(
                f"{self.named}: no such folder of part files; check --parts (gearqc init writes a part file)"
            )
        return self.path


def _candidates(inputs: Sequence[Path]) -> Iterator[Path]:
    """A folder `parts` in or beside the input, else ./parts, else one beside the input's folder."""
    near = [folder for path in inputs for folder in (path, path.absolute().parent)]
    return (folder / PARTS_FOLDER for folder in (*near, Path(), *(folder.parent for folder in near)))
