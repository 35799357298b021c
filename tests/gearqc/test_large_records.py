"""What keeps pages quick on a large record must not change what they say."""

import sqlite3
import threading
from contextlib import closing, contextmanager

import openpyxl
import pytest

from benchmarks.formats import write_qdas, write_qif
from db import regrade_preview
from db.connection import Database, opened
from db.renewing import renew_summaries
from db.write.regrade import regrade_and_announce
from gearqc.web.files import large
from gearqc.web.files.opened import Reading, open_to_show
from gearqc.web.warm_up import warm_up
from pipeline.core.errors import TransientError
from pipeline.grading.files import Uploader
from pipeline.parts.plan import load_plan
from pipeline.readers.source import Content, Source
from pipeline.readers.workbooks.xlsx_start import xlsx_start
from tests.gearqc.test_teaching import Page, sha, upload
from tests.helpers import GOOD, PINION, THIN, row

long = pytest.mark.long
CUT, UNREAD, SAVE = "only its start is shown", "its contents are not shown", "Save the profile"
#: Only the last gear fails: its runout is above 20 µm.
TABLE = "part,batch,serial,span,runout\n" + "".join(
    f"P,B1,{n},39.62,{31 if n == 400 else 11}\n" for n in range(1, 401)
)


@pytest.fixture
def client(plant, visit, monkeypatch):
    monkeypatch.setattr(large, "LARGE_BYTES", 4000)
    monkeypatch.setattr(large, "START_BYTES", 3000)
    return visit(plant)


def shown(client, content=TABLE, path="/file", **query):
    return Page(client, client.get(path, params={"sha256": sha(content), **query}))


@pytest.mark.long
def test_the_start_of_a_large_file_is_never_green_and_never_stored(plant, client):
    upload(client, TABLE)
    page = shown(client)
    assert CUT in page.text
    assert ("banner pass" in page.text, "by this file alone" in page.text) == (False, False)
    with pytest.raises(ValueError, match="cannot be stored"):
        Reading(open_to_show(client.app.state.site, sha(TABLE)), client.app.state.site.job).store(Uploader())
    page.send("/upload", store="true")
    assert (plant.status().gears, plant.holds()) == (400, {"gear_failed"})


