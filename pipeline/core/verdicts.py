"""Outcomes of judging a reading and a gear."""

from enum import IntEnum


class Verdict(IntEnum):
    """Ordered from best to worst. The numbers are stored in databases and never change."""

    UNGRADED = 0  # readings only: no limit applies
    PASS = 1
    UNCERTAIN = 2
    INCOMPLETE = 3  # gears only
    FAIL = 4


#: Each verdict's name in output, indexed by its number.
VERDICT_NAMES = [verdict.name.lower() for verdict in Verdict]
#: In place of a verdict, for a gear of which nothing counts any more.
NO_VERDICT = 0
GEAR_VERDICTS = ("pass", "fail", "incomplete", "uncertain")
