"""Send a notice by mail."""

import smtplib
from email.message import EmailMessage
from email.utils import formatdate
from typing import Any

from flows.notify.channels import Mail
from flows.notify.replies import Outcome, system_certificates
from pipeline.core.text import printable


def send_mail(mail: Mail, notice: dict[str, Any], timeout_s: float) -> Outcome:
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
            server.login(mail.user, mail.password.get_secret_value())
        try:
            refused = server.send_message(message)
        except smtplib.SMTPRecipientsRefused as error:
            return Outcome(_refusal(error.recipients))
    if any(code < 500 for code, _ in refused.values()):
        return Outcome(_refusal(refused))
    # An address that does not exist must not make the others get the notice for ever.
    return Outcome(
        warning=f"{_refusal(refused)}; the others have the notice. Correct `to`" if refused else ""
    )


def _refusal(refused: dict[str, tuple[int, bytes]]) -> str:
    return "the mail server refused " + ", ".join(f"{to} ({code})" for to, (code, _) in refused.items())
