"""What is done with nonconforming gears and batches (ISO 9001, 8.7)."""

from pipeline.core import vocabulary
from pipeline.core.text import quoted
from pipeline.core.verdicts import NO_VERDICT
from pipeline.release.bad_news import Code, Item
from pipeline.release.batch import Evidence
from pipeline.release.pieces import disposed_serials, pieces_removed
from pipeline.release.request import CannotApplyError, Request
from pipeline.release.status import BatchStatus
from pipeline.release.voiding import Effect

_CONCEDABLE = (Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED)
_Gear = tuple[str, str]


def scrap(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
    gears = _where_bad(_gears(request, evidence), evidence, status)
    items = _of_gears(status, gears, (*_CONCEDABLE, Code.GAUGE_SAYS_FAIL))
    before = disposed_serials(evidence, "scrap")
    for serial in before.intersection(request.serials) - {item.serial for item in items}:
        raise CannotApplyError(f"serial {quoted(serial)} is scrapped already")
    _require_room(status, len(set(request.serials) - before), pieces_removed(evidence))
    return _disposing(request, gears, [item.key for item in items])


def rework(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
    gears = _gears(request, evidence, unless_scrapped=True)
    items = [item for item in _standing(status) if item.rework_key and (item.serial, item.stage) in gears]
    for serial in set(request.serials) - {item.serial for item in items}:
        raise CannotApplyError(
            f"serial {quoted(serial)} has no failure that a rework could put right; check it"
        )
    return _disposing(request, gears, [item.rework_key for item in items])


def concede(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
    gears = _gears(request, evidence, unless_scrapped=True)
    if request.serials:
        items = _of_gears(status, gears, _CONCEDABLE)
        for serial in set(request.serials) - {item.serial for item in items}:
            raise CannotApplyError(f"serial {quoted(serial)} has nothing to concede; check it")
    else:
        failing = [(item.serial, item.stage) for item in _standing(status) if item.code == Code.GEAR_FAILED]
        items = [item for item in _standing(status) if item.code in (*_CONCEDABLE, Code.SAMPLE_REJECTED)]
        items += _of_gears(status, failing, ())
        if not items:
            raise CannotApplyError("the batch has no failed or unjudged gear, and its sample is not rejected")
    details, covers = _disposing(request, gears, [item.key for item in items])
    return details | {
        "variant": "concede" if gears else "concede_batch",
        "reference": request.reference,
    }, covers | ({} if gears else {"made": status.quantities.made})


def size(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
    for count, what in ((status.quantities.measured, "measured"), (pieces_removed(evidence), "removed")):
        if (request.pieces or 0) < count:
            raise CannotApplyError(
                f"{count:,} pieces have been {what}, so the batch cannot have {request.pieces:,}"
            )
    return {"pieces": request.pieces}, {}


def sort(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
    pieces, removed, made, gone = (
        request.pieces or 0,
        request.removed or 0,
        status.quantities.made,
        pieces_removed(evidence),
    )
    if removed > pieces:
        raise CannotApplyError(f"{removed:,} pieces cannot be removed from the {pieces:,} that were sorted")
    if made is None:
        raise CannotApplyError(
            "the batch's size is unknown, so a sort may have missed some; run gearqc decide size first"
        )
    if pieces < made - gone:
        raise CannotApplyError(
            f"the batch still has {made - gone:,} pieces, and a sort must take in all of them"
        )
    # A sort may still have taken in gears that are scrapped by serial, but not what an earlier sort removed.
    most = made - gone + len(disposed_serials(evidence, "scrap"))
    if pieces > most:
        raise CannotApplyError(
            f"the batch has only {most:,} pieces; if that is wrong, run gearqc decide size first"
        )
    _require_room(status, removed, gone)
    keys = [item.key for item in _standing(status) if item.code == Code.SAMPLE_REJECTED]
    return {"pieces": pieces, "removed": removed}, {"items": sorted(keys), "made": made}


def _require_room(status: BatchStatus, removed: int, gone: int) -> None:
    if (made := status.quantities.made) is not None and gone + removed > made:
        raise CannotApplyError(
            f"only {max(made - gone, 0):,} of the batch's {made:,} pieces are left to remove"
        )


def _standing(status: BatchStatus) -> list[Item]:
    return [item for hold in status.holds for item in hold.items if item.key]


def _gears(request: Request, evidence: Evidence, unless_scrapped: bool = False) -> list[_Gear]:
    """Serial and stage. Without --stage, a serial means its gear at every stage."""
    facts = evidence.facts
    known = [facts.gears[gear][2:] for gear in evidence.gears.tolist() if facts.verdicts[gear] != NO_VERDICT]
    known += [stored.remark.gear_key[2:] for stored in evidence.standing]
    stage, serials = request.stage and vocabulary.stage(request.stage), set(request.serials)
    found = [
        gear for gear in dict.fromkeys(known) if gear[0] in serials and gear[0] and stage in (None, gear[1])
    ]
    for serial in serials - {serial for serial, _ in found}:
        raise CannotApplyError(f"the batch has no serial {quoted(serial)}; check it, leading zeros too")
    for serial in serials & disposed_serials(evidence, "scrap") if unless_scrapped else ():
        raise CannotApplyError(
            f"serial {quoted(serial)} is scrapped; if that is wrong, undo that decision first"
        )
    return found


def _where_bad(gears: list[_Gear], evidence: Evidence, status: BatchStatus) -> list[_Gear]:
    """Gear 2 that failed green need not be gear 2 of the sintered sample."""
    bad = {(item.serial, item.stage) for item in status.items}
    bad |= {evidence.facts.gears[failure.gear][2:] for failure in evidence.failures}
    serials = {serial for serial, _ in bad.intersection(gears)}
    return [gear for gear in gears if gear in bad or gear[0] not in serials]


def _of_gears(status: BatchStatus, gears: list[_Gear], codes: tuple[Code, ...]) -> list[Item]:
    """A gear that fails now takes its earlier failures with it. One that passes may be another gear than failed."""
    wanted = set(gears)
    own = [item for item in _standing(status) if (item.serial, item.stage) in wanted]
    failing = {(item.serial, item.stage) for item in own if item.code == Code.GEAR_FAILED}
    return [
        item for item in own if item.code in codes or (item.failure and (item.serial, item.stage) in failing)
    ]


def _disposing(request: Request, gears: list[_Gear], keys: list[str]) -> Effect:
    serials = list(dict.fromkeys(request.serials))
    return {"serials": serials, "count": len(serials)}, {"items": sorted(set(keys)), "gears": gears}
