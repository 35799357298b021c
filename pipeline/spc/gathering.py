"""Put the readings of many batches together as series."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.core.characteristics import DEFECTS
from pipeline.core.messages import Text, say
from pipeline.core.verdicts import Verdict
from pipeline.parts.plan import InspectionPlan
from pipeline.record.figures import Figures, ReadingGroup, Values
from pipeline.spc.series import COMPARED, MEASURED_BY, RECORDED_CHANGES, History, Series, series_of, set_up_of

#: More labels than this are serial numbers of some kind, not cavities or gauges.
_MOST_COMPARED = 64


class Share(NamedTuple):
    """One group of a batch's current readings."""

    place: int
    group: ReadingGroup
    values: Values


def shares_of(batches: Iterable[tuple[Figures, Values]]) -> list[Share]:
    return [
        Share(place, group, own)
        for place, (figures, values) in enumerate(batches)
        for group, own in values.by_group(figures)
        if group.is_current
    ]


def by_series(plan: InspectionPlan, shares: Iterable[Share]) -> tuple[list[list[Share]], list[Text]]:
    """The shares of each stage and characteristic that can be charted, and a note on those of another set-up."""
    set_ups = {name: set_up_of(limit) for name, limit in plan.limits.items()}
    found: dict[tuple[str, str], list[Share]] = {}
    left_out = []
    for share in shares:
        name = share.group.characteristic
        if set_ups.get(name) != share.group.set_up:
            left_out.append(name)
        # An attribute shows in the share of rejects.
        elif plan.limits[name].unit != DEFECTS:
            found.setdefault((share.group.stage, name), []).append(share)
    notes: list[Text] = [
        say("{name!c} readings of an earlier set-up are left out", name=name)
        for name in dict.fromkeys(left_out)
    ]
    return list(found.values()), notes


def series_from(plan: InspectionPlan, shares: Sequence[Share]) -> Series:
    """The shares are of one stage and characteristic."""
    stage = shares[0].group.stage
    limit = plan.limits_at(stage)[shares[0].group.characteristic]
    sizes = np.zeros(shares[-1].place + 1, dtype=np.int64)
    for share in shares:
        sizes[share.place] = max(sizes[share.place], share.values.gears.max() + 1)
    starts = np.cumsum(sizes) - sizes
    gears = np.concatenate([share.values.gears + starts[share.place] for share in shares])
    values = np.concatenate([share.values.values for share in shares])
    return series_of(limit, gears, values, np.repeat(np.arange(len(sizes)), sizes), stage)


def history_of(plan: InspectionPlan, names: list[str], batches: Sequence[tuple[Figures, Values]]) -> History:
    """With all that the readings and gears say. `names` and `batches` are in the order of time."""
    shares = shares_of(batches)
    comparable, notes = by_series(plan, shares)
    history = History(plan, names, [], notes=notes)
    for own in comparable:
        series = series_from(plan, own)
        history.series.append(series)
        for kind in MEASURED_BY:
            history.measured_by[series.title, kind] = _usual_labels(own, kind, len(names))
        for kind in COMPARED:
            history.sources[series.title, kind] = dict(_by_label(plan, own, kind))
    history.recorded = {kind: _usual_labels(shares, kind, len(names)) for kind in RECORDED_CHANGES}
    for place, (figures, _) in enumerate(batches):
        for group in figures.gears:
            if group.stage not in history.rejects:
                judged, failed = np.zeros((2, len(names)), dtype=np.int64)
                history.rejects[group.stage] = (judged, failed)
            judged, failed = history.rejects[group.stage]
            judged[place] += group.gears if group.verdict != Verdict.INCOMPLETE else 0
            failed[place] += group.gears if group.verdict == Verdict.FAIL else 0
    return history


def _usual_labels(shares: Iterable[Share], kind: str, batches: int) -> list[str]:
    """Each batch's most frequent label; "" where it has none."""
    counts: Counter[tuple[int, str]] = Counter()
    for share in shares:
        if label := getattr(share.group, kind):
            counts[share.place, label] += share.group.readings
    usual = dict(sorted(counts, key=counts.__getitem__))
    return [usual.get(place, "") for place in range(batches)]


def _by_label(plan: InspectionPlan, shares: Iterable[Share], kind: str) -> Iterator[tuple[str, Series]]:
    """The series of each label, if there are several to compare."""
    found: dict[str, list[Share]] = {}
    for share in shares:
        if label := getattr(share.group, kind):
            found.setdefault(label, []).append(share)
    if 1 < len(found) <= _MOST_COMPARED:
        yield from ((label, series_from(plan, own)) for label, own in found.items())
