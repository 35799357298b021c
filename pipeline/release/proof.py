"""What holds a batch for want of evidence, or because a sample of a fixed size has failed."""

from collections.abc import Iterator, Sequence

from pipeline.core.messages import message
from pipeline.parts.control_plan import Need
from pipeline.parts.plan import InspectionPlan
from pipeline.record.lost_batches import RENAMED
from pipeline.release.bad_news import Item
from pipeline.release.batch import Batch
from pipeline.release.codes import Code
from pipeline.release.evidence import Evidence, rows_by
from pipeline.release.pieces import binding_release, pieces_made
from pipeline.release.sample import Sampling, sampling_by
from pipeline.release.summary import Summary


def lack_of_proof(
    batch: Batch, summary: Summary, evidence: Sequence[Evidence], sample: Sampling | None, severity: str
) -> list[Item]:
    rejections = list(_rejections(batch, evidence))
    items = [*_shortfalls(summary, evidence), *_gears_in_doubt(batch, summary, sample), *rejections]
    # A release has signed for what earlier part files asked.
    for plan in () if binding_release(batch) else batch.plans[:-1]:
        earlier = rows_by(plan, batch, summary, severity)
        items += _dropped_needs(batch.plan, earlier, evidence)
        items += _dropped_gears(batch, plan, summary, sample, severity)
        still_rejected = {item.key for item in rejections}
        items += [
            item._replace(code=Code.FAILURE_DISPLACED, cause="plan_changed")
            for item in _rejections(batch, earlier)
            if item.key not in still_rejected
        ]
    # A signature from before a long gap may be for another batch of this name.
    renewed = (item._replace(since=max(item.since, batch.reused_at)) for item in items)
    return list({(item.code, item.key): item for item in renewed}.values())


def _about(row: Evidence, code: Code, cause: str, since: int = 0) -> Item:
    key = f"{cause} {row.key} {row.needed}"
    return Item(code, cause, key, since, subject=row.count, need=row.characteristic)


def _shortfalls(summary: Summary, evidence: Sequence[Evidence]) -> Iterator[Item]:
    for row in evidence:
        if not row.to_measure:
            continue
        if row.to_measure <= row.in_doubt or row.tally.is_group_in_doubt:
            yield _about(row, Code.SAMPLE_IN_DOUBT, "in_doubt", summary.in_doubt_since)
        elif row.need.is_written:
            yield _about(row, Code.SAMPLE_SHORT, "line_short")
        else:
            yield _about(row, Code.NOT_MEASURED, "not_measured")


def _gears_in_doubt(batch: Batch, summary: Summary, sample: Sampling | None) -> Iterator[Item]:
    if sample and sample.to_measure and sample.to_measure <= summary.in_doubt:
        said = message("evidence.gears", measured=sample.measured, needed=sample.sample_size)
        key = f"gears in doubt {sample.sample_size}"
        yield Item(Code.SAMPLE_IN_DOUBT, "in_doubt", key, summary.in_doubt_since, subject=said)
    renamed = [statement for statement in batch.statements if statement.key == RENAMED]
    if renamed and summary.is_all_dropped:
        yield Item(Code.SAMPLE_IN_DOUBT, "renamed", "renamed", renamed[-1].entry, subject=renamed[-1].text)


def _rejections(batch: Batch, evidence: Sequence[Evidence]) -> Iterator[Item]:
    """A signature for a batch of one size is none for a larger one, so the keys name the size."""
    made = pieces_made(batch)
    for row in evidence:
        cause = "destructive_test" if row.need.destroyed else "fixed_sample"
        for serial, since in row.tally.nonconforming.items() if row.need.accepts_no_failure else ():
            key = f"{cause} {row.characteristic} {made} {serial}"
            yield Item(Code.SAMPLE_REJECTED, cause, key, since, serial, subject=row.characteristic)


def _dropped_needs(
    plan: InspectionPlan, earlier: Sequence[Evidence], evidence: Sequence[Evidence]
) -> Iterator[Item]:
    asked_now = {row.key: row.needed for row in evidence}
    for row in earlier:
        now = asked_now.get(row.key, 0)
        if now is None or not row.to_measure or now >= (row.needed or 0):
            continue
        if row.need.is_written or not any(_takes_over(need, row.need) for need in plan.needs):
            yield _about(row, Code.NOT_MEASURED, "need_dropped")


def _dropped_gears(
    batch: Batch, earlier: InspectionPlan, summary: Summary, sample: Sampling | None, severity: str
) -> Iterator[Item]:
    """The same for the plan's count of gears."""
    then = sampling_by(earlier.part.release, pieces_made(batch, earlier), severity, summary.measured)
    now = sample.sample_size if sample else 0
    if then and then.to_measure and now is not None and now < summary.measured + then.to_measure:
        said = message("evidence.gears", measured=then.measured, needed=then.sample_size)
        yield Item(Code.NOT_MEASURED, "need_dropped", f"gears dropped {then.sample_size}", subject=said)


def _takes_over(need: Need, implied: Need) -> bool:
    """A line of `[sample]`, one of 0 too, is how a part file settles what it only implied before."""
    speaks_for_it = need.is_written or bool(need.pieces and implied.is_group)
    return speaks_for_it and not set(need.characteristics).isdisjoint(implied.characteristics)
