"""Tell whether a file lies on a network share, where SQLite's locks cannot be trusted."""

import ctypes
import sys
from contextlib import suppress
from pathlib import Path

_MOUNTS = Path("/proc/mounts")
_REMOTE_KINDS = ("nfs", "cifs", "smb", "9p", "fuse.sshfs")
_DRIVE_REMOTE = 4


def is_on_network_share(file: Path) -> bool:
    file = file.resolve()
    if sys.platform == "win32":
        is_unc = file.drive.startswith("\\\\") and not file.drive.endswith(":")
        return is_unc or ctypes.windll.kernel32.GetDriveTypeW(file.anchor) == _DRIVE_REMOTE
    kinds = {}
    with suppress(OSError):
        for line in _MOUNTS.read_text(encoding="utf-8", errors="replace").splitlines():
            _, folder, kind, *_ = line.split()
            kinds[Path(folder.replace("\\040", " "))] = kind
    return next((kinds[folder] for folder in file.parents if folder in kinds), "").startswith(_REMOTE_KINDS)
