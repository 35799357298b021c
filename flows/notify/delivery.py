"""Send stored notices to a webhook or a mail server. One that fails stays due."""

from typing import Any

from db import notices
from db.connection import Database
from flows.notify.channels import Mail, Notify
from pipeline.core.text import printable

_TIMEOUT_S = 10
_MOST_FAILURES = 3


def deliver_notices(database: Database, notify: Notify) -> list[str]:
    """Returns what went wrong. A crash between sending and noting it sends a notice twice, with the same id."""
    faults = []
    for channel in notify.channels:
        with database.reading() as connection:
            due = notices.due_notices(connection, channel)
        failures = []
        for number, notice in due:
            if fault := _send(notify, channel, notice):
                failures.append(fault)
                # One notice that is turned down must not block the rest, nor a dead server cost a wait for each.
                if len(failures) == _MOST_FAILURES:
                    break
            else:
                with database.writing() as connection:
                    notices.mark_delivered(connection, number)
        if failures:
            faults.append(
                f"the {channel} notice was not delivered ({failures[0]}); it is kept and sent again"
            )
    return faults


def _send(notify: Notify, channel: str, notice: dict[str, Any]) -> str:
    import httpx

    try:
        if channel == "mail" and notify.mail:
            _send_mail(notify.mail, notice)
        elif notify.webhook:
            answer = httpx.post(notify.webhook.get_secret_value(), json=notice, timeout=_TIMEOUT_S)
            return "" if answer.is_success else f"status {answer.status_code}"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return type(error).__name__  # its text may hold the URL
    except (OSError, ValueError) as error:
        return str(error) or type(error).__name__
    return ""


def _send_mail(mail: Mail, notice: dict[str, Any]) -> None:
    import smtplib
    import ssl
    from email.message import EmailMessage
    from email.utils import formatdate

    message = EmailMessage()
    message["From"], message["To"], message["Date"] = (
        mail.sender,
        ", ".join(mail.to),
        formatdate(localtime=True),
    )
    message["Subject"] = printable(f"gearqc: {notice['text']}"[:150])
    message["Message-ID"] = f"<{notice['id']}@gearqc.invalid>"
    message.set_content(printable(notice["text"]), cte="quoted-printable")
    context = ssl.create_default_context()
    if mail.security == "tls":
        server: smtplib.SMTP = smtplib.SMTP_SSL(mail.host, mail.port, timeout=_TIMEOUT_S, context=context)
    else:
        server = smtplib.SMTP(mail.host, mail.port, timeout=_TIMEOUT_S)
    with server:
        if mail.security == "starttls":
            server.starttls(context=context)
        if mail.user:
            server.login(mail.user, mail.password.get_secret_value())
        server.send_message(message)
