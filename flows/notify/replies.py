"""What a service's reply means."""

import json
import os
import ssl
import time
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import NamedTuple

_LONGEST_WAIT_S = 3600.0


class Outcome(NamedTuple):
    #: Why it was not delivered; empty if it was.
    fault: str = ""
    #: How long the service asks to be left alone.
    wait_s: float = 0
    warning: str = ""
    #: The mail addresses that are still to get it, where others have it.
    still_due: tuple[str, ...] = ()


def outcome_of(status: int, headers: Mapping[str, str], body: bytes) -> Outcome:
    """Feishu, WeCom and DingTalk refuse inside a 200."""
    wait_s = _retry_after(headers.get("retry-after", ""))
    if not 200 <= status < 300:
        return Outcome(f"status {status}", wait_s)
    with suppress(ValueError, AttributeError, RecursionError):
        reply = json.loads(body)
        for key in ("errcode", "code"):
            # Some services repeat the HTTP status as their code.
            if str(reply.get(key) or 0).lstrip("-").isdecimal() and int(reply.get(key) or 0) not in (
                0,
                status,
            ):
                said = str(reply.get("errmsg") or reply.get("msg") or "")[:200]
                return Outcome(f"{key} {reply[key]} {said}".strip(), wait_s)
    return Outcome()


def _retry_after(text: str) -> float:
    with suppress(ValueError, OverflowError):
        seconds = int(text) if text.isdecimal() else parsedate_to_datetime(text).timestamp() - time.time()
        return min(max(seconds, 0), _LONGEST_WAIT_S)
    return 0


def system_certificates() -> ssl.SSLContext:
    """A plant's proxy or mail server is often signed by its own authority, which only the system knows."""
    import certifi
    import truststore

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(os.environ.get("SSL_CERT_FILE") or certifi.where())
    return context
