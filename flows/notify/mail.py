"""Send a notice by mail."""

import base64
import smtplib
from email.message import EmailMessage
from email.utils import formatdate
from typing import Any

from flows.notify.channels import Mail
from flows.notify.replies import Outcome, system_certificates
from pipeline.core.text import printable

_LOGGED_IN, _GO_ON = 235, 334


def send_mail(mail: Mail, notice: dict[str, Any], timeout_s: float, only_to: str | None = None) -> Outcome:
    """To all addresses, or only to one that was put off when the others got it."""
    message = EmailMessage()
    message["From"], message["To"] = mail.sender, ", ".join(mail.recipients)
    message["Date"] = formatdate(localtime=True)
    message["Subject"] = printable(f"gearqc: {notice['text']}"[:150])
    message["Message-ID"] = f"<{notice['id']}@gearqc.invalid>"
    message.set_content(printable(notice["text"]), cte="quoted-printable")
    if mail.security == "tls":
        server: smtplib.SMTP = smtplib.SMTP_SSL(
            *mail.address, timeout=timeout_s, context=system_certificates()
        )
    else:
        server = smtplib.SMTP(*mail.address, timeout=timeout_s)
    with server:
        if mail.security == "starttls":
            server.starttls(context=system_certificates())
        if mail.user:
            _log_in(server, mail.user, mail.password.get_secret_value())
        try:
            refused = server.send_message(message, to_addrs=only_to)
        except smtplib.SMTPRecipientsRefused as error:
            refused = error.recipients
            if not only_to or _put_off(refused):
                return Outcome(_refusal(refused))
    if put_off := _put_off(refused):
        return Outcome(_refusal(refused), still_due=put_off)
    # An address that does not exist must not make the others get the notice for ever.
    return Outcome(
        warning=f"{_refusal(refused)}; the others have the notice. Correct `to`" if refused else ""
    )


def _log_in(server: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        server.login(user, password)
        return
    # smtplib takes only ASCII, and its error quotes the rest. RFC 4616 asks for UTF-8.
    server.ehlo_or_helo_if_needed()
    methods = server.esmtp_features.get("auth", "").upper().split()
    if "PLAIN" in methods:
        lines = ["AUTH PLAIN " + _base64(f"\0{user}\0{password}")]
    elif "LOGIN" in methods:
        lines = ["AUTH LOGIN", _base64(user), _base64(password)]
    else:
        raise smtplib.SMTPNotSupportedError("the mail server offers no login that takes this password")
    for line in lines:
        code, reply = server.docmd(line)
        if code != _GO_ON:
            break
    if code != _LOGGED_IN:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _base64(text: str) -> str:
    return base64.b64encode(text.encode("utf-8", "surrogateescape")).decode()


def _put_off(refused: dict[str, tuple[int, bytes]]) -> tuple[str, ...]:
    return tuple(address for address, (code, _) in refused.items() if code < 500)


def _refusal(refused: dict[str, tuple[int, bytes]]) -> str:
    return "the mail server refused " + ", ".join(f"{to} ({code})" for to, (code, _) in refused.items())
