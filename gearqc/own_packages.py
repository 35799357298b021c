"""Keep a `pipeline.py`, `flows.py` or `db` in the working folder from standing in for gearqc's packages."""

import os
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

#: Set for the processes that Prefect starts on gearqc's behalf.
OWN_PROCESS = "_GEARQC_OWN_PROCESS"
_HOME = Path(__file__).resolve().parents[1]


def _secure() -> None:
    is_command = sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] in ("gearqc", "-mgearqc")
    is_own, given = is_command or OWN_PROCESS in os.environ, list(sys.path)
    if is_own and Path.cwd().resolve() != _HOME:
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path.cwd().resolve()]
    for name in ("pipeline", "flows", "db"):
        found = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        if found and found.origin and Path(found.origin).resolve().parents[1:2] != (_HOME,):
            said = f"{found.origin} hides gearqc's package '{name}'; rename it, or work in another folder"
            if name == "pipeline":
                raise ImportError(said)
            warnings.warn(said, stacklevel=1)  # the calculations work without the other two
        elif is_own:
            import_module(name)
    if not is_command:
        sys.path[:] = given  # Prefect takes out again what it has put in


_secure()
