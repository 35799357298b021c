"""Every page on a million stored readings, against the same page on one batch.

Give a folder, in which the databases are kept for the next run, and if wanted the names of some of the plants.
"""

import hashlib
import html
import re
import shutil
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import httpx

from benchmarks.formats import FORM_LESSON, write_form, write_qdas, write_qif, write_workbook
from benchmarks.simulated import GEARQC, PARTS, write_gears
from benchmarks.speed import DIRECT, ingest, seconds_for, served
from db.connection import Database
from db.write.summaries import add_missing_summaries
from pipeline.parts.saving import PartFile

TARGET_S, _YEAR_S = 0.5, 365 * 24 * 3600
#: A page that takes longer is called only once more, or the run would last an hour.
_FAR_TOO_SLOW_S = 3
#: The server's own work at its start would be counted against the first file.
_WARM_UP_S = 5
#: Reached by a form, so no link leads to them.
_BY_FORM = ("/search?q=1234", "/bench?part=PINION-20&batch=B0&by=Lin")
#: What is replaced in the part file, and by what.
_EDITS = {
    "a limit that changes no verdict": ("grade = 7", "grade = 8"),
    "a limit that changes a few verdicts": ('fit = "27cd"', "upper_um = -10\nlower_um = -230"),
    "a limit that fails gears in every batch": ("grade = 6", "grade = 4"),
}

_WRITERS = {"gears.xlsx": write_workbook, "gears.dfq": write_qdas, "gears.qif": write_qif}


class Plant(NamedTuple):
    parts: int
    batches: int
    #: Of five readings each.
    gears_per_batch: int
    #: Refused, until their form is taught.
    waiting_forms: int = 40
    #: In a workbook, a Q-DAS file and a QIF file.
    gears_per_file: int = 20_000


class Timing(NamedTuple):
    address: str
    first: float
    #: The median of further calls.
    later: float = 0
    #: Why it was fetched only once: it is a download, or an error.
    remark: str = ""


BASELINE = Plant(1, 1, 200, waiting_forms=1, gears_per_file=20)
PLANTS = {"ten_parts": Plant(10, 1000, 200), "large_batches": Plant(1, 100, 2000)}


def stored(folder: Path, plant: Plant) -> Path:
    """The folder, with a year up to today in plant.db. One gear in 2,000 fails, and no batch is decided on."""
    if (folder / "plant.db").exists():
        return folder
    (folder / "parts").mkdir(parents=True, exist_ok=True)
    names = [f"PINION-{20 + number}" for number in range(plant.parts)]
    pinion = re.sub(r"aliases = .*\n", "", (PARTS / "pinion.toml").read_text("utf-8"))
    for name in names:
        (folder / "parts" / f"{name}.toml").write_text(pinion.replace("PINION-20", name), "utf-8")
    gears, start = plant.batches * plant.gears_per_batch, f"{date.today() - timedelta(365)}T00:00:00"
    file = write_gears(
        folder / "year.csv", 0, gears, plant.gears_per_batch, 0.0005, names, start, _YEAR_S // gears
    )
    ingest(folder, file, *DIRECT, db="unfinished.db")
    (folder / "unfinished.db").rename(folder / "plant.db")
    file.unlink()
    return folder


def with_files(folder: Path, plant: Plant) -> str:
    """A copy of plant.db that also has the forms and the other formats, which would change what the links lead to."""
    if not (folder / "files.db").exists():
        (files := folder / "files").mkdir(exist_ok=True)
        for name, write in _WRITERS.items():
            write(files / name, plant.gears_per_file)
        for number in range(plant.waiting_forms):
            write_form(files / f"form{number}.csv", number)
        shutil.copy(folder / "plant.db", folder / "unfinished.db")
        command = [*GEARQC, "ingest", str(files), *DIRECT, "--parts", "parts", "--db", "unfinished.db"]
        subprocess.run(command, cwd=folder, capture_output=True, check=False)  # the forms are refused
        (folder / "unfinished.db").rename(folder / "files.db")
    return "files.db"


def kind_of(address: str) -> str:
    """Addresses of one kind show the same page about different things."""
    url = httpx.URL(address)
    return f"{url.path}?tab={url.params['tab']}" if "tab" in url.params else url.path


