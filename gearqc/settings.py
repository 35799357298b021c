"""Settings: gearqc.toml, overridden by GEARQC_* variables, overridden by arguments."""

import os
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field, SecretStr

from pipeline.readers.profile import GaugeProfile
from pipeline.reports.letterhead import Letterhead, load_letterhead
from pipeline.tomlfile import Table, parse_toml, read_text, validate

FILE_NAME = "gearqc.toml"
_PREFIX = "GEARQC_"
_FILE_VARIABLE = "GEARQC_CONFIG"
_PATHS = ("parts", "reports", "logo")


class Settings(Table):
    # Not strict, because the environment holds only text.
    model_config = ConfigDict(strict=False, hide_input_in_errors=True)

    db: SecretStr = SecretStr("gearqc.db")
    parts: Path | None = None
    reports: Path = Path("reports")
    plant: str = ""
    logo: Path | None = None
    token: SecretStr = SecretStr("")
    upload_mb: float = Field(default=25, gt=0)
    gauge: list[GaugeProfile] = Field(default=[])

    def database(self, given: object = None) -> str:
        target = str(given) if given else self.db.get_secret_value()
        return target if "://" in target else str(Path(target).expanduser().absolute())

    def reports_folder(self, given: str | os.PathLike[str] | bool) -> Path | None:
        """True stands for the usual folder and False for no reports."""
        return None if given is False else (self.reports if given is True else Path(given)).absolute()

    def letterhead(self) -> Letterhead:
        return load_letterhead(self.plant, self.logo)


def load_settings() -> Settings:
    path = Path(os.environ.get(_FILE_VARIABLE) or FILE_NAME)
    data: dict[str, Any] = {}
    origins = []
    if os.environ.get(_FILE_VARIABLE) or path.is_file():
        data = _anchored(parse_toml(read_text(path), path), path.parent)
        origins.append(str(path))
    if any(name.upper().startswith(_PREFIX) and name != _FILE_VARIABLE for name in os.environ):
        for key, value in _from_environment().items():
            both_tables = isinstance(value, dict) and isinstance(data.get(key), dict)
            data[key] = data[key] | value if both_tables else value
        origins.append(f"the {_PREFIX}* variables")
    return validate(Settings, data, " or ".join(origins)) if data else Settings.model_construct()


def _anchored(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Paths in the file are relative to the file."""
    for key in (*_PATHS, "db"):
        if isinstance(data.get(key), str) and "://" not in data[key]:
            data[key] = str(folder / Path(data[key]).expanduser())
    return data


def _from_environment() -> dict[str, Any]:
    from pydantic_settings import EnvSettingsSource, SettingsError

    from pipeline.errors import GearqcError

    model: Any = Settings
    try:
        return EnvSettingsSource(
            model, env_prefix=_PREFIX, env_nested_delimiter="__", env_ignore_empty=True
        )()
    except SettingsError as error:
        raise GearqcError(
            f"a {_PREFIX}* variable cannot be read: {error}; write a list or table as JSON"
        ) from None
