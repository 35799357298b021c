"""Where notices go: the [notify] settings."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, SecretStr, field_validator

from pipeline.core.tomlfile import Table


class Mail(Table):
    model_config = ConfigDict(strict=False)

    host: str
    port: Annotated[int, Field(ge=1, le=65535)] = 25
    security: Literal["none", "starttls", "tls"] = "none"
    user: str = ""
    password: SecretStr = SecretStr("")
    sender: str
    to: Annotated[list[str], Field(min_length=1)]


class Notify(Table):
    model_config = ConfigDict(strict=False)

    #: A secret, because chat services put the key in the URL.
    webhook: SecretStr | None = None
    mail: Mail | None = None

    @field_validator("webhook")
    @classmethod
    def _is_http(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("http://", "https://")):
            raise ValueError("the URL must start with http:// or https://")
        return url

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(name for name in ("webhook", "mail") if getattr(self, name))
