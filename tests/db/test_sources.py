"""The bytes of stored files come back as they were."""

import hashlib
import random
import shutil
from pathlib import Path

import pytest
from sqlalchemy import func, select

import gearqc
from db import schema
from db.connection import opened
from pipeline.readers.packed import pack
from pipeline.readers.source import content_of
from tests.fixtures.make_database import GROWN, UNNUMBERED
from tests.helpers import GOOD, HEADER, ROOT, row


def hash_of(data):
    return hashlib.sha256(data).hexdigest()


def back(plant, data):
    return gearqc.source(hash_of(data)[:8], "back.bin", plant.db).read_bytes()


def run(plant, statement):
    with opened(plant.db) as database, database.writing() as connection:
        result = connection.execute(statement)
        return result.scalar() if result.returns_rows else None


def bytes_kept(plant):
    return run(plant, select(func.sum(func.length(schema.sources.c.data))))


def log_of(gears):
    rng = random.Random(1)
    rows = (row(n, "span", f"{rng.uniform(39.6, 39.65):.5f}") for n in range(gears))
    return "\r\n".join([HEADER, *rows, ""]).encode()


def test_every_version_comes_back_although_the_gauge_overwrote_it(stored):
    versions = [log_of(3), log_of(5), log_of(4).decode().encode("utf-16"), b"no table at all", log_of(5)]
    for data in versions:
        stored.ingest(stored.write("gauge.csv", data))
    Path("gauge.csv").unlink()
    assert [back(stored, data) for data in versions] == versions
    assert run(stored, select(func.count()).select_from(schema.sources)) == 4


@pytest.mark.long
def test_a_file_that_grows_costs_what_it_gained(plant):
    sizes = range(100, 1001, 100)
    for gears in sizes:
        plant.ingest(plant.write("log.csv", log_of(gears)))
    (at_once,) = pack(content_of(Path("log.csv"), log_of(1000)))
    # Ten whole versions would take 5.5 times the last.
    assert bytes_kept(plant) < 1.5 * len(at_once.data) < len(log_of(1000)) / 2
    assert all(back(plant, log_of(gears)) == log_of(gears) for gears in sizes)


@pytest.mark.long
def test_copies_in_one_run_are_kept_once(plant):
    plant.ingest(*(plant.write(f"in/{n}.csv", log_of(2)) for n in range(60)))
    assert run(plant, select(func.count()).select_from(schema.sources)) == 1


def test_the_description_of_a_qdas_file_is_kept_with_it(plant):
    description = b"K0100 1\nK1001 P\nK2002/1 span\n"
    plant.write("in/a.dfd", description)
    plant.ingest(plant.write("in/a.dfx", f"{GOOD}\n"))
    assert back(plant, description) == description
    (status,) = gearqc.batches()
    report = gearqc.report("P", status.batch, "r.html").read_text(encoding="utf-8")
    assert f'<td class="h">{hash_of(description)}</td>' in report


def test_earlier_files_gain_their_bytes_when_they_are_seen_again(plant):
    first, second, third = log_of(1), log_of(2), log_of(3)
    for data in (first, second):
        plant.ingest(plant.write("log.csv", data))
    plant.ingest(plant.write("same.csv", UNNUMBERED))
    run(plant, schema.sources.delete())
    with pytest.raises(gearqc.GearqcError, match=r"log\.csv was stored before gearqc kept copies"):
        back(plant, first)
    assert plant.ingest("same.csv", plant.write("log.csv", third)).added == 1
    wanted = [first, second, third, UNNUMBERED.encode()]
    assert [back(plant, data) for data in wanted] == wanted


def test_the_stored_format_keeps_opening(plant):
    shutil.copy(ROOT / "tests" / "fixtures" / "format_0009.db", plant.db)
    assert back(plant, GROWN.encode()) == GROWN.encode()
    status = plant.status(part="D")
    assert (status.status, status.to_deliver, [one.cancelled for one in status.deliveries]) == (
        "released",
        80,
        [True, False],
    )


@pytest.mark.parametrize("damage", ["other bytes", "no archive", "lost start", "a circle"])
def test_damaged_bytes_are_never_given_out(plant, damage):
    first, second = log_of(1), log_of(2)
    for data in (first, second):
        plant.ingest(plant.write("log.csv", data))
    (other,) = pack(content_of(Path("log.csv"), first.replace(b"39.6", b"39.5")))
    sources, is_first = schema.sources, schema.sources.c.sha256 == hash_of(first)
    statements = {
        "other bytes": sources.update().values(data=other.data),
        "no archive": sources.update().values(data=b"\0"),
        "lost start": sources.delete(),
        "a circle": sources.update().values(continues=hash_of(second), size=7),
    }
    run(plant, statements[damage].where(is_first))
    with pytest.raises(gearqc.GearqcError, match="does not match its hash"):
        back(plant, second)
    assert not Path("back.bin").exists()


def test_the_command_and_its_errors(plant, cli):
    plant.ingest(plant.write("a.csv", log_of(1)))
    known = hash_of(log_of(1))
    assert cli("source", known[:8].upper(), "--output", "out/a.csv").status == 0
    assert Path("out/a.csv").read_bytes() == log_of(1)
    twin = {"sha256": known[:8].ljust(64, "0"), "name": "b", "continues": "", "size": 0, "data": b""}
    run(plant, schema.sources.insert().values(twin))
    for given, why in (
        (known[:7], "first 8"),
        ("%" * 8, "no SHA-256"),
        ("0" * 8, "no stored"),
        (known[:8], "several"),
    ):
        failed = cli("source", given, "--output", "x")
        assert (failed.status, why in failed.err) == (2, True)
