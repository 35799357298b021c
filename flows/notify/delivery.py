"""Send stored notices. One that fails stays due."""

import secrets
import time
from collections.abc import Iterator
from typing import Any

from db import notices
from db.bulk import now
from db.connection import Database
from flows.notify.channels import Notify, own_outbox
from flows.notify.replies import Outcome, outcome_of, system_certificates
from pipeline.core.messages import say
from pipeline.core.text import printable

_TIMEOUT_S = 10
_MOST_FAILURES = 3
#: WeCom takes 2,048 bytes.
_CHAT_BYTES = 1800
#: By database and channel: until when a service has asked to be left alone, and what it had said.
_RESTING: dict[tuple[str, str], tuple[float, str]] = {}

_Due = list[tuple[int, dict[str, Any]]]


def deliver_notices(database: Database, notify: Notify) -> list[str]:
    """Returns what went wrong. A crash between sending and noting it sends a notice twice, with the same id."""
    faults = []
    for channel in notify.outboxes:
        with database.reading() as connection:
            due = notices.due_notices(connection, channel, notify.language_of(channel))
        if due and channel == "mail":
            faults += notify.warnings
        outcomes = list(_deliver(database, notify, channel, due))
        faults += filter(None, (outcome.warning for outcome in outcomes))
        if fault := next(filter(None, (outcome.fault for outcome in outcomes)), ""):
            kind = channel if channel in notify.channels else "mail"
            faults.append(f"the {kind} notice was not delivered ({fault}); it is kept and sent again")
    return list(dict.fromkeys(faults))


def _deliver(database: Database, notify: Notify, channel: str, due: _Due) -> Iterator[Outcome]:
    failures = 0
    for numbers, notice in _messages(due, gather=channel in notify.chats):
        until, said = _RESTING.get((database.name, channel), (0, ""))
        if time.monotonic() < until:
            yield Outcome(said)
            return
        yield (outcome := _send(notify, channel, notice))
        if outcome.fault and not outcome.still_due:
            _RESTING[database.name, channel] = (time.monotonic() + outcome.wait_s, outcome.fault)
            # One notice that is turned down must not block the rest, nor a dead server cost a wait for each.
            if (failures := failures + 1) == _MOST_FAILURES:
                return
            continue
        with database.writing() as connection:
            for number in numbers:
                notices.mark_delivered(connection, number)
                for address in outcome.still_due:
                    notices.copy_notice(connection, number, own_outbox(address))


def send_test(notify: Notify) -> dict[str, Outcome]:
    """To each channel. Nothing is stored."""
    notice, outcomes = {"id": secrets.token_hex(12), "at": now(), "event": "test", "part": ""}, {}
    for channel in notify.channels:
        text = notify.language_of(channel).word(say("This is a test from gearqc. No batch is concerned."))
        outcomes[channel] = _send(notify, channel, notice | {"text": text})
    return outcomes


def _messages(due: _Due, gather: bool) -> Iterator[tuple[list[int], dict[str, Any]]]:
    """Chat services limit how often one may post, so a burst goes as one message."""
    if not gather:
        yield from (([number], notice) for number, notice in due)
        return
    numbers, text = list[int](), ""
    for number, notice in due:
        line = printable(notice["text"]).encode()[:_CHAT_BYTES].decode(errors="ignore")
        if numbers and len(f"{text}\n{line}".encode()) > _CHAT_BYTES:
            yield numbers, {"text": text}
            numbers, text = [], ""
        numbers, text = [*numbers, number], f"{text}\n{line}".lstrip("\n")
    if numbers:
        yield numbers, {"text": text}


def _send(notify: Notify, channel: str, notice: dict[str, Any]) -> Outcome:
    import httpx

    try:
        if channel in notify.chats:
            from flows.notify.chat import send_chat

            return send_chat(notify.chats[channel].get_secret_value(), notice["text"])
        if channel != "webhook" and notify.mail:
            from flows.notify.mail import send_mail

            return send_mail(notify.mail, notice, _TIMEOUT_S, notify.mail.outboxes.get(channel))
        assert notify.webhook
        reply = httpx.post(
            notify.webhook.get_secret_value(), json=notice, timeout=_TIMEOUT_S, verify=system_certificates()
        )
        return outcome_of(reply.status_code, reply.headers, reply.content)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return Outcome(type(error).__name__)  # its text may hold the URL
    except (OSError, ValueError) as error:
        return Outcome(str(error) or type(error).__name__)
