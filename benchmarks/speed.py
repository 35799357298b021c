"""Whole processes against a baseline in the same run. Name some of the cases to run only those."""

import compileall
import itertools
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import httpx
import psutil

from benchmarks.simulated import GEARQC, PARTS, Cost, cost_of, in_turns, write_gears, write_sheets

GEARS, LARGE_BATCH = 200_000, 2000
DIRECT = ("--direct", "--no-reports")
BARE_INSERT = """
import sqlite3, sys, pandas
frame = pandas.read_csv(sys.argv[1], dtype={"batch": str, "serial": str})
connection = sqlite3.connect(sys.argv[2])
connection.execute(f"CREATE TABLE readings ({', '.join(frame.columns)})")
rows = zip(*(frame[name].tolist() for name in frame.columns))
connection.executemany("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
connection.commit()
"""
#: The command line, with its step that packs a file's bytes or with nothing in its place.
KEEPING_OR_NOT = """
import sys, flows.steps, gearqc.cli
if sys.argv.pop(1) == "not":
    flows.steps.pack = flows.steps.still_to_keep = lambda *arguments: []
gearqc.cli.main()
"""
_NUMBERS = itertools.count()


def show(work: str, cost: float, baseline: float, target: str) -> None:
    print(
        f"{work}: {cost:.2f} s against {baseline:.2f} s: {cost / baseline:.2f} times (target {target})",
        flush=True,
    )


def ingest(folder: Path, *arguments: object, db: str | None = None) -> Cost:
    """Into a new database unless one is named."""
    name = db or f"new{next(_NUMBERS)}.db"
    parts = folder / "parts" if (folder / "parts").exists() else PARTS
    cost = cost_of([*GEARQC, "ingest", *arguments, "--parts", parts, "--db", name], folder)
    if db is None:
        (folder / name).unlink()
    return cost


def bare_insert(folder: Path, file: Path) -> Cost:
    cost = cost_of([sys.executable, "-c", BARE_INSERT, file, "bare.db"], folder)
    (folder / "bare.db").unlink()
    return cost


def million_file(folder: Path, number: int = 0) -> Path:
    path = folder / "large" / f"{number}.csv"
    return path if path.exists() else write_gears(path, number * GEARS, GEARS)


def million_stored(folder: Path) -> str:
    if not (folder / "million.db").exists():
        ingest(folder, million_file(folder), *DIRECT, db="million.db")
    return "million.db"


def million(folder: Path) -> None:
    file, db = million_file(folder), million_stored(folder)
    ours, bare, trend = in_turns(
        3,
        lambda: ingest(folder, file, *DIRECT),
        lambda: bare_insert(folder, file),
        lambda: cost_of([*GEARQC, "trend", "PINION-20", "--db", db, "--output", "trend.html"], folder),
    )
    show(
        f"ingest of 1,000,000 readings, {ours.megabytes:.0f} MB",
        ours.seconds,
        bare.seconds,
        "1.8, under 700 MB",
    )
    show("trend of them, against their ingest", trend.seconds, ours.seconds, "0.5")


def under_plan(folder: Path, pieces: int) -> Path:
    """The folder, with a part file that has an ISO 2859-1 plan."""
    plan = f'\n[release]\nplan = "ISO 2859-1"\naql = 1.0\npieces = {pieces}\n'
    (folder / "parts").mkdir(parents=True)
    (folder / "parts" / "pinion.toml").write_text((PARTS / "pinion.toml").read_text("utf-8") + plan, "utf-8")
    return folder


def million_failing(folder: Path) -> None:
    folder = under_plan(folder / "failing", pieces=3000)
    file = write_gears(folder / "0.csv", 0, GEARS, failing=0.1)
    ours, bare = in_turns(3, lambda: ingest(folder, file, *DIRECT), lambda: bare_insert(folder, file))
    work = f"the same with a tenth of the gears failing, under a control plan, {ours.megabytes:.0f} MB"
    show(work, ours.seconds, bare.seconds, "2.0, under 700 MB")


def stacked_sheets(folder: Path) -> None:
    files = (write_sheets(folder / f"sheets{count}.csv", count) for count in (2000, 200))
    many, few = in_turns(3, *(partial(ingest, folder, file, *DIRECT) for file in files))
    show("2,000 inspection sheets in one file, against 200", many.seconds, few.seconds, "10")


