"""What is amiss without being a drift: stray gears, wandering, and cavities or gauges that differ."""

from collections.abc import Iterator

import numpy as np

from pipeline.core.messages import Message, message
from pipeline.parts.limit import number_text
from pipeline.spc.drift import Drift
from pipeline.spc.findings import amount
from pipeline.spc.series import History
from pipeline.spc.sources import Comparison


def drift_remarks(history: History, drift: Drift, start: int) -> Iterator[Message]:
    """Strays count from the place `start`."""
    bulk, unit = drift.series, drift.series.limit.unit
    if drift.strays and len((strays := drift.strays.between(start)).values):
        furthest = strays.values[np.abs(strays.values - bulk.means[-1]).argmax()]
        yield message(
            "drift.strays",
            name=bulk.title,
            count=len(strays.values),
            batches=[history.batches[place] for place in strays.batches],
            value=number_text(float(furthest), unit),
            unit=unit,
        )
    if drift.wanders:
        yield message("drift.wanders", name=bulk.title)


def difference_remark(found: Comparison) -> Message:
    return message(
        f"drift.{found.kind}_{'higher' if found.difference > 0 else 'lower'}",
        name=found.series.title,
        size=amount(found.difference, found.series.limit.unit),
        label=found.label,
        reference=found.reference,
    )


def die_cautions(history: History, drifts: list[Drift]) -> Iterator[Message]:
    if new := max(
        (d.series for d in drifts if d.borrows_scatter), key=lambda s: len(s.batches), default=None
    ):
        yield message("die.borrowed", die=history.dies[new.batches[-1]], count=len(new.batches))
    if any(history.pieces) and (unsized := history.pieces.count(None)):
        yield message("die.unsized", count=unsized)
