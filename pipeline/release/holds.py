"""Bad news that nobody has signed off, gathered into holds that say what to do."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pipeline.core.characteristics import display_order
from pipeline.core.labels import shown
from pipeline.core.messages import Message, english, joined, message
from pipeline.grading.remarks import QUERIED
from pipeline.record.decisions import Decision, in_force
from pipeline.release.bad_news import MEASURED_AGAIN, Item
from pipeline.release.batch import Batch
from pipeline.release.codes import Code
from pipeline.release.remedies import Remedy, advice_of, remedy_for, topic_of
from pipeline.release.summary import Summary


@dataclass(frozen=True)
class Hold:
    """One reason why a batch cannot ship."""

    code: str
    items: Sequence[Item]
    findings: Sequence[Message]
    remedies: Sequence[Remedy]

    @property
    def serials(self) -> list[str]:
        return list(dict.fromkeys(item.serial for item in self.items if item.serial))

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(item.file for item in self.items if item.file))

    @property
    def text(self) -> str:
        return english(joined(" ", self.findings))

    @property
    def remedy(self) -> str:
        """The advice with its commands."""
        return english(advice_of(self.remedies, with_commands=True))

    def to_dict(self) -> dict[str, Any]:
        names = {"code": self.code, "serials": self.serials, "files": self.files}
        return names | {"text": str(self.text), "remedy": str(self.remedy)}


def signed_by(items: Sequence[Item], decisions: Sequence[Decision]) -> list[Decision | None]:
    """For each item, the decision that signs it off."""
    latest = {key: decision for decision in in_force(decisions) for key in decision.covers.get("items", ())}

    def signed_since(key: str, entry: int) -> Decision | None:
        decision = latest.get(key) if key else None
        return decision if decision and decision.entry >= entry else None

    def signature(item: Item) -> Decision | None:
        if signed := signed_since(item.key, item.since):
            return signed
        if item.failure and item.cause in MEASURED_AGAIN:
            return signed_since(item.rework_key, item.failure.seen_at)
        return None

    return list(map(signature, items))


def holds_of(items: Sequence[Item], batch: Batch, summary: Summary, gears: int) -> list[Hold]:
    """`gears` is the number at the shipping stage."""
    by_code: dict[Code, dict[str, list[Item]]] = {code: {} for code in Code}
    for item in items:
        by_code[item.code].setdefault(QUERIED if is_query(item) else item.cause, []).append(item)
    return [
        Hold(
            code.value,
            [item for some in by_cause.values() for item in some],
            [said for cause, some in by_cause.items() for said in _findings(cause, some, summary, gears)],
            list(_remedies(code, by_cause, batch, summary)),
        )
        for code, by_cause in by_code.items()
        if by_cause
    ]


def is_query(item: Item) -> bool:
    """It is a value that the bench has queried, and that no plain answer has settled."""
    return isinstance(item.subject, Message) and item.subject.code == QUERIED


def _findings(cause: str, items: list[Item], summary: Summary, total: int) -> Iterator[Message]:
    if cause == QUERIED:
        yield from (message("sentence", sentence=item.subject) for item in items[:10])
        yield message("hold.queried", count=len(items))
        return
    yield _finding(cause, items, total)
    if cause == "in_doubt":
        yield from (message(f"doubt.{doubt.cause}", files=doubt.files) for doubt in summary.doubts)
    if cause == "incomplete":
        held = {(item.serial, item.stage) for item in items}
        gears = (gear for gear in summary.undecided if (gear.serial, gear.stage) in held)
        if lacking := Counter(name for gear in gears for name in gear.lacking):
            counts = [
                message("evidence.count", name=shown(name), measured=len(held) - count, needed=len(held))
                for name, count in lacking.items()
            ]
            yield message("hold.lacking", subjects=counts)


def _finding(cause: str, items: list[Item], total: int) -> Message:
    serials = list(dict.fromkeys(item.serial for item in items if item.serial))
    files = list(dict.fromkeys(item.file for item in items if item.file))
    subjects = list(dict.fromkeys(item.subject for item in items if item.subject))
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
    names_no_gear = cause == "gauge_says_fail" and not serials
    return message(
        "hold.gauge_says_fail_somewhere" if names_no_gear else f"hold.{cause}",
        count=count,
        total=max(total, count),
        serials=serials[:11],
        files=files[:6],
        subjects=subjects if items[0].need else subjects[:11],
    )


def _remedies(
    code: Code, by_cause: dict[str, list[Item]], batch: Batch, summary: Summary
) -> Iterator[Remedy]:
    """One for each topic. Its commands are filled in for the first item, so that they can be run."""
    advised = set()
    for cause, (first, *_) in by_cause.items():
        if cause == QUERIED:
            yield replace(remedy_for(first, batch.part, batch.name), advice=message("remedy.queried"))
        elif (topic := topic_of(first)) not in advised:
            advised.add(topic)
            yield remedy_for(first, batch.part, batch.name)
        if cause == "remeasured" and not batch.plan.part.release.plan:
            yield Remedy(message("remedy.remeasured"))
    if (
        code in (Code.GEAR_FAILED, Code.FAILURE_DISPLACED, Code.SAMPLE_SHORT)
        and summary.reuses_sample_numbers
    ):
        yield Remedy(message("remedy.sample_numbers"))
