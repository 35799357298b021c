"""The table of evidence: for each characteristic, the pieces needed, measured and nonconforming."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pipeline.core.characteristics import display_order
from pipeline.core.labels import shown, staged
from pipeline.core.messages import Message, Text, message, named
from pipeline.parts.control_plan import Need
from pipeline.parts.plan import InspectionPlan
from pipeline.parts.sample_line import BY_PLAN
from pipeline.release.batch import Batch
from pipeline.release.pieces import pieces_made, sampling_plan
from pipeline.release.sample import NORMAL, sampling_by
from pipeline.release.summary import Summary
from pipeline.release.tallies import Tally, tally_key

_NOTHING = Tally("", False, 0, 0, 0, {})


@dataclass(frozen=True)
class Evidence:
    """One row of the table."""

    need: Need = field(repr=False)
    tally: Tally = field(repr=False)
    #: None while the plan lacks the batch's size.
    needed: int | None

    @property
    def characteristic(self) -> str:
        return self.need.name

    @property
    def stage(self) -> str | None:
        """None for the shipping stage."""
        return self.need.stage or None

    @property
    def per(self) -> str | None:
        """The group that it counts, such as "cavity 2"; None for the whole batch."""
        return f"{self.need.per} {self.tally.group}" if self.tally.group else None

    @property
    def measured(self) -> int:
        return self.tally.measured

    @property
    def in_doubt(self) -> int:
        return self.tally.in_doubt

    @property
    def nonconforming(self) -> int:
        return len(self.tally.nonconforming)

    @property
    def to_measure(self) -> int:
        return max((self.needed or 0) - self.measured, 0)

    @property
    def key(self) -> tuple[str, str | None, str | None]:
        return self.characteristic, self.stage, self.per

    @property
    def label(self) -> Text:
        """Such as "bore, cavity 2"."""
        name = staged(label_of_need(self.need), self.stage)
        if not self.tally.group:
            return name
        return message("evidence.of_group", name=name, per=per_name(self.need.per), group=self.tally.group)

    @property
    def count(self) -> Message:
        """Such as "density: 0 of 1"."""
        return message("evidence.count", name=self.label, measured=self.measured, needed=self.needed or 0)

    def to_dict(self) -> dict[str, Any]:
        keys = ("characteristic", "stage", "per", "needed", "measured", "in_doubt", "nonconforming")
        return {key: getattr(self, key) for key in keys}


def label_of_need(need: Need) -> Message:
    group = need.name.removeprefix("gear_")
    return named(need.name, message(f"evidence.{group}")) if need.is_group else shown(need.name)


def per_name(per: str) -> Message:
    return message(f"evidence.{per}")


def evidence_of(batch: Batch, summary: Summary, severity: str) -> list[Evidence]:
    """The needs of the part file, and then whatever else was measured."""
    rows = rows_by(sampling_plan(batch), batch, summary, severity)
    listed = {row.characteristic for row in rows if not row.stage}
    others = [
        Need(name, (name,)) for name in sorted(set(summary.characteristics) - listed, key=display_order)
    ]
    return [*rows, *(Evidence(need, summary.tallies[tally_key(need)][0], 0) for need in others)]


def rows_by(plan: InspectionPlan, batch: Batch, summary: Summary, severity: str) -> list[Evidence]:
    """As one of the batch's part files would have it."""
    needs = [need for need in plan.needs if need.is_written or not batch.spared_until]
    return list(_rows(plan, needs, summary.tallies, pieces_made(batch, plan), severity))


def evidence_asked(plan: InspectionPlan, pieces: int | None = None) -> list[Evidence]:
    """What a batch of this size needs before anything is measured; by default, one of the usual size."""
    tallies = {
        tally_key(need): [_NOTHING._replace(group=group) for group in need.of or ("",)] for need in plan.needs
    }
    return list(_rows(plan, plan.needs, tallies, pieces or plan.part.release.pieces, NORMAL))


def _rows(
    plan: InspectionPlan,
    needs: Sequence[Need],
    tallies: Mapping[str, list[Tally]],
    made: int | None,
    severity: str,
) -> Iterator[Evidence]:
    sample = sampling_by(plan.part.release, made, severity)
    for need in needs:
        asked = sample.sample_size if sample and need.pieces == BY_PLAN else int(need.pieces)
        of_need = tallies[tally_key(need)]
        for tally in of_need:
            if len(of_need) > 1 and not tally.group:
                yield Evidence(need, tally, 0)
            elif asked and made:
                # No more can be measured than there are.
                of_others = sum(other.measured for other in of_need if other is not tally)
                yield Evidence(need, tally, min(asked, max(made - tally.gone - of_others, 1)))
            else:
                yield Evidence(need, tally, asked)
