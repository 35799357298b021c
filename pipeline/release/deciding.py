"""What a decision on a batch would cover, or why it cannot apply."""

from collections.abc import Callable, Sequence

from pipeline.core.messages import did_you_mean
from pipeline.core.text import quoted
from pipeline.record.displaced import Cause
from pipeline.release.bad_news import Code, Item
from pipeline.release.batch import Evidence
from pipeline.release.holds import ACCEPTABLE
from pipeline.release.request import CannotApplyError, Request
from pipeline.release.status import BatchStatus, batch_status
from pipeline.release.voiding import Effect, void


def effect_of(request: Request, evidence: Evidence) -> Effect:
    if request.action == "void":
        return void(request, evidence)
    return _ACTIONS[request.action](request, batch_status(evidence))


def _accept(request: Request, status: BatchStatus) -> Effect:
    standing = ", ".join(hold.code for hold in status.holds) or "none"
    for code in request.holds:
        if code not in list(Code):
            raise CannotApplyError(
                f"unknown hold {quoted(code)}{did_you_mean(code, Code)}; this batch has {standing}"
            )
        if not (hold := status.hold(code)):
            raise CannotApplyError(f"{code} does not hold this batch; its holds are {standing}")
        if code not in ACCEPTABLE:
            raise CannotApplyError(f"{code} cannot be accepted. {hold.remedy.rstrip('.')}")
    items = [
        item for hold in status.holds if hold.code in (request.holds or ACCEPTABLE) for item in hold.items
    ]
    if not items:
        raise CannotApplyError(f"the batch has no hold that can be accepted; its holds are {standing}")
    return _accepting(items)


def _accepting(items: Sequence[Item]) -> Effect:
    serials = list(dict.fromkeys(item.serial for item in items if item.serial))
    details = {
        "variant": "accept_gears" if serials else "accept",
        "holds": list(dict.fromkeys(item.code.value for item in items)),
        "serials": serials,
    }
    return details, {"items": sorted({item.key for item in items})}


def regrade_signature(status: BatchStatus) -> Effect | None:
    """Accepts the failures that new limits have taken away, and no others."""
    hold = status.hold(Code.FAILURE_DISPLACED)
    items = [item for item in (hold.items if hold else ()) if item.cause in (Cause.REGRADED, "stage_changed")]
    return _accepting(items) if items else None


_ACTIONS: dict[str, Callable[[Request, BatchStatus], Effect]] = {
    "accept": _accept,
    "hold": lambda request, status: ({}, {}),
}