@long
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_rest_of_a_large_file_can_be_seen_and_all_of_it_is_read_again(
    plant, client, encoding, monkeypatch
):
    monkeypatch.setattr(large, "START_BYTES", 3900)
    data = TABLE.encode(encoding)
    plant.ingest(plant.write("in/a.csv", data[: len(data) // 200 * 2]))  # the copy is kept in two pieces
    plant.ingest(plant.write("in/a.csv", data))
    page = shown(client, data)
    assert (CUT in page.text, "pass" in page.tags["E2"]) == (True, True)
    assert "1 fail" in page.follow("Show the whole file").text
    assert "fail" in shown(client, data, row=361).tags["E401"]
    page.send("/file/read")
    assert (plant.status().gears, plant.status().dropped) == (400, [])


@long
def test_a_lesson_is_tried_on_all_of_a_large_file(plant, client):
    plant.ingest(plant.write("in/a.csv", TABLE))
    page = shown(client, path="/file/teach", way="columns")
    assert CUT in page.text
    page = page.send(mapped={"runout": "ignore"})
    assert (CUT in page.text, SAVE in page.text, "Nothing is saved yet" in page.text) == (True, False, False)
    assert (page.save(reason="Why not").status, list(plant.folder.glob("profiles/*.toml"))) == (422, [])
    page = page.send(try_all="true")
    assert ("This takes away 1 failure" in page.text, CUT in page.text) == (True, False)
    assert page.save(reason="Why not").status == 200
    assert (plant.status().gears, plant.status().can_ship) == (400, False)


def workbook(folder):
    """Of `TABLE`, on two worksheets. The batch stands in one cell that is merged down to the last row."""
    book = openpyxl.Workbook()
    for sheet, batch in ((book.active, "B1"), (book.create_sheet("More"), "B2")):
        header, *rows = (line.split(",") for line in TABLE.splitlines())
        for cells in [header, *(["P", batch, batch + one[2], *map(float, one[3:])] for one in rows)]:
            sheet.append(cells)
        sheet.merge_cells("B2:B401")
    book.save(folder / "a.xlsx")
    return (folder / "a.xlsx").read_bytes()


@long
def test_of_a_large_workbook_the_first_rows_of_each_worksheet_are_shown(plant, client, monkeypatch):
    monkeypatch.setattr(large, "LARGE_BYTES", 200_000)
    data = workbook(plant.folder)
    plant.ingest(plant.folder / "a.xlsx")
    for sheet in (0, 1):
        page = shown(client, data, sheet=sheet)
        assert (CUT in page.text, "pass" in page.tags["E60"], "Next →" in page.text) == (True, True, True)
    assert "2 fail" in page.follow("Show the whole file").text
    assert "fail" in shown(client, data, row=361).tags["E401"]
    page.send("/file/read")
    assert (plant.status().gears, plant.status().dropped) == (400, [])


@long
@pytest.mark.parametrize(
    ("name", "write", "said"), [("a.dfq", write_qdas, CUT), ("a.qif", write_qif, UNREAD)]
)
@pytest.mark.parametrize("is_stored", [False, True])
def test_a_large_file_that_is_no_table_is_judged_whole_only_when_asked(
    plant, client, monkeypatch, name, write, said, is_stored
):
    monkeypatch.setattr(large, "LARGE_BYTES", 20_000)
    data = write(plant.folder / name, 50).read_bytes().replace(b"PINION-20", b"P")
    upload(client, data, name, store="true" if is_stored else "")
    page = shown(client, data)
    assert (said in page.text, "banner pass" in page.text, "banner fail" in page.text) == (True, False, False)
    assert ["K2002/1 span" in page.text, "What was read as what" in page.text] == [said == CUT] * 2
    assert said in shown(client, data, "/file/teach", way="columns").text
    whole = page.follow("Show the whole file")
    assert (said in whole.text, "Map its columns" in whole.text) == (False, True)
    page.send("/file/read" if is_stored else "/upload", store="true")
    assert len(plant.results().gears) == 50


def test_a_damaged_workbook_has_no_start():
    assert xlsx_start(b"PK\x03\x04" + bytes(100), 60) == b""


def test_a_start_does_not_end_inside_a_quoted_cell():
    data = b"a,b\n" * 100 + b'c,"' + b"d\n" * large.LARGE_BYTES + b'"\n'
    assert large.start_of(Content(Source("a.csv", "", len(data)), data), 1).data == b"a,b\n" * 100


def varied_batches(plant):
    bores = {"MID": 20.0, "HIGH": 20.015, "OVER": 20.03, "SIGNED": 20.03, "GONE": 20.015, "AGAIN": 20.015}
    rows = [row(name, "bore", value, batch=name) for name, value in bores.items()]
    rows += [row("1", "span", GOOD, batch="SPAN"), row("2", "span", THIN, batch="THIN")]
    rows += [row("3", "balls", 117.47, batch="BALLS"), row("4", "bore", 0.7, batch="TINY")]
    rows += [
        row("5", "bore", 20.0, batch="mid"),
        row("AGAIN", "bore", 20.0, "", "2026-03-02T09:00:00", "AGAIN"),
    ]
    rows += [row("6", "bore", 20.0, batch="ODD"), row("7", "bore", "x", batch="ODD")]
    rows += [row("8", "bore", 20.0, batch="OTHER"), row("9", "bore", 20.015, batch="other")]
    plant.ingest(plant.csv("a.csv", *rows))
    profile = plant.write("gauge.toml", '[columns]\nDrawing = "revision"')
    plant.ingest(
        plant.csv("b.csv", "P,REV,10,20.0,A", header="part,batch,serial,bore,Drawing"), profile=profile
    )
    # If it comes to fail, it holds the batches of that day.
    plant.ingest(plant.csv("checker.csv", row("K1", "runout", 15, "um", batch="")))
    plant.decide("release", "GONE")
    plant.decide("hold", "SIGNED")


def told(statuses):
    return {
        status.batch: (status.status, status.can_ship, [hold.code for hold in status.holds], status.counts)
        for status in statuses.values()
    }


EDITS = [
    ("", ""),
    ("20.02", "20.01"),
    ("20.02", "20.05"),
    ("19.99", "19.9"),
    ("20.02", "20.02\nuncertainty = 0.008"),
    ("20.02", '20.02\nunit = "HV"'),
    ("27cd", "26e"),
    ("runout = 20", "runout = 14"),
    ("diameter = 9", "diameter = 8.5"),
    ('"P"', '"P"\nrevision = "B"'),
    ('"P"', '"P"\nrequired = ["span"]'),
    ("20.02", "20.02\n[sample]\nbore = 3"),
    ("20.02", "20.02\n[release]\nsignature = true"),
    ("dimensions.bore", "dimensions.hole"),
]


@long
@pytest.mark.parametrize("history", ["none", "regraded", "mixed", "copy"])
def test_a_preview_equals_the_regrade_of_every_open_batch(plant, history, monkeypatch):
    varied_batches(plant)
    if history == "regraded":
        plant.regrade(PINION.replace("20.02", "20.012"))
    elif history == "mixed":
        plant.part(PINION.replace("20.02", "20.012"))
        plant.ingest(plant.csv("c.csv", *(row("11", "bore", 20.0, batch=name) for name in ("MID", "SPAN"))))
    elif history == "copy":
        monkeypatch.setattr(regrade_preview, "_MOST_GEARS_UNDER_LOCK", 0)
    with opened(str(plant.folder / plant.db)) as database:
        for old, new in EDITS:
            plan = load_plan(plant.part(PINION.replace(old, new)))
            preview = regrade_preview.preview_regrade(database, plan, False)
            with database.writing() as connection:
                real = regrade_and_announce(connection, plan, (), only_open=True)
                connection.rollback()
            assert told(preview.after) == told(real.statuses), new
            assert (preview.changes, preview.refuses) == (
                real.outcome["changes"],
                bool(real.outcome["refused"]),
            )


@pytest.mark.parametrize(("upper", "verdicts"), [("20.02", []), ("20.018", []), ("20.01", ["fail"])])
def test_a_preview_leaves_the_write_lock_to_the_bench(stored, monkeypatch, upper, verdicts):
    stored.ingest(stored.csv("a.csv", row("1", "bore", 20.015)))
    if verdicts:
        monkeypatch.setattr(regrade_preview, "_MOST_GEARS_UNDER_LOCK", 0)
    if "://" in str(stored.db) and verdicts:
        pytest.skip("only a file can be copied")
    plan = load_plan(stored.part(PINION.replace("20.02", upper)))
    with opened(str(stored.db)) as database:
        monkeypatch.setattr(database, "writing", None)
        preview = regrade_preview.preview_regrade(database, plan, False)
    assert ([change["after"] for change in preview.changes], stored.status().status) == (verdicts, "ready")


def cached(plant, empty=False):
    with closing(sqlite3.connect(plant.folder / plant.db)) as connection, connection:
        rows = connection.execute("SELECT * FROM summaries ORDER BY 1, 2").fetchall()
        if empty:
            connection.execute("DELETE FROM summaries")
    return rows


def test_the_start_stores_missing_summaries_unless_it_is_stopped(plant, visit):
    plant.ingest(plant.csv("a.csv", row("1", "bore", 20.0), row("2", "bore", 20.03, batch="B2")))
    site, rows = visit(plant).app.state.site, cached(plant, empty=True)
    renew_summaries(site.database, lambda: True)
    assert cached(plant) == []
    warm_up(site, threading.Event())
    assert (len(rows), cached(plant)) == (2, rows)


@long
def test_the_start_bears_a_writer_in_between_and_a_database_that_is_away(plant, visit, monkeypatch):
    plant.ingest(plant.csv("a.csv", row("1", "bore", 20.0), row("2", "bore", 20.0, batch="B2")))
    site = visit(plant).app.state.site
    cached(plant, empty=True)

    @contextmanager
    def after_another():
        plant.ingest(plant.csv("b.csv", row("3", "bore", 20.03)))
        with Database.writing(site.database) as connection:
            yield connection

    def away():
        raise TransientError("away")

    monkeypatch.setattr(site.database, "writing", after_another)
    renew_summaries(site.database, lambda: False)
    assert (plant.status().status, plant.status("B2").status) == ("hold", "ready")
    rows = cached(plant, empty=True)
    monkeypatch.setattr(site.database, "reading", away)
    warm_up(site, threading.Event())
    assert (len(rows), cached(plant)) == (2, [])
