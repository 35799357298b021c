"""Gear inspection: gauge files in, graded verdicts, reports and drift alerts out.

What this module exports is the public Python API; docs/python.md describes it.
"""

from gearqc.api import check, ingest, limits, read, report, results
from pipeline.errors import GearqcError
from pipeline.version import __version__

__all__ = ["GearqcError", "__version__", "check", "ingest", "limits", "read", "report", "results"]
