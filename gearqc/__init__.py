"""Gear inspection: gauge files in, graded verdicts, reports and drift alerts out.

What this module exports is the public Python API; docs/python.md describes it.
"""

from gearqc import calc
from gearqc.api.design import backlash, limits
from gearqc.api.files import check, ingest, read
from gearqc.api.stored import backup, grades, offsets, regrade, report, results, trend
from pipeline.core.errors import GearqcError
from pipeline.core.version import __version__

__all__ = [
    "GearqcError",
    "__version__",
    "backlash",
    "backup",
    "calc",
    "check",
    "grades",
    "ingest",
    "limits",
    "offsets",
    "read",
    "regrade",
    "report",
    "results",
    "trend",
]
