"""The files of the profiles folder, as the pages read and write them."""

import hashlib
import re
from typing import NamedTuple

from db.setup_log import SetupChange, log_change
from gearqc.web.site import Site
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.core.text import file_stems
from pipeline.core.tomlfile import read_text

#: A comment by which a profile names the file that it was taught on.
EXAMPLE = "# Taught on the file "
STALE = say("someone has changed this gauge profile meanwhile, so nothing was saved; open it again")


class ProfileFile(NamedTuple):
    name: str
    file_name: str
    #: Empty if there is no such file.
    text: str = ""
    version: str = ""

    @property
    def example(self) -> str:
        found = re.search(f"^{EXAMPLE}([0-9a-f]{{64}})$", self.text, re.MULTILINE)
        return found[1] if found else ""


class StaleError(GearqcError):
    """The file is no longer the one that a form was made from."""


def profile_files(site: Site) -> list[ProfileFile]:
    found = []
    for path in site.job.profiles.paths:
        try:
            text = read_text(path)
        except GearqcError:  # it must still be possible to remove it
            text = ""
        found.append(ProfileFile(path.stem, path.name, text, hashlib.sha256(text.encode()).hexdigest()[:16]))
    return found


def profile_file(site: Site, name: str) -> ProfileFile | None:
    """Only from the folder's listing, so that no name leads outside it."""
    return next((one for one in profile_files(site) if one.name == name), None)


def new_profile_file(site: Site, name: str) -> ProfileFile:
    if not name or file_stems([name])[name] != name or name.startswith("~"):
        raise GearqcError(say("give the profile a short name of letters, digits, spaces and hyphens"))
    # Windows does not tell letter cases apart.
    if any(one.name.casefold() == name.casefold() for one in profile_files(site)):
        raise GearqcError(say("there is a gauge profile {name!q} already; choose another name", name=name))
    return ProfileFile(name, f"{name}.toml")


def write_profile(site: Site, old: ProfileFile, text: str, by: str, account: str, reason: str) -> None:
    """An empty text removes it. The database's write lock keeps two people from writing at once."""
    folder = site.job.profiles.folder
    if folder is None:
        raise GearqcError(say("this server has no folder for gauge profiles; ask the person who runs it"))
    path = folder / old.file_name
    with site.database.writing() as connection:
        now = profile_file(site, old.name)
        if (now.version if now else "") != old.version or (not now and path.exists()):
            raise StaleError(STALE)
        log_change(connection, SetupChange("profile", old.name, by, account, reason, old.text, text))
        try:
            if text:
                # The watcher must never see half of it, and passes over names that start with a dot.
                folder.mkdir(parents=True, exist_ok=True)
                draft = folder / f".{old.file_name}"
                draft.write_text(text, encoding="utf-8")
                draft.replace(path)
            else:
                path.unlink()
        except OSError as error:
            raise GearqcError(
                say(
                    "the gauge profile cannot be written ({cause}); ask the person who runs the server",
                    cause=error.strerror or "",
                )
            ) from None
