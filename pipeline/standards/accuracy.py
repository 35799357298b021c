"""The accuracy standards that a part file can name."""

from collections.abc import Callable
from dataclasses import dataclass

from pipeline.core.errors import OutOfRangeError
from pipeline.geometry.gear import Gear
from pipeline.standards import din3962, iso1328, jis1702
from pipeline.standards.tables import Tolerance


@dataclass(frozen=True)
class AccuracyStandard:
    name: str
    grades: range
    tolerance: Callable[[Gear, str, int], Tolerance | None]
    #: The sizes it covers, for telling the user why there is no limit.
    covers: str
    other_names: tuple[str, ...] = ()


STANDARDS = (
    AccuracyStandard(din3962.NAME, din3962.GRADES, din3962.tolerance, din3962.RANGE, ("DIN 3962:1978",)),
    AccuracyStandard(jis1702.NAME, jis1702.GRADES, jis1702.tolerance, "all sizes", ("JIS B 1702",)),
    AccuracyStandard(
        iso1328.NAME_1995,
        iso1328.GRADES_1995,
        iso1328.tolerance_1995,
        iso1328.RANGE_1995,
        ("JIS B 1702-1:1998",),
    ),
    AccuracyStandard(
        iso1328.NAME_2013,
        iso1328.GRADES_2013,
        iso1328.tolerance_2013,
        iso1328.RANGE_2013,
        ("JIS B 1702-1:2016",),
    ),
)


def find_standard(name: str) -> AccuracyStandard:
    for standard in STANDARDS:
        if _plain(name) in map(_plain, (standard.name, *standard.other_names)):
            return standard
    editions = [
        n for s in STANDARDS for n in (s.name, *s.other_names) if _plain(n.partition(":")[0]) == _plain(name)
    ]
    if editions:
        raise OutOfRangeError(f"the editions of {name} have different limits; write {' or '.join(editions)}")
    known = ", ".join(f'"{standard.name}"' for standard in STANDARDS)
    raise OutOfRangeError(f"unknown standard '{name}'; use one of {known}")


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.upper()))
