"""Servers and processes that tests start for themselves, all on loopback."""

import itertools
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import psutil
from sqlalchemy import select

from db import schema
from db.connection import opened
from db.read.status import load_statuses
from tests.helpers import unavailable

GEARQC = [sys.executable, "-m", "gearqc"]
PASSWORD = "not-to-be-shown-7"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


@contextmanager
def running(command, log, **options):
    """A process whose output goes to the file `log`."""
    with Path(log).open("wb") as output:
        process = psutil.Popen([str(word) for word in command], stdout=output, stderr=output, **options)
    process.output = lambda: Path(log).read_text(encoding="utf-8", errors="replace")
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


def contents(db):
    """Every row of every table, without the times at which they were stored."""
    with opened(db) as database, database.reading() as connection:
        return {
            name: connection.execute(
                select(*(c for c in table.c if c.name not in ("stored_at", "raised_at"))).order_by(
                    *table.primary_key
                )
            ).all()
            for name, table in schema.metadata.tables.items()
        }


def migrated(db):
    with opened(db, create=True):
        return db


class Postgres:
    def __init__(self):
        found = shutil.which("pg_ctl") or max(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None)
        if not found or not find_spec("psycopg"):
            unavailable("PostgreSQL or its driver is not installed")
        self._programs = Path(found).resolve().parent
        self._port = free_port()
        self._numbers = itertools.count()
        self._databases = []
        self._has_template = False
        self._folder = Path(tempfile.mkdtemp(prefix="gearqc-postgres-"))
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        (self._folder / "password").write_text(PASSWORD, encoding="ascii")
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run(
            "initdb",
            "-U",
            "gearqc",
            "-A",
            "scram-sha-256",
            "--pwfile",
            "password",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        )
        with (self._folder / "data" / "postgresql.conf").open("a", encoding="ascii") as settings:
            settings.write(
                f"listen_addresses = '127.0.0.1'\nport = {self._port}\nunix_socket_directories = ''\nfsync = off\n"
            )
        self.start()

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, stdout=subprocess.DEVNULL, check=True)

    def start(self):
        self._run("pg_ctl", "-w", "-l", "log", "start")

    def crash(self):
        self._run("pg_ctl", "-w", "-m", "immediate", "stop")

    def remove(self):
        self.crash()
        shutil.rmtree(self._folder)

    def _url(self, name):
        return f"postgresql://gearqc:{PASSWORD}@127.0.0.1:{self._port}/{name}"

    def _execute(self, statement):
        import psycopg

        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self, template="template1"):
        """The URL of a database without tables, or of a copy of `template`."""
        name = f"plant{next(self._numbers)}"
        self._execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        self._databases.append(name)
        return self._url(name)

    def migrated_database(self):
        if not self._has_template:
            self._execute("CREATE DATABASE migrated")
            migrated(self._url("migrated"))
            self._has_template = True
        return self.new_database("migrated")

    def drop_databases(self):
        """Soon after use: once its files have reached the disk, a database can take a second to delete."""
        while self._databases:
            self._execute(f"DROP DATABASE {self._databases.pop()} WITH (FORCE)")


def statuses_from_facts(db):
    """Every batch's status as JSON, worked out without the cache of summaries, which is then put back."""
    with opened(db) as database, database.writing() as connection:
        connection.execute(schema.summaries.delete())
        found = load_statuses(connection, connection.scalars(select(schema.batches.c.id)))
        connection.rollback()
    return [status.to_dict() for status in found.values()]