def kept_bytes(folder: Path) -> None:
    file, sizes = million_file(folder), {}

    def stored(keeping: str) -> Cost:
        db = folder / f"new{next(_NUMBERS)}.db"
        arguments = ("ingest", file, *DIRECT, "--parts", PARTS, "--db", db)
        cost = cost_of([sys.executable, "-c", KEEPING_OR_NOT, keeping, *arguments], folder)
        sizes[keeping] = db.stat().st_size / 1e6
        db.unlink()
        return cost

    kept, not_kept = in_turns(7, partial(stored, "keeping"), partial(stored, "not"))
    grown = f"a file of {file.stat().st_size / 1e6:.0f} MB adds {sizes['keeping'] - sizes['not']:.1f} MB"
    show(
        f"ingest of 1,000,000 readings, against not keeping its bytes; {grown}",
        kept.seconds,
        not_kept.seconds,
        "1.1",
    )


def ten_million(folder: Path) -> None:
    """In 1,000 batches under an ISO 2859-1 plan, whose switching rules look at the earlier ones."""
    folder = under_plan(folder / "ten", pieces=5000)
    files = [
        write_gears(folder / f"{number}.csv", number * GEARS, GEARS, LARGE_BATCH) for number in range(10)
    ]
    (one,) = in_turns(3, lambda: ingest(folder, files[0], *DIRECT))
    ten = ingest(folder, *files, *DIRECT, db="ten.db")
    show(
        f"ten such files, {ten.megabytes:.0f} MB against {one.megabytes:.0f} MB",
        ten.seconds,
        one.seconds,
        "12, no more memory",
    )

    def small(db: str) -> Cost:
        return ingest(
            folder, write_gears(folder / "small.csv", 10 * GEARS + 200 * next(_NUMBERS), 5), "--direct", db=db
        )

    small("nearly_empty.db")
    full, empty = in_turns(5, lambda: small("ten.db"), lambda: small("nearly_empty.db"))
    show("a small file into 10,000,000 readings", full.seconds, empty.seconds, "1.5")

    def status(db: str, batch: str) -> float:
        with served(folder, db) as client:
            return median(
                seconds_for(client.get, f"/api/status?part=PINION-20&batch={batch}") for _ in range(9)
            )

    ingest(
        folder, write_gears(folder / "one_batch.csv", 0, LARGE_BATCH, LARGE_BATCH), *DIRECT, db="one_batch.db"
    )
    show(
        "a batch's status among 10,000,000 readings",
        status("ten.db", "B999"),
        status("one_batch.db", "B0"),
        "0.2 s",
    )
    show("a bench verdict among them", typed(folder, "ten.db"), typed(folder, "one_batch.db"), "0.2 s")


def small_files(folder: Path, count: int) -> str:
    if not (folder / f"{count}").exists():
        header, *rows = write_gears(folder / f"{count}.csv", 0, count).read_text("utf-8").splitlines(True)
        (folder / f"{count}").mkdir()
        for number in range(count):
            (folder / f"{count}" / f"{number}.csv").write_text(
                header + "".join(rows[5 * number : 5 * number + 5]), "utf-8"
            )
    return f"{count}"


def many_files(folder: Path) -> None:
    def checked(path: str) -> Cost:
        return cost_of([*GEARQC, "check", path, "--parts", PARTS], folder, may_fail=True)

    small_files(folder, 1000)
    for name, run in (("ingest", lambda path: ingest(folder, path, *DIRECT)), ("check", checked)):
        many, one = in_turns(3, partial(run, "1000"), partial(run, "1000.csv"))
        show(f"{name} of 1,000 one-gear files, {many.megabytes:.0f} MB", many.seconds, one.seconds, "4")


def ten_thousand_files(folder: Path) -> None:
    few, many = (ingest(folder, small_files(folder, count), *DIRECT) for count in (1000, 10_000))
    show(
        f"10,000 files, {many.megabytes:.0f} MB against {few.megabytes:.0f} MB",
        many.seconds,
        few.seconds,
        "10",
    )


def through_prefect(folder: Path) -> None:
    small_files(folder, 1000)
    ingest(folder, "1000/0.csv")  # Prefect creates its own database
    flow, start_up, direct = (
        ingest(folder, "1000"),
        ingest(folder, "1000/0.csv"),
        ingest(folder, "1000", "--direct"),
    )
    start_up_s = start_up.seconds - ingest(folder, "1000/0.csv", "--direct").seconds
    show(
        f"1,000 files through Prefect, less {start_up_s:.0f} s of start-up",
        flow.seconds - start_up_s,
        direct.seconds,
        "2",
    )


def check(folder: Path) -> None:
    command = [*GEARQC, "check", write_gears(folder / "one.csv", 0, 1), "--parts", PARTS]
    ours, imports = in_turns(
        9,
        lambda: cost_of(command, folder),
        lambda: cost_of([sys.executable, "-c", "import pandas, pydantic"], folder),
    )
    show("check of one gear", ours.seconds, imports.seconds, "1.5")


