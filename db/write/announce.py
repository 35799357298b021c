"""Notices of bad news, taken from the batches' status."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection

from db.notices import add_notice, has_notice
from db.read.status import load_statuses
from pipeline.core.messages import message
from pipeline.release.bad_news import Code

#: Holds that may hide a failure. Others come and go while a batch is being measured.
_HIDDEN_FAILURES = (Code.FAILURE_DISPLACED, Code.GAUGE_SAYS_FAIL)


def announce_holds(connection: Connection, channels: Sequence[str], batch_ids: Iterable[int]) -> None:
    """A batch's bad news is sent once, and again for any that follows a signature."""
    for status in load_statuses(connection, batch_ids).values():
        failed = status.hold(Code.GEAR_FAILED)
        hold = failed or next(filter(None, map(status.hold, _HIDDEN_FAILURES)), None)
        if not hold:
            continue
        signed = [decision.id for decision in status.decisions if decision.covers][-1:]
        subject = ("batch_failed", status.part, status.batch, *signed)
        if not failed and has_notice(connection, subject):
            continue
        names = {"part": status.part, "batch": status.batch}
        content = {
            "event": "batch_failed" if failed else "batch_held",
            **status.in_short(),
            "holds": [one.code for one in status.holds],
            "failed": len(failed.serials) if failed else 0,
        }
        if failed:
            text = message(
                "notice.failed",
                **names,
                count=len(failed.serials),
                file=failed.files[-1],
                serials=failed.serials[:11],
            )
        else:
            text = message("notice.held", **names, findings=hold.findings)
        add_notice(connection, channels, subject if failed else ("batch_held", *subject[1:]), content, text)