def crawl(client: httpx.Client) -> dict[str, Timing]:
    """The first address of each kind that links lead to from the overview."""
    timings: dict[str, Timing] = {}
    waiting = deque([("/", "/"), *((address, address) for address in _BY_FORM)])
    while waiting:
        kind, address = waiting.popleft()
        if kind in timings:
            continue
        start = time.perf_counter()
        answer = client.get(address)
        first = time.perf_counter() - start
        if answer.is_error or "content-disposition" in answer.headers:
            remark = f"error {answer.status_code}" if answer.is_error else "download"
            timings[kind] = Timing(address, first, remark=remark)
            continue
        calls = 5 if first < _FAR_TOO_SLOW_S else 1
        timings[kind] = Timing(address, first, median(seconds_for(client.get, address) for _ in range(calls)))
        links = map(html.unescape, re.findall(r'href="(/[^"#]*)', answer.text))
        waiting.extend((kind_of(link), link) for link in links)
    return timings


def previews(client: httpx.Client, folder: Path) -> dict[str, Timing]:
    """Of the page before a part is saved."""
    file = folder / "parts" / "PINION-20.toml"
    opened = PartFile.read(file)
    form = {"file": file.name, "seen": opened.sha256, "opened": opened.text, "mode": "text", "do": "review"}
    timings = {}
    for name, (old, new) in _EDITS.items():
        data = form | {"text": opened.text.replace(old, new)}
        first, later = (seconds_for(client.post, "/parts/edit", data=data) for _ in range(2))
        timings[name] = Timing(f"/parts/edit, preview of {name}", first, later)
    return timings


def file_pages(client: httpx.Client, folder: Path) -> dict[str, Timing]:
    """The page of a file in each format, and the two steps of a lesson's preview."""

    def timing(
        label: str, request: Callable[..., httpx.Response], path: str, name: str, **more: Any
    ) -> Timing:
        address = f"{path}?sha256={hashlib.sha256((folder / 'files' / name).read_bytes()).hexdigest()}"
        first, *later = (seconds_for(request, address, **more) for _ in range(4))
        return Timing(f"{path}, {label}", first, median(later))

    timings = [timing(name, client.get, "/file", name) for name in _WRITERS]
    timings.append(timing("of a form", client.get, "/file/teach", "form0.csv"))
    for label, button in {"preview of a lesson": {}, "its full trial": {"try_all": "true"}}.items():
        data = FORM_LESSON | {"name": "QA-7"} | button
        timings.append(timing(label, client.post, "/file/teach", "form0.csv", data=data))
    return {one.address: one for one in timings}


def renew_cache(path: Path) -> None:
    """Other code may have built the database. In a plant, the next stored file would renew the cache in this way."""
    with closing(Database(str(path))) as database, database.writing() as connection:
        add_missing_summaries(connection)


def timed(folder: Path, plant: Plant) -> dict[str, Timing]:
    renew_cache(stored(folder, plant) / "plant.db")
    with served(folder, "plant.db", folder / "parts") as client:
        timings = crawl(client) | previews(client, folder)
    renew_cache(folder / with_files(folder, plant))
    with served(folder, "files.db", folder / "parts") as client:
        time.sleep(_WARM_UP_S)
        return timings | file_pages(client, folder)


def line(timing: Timing, baseline: Timing | None) -> str:
    if timing.remark:
        return f"{timing.first:6.2f} {timing.remark:>16}      {timing.address}"
    ratio = f"{timing.later / baseline.later:.1f}" if baseline and baseline.later else "-"
    mark = "slow" if max(timing.first, timing.later) > TARGET_S else ""
    return f"{timing.first:6.2f} {timing.later:7.2f} {ratio:>8} {mark:4} {timing.address}"


def main() -> None:
    if len(sys.argv) < 2 or set(sys.argv[2:]) - PLANTS.keys():
        sys.exit(f"usage: python -m benchmarks.pages FOLDER [{' | '.join(PLANTS)}]")
    folder = Path(sys.argv[1]).absolute()
    baseline = timed(folder / "one_batch", BASELINE)
    for name in sys.argv[2:] or PLANTS:
        timings = timed(folder / name, PLANTS[name])
        print(f"{name}, in seconds (target {TARGET_S})\n first  median    ratio")
        for kind, timing in sorted(timings.items(), key=lambda item: -item[1].first):
            print(line(timing, baseline.get(kind)), flush=True)


if __name__ == "__main__":
    main()
