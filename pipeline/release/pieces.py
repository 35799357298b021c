"""How many pieces a batch has, and what has become of them."""

import re
import unicodedata
from dataclasses import dataclass

from pipeline.parts.model import MOST_PIECES
from pipeline.parts.plan import InspectionPlan
from pipeline.release.batch import Evidence

_COUNT = re.compile(
    r"([0-9]{1,3}(?:[,.' ][0-9]{3}){1,3}|[0-9]{1,10})(?:[.,]00?)? ?(?:pcs?|pieces|ea|stk|stück|個|个|件|只)?\.?"
)


@dataclass(frozen=True)
class Quantities:
    """Made = removed + held + shippable. What follows from a size that is unknown is None."""

    made: int | None
    measured: int
    #: Scrapped or sorted out; of a rejected batch, all.
    removed: int
    #: Of those that are left.
    conceded: int | None
    held: int | None
    shippable: int | None


def parse_count(text: str) -> int | None:
    """
    >>> [parse_count(text) for text in ("5,000 pcs", "5.000", "500.0", "５００個", "5k", "0")]
    [5000, 5000, 500, 500, None, None]
    """
    found = _COUNT.fullmatch(unicodedata.normalize("NFKC", text).casefold())
    count = int(re.sub("[^0-9]", "", found[1])) if found else 0
    return count if 0 < count <= MOST_PIECES else None


def pieces_made(evidence: Evidence) -> int | None:
    """By a decision, else by the files, else by the part file. Of files that disagree, the largest counts."""
    if (given := _given_size(evidence)) is None:
        return terms_of(evidence)[0].part.release.pieces
    return given or None


def _given_size(evidence: Evidence) -> int | None:
    """0 if a file gives one that cannot be read."""
    if sizes := evidence.decided("size"):
        return int(sizes[-1].details["pieces"])
    stated = [parse_count(text) or 0 for text in evidence.stated("lot_size")]
    return max(stated) * all(stated) if stated else None


def terms_of(evidence: Evidence) -> tuple[InspectionPlan, str]:
    """The part file and severity that decide the sample. A release fixes both, for the size that it signed."""
    batch, releases = evidence.batch, evidence.decided("release")
    if not releases or _given_size(evidence) not in (None, releases[-1].covers["made"]):
        return batch.plan, batch.severity
    signed = releases[-1].covers
    plan = next((p for p in batch.plans if p.specification.sha256 == signed["specification"]), batch.plan)
    return plan, signed["severity"]


def disposed_serials(evidence: Evidence, *actions: str) -> set[str]:
    """The gears that these kinds of decision name, at the shipping stage or a later one."""
    holds_at = evidence.batch.plan.part.holds_at
    named = (gear for decision in evidence.decided(*actions) for gear in decision.covers.get("gears", ()))
    return {serial for serial, stage in named if holds_at(stage)}


def pieces_removed(evidence: Evidence) -> int:
    sorted_out = sum(int(decision.details["removed"]) for decision in evidence.decided("sorted"))
    return len(disposed_serials(evidence, "scrap")) + sorted_out


def quantities(evidence: Evidence, measured: int, status: str) -> Quantities:
    made, removed = pieces_made(evidence), pieces_removed(evidence)
    if status == "rejected":
        return Quantities(made, measured, made or removed, 0, 0, 0)
    left = None if made is None else max(made - removed, 0)
    conceded: int | None = len(disposed_serials(evidence, "concede") - disposed_serials(evidence, "scrap"))
    if any(not decision.details["serials"] for decision in evidence.decided("concede")):
        conceded = left
    return Quantities(made, measured, removed, conceded, *((left, 0) if status == "hold" else (0, left)))
