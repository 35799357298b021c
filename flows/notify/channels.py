"""Where notices go: the [notify] settings."""

import re
from email.utils import getaddresses
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, SecretStr, field_validator

from pipeline.core.language import ENGLISH, Language
from pipeline.core.tomlfile import Table


def own_outbox(address: str) -> str:
    return f"mail to {address}"


class Mail(Table):
    model_config = ConfigDict(strict=False)

    host: str
    #: Default: 465 with "tls", else 25.
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["none", "starttls", "tls"] = "none"
    user: str = ""
    password: SecretStr = SecretStr("")
    sender: str
    to: Annotated[list[str], Field(min_length=1)]

    @field_validator("to", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @property
    def recipients(self) -> list[str]:
        """Outlook's users part addresses with semicolons."""
        return [
            one.strip() for text in self.to for one in re.findall(r'(?:"[^"]*"|[^;])+', text) if one.strip()
        ]

    @property
    def outboxes(self) -> dict[str, str]:
        """For each address, a channel of its own. What only it has yet to get waits there."""
        return {own_outbox(address): address for _, address in getaddresses(self.recipients)}

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (465 if self.security == "tls" else 25)


class Notify(Table):
    model_config = ConfigDict(strict=False)

    #: A secret, because chat services put the key in the URL.
    webhook: SecretStr | None = None
    mail: Mail | None = None
    #: Apprise URLs of chat services.
    urls: list[SecretStr] = Field(default=[])
    #: Of chat and mail. Default: the plant's.
    language: str = ""
    _own_translations: Path | None = None

    @field_validator("webhook")
    @classmethod
    def _is_http(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("http://", "https://")):
            raise ValueError("the URL must start with http:// or https://")
        return url

    def in_language(self, language: Language) -> Self:
        found = self.model_copy(update={"language": language.tag})
        found._own_translations = language.own_folder
        return found

    def language_of(self, channel: str) -> Language:
        """The webhook's JSON is for programs."""
        if channel == "webhook" or not self.language:
            return ENGLISH
        return Language(self.language, self._own_translations)

    @property
    def chats(self) -> dict[str, SecretStr]:
        """By place, so that what is due still goes out once a mistyped URL is corrected."""
        return {f"chat {number}": url for number, url in enumerate(self.urls, 1)}

    @property
    def channels(self) -> tuple[str, ...]:
        return (*(name for name in ("webhook", "mail") if getattr(self, name)), *self.chats)

    @property
    def outboxes(self) -> tuple[str, ...]:
        """All in which notices may be due. An address's own holds its older ones, so it comes first."""
        return (*(self.mail.outboxes if self.mail else ()), *self.channels)

    @property
    def warnings(self) -> list[str]:
        is_clear = self.mail is not None and bool(self.mail.user) and self.mail.security == "none"
        return [
            'the mail password crosses the network in clear; set security = "starttls" or "tls"'
        ] * is_clear
