"""Open a database, upgrade it, and run transactions whose faults come out as messages."""

import platform
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError

from db.network_share import is_on_network_share
from db.schema import REVISION
from pipeline.core.errors import GearqcError, TransientError

#: How long a writer waits for another before the fault is reported as passing.
LOCK_WAIT_S = 30.0
_WRITE_LOCK = 0x67656172  # any number that all gearqc processes share
_SQLITE_TRANSIENT = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)
_SQLITE_REMEDIES = {
    sqlite3.SQLITE_FULL: "free some disk space and run again; nothing is half stored",
    sqlite3.SQLITE_IOERR: "check that the disk has space and run again; nothing is half stored",
    sqlite3.SQLITE_NOTADB: "give --db the name of a gearqc database or of a new file",
    sqlite3.SQLITE_CORRUPT: "restore it from a backup",
}
_LOCK_NOT_AVAILABLE = "55P03"
_KEEPALIVES = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
_POSTGRES_LASTING = ("authentication failed", "no password supplied", "does not exist", "pg_hba.conf")


def database_url(target: str) -> URL:
    """A SQLAlchemy URL, from one or from a file name."""
    try:
        url = make_url(target) if "://" in target else URL.create("sqlite", database=target)
    except (ArgumentError, ValueError):
        raise GearqcError(
            "the database URL cannot be read; write it like postgresql://user@host/name"
        ) from None
    if url.get_backend_name() == "sqlite":
        if url.database in (None, "", ":memory:"):
            raise GearqcError("the database needs a file name, such as gearqc.db")
        return url.set(database=str(Path(str(url.database)).expanduser().absolute()))
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise GearqcError(f"{url.get_backend_name()} databases are not supported; use SQLite or PostgreSQL")
    if "@" in (url.host or ""):
        raise GearqcError("the database URL cannot be read; write an @ in the password as %40")
    return url.set(drivername="postgresql+psycopg")


def display_name(target: str) -> str:
    """The database's name for messages, without any password."""
    url = database_url(target)
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    return URL.create("postgresql", url.username, None, url.host, url.port, url.database).render_as_string()


class Database:
    def __init__(self, target: str, create: bool = False) -> None:
        url = database_url(target)
        self.name = display_name(target)
        self.file = Path(self.name) if url.get_backend_name() == "sqlite" else None
        if self.file and not self.file.exists():
            if not create:
                raise GearqcError(f"{self.name}: no such database; run gearqc ingest first, or check --db")
            try:
                self.file.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise GearqcError(
                    f"{self.file.parent}: cannot be created ({error.strerror}); check --db"
                ) from None
        self._engine = _engine(url)
        self._upgrade()

    @property
    def warnings(self) -> list[str]:
        if not (self.file and is_on_network_share(self.file)):
            return []
        return [
            f"{self.name} lies on a network share, where SQLite can lose or damage data; "
            "move it to a local disk, or use PostgreSQL"
        ]

    def close(self) -> None:
        """Let go of the file, so that Windows can move it and SQLite folds its log into it."""
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A transaction that sees one state of the database throughout."""
        begin = "BEGIN" if self.file else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
        with self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that holds the one write lock, so what it reads stays true until it commits."""
        with self._transaction("BEGIN IMMEDIATE" if self.file else _postgres_lock()) as connection:
            yield connection

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except (DBAPIError, self._engine.dialect.loaded_dbapi.Error) as error:
            raise self._explain(getattr(error, "orig", None) or error) from None

    def _explain(self, error: Any) -> GearqcError:
        message = f"database {self.name}: {str(error).strip().splitlines()[0]}"
        if self.file:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in _SQLITE_TRANSIENT:
                return TransientError(f"{message}; close the program that holds it and run again")
            return GearqcError(
                f"{message}; {_SQLITE_REMEDIES.get(code, 'check the path and its permissions')}"
            )
        if getattr(error, "sqlstate", "") == _LOCK_NOT_AVAILABLE:
            return TransientError(
                f"database {self.name}: waited {LOCK_WAIT_S:g} s for {self._lock_holder()}; "
                "let it finish, or end that program, and run again"
            )
        lost = isinstance(error, self._engine.dialect.loaded_dbapi.OperationalError)
        if lost and not any(cause in str(error) for cause in _POSTGRES_LASTING):
            return TransientError(f"{message}; check that the server is running and run again")
        return GearqcError(f"{message}; check the URL and this user's rights")

    def _lock_holder(self) -> str:
        with self.reading() as connection:
            row = connection.exec_driver_sql(
                "SELECT application_name, usename, pid FROM pg_locks JOIN pg_stat_activity USING (pid) "
                f"WHERE locktype = 'advisory' AND objid = {_WRITE_LOCK} AND granted AND datname = current_database()"
            ).first()
        return (
            f"{row[0] or 'a program'} (user {row[1]}, server process {row[2]})" if row else "another writer"
        )

    def _upgrade(self) -> None:
        with self.reading() as connection:
            if _revision(connection) == REVISION:
                return
        from alembic import command
        from alembic.config import Config
        from alembic.script import ScriptDirectory

        config = Config()
        config.set_main_option(
            "script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%")
        )
        with self.writing() as connection:
            found = _revision(connection)
            if found and found not in {
                step.revision for step in ScriptDirectory.from_config(config).walk_revisions()
            }:
                raise GearqcError(
                    f"database {self.name} has format {found}, from a newer gearqc or another program, and this "
                    f"one knows up to {REVISION}; upgrade gearqc. The database was not changed"
                )
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
            if found:
                from db.write.summaries import add_missing_summaries

                add_missing_summaries(connection)


@contextmanager
def opened(target: str, create: bool = False) -> Iterator[Database]:
    database = Database(target, create)
    try:
        yield database
    finally:
        database.close()


def _postgres_lock() -> str:
    """With keepalives, the server lets go of a PC that has lost its power within about a minute."""
    settings = {
        "lock_timeout": round(LOCK_WAIT_S * 1000),
        "tcp_keepalives_idle": _KEEPALIVES["keepalives_idle"],
        "tcp_keepalives_interval": _KEEPALIVES["keepalives_interval"],
        "tcp_keepalives_count": _KEEPALIVES["keepalives_count"],
        "tcp_user_timeout": 60_000,
    }
    local = "".join(f"SET LOCAL {name} = {value}; " for name, value in settings.items())
    # At a stricter level, which may be the server's default, a writer would not see what it has waited for.
    return (
        f"SET TRANSACTION ISOLATION LEVEL READ COMMITTED; {local}SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
    )


def _revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


@lru_cache(maxsize=8)
def _engine(url: URL) -> Engine:
    if url.get_backend_name() == "sqlite":
        engine = create_engine(url, connect_args={"timeout": LOCK_WAIT_S, "isolation_level": None})
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    ours = {"connect_timeout": 10, "application_name": f"gearqc on {platform.node()}", **_KEEPALIVES}
    arguments = {name: value for name, value in ours.items() if name not in url.query}
    try:
        return create_engine(url, pool_pre_ping=True, connect_args=arguments)
    except (ImportError, NoSuchModuleError):
        raise GearqcError(
            'PostgreSQL needs its driver; install gearqc with the extra: pip install ".[postgres]"'
        ) from None


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    deadline = time.monotonic() + LOCK_WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Switching a new file to WAL does not wait for another process as other statements do.
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA cache_size = -16384")
