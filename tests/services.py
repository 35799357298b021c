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
        self._programs, self._port, self._numbers = (
            Path(found).resolve().parent,
            free_port(),
            itertools.count(),
        )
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
        self._template = None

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

    def new_database(self, template="template1"):
        """The URL of a database without tables, or of a copy of `template`."""
        import psycopg

        server, name = f"postgresql://gearqc:{PASSWORD}@127.0.0.1:{self._port}", f"plant{next(self._numbers)}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return f"{server}/{name}"

    def migrated_database(self):
        if not self._template:
            self._template = migrated(self.new_database()).rpartition("/")[2]
        return self.new_database(self._template)
