"""What the tests share. Sizes for the pinion are those of DIN 3967, section 5: span 39.619 ± 0.047."""

import csv
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

import gearqc
from gearqc.cli import build_app
from pipeline.parts.plan import Specification, build_plan

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "sample_measurements"
HEADER = "part,batch,serial,measured_at,characteristic,value,unit"
PINION = """
part = "P"
[gear]
normal_module = 5
teeth = 20
face_width = 70
helix_angle = 9.896944
profile_shift = 0.4
[accuracy]
standard = "DIN 3962"
grade = 6
limits_um = { runout = 20, profile = 12 }
[thickness]
fit = "27cd"
[span]
teeth = 3
[balls]
diameter = 9
[dimensions.bore]
lower = 19.99
upper = 20.02
"""
GOOD, THIN = 39.62, 39.55


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the reference data in ../shared/data is absent")
    return path


def shared_rows(name):
    return list(csv.DictReader(shared(name).read_text(encoding="utf-8").splitlines()))


def unavailable(reason):
    """CI installs every service, so there a missing one is a failure."""
    (pytest.fail if os.environ.get("TESTS_NEED_ALL_SERVICES") else pytest.skip)(reason)


def plan_from(text):
    return build_plan(Specification("part.toml", text))


def spur(module=1, teeth=52, width=15, more=""):
    return f'part = "P"\n[gear]\nnormal_module = {module}\nteeth = {teeth}\nface_width = {width}\n{more}'


def row(serial, name, value, unit="", at="2026-03-02T08:00:00", batch="B1", part="P"):
    return f"{part},{batch},{serial},{at},{name},{value},{unit}"


def at(hour, serial, name, value, unit="", **more):
    return row(serial, name, value, unit, at=f"2026-03-02T{hour:02}:00:00", **more)


def untimed(serial, name, value):
    return row(serial, name, value, at="")


def verdicts(results):
    return {gear["serial"]: gear["verdict"] for gear in results.to_dict()["gears"]}


def codes(status, signature=False):
    assert not status.can_ship or (status.status in ("ready", "released") and not status.holds)
    assert status.can_ship or status.holds or status.status == "rejected" or signature
    return {hold.code for hold in status.holds}


def readings_of(results, gear=0):
    return results.to_dict()["gears"][gear]["results"]


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@dataclass
class Plant:
    """A working folder with the pinion's part file."""

    folder: Path
    db: str = "gearqc.db"

    def write(self, name, content, encoding="utf-8"):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    def part(self, text, name="p.toml"):
        return self.write(f"parts/{name}", text)

    def csv(self, name, *rows, header=HEADER):
        return self.write(name, "\n".join([header, *rows]) + "\n")

    def check(self, *rows, header=HEADER, **options):
        return gearqc.check(self.csv("check.csv", *rows, header=header), **options)

    def ingest(self, *paths, parts="parts", reports=False, **options):
        return gearqc.ingest(paths, self.folder / parts, self.db, reports, direct=True, **options)

    def results(self, **filters):
        return gearqc.results(self.db, **filters)

    def status(self, batch="B1", part="P"):
        return gearqc.batch(part, batch, self.db)

    def holds(self, batch="B1", part="P"):
        return codes(self.status(batch, part))

    def decide(self, action, batch="B1", part="P", **options):
        return gearqc.decide(
            action, part, batch, **{"by": "Lin", "reason": "checked", "db": self.db} | options
        )

    def undo(self, decided):
        return gearqc.undo(decided.decision.id, by="Lin", reason="a slip", db=self.db)

    def dismiss(self, file):
        return gearqc.dismiss(file, by="Lin", reason="no gauge file", db=self.db)

    def regrade(self, text, **options):
        return gearqc.regrade(self.part(text), self.db, **options)


def commands(group=None, prefix=""):
    group = group or build_app()
    for command in group.registered_commands:
        yield prefix + (command.name or command.callback.__name__), command.callback.__doc__
    for inner in group.registered_groups:
        yield from commands(inner.typer_instance, f"{inner.name} ")
