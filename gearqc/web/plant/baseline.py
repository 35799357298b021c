"""A part's frozen baseline on the pages: its forms, its log, and the change itself."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from db.baselines import frozen_baselines, store_baselines
from db.read.names import find_part
from db.setup_log import SetupChange, load_changes, log_change
from gearqc.web.layout import Field, Form, name_field
from gearqc.web.plant.trend import TrendChoice, chosen_trend, load_history
from gearqc.web.visitors import Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Text, say
from pipeline.core.text import printable
from pipeline.record.decisions import digest
from pipeline.reports.blocks import Block, Heading, Note, Table, minute_text, span_text
from pipeline.spc.trend import Baselines, Trend

FREEZE, THAW = "/trend/freeze", "/trend/thaw"


class OutOfDateError(GearqcError):
    """The baseline is no longer the one that the page showed."""


class Entry(NamedTuple):
    """What was sent with one of the two forms, and why it was not taken."""

    action: str = ""
    by: str = ""
    reason: str = ""
    seen: str = ""
    error: Text = ""


def baseline_forms(
    connection: Connection, choice: TrendChoice, trend: Trend, visitor: Visitor, sent: Entry
) -> Iterator[Form | Note]:
    frozen = frozen_baselines(connection, find_part(connection, choice.part)[0])

    def form(action: str, button: Text, summary: Text, new: Baselines | None) -> Form:
        own = sent if sent.action == action else Entry()
        fields = [Field("reason", say("Reason"), value=own.reason), *name_field(visitor, own.by)]
        hidden = [*choice.given.items(), ("seen", _version(frozen, new))]
        return Form(action, button, fields, hidden, summary=summary, error=own.error)

    if _can_freeze(choice, trend):
        summary = say("Freeze the baseline {batches}", batches=_span(trend.baselines.batches))
        yield form(FREEZE, say("Freeze"), summary, trend.baselines)
    elif choice.stage and choice.baseline:
        yield Note(say("A baseline is frozen for all stages together. Show them all to freeze it."))
    if frozen:
        yield form(THAW, say("Thaw"), say("Thaw the frozen baseline"), None)


def _can_freeze(choice: TrendChoice, trend: Trend) -> bool:
    """Only one that is on the page in full."""
    return bool(trend.baselines.of) and not trend.baselines.frozen_at and not choice.stage


def change_baseline(connection: Connection, choice: TrendChoice, visitor: Visitor, sent: Entry) -> None:
    """Needs the write lock."""
    (part_id, part), by = find_part(connection, choice.part), visitor.signs_as(sent.by)
    old, new = frozen_baselines(connection, part_id), None
    if sent.action == FREEZE:
        trend = chosen_trend(connection, choice, load_history(connection, choice))
        new = trend.baselines if _can_freeze(choice, trend) else None
    is_possible = new if sent.action == FREEZE else old
    if not is_possible or sent.seen != _version(old, new):
        raise OutOfDateError(
            say("the baseline has changed since you opened the page, so nothing was stored; look at it again")
        )
    store_baselines(connection, part_id, new)
    reason = printable(sent.reason).strip()
    log_change(connection, SetupChange("baseline", part, by, visitor.account, reason, _text(old), _text(new)))


def log_blocks(connection: Connection, part: str) -> Iterator[Block]:
    rows = [
        (
            minute_text(datetime.fromisoformat(change.stored_at).astimezone().isoformat()),
            change.changed_by,
            say("froze {batches}", batches=_span(json.loads(change.text_after)["batches"]))
            if change.text_after
            else say("thawed the baseline"),
            change.reason,
        )
        for change in load_changes(connection, "baseline", part)
    ]
    if rows:
        yield Heading(say("Changes of the baseline"))
        yield Table((say("When"), say("By"), say("Change"), say("Reason")), rows, "nllw")


def _span(batches: list[str]) -> Text:
    return span_text([batches[0], batches[-1]])


def _text(baselines: Baselines | None) -> str:
    return json.dumps(baselines.to_data()) if baselines else ""


def _version(old: Baselines | None, new: Baselines | None) -> str:
    return digest([_text(old), _text(new)])
