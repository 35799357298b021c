"""Bad news that nobody has signed off, gathered into holds that say what to do."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.core.characteristics import display_order
from pipeline.core.columns import group_ids
from pipeline.core.messages import Message, message
from pipeline.record.decisions import Decision, in_force
from pipeline.release.bad_news import MEASURED_AGAIN, Code, Item
from pipeline.release.batch import Evidence

#: What `accept` may lift.
ACCEPTABLE = (
    Code.FAILURE_DISPLACED,
    Code.GAUGE_SAYS_FAIL,
    Code.NOT_UNDERSTOOD,
    Code.SIMILAR_BATCH,
    Code.MIXED_LIMITS,
    Code.MANUAL,
)


@dataclass(frozen=True)
class Hold:
    """One reason why a batch cannot ship."""

    code: str
    items: Sequence[Item]
    findings: Sequence[Message]
    remedies: Sequence[Message]

    @property
    def serials(self) -> list[str]:
        return list(dict.fromkeys(item.serial for item in self.items if item.serial))

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(item.file for item in self.items if item.file))

    @property
    def text(self) -> str:
        return " ".join(map(str, self.findings))

    @property
    def remedy(self) -> str:
        return " ".join(map(str, self.remedies))

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("code", "serials", "files", "text", "remedy")}


def signed_by(items: Sequence[Item], decisions: Sequence[Decision]) -> list[Decision | None]:
    """For each item, the decision that signs it off."""
    latest = {key: decision for decision in in_force(decisions) for key in decision.covers.get("items", ())}

    def signature(item: Item) -> Decision | None:
        ways = [(item.key, item.since)] if item.key else []
        if item.failure and item.cause in MEASURED_AGAIN:
            ways.append((item.rework_key, item.failure.seen_at))
        return next(
            (latest[key] for key, since in ways if key in latest and latest[key].entry >= since), None
        )

    return list(map(signature, items))


def holds_of(items: Sequence[Item], evidence: Evidence, gears: int) -> list[Hold]:
    """`gears` is the number at the shipping stage."""
    by_code: dict[Code, dict[str, list[Item]]] = {code: {} for code in Code} if items else {}
    for item in items:
        by_code[item.code].setdefault(item.cause, []).append(item)
    return [
        Hold(
            code.value,
            [item for some in by_cause.values() for item in some],
            [_finding(cause, some, gears) for cause, some in by_cause.items()],
            list(dict.fromkeys(_remedies(code, by_cause, evidence))),
        )
        for code, by_cause in by_code.items()
        if by_cause
    ]


def _finding(cause: str, items: list[Item], total: int) -> Message:
    serials = list(dict.fromkeys(item.serial for item in items if item.serial))
    files, subjects = (
        list(dict.fromkeys(filter(None, (getattr(i, key) for i in items)))) for key in ("file", "subject")
    )
    count = len({(item.serial, item.stage) for item in items})
    if cause == "failed":
        failing = Counter(
            str(name) for name, *_ in {(item.subject, item.serial, item.stage) for item in items}
        )
        # Stored in this form; `label_of` words it for the reader.
        subjects = [f"{name} {failing[name]}" for name in sorted(failing, key=display_order)]
    elif cause.endswith("row"):
        count = len({(item.file, item.line) for item in items})
    elif not serials:
        count = len(subjects or files)
    return message(
        f"hold.{cause}" + "_somewhere" * (cause == "gauge_says_fail" and not serials),
        count=count,
        total=max(total, count),
        serials=serials[:11],
        files=files[:6],
        subjects=subjects[:11],
    )


def _remedies(code: Code, by_cause: dict[str, list[Item]], evidence: Evidence) -> Iterator[Message]:
    names = {"part": evidence.batch.part, "batch": evidence.batch.name}
    for cause, items in by_cause.items():
        first = items[0]
        topic = (
            code
            if (code in ACCEPTABLE or code == Code.GEAR_FAILED) and cause not in ("doubt", "plan_changed")
            else cause
        )
        yield message(f"remedy.{topic}", **names, **_arguments(topic, first))
        if cause == "remeasured" and not evidence.batch.plan.part.release.plan:
            yield message("remedy.remeasured")
    if code in (Code.GEAR_FAILED, Code.FAILURE_DISPLACED) and _reuses_sample_numbers(evidence):
        yield message("remedy.sample_numbers")


def _arguments(topic: str, item: Item) -> dict[str, Any]:
    """Those of the first item, so that the command shown can be run as it stands."""
    if topic in (Code.FAILURE_DISPLACED, Code.MIXED_LIMITS, Code.MANUAL):
        return {}
    return {"serial": item.serial, "file": item.file, "line": item.line, "subject": item.subject}


def _reuses_sample_numbers(evidence: Evidence) -> bool:
    """Two files each measure the same thing on a gear numbered 1."""
    facts, rows = evidence.facts, evidence.readings
    firsts = [gear for gear in evidence.gears.tolist() if facts.gears[gear][2].lstrip("0#") == "1"]
    if not firsts:
        return False
    rows = rows[np.isin(facts.column("gear")[rows], firsts)]
    what = [facts.readings[name].array[rows] for name in ("gear", "characteristic", "flank")]
    return len(group_ids(*what, facts.column("file_id")[rows])[1]) > len(group_ids(*what)[1])
