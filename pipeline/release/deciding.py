"""What a decision on a batch would cover, or why it cannot apply."""

from collections.abc import Callable, Sequence

from pipeline.core.messages import did_you_mean
from pipeline.core.text import first_few, quoted
from pipeline.record.displaced import Cause
from pipeline.release import disposition
from pipeline.release.bad_news import Code, Item
from pipeline.release.batch import Evidence
from pipeline.release.holds import ACCEPTABLE
from pipeline.release.pieces import terms_of
from pipeline.release.request import CannotApplyError, Request
from pipeline.release.sample import STOPPED
from pipeline.release.status import BatchStatus, batch_status, certified_decisions
from pipeline.release.voiding import Effect, void


def effect_of(request: Request, evidence: Evidence) -> Effect:
    if request.action == "void":
        return void(request, evidence)
    return _ACTIONS[request.action](request, evidence, batch_status(evidence))


def _release(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
    if status.status == "hold":
        found = " ".join(hold.text for hold in status.holds)
        raise CannotApplyError(f"the batch is on hold, and gearqc batch says what to do. {found.rstrip('.')}")
    customer, order = request.customer, request.order
    if status.status == "rejected" or (status.status == "released" and customer is None and order is None):
        raise CannotApplyError(f"the batch is {status.status} already; gearqc log names the decision")
    stated_customer, stated_order = addressee(evidence)
    details = {
        "pieces": status.quantities.shippable,
        "customer": customer or stated_customer,
        "order": order or stated_order,
    }
    for key, given in (("customer", customer), ("customer_order", order)):
        if not given and len(stated := evidence.stated(key)) > 1:
            option = key.removeprefix("customer_")
            raise CannotApplyError(
                f"the files name more than one {option} ({first_few(stated, 5)}); give --{option}"
            )
    plan, severity = terms_of(evidence)
    return details, {
        "seen": sorted({item.key for item in status.items}),
        "made": status.quantities.made,
        "after": certified_decisions(evidence),
        "severity": severity,
        "specification": plan.specification.sha256,
    }


def addressee(evidence: Evidence) -> tuple[str, str]:
    """The customer and order: as last released, else as the files or the part file give them."""
    customer, order = (", ".join(evidence.stated(key)) for key in ("customer", "customer_order"))
    signed = releases[-1].details if (releases := evidence.decided("release")) else {}
    return signed.get("customer") or customer or evidence.batch.plan.part.release.customer, signed.get(
        "order"
    ) or order


def _reject(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
    if status.status == "rejected":
        raise CannotApplyError("the batch is rejected already; gearqc log names the decision")
    return {"pieces": status.quantities.made}, {}


def _restart(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
    if terms_of(evidence)[1] != STOPPED:
        raise CannotApplyError("acceptance by sample is not stopped at this batch")
    return {}, {}


def _accept(request: Request, evidence: Evidence, status: BatchStatus) -> Effect:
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
    items = [
        item
        for item in (hold.items if hold else ())
        if item.cause in (Cause.REGRADED, "stage_changed", "plan_changed")
    ]
    return _accepting(items) if items else None


_ACTIONS: dict[str, Callable[[Request, Evidence, BatchStatus], Effect]] = {
    "accept": _accept,
    "hold": lambda request, evidence, status: ({}, {}),
    "scrap": disposition.scrap,
    "rework": disposition.rework,
    "concede": disposition.concede,
    "size": disposition.size,
    "sorted": disposition.sort,
    "reject": _reject,
    "restart": _restart,
    "release": _release,
}
