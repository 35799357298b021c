"""What other batches decide about a batch: which may be the same or hold its failures, and its sampling's severity."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import Protocol

from pipeline.parts.plan import InspectionPlan
from pipeline.record.displaced import Failure
from pipeline.release.batch import Batch, BatchKey
from pipeline.release.names import similar_names
from pipeline.release.sample import NORMAL
from pipeline.release.status import BatchStatus, batch_status
from pipeline.release.summary import StandingRemark, Summary
from pipeline.release.switching import Inspection, severities
from pipeline.release.unassigned import Unassigned


class Batches(Protocol):
    """All batches on record: those of a database, or those of the files given to `check`."""

    def of_parts_or_names(self, parts: Collection[str], names: Collection[str]) -> Sequence[BatchKey]:
        """The batches that have one of these parts or one of these names."""

    def summaries(self, keys: Collection[BatchKey]) -> Mapping[BatchKey, Summary]: ...

    def inspections(self, part: str) -> Mapping[BatchKey, Inspection]:
        """In the order in which the batches were first stored."""

    def unassigned(self, part: str) -> Mapping[str, list[Unassigned]]:
        """By the name of each batch that has any."""

    def latest_plan(self, part: str) -> InspectionPlan: ...


def statuses(own: Sequence[tuple[Batch, Summary]], record: Batches) -> list[BatchStatus]:
    """The status of each of these batches. Reports, pages, notices and commands all take it from here."""
    similar = similar_batches([batch.key for batch, _ in own], record)
    earlier = {batch.key: [(batch.part, name) for name in batch.earlier_names] for batch, _ in own}
    others = record.summaries({other for found in (*similar.values(), *earlier.values()) for other in found})
    severity: dict[BatchKey, str] = {}
    for part in {batch.part for batch, _ in own if batch.takes_part_in_switching}:
        severity |= severities(record.inspections(part))
    unassigned = {part: record.unassigned(part) for part in {batch.part for batch, _ in own}}
    found = []
    for batch, summary in own:
        for key in earlier[batch.key]:
            # The failures of a batch that gearqc named have a hold of their own.
            is_shed = key[1] not in unassigned[batch.part] and _left_bad_news(others[key], summary)
            if is_shed or others[key].is_marked:
                similar[batch.key].append(key)
        alike = {
            _shown(other, batch): others[other] for other in similar[batch.key] if not others[other].is_empty
        }
        found.append(
            batch_status(batch, summary, alike, unassigned[batch.part], severity.get(batch.key, NORMAL))
        )
    return found


def _left_bad_news(earlier: Summary, renamed: Summary) -> bool:
    """Under its file's earlier name for it, a batch has bad news that did not come along."""
    left = [one for one in earlier.failures if one.serial in earlier.dropped.get(one.file, ())]
    remarks = earlier.standing if earlier.dropped else []
    return bool(_bad_news(left, remarks) - _bad_news(renamed.failures, renamed.standing))


def _bad_news(failures: Iterable[Failure], remarks: Iterable[StandingRemark]) -> Counter[object]:
    marks = [(one.says_fail, one.would_fail) for one in remarks if one.says_fail or one.would_fail]
    return Counter([*marks, *((one.characteristic, one.value) for one in failures)])


def similar_batches(keys: Sequence[BatchKey], record: Batches) -> dict[BatchKey, list[BatchKey]]:
    """For each batch, those that may be the same: under a like name, or under its part's earlier name."""
    parts = {part for part, _ in keys}
    names_of: dict[str, list[str]] = {}
    parts_with: dict[str, list[str]] = {}
    for part, name in sorted(record.of_parts_or_names(parts, {name for _, name in keys})):
        names_of.setdefault(part, []).append(name)
        parts_with.setdefault(name, []).append(part)
    alike = {part: similar_names(names_of[part]) for part in parts}

    @cache
    def aliases(part: str) -> set[str]:
        return {name.casefold() for name in (part, *record.latest_plan(part).part.aliases)}

    def renamed(part: str, others: Iterable[str]) -> list[str]:
        others = (other for other in others if other != part)
        return [o for o in others if o.casefold() in aliases(part) or part.casefold() in aliases(o)]

    return {
        (part, name): [
            *((part, other) for other in alike[part].get(name, ())),
            *((other, name) for other in renamed(part, parts_with[name])),
        ]
        for part, name in keys
    }


def _shown(other: BatchKey, batch: Batch) -> str:
    part, name = other
    return name if part == batch.part else f"{name} ({part})"
