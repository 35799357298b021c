"""Copy a SQLite database while it is in use. It is not upgraded, so this is also the step before an upgrade."""

import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from db.connection import LOCK_WAIT_S, database_url
from pipeline.core.errors import GearqcError


def back_up(target: str, copy: Path) -> None:
    url = database_url(target)
    if url.get_backend_name() != "sqlite":
        raise GearqcError("backup copies SQLite databases; for PostgreSQL use pg_dump")
    source = Path(str(url.database))
    if not source.is_file():
        raise GearqcError(f"{source}: no such database; check --db")
    if copy.exists():
        raise GearqcError(f"{copy}: already exists, and a backup never overwrites; name a new file")
    draft = copy.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        copy.parent.mkdir(parents=True, exist_ok=True)
        with (
            closing(sqlite3.connect(source, timeout=LOCK_WAIT_S)) as original,
            closing(sqlite3.connect(draft)) as new,
        ):
            original.execute("SELECT version_num FROM alembic_version")
            original.backup(new)
            new.execute("PRAGMA journal_mode = DELETE")  # one file, with no log beside it
            if (finding := new.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(finding)
        draft.replace(copy)
    except (OSError, sqlite3.Error) as error:
        with suppress(OSError):
            draft.unlink()
        raise GearqcError(
            f"{source} cannot be copied to {copy} ({error}); check --db, the folder and its space"
        ) from None
