"""Settings: gearqc.toml, overridden by GEARQC_* variables, overridden by arguments."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, SecretStr, field_validator

from flows.notify.channels import Notify
from gearqc.own_packages import OWN_PROCESS
from pipeline.core.errors import GearqcError
from pipeline.core.language import Language
from pipeline.core.text import quoted
from pipeline.core.tomlfile import BACKSLASH_HINT, Table, parse_toml, read_text, validate
from pipeline.readers.profile import GaugeProfile
from pipeline.reports.render.letterhead import Letterhead, load_letterhead

FILE_NAME = "gearqc.toml"
_PREFIX = "GEARQC_"
_FILE_VARIABLE = "GEARQC_CONFIG"
_PATHS = ("parts", "profiles", "reports", "logo", "log", "translations", "tls_certificate", "tls_key")


class Settings(Table):
    # Not strict, because the environment holds only text.
    model_config = ConfigDict(strict=False, hide_input_in_errors=True)

    db: SecretStr = SecretStr("gearqc.db")
    parts: Path | None = None
    #: A folder of gauge profiles, a file each.
    profiles: Path = Path("profiles")
    reports: Path = Path("reports")
    plant: str = ""
    address: str = ""
    certificate_type: Annotated[Literal["", "2.1", "2.2", "3.1", "3.2"], BeforeValidator(str)] = ""
    logo: Path | None = None
    token: SecretStr = SecretStr("")
    #: The address by which people reach the pages through a proxy, with any sub-path.
    public_url: str = ""
    upload_mb: float = Field(default=25, gt=0)
    login_hours: float = Field(default=12, gt=0, le=24 * 366)
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    log: Path | None = None
    language: str = ""
    #: A folder of .po files, which correct the translations or add a language.
    translations: Path | None = None
    dask: str = ""
    notify: Notify = Field(default_factory=Notify)
    gauge: list[GaugeProfile] = Field(default=[])

    @field_validator("public_url")
    @classmethod
    def _is_web_address(cls, url: str) -> str:
        if url and not re.fullmatch(
            r"https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:[0-9]+)?(/[\w%~-][\w%~.-]*)*/?", url
        ):
            raise ValueError('write the address of the first page, like "https://qc.example.com/gearqc"')
        return url

    def database(self, given: object = None) -> str:
        target = str(given) if given else self.db.get_secret_value()
        return target if "://" in target else str(Path(target).expanduser().absolute())

    def reports_folder(self, given: str | os.PathLike[str] | bool) -> Path | None:
        """True stands for the usual folder and False for no reports."""
        return None if given is False else (self.reports if given is True else Path(given)).absolute()

    def letterhead(self) -> Letterhead:
        return replace(
            load_letterhead(self.plant, self.logo),
            language=self.language_for(),
            address=self.address,
            certificate_type=self.certificate_type,
        )

    def language_for(self, given: str | None = None) -> Language:
        """The language that was asked for, else the plant's, else English."""
        english = Language(own_folder=self.translations.absolute() if self.translations else None)
        if not (tag := given or self.language):
            return english
        if (found := english.closest(tag)) is None:
            known = ", ".join(language.tag for language in english.known())
            raise GearqcError(f"there is no language {quoted(tag)}; use one of {known}")
        return found


def load_settings() -> Settings:
    path = Path(os.environ.get(_FILE_VARIABLE) or FILE_NAME)
    data: dict[str, Any] = {}
    origins = []
    if os.environ.get(_FILE_VARIABLE) or path.is_file():
        data = _anchored({"profiles": "profiles"} | parse_toml(read_text(path), path), path)
        origins.append(str(path))
    if any(name.upper().startswith(_PREFIX) and name != _FILE_VARIABLE for name in os.environ):
        data = _laid_over(data, _from_environment())
        origins.append(f"the {_PREFIX}* variables")
    settings = validate(Settings, data, " or ".join(origins)) if data else Settings.model_construct()
    if settings.language or settings.notify.language:
        notify = settings.notify.in_language(settings.language_for(settings.notify.language))
        return settings.model_copy(update={"notify": notify})
    return settings


def _laid_over(base: Any, over: Any) -> Any:
    if isinstance(base, dict) and isinstance(over, dict):
        return base | {key: _laid_over(base.get(key), value) for key, value in over.items()}
    return over


def _anchored(data: dict[str, Any], file: Path) -> dict[str, Any]:
    """Paths in the file are relative to the file."""
    for key in (*_PATHS, "db"):
        if isinstance(data.get(key), str) and "://" not in data[key]:
            if re.search("[\b\t\n\f\r]", data[key]):
                raise GearqcError(f"{file}: {key} has a control character. {BACKSLASH_HINT}")
            data[key] = str(file.parent / Path(data[key]).expanduser())
    return data


def _from_environment() -> dict[str, Any]:
    from pydantic_settings import EnvSettingsSource, SettingsError

    model: Any = Settings
    try:
        return EnvSettingsSource(
            model, env_prefix=_PREFIX, env_nested_delimiter="__", env_ignore_empty=True
        )()
    except SettingsError as error:
        raise GearqcError(
            f"a {_PREFIX}* variable cannot be read: {error}; write a list or table as JSON"
        ) from None


def hand_down_settings(db: SecretStr) -> None:
    """Let child processes find the same settings and database, whatever folder they run in."""
    path = Path(os.environ.get(_FILE_VARIABLE) or FILE_NAME)
    if path.is_file():
        os.environ[_FILE_VARIABLE] = str(path.absolute())
    os.environ[OWN_PROCESS] = "1"
    os.environ[f"{_PREFIX}DB"] = db.get_secret_value()
