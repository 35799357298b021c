"""Do a part's cavities, or its gauges, give the same?"""

from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.spc import DRIFT_WINDOW
from pipeline.spc.series import History, Series
from pipeline.spc.stages import difference
from pipeline.spc.strays import split_strays

#: The chance of a false difference, shared out over all pairs that could be compared.
_FALSE_ALARM = 0.01


@dataclass(frozen=True)
class Comparison:
    series: Series
    #: "cavity" or "gauge".
    kind: str
    label: str
    reference: str
    gears: int
    difference: float
    #: 95 %.
    interval: tuple[float, float] | None
    #: The batches that both have. With none, a difference may be that of the batches.
    paired_batches: int
    differs: bool


def compare_sources(history: History) -> Iterator[Comparison]:
    """Each against the one in the middle, or of two against the busier; within batches, so that drift cancels."""
    pairs = sum(len(shares) * (len(shares) - 1) // 2 for shares in history.sources.values())
    by_title = {series.title: series for series in history.series}
    for (title, kind), shares in history.sources.items():
        if (series := by_title.get(title)) is None:
            continue
        recent = {
            label: share.between(series.latest(DRIFT_WINDOW).batches[0]) for label, share in shares.items()
        }
        bulks = {label: split_strays(share)[0] for label, share in recent.items() if len(share.values)}
        if len(bulks) < 2:
            continue
        ranked = sorted(bulks, key=lambda label: bulks[label].values.mean())
        middle = sorted(ranked[(len(ranked) - 1) // 2 : len(ranked) // 2 + 1])
        reference = max(middle, key=lambda label: len(recent[label].values))
        for label in sorted(bulks.keys() - {reference}):
            size, half, paired = difference(bulks[reference], bulks[label])
            needed = difference(bulks[reference], bulks[label], 1 - _FALSE_ALARM / pairs)[1]
            interval = None if half is None else (size - half, size + half)
            differs = bool(paired and needed is not None and abs(size) > needed)
            yield Comparison(
                series, kind, label, reference, len(recent[label].values), size, interval, paired, differs
            )