def reports(folder: Path) -> None:
    file = write_gears(folder / "hundred.csv", 0, 100 * 200)
    ingest(folder, file, "--no-reports")

    def with_reports(*mode: str) -> Cost:
        return ingest(folder, file, *mode, "--reports", f"r{next(_NUMBERS)}")

    for mode, runs in (([], 3), (["--direct"], 7)):
        drawn, plain = in_turns(
            runs, partial(with_reports, *mode), partial(ingest, folder, file, *mode, "--no-reports")
        )
        show(
            f"100 reports, against the rest of {' '.join(['ingest', *mode])}",
            drawn.seconds - plain.seconds,
            plain.seconds,
            "1",
        )


@contextmanager
def served(folder: Path, db: str, parts: Path = PARTS) -> Iterator[httpx.Client]:
    command = [*GEARQC, "serve", "--db", db, "--parts", str(parts), "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert server.stderr
            address = server.stderr.readline().split(" at ")[-1].split()[0]
            with httpx.Client(
                base_url=address, trust_env=False, follow_redirects=True, timeout=120
            ) as client:
                client.get("/")
                yield client
        finally:
            server.terminate()


def seconds_for(request: Callable[..., httpx.Response], path: str, **options: Any) -> float:
    start = time.perf_counter()
    request(path, **options).raise_for_status()
    return time.perf_counter() - start


def typed(folder: Path, db: str) -> float:
    with served(folder, db) as client:
        entry = {"part": "PINION-20", "batch": "HAND", "by": "Lin", "check": "span", "value": "39.62"}
        keys = (secrets.token_hex(12) for _ in range(20))
        return median(seconds_for(client.post, "/bench", data=entry | {"key": key}) for key in keys)


def bench(folder: Path) -> None:
    full, empty = typed(folder, million_stored(folder)), typed(folder, "bench.db")
    show("a bench verdict on 1,000,000 readings", full, empty, "0.2 s")


@contextmanager
def watcher_of(folder: Path, name: str, *options: str) -> Iterator[tuple[Iterator[str], psutil.Process]]:
    """What the watcher says, and its process."""
    (folder / name).mkdir()
    command = [*GEARQC, "watch", name, "--parts", str(PARTS), *options]
    with psutil.Popen(
        command, cwd=folder, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, encoding="utf-8"
    ) as watcher:
        try:
            next(line for line in watcher.stderr if line.startswith("Watching"))
            yield watcher.stderr, watcher
        finally:
            watcher.terminate()
            watcher.communicate()


def watch(folder: Path) -> None:
    for name, mode in (("through Prefect", []), ("direct", ["--direct"])):
        delays = []
        with watcher_of(folder, name, "--db", million_stored(folder), *mode) as (said, _):
            for number in range(7):
                time.sleep(1.2)
                write_gears(folder / name / f"{number}.csv", GEARS + 200 * len(mode) + number, 1)
                start = time.perf_counter()
                next(line for line in said if "1 gear" in line)
                delays.append(time.perf_counter() - start)
        show(f"from file to stored verdict, {name}, against the settle time", median(delays), 0.5, "0.7 s")


def soak(folder: Path) -> None:
    """10,000 files through the watcher and Prefect, in bursts of 250."""
    source, home = folder / small_files(folder, 10_000), Path(os.environ["PREFECT_HOME"])
    with watcher_of(folder, "soaked", "--db", "soak.db", "--no-reports") as (said, watcher):
        for done in range(250, 10_001, 250):
            for number in range(done - 250, done):
                shutil.copy(source / f"{number}.csv", folder / "soaked")
            stored = 0
            while stored < 250 * 5:
                found = re.search(r"(\d+) readings stored", next(said))
                stored += int(found[1]) if found else 0
            if done % 2000 == 0:
                sizes = [path.stat().st_size / 1e6 for path in (folder / "soak.db", home / "prefect.db")]
                memory = watcher.memory_info().rss / 1e6
                print(
                    f"{done} files: memory {memory:.0f}, database {sizes[0]:.0f}, Prefect's {sizes[1]:.0f} MB"
                )


CASES: list[Callable[[Path], None]] = [
    check,
    million,
    million_failing,
    stacked_sheets,
    kept_bytes,
    bench,
    watch,
    reports,
    many_files,
    ten_thousand_files,
    through_prefect,
    ten_million,
    soak,
]


def main() -> None:
    # As after an install; the libraries of the baselines are compiled too.
    for package in ("gearqc", "flows", "db", "pipeline"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PREFECT_HOME"] = str(Path(folder, "prefect"))
        for case in CASES:
            if case.__name__ in (sys.argv[1:] or [case.__name__]):
                case(Path(folder))


if __name__ == "__main__":
    main()
