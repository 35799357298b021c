"""Uploads with their part and batch, the grid of a file, and teaching its form on the pages."""

import hashlib
import html
import io
import re
import shutil
import tomllib
from html.parser import HTMLParser

import openpyxl
import pytest

from tests.helpers import GOOD, HEADER, SAMPLES, THIN, row, verdicts

#: The pinion's span is 39.619 ± 0.047, and its runout at most 20 µm.
BARE = "serial,span,runout\n1,39.62,11\n2,39.61,12\n"
WIDE = "part,batch,serial,span,Wobble\nP,B1,1,39.62,11\nP,B1,2,39.61,31\n"
FAILING = WIDE.replace("Wobble", "runout")
FORM = """Form QA-7,,,,,
Article,P,,Run,B1,
What,Target,A7,A8,A9,Seen
span,39.619,39.622,39.615,39.630,OK
runout,0,11,29,14,OK
"""
LAYOUT = {"values": "C4:E5", "at_characteristic": "A", "at_serial": "3", "at_part": "B2", "at_batch": "E2"}
LAYOUT |= {"at_nominal": "B"}


def sha(content):
    return hashlib.sha256(content if isinstance(content, bytes) else content.encode()).hexdigest()


class Page(HTMLParser):
    """Its forms with what a browser would send, and the cells of its grid."""

    def __init__(self, client, answer):
        super().__init__()
        self.client, self.status, self.text = client, answer.status_code, html.unescape(answer.text)
        self.forms, self._select = {}, None
        self.feed(answer.text)
        cells = re.findall(r'<td data-place="(\w+)"[^>]*>[^<]*<small>(.*?)</small>', answer.text)
        self.tags = {place: html.unescape(tag) for place, tag in cells}

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self._fields = {}
            self.forms[given["action"].split("#")[0]] = self._fields
        elif tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self._fields.setdefault(given["name"], []).append(given.get("value", ""))
        elif tag == "select":
            self._select, self._is_first = self._fields.setdefault(given["name"], []), True
        elif tag == "option" and self._select is not None:
            if self._is_first:
                self._select.append(given["value"])
            elif "selected" in given:
                self._select[-1] = given["value"]
            self._is_first = False

    def handle_endtag(self, tag):
        if tag == "select":
            self._select = None

    def form(self, path):
        return next(pair for pair in reversed(self.forms.items()) if pair[0].split("?")[0] == path)

    def send(self, path="/file/teach", mapped=(), **typed):
        action, fields = self.form(path)
        for name in mapped:
            fields["meaning"][fields["column"].index(name)] = mapped[name]
        return Page(self.client, self.client.post(action, data=fields | typed))

    def save(self, **typed):
        return self.send(**{"save": "true", "by": "Lin"} | typed)

    def follow(self, label):
        address = re.search(rf'href="([^"]*)">{re.escape(label)}', self.text)[1]
        return Page(self.client, self.client.get(address.split("#")[0]))


@pytest.fixture
def client(plant, visit, sqlite_template):
    shutil.copy(sqlite_template, plant.folder / plant.db)
    return visit(plant)


def upload(client, content, name="gauge.csv", **data):
    return Page(client, client.post("/upload", files={"file": (name, content)}, data=data))


def opened(client, content):
    return Page(client, client.get("/file", params={"sha256": sha(content)}))


def taught(plant, client, name="run.csv", **typed):
    plant.ingest(plant.write(f"in/{name}", FORM))
    return opened(client, FORM).follow("Teach its layout").send(**LAYOUT | typed)


def readings(plant):
    return sum(len(gear["results"]) for gear in plant.results().to_dict()["gears"])


def test_a_checked_upload_is_given_its_part_and_batch_and_stored_without_sending_it_again(plant, client):
    page = upload(client, BARE).send("/upload", part="Q", batch="L1", store="true")
    assert (page.status, page.form("/upload")[1]["batch"], plant.results().gears) == (422, ["L1"], [])
    assert 'href="/parts/edit?name=Q"' in page.text
    page = page.send("/upload", part="p")
    assert ("2 pass" in page.text, plant.results().gears) == (True, [])
    page.send("/upload", store="true")
    assert plant.status("L1").gears == 2


@pytest.mark.long
@pytest.mark.parametrize("second", [BARE.replace("39.6", "39.59"), BARE], ids=["other values", "same bytes"])
def test_two_batches_sheets_of_one_name_are_two_files(plant, client, second):
    for text, batch in ((BARE, "L1"), (second, "L2")):
        given = {"part": "P", "batch": batch, "store": "true"}
        assert client.post("/api/upload", files={"file": ("gauge.csv", text)}, data=given).json()["stored"]
    assert [(plant.status(batch).gears, plant.status(batch).dropped) for batch in ("L1", "L2")] == [
        (2, [])
    ] * 2


@pytest.mark.long
def test_a_corrected_upload_for_the_same_batch_is_a_new_version(plant, client):
    for text in (BARE, BARE.replace("\n2,", "\n3,")):
        page = upload(client, text, part="P", batch="L1", store="true")
    # Half of its readings differ, so the page asks.
    page.send("/upload", corrects=re.findall(r'<option value="([^"]*)">Yes', page.text), store="true")
    assert [list(rows.serials) for rows in plant.status("L1").dropped] == [["2"]]
    assert "A later version" in opened(client, BARE).text


@pytest.mark.long
def test_what_the_file_names_counts_and_is_said(client):
    assert "itself names P, batch B1" in upload(client, WIDE, batch="L9").text


@pytest.mark.long
def test_a_stored_upload_without_a_part_is_given_one(plant, client):
    upload(client, BARE, store="true")
    page = Page(client, client.get("/refused")).follow("gauge.csv")
    assert page.send("/file/read", part="Q").status == 422
    page.send("/file/read", part="P", batch="L1")
    assert (plant.status("L1").gears, client.get("/api/refused").json()["items"]) == (2, [])


def test_the_grid_says_what_each_cell_was_read_as(client):
    text = "Lot: B1\npart,serial,span,<i>Wobble,runout\nP,1,39.62,11,oops\nP,2,39.55,12,3\n"
    page = upload(client, text).follow("See how gauge.csv was read")
    assert {cell: page.tags[cell] for cell in ("A1", "B2", "A3", "B3", "C3", "D3", "E3", "C4")} == {
        "A1": "Batch",
        "B2": "Heading",
        "A3": "Part",
        "B3": "Serial",
        "C3": "✓ Span Wk: pass",
        "D3": "? Not understood",
        "E3": "✗ Refused [1]",
        "C4": "✗ Span Wk: fail",
    }
    assert re.search(r"\[1\] .*oops", page.text)
    assert "<i>" not in client.get("/file", params={"sha256": sha(text)}).text


@pytest.mark.long
def test_the_samples_of_an_inspection_sheet_keep_their_own_verdicts(client):
    text = "Part;P;Lot;B1\nNo.;Characteristic;1;2;3;Result\n1;Span;39,62;;39,55;NG\n"
    upload(client, text)
    tags = opened(client, text).tags
    assert [tags.get(cell) for cell in ("B3", "C3", "D3", "E3")] == [
        "Characteristic",
        "✓ Span Wk: pass",
        None,
        "✗ Span Wk: fail",
    ]


@pytest.mark.long
def test_a_long_file_is_shown_in_parts(plant, client):
    path = plant.csv("long.csv", *(row(n, "span", THIN if n == 99 else GOOD) for n in range(100)))
    plant.ingest(path)
    first = opened(client, path.read_bytes())
    assert ("F101" in first.tags, first.follow("Next").tags["F101"]) == (False, "✗ Span Wk: fail")


@pytest.mark.long
@pytest.mark.parametrize("path", sorted((SAMPLES / "formats").glob("*.*")), ids=lambda path: path.name)
def test_every_format_opens(plant, client, path):
    plant.ingest(path, parts=SAMPLES / "parts")
    page = opened(client, path.read_bytes())
    assert (page.status, "data-place" in page.text) == (200, True)
    if "Map its columns" in page.text:
        assert page.follow("Map its columns").send().status == 200


@pytest.mark.long
def test_a_refused_form_is_taught_and_read_again_once(plant, client):
    page = taught(plant, client)
    assert (page.tags["D5"], page.tags["E2"], "2 pass, 1 fail" in page.text) == (
        "✗ Runout Fr: fail",
        "Batch",
        True,
    )
    assert (plant.results().gears, (plant.folder / "profiles").exists()) == ([], False)
    page.save()
    plant.ingest(plant.folder / "in")
    assert (verdicts(plant.results()), readings(plant)) == ({"A7": "pass", "A8": "fail", "A9": "pass"}, 6)
    assert client.get("/api/refused").json()["items"] == []
    assert "Taught the profile run" in client.get("/profiles").text


@pytest.mark.long
def test_a_workbook_is_taught_on_the_chosen_worksheet(plant, client):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Cover"])
    sheet = book.create_sheet("Run")
    for line in FORM.splitlines():
        sheet.append(line.split(","))
    book.save(data)
    page = upload(client, data.getvalue(), "run.xlsx").follow("See how").follow("Teach its layout")
    page.follow("Run").send(**LAYOUT).save()
    assert verdicts(plant.results()) == {"A7": "pass", "A8": "fail", "A9": "pass"}


@pytest.mark.long
def test_a_mapped_column_is_graded_in_the_other_stored_files_too(stored, visit):
    plant, client = stored, visit(stored)
    upload(client, WIDE.replace("B1", "B2"), "line2.csv", store="true")
    upload(client, WIDE, "line1.csv", store="true")
    opened(client, WIDE).follow("Map its columns").send(mapped={"Wobble": "runout"}).save()
    assert [plant.holds(batch) for batch in ("B1", "B2")] == [{"gear_failed"}] * 2
    assert readings(plant) == 8


@pytest.mark.long
def test_a_file_keeps_the_part_and_batch_that_a_command_gave_it(plant, client):
    text = BARE.replace("runout", "Wobble")
    plant.ingest(plant.write("a.csv", text), part="P", batch="L1")
    opened(client, text).follow("Map its columns").send(mapped={"Wobble": "runout"}).save()
    assert (readings(plant), plant.holds("L1")) == (4, set())


@pytest.mark.parametrize("meaning", ["ignore", pytest.param("operator", marks=pytest.mark.long)])
def test_mapping_a_failure_away_takes_a_reason_and_holds_the_batch(plant, client, meaning):
    page = (
        upload(client, FAILING).follow("See how").follow("Map its columns").send(mapped={"runout": meaning})
    )
    assert "This takes away 1 failure" in page.text
    assert (page.save().status, (plant.folder / "profiles").exists()) == (422, False)
    page = page.save(reason="another gauge", store="")
    assert ("gear_failed" in plant.holds(), "banner pass" in page.text) == (True, False)


@pytest.mark.long
def test_taking_a_characteristic_for_something_else_takes_a_reason(client):
    page = upload(client, FAILING.replace("31", "3")).follow("See how").follow("Map its columns")
    page = page.send(mapped={"runout": "operator"})
    assert [page.save().status, page.save(reason="it is the fitter's number").status] == [422, 200]


@pytest.mark.long
def test_ignoring_a_failing_row_of_a_refused_form_holds_the_batch(plant, client):
    taught(plant, client, at_ignore="5").save(reason="not ours")
    assert "gear_failed" in plant.holds()


@pytest.mark.long
def test_a_wrong_lesson_is_changed_and_its_readings_voided(plant, client):
    text = WIDE.replace("31", "15")  # too much for the profile's 12 µm, and good as runout
    upload(client, text, store="true")
    opened(client, text).follow("Map its columns").send(mapped={"Wobble": "profile"}).save()
    profile = plant.folder / "profiles" / "gauge.toml"
    profile.write_text(profile.read_text() + "# Asked Ken\n")
    page = Page(client, client.get("/profiles")).follow("gauge").follow("Change this profile")
    page = page.send(mapped={"Wobble": "runout"}).save(reason="a slip")
    assert (plant.status().can_ship, "# Asked Ken" in profile.read_text()) == (False, True)
    page.send("/decide", reason="misread", by="Lin").send("/decide")
    assert (plant.status().can_ship, readings(plant)) == (True, 4)


@pytest.mark.long
def test_a_profile_written_by_hand_keeps_what_the_form_does_not_show(plant, client):
    text = (
        '# Line 3\ntime_zone = "Asia/Taipei"\ncolumns = { "外徑" = "bore" }\n[layout]\nvalues = "C4:E"  # three\n'
        'characteristic = "A"\nserial = 3\nnominal = "B"\nbatch = "E2"\nexpect = { A1 = "Form QA-7" }\n'
    )
    profile = plant.write("profiles/qa7.toml", text)
    page = upload(client, FORM).follow("See how").follow("Teach its layout")
    page.send(part="P", sample_numbers="true").save()
    wanted = tomllib.loads(text) | {"part": "P", "sample_numbers": True}
    wanted["layout"] |= {"gears": "columns", "serial": "3"}
    saved = profile.read_text(encoding="utf-8")
    assert (tomllib.loads(saved), "# Line 3" in saved, "# three" in saved) == (wanted, True, True)


@pytest.mark.long
def test_a_file_of_a_folder_is_given_its_part_by_a_profile(plant, client):
    plant.ingest(plant.write("in/L7.csv", BARE).parent)
    opened(client, BARE).follow("Map its columns").send(part="P").save()
    assert (plant.status("L7").gears, client.get("/api/refused").json()["items"]) == (2, [])


@pytest.mark.long
def test_removing_a_profile_holds_what_it_had_read(plant, client):
    upload(client, text := WIDE.replace("31", "15"), store="true")
    page = opened(client, text).follow("Map its columns").send(mapped={"Wobble": "ignore"}).save(reason="x")
    assert plant.status().can_ship
    page = page.follow("Gauge profile gauge")
    assert page.send("/profile/remove", by="Lin", version="old").status == 409
    assert "Removed the profile gauge" in page.send("/profile/remove", by="Lin", reason="wrong").text
    assert (plant.holds(), list((plant.folder / "profiles").iterdir())) == ({"not_understood"}, [])


@pytest.mark.long
def test_an_unusable_profile_is_named_without_its_path_and_can_be_removed(plant, client):
    plant.write("profiles/bad.toml", "files = [")
    page = upload(client, WIDE)
    assert (page.status, str(plant.folder) in page.text) == (422, False)
    page.follow("Gauge profiles").follow("bad").send("/profile/remove", by="Lin")
    assert upload(client, WIDE).status == 200


@pytest.mark.long
@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"name": "../parts/p"}, "short name"),
        ({"name": "CON"}, "short name"),
        ({"name": ".hidden"}, "short name"),
        ({"values": "C4:"}, "no range"),
        ({"at_serial": "4"}, "Serial is at 4"),
        ({"expect": "C1"}, "C1 is no cell with a text"),
        ({"files": "other*.csv"}, "do not match run.csv"),
        ({"gears": "some"}, "usable"),
        ({"encoding": "none"}, "usable"),
        ({"values": "C4:D5"}, "look at it, then save"),
        ({"by": ""}, "name is missing"),
    ],
)
def test_a_wrong_entry_stays_in_the_form_and_saves_nothing(plant, client, typed, said):
    page = taught(plant, client).save(**typed)
    assert (page.status, said in page.text, page.form("/file/teach")[1]["at_batch"]) == (422, True, ["E2"])
    assert [path.name for path in plant.folder.rglob("*.toml")] == ["p.toml"]


@pytest.mark.long
def test_a_stale_form_overwrites_nothing(plant, client):
    first = taught(plant, client)
    changing = first.save().follow("Teach its layout").send(at_nominal="", at_ignore="B")
    profile = plant.folder / "profiles" / "run.toml"
    profile.write_text(newer := profile.read_text() + "# newer\n")
    assert (first.save().status, changing.save(reason="x").status, profile.read_text()) == (422, 409, newer)


@pytest.mark.long
def test_a_profile_that_would_have_other_files_refused_is_not_saved(plant, client):
    taught(plant, client).save()
    page = upload(client, WIDE).follow("See how").follow("Map its columns").send(files="*.csv")
    assert (page.status, "'run' also fits files such as run.csv" in page.text) == (422, True)
    plant.ingest(plant.csv("plain.csv", row(1, "span", GOOD, batch="B2")))
    other = "part,P,Run,B3\nWhat,A1,A2,A3\nspan,39.62,39.61,39.6\n"
    page = upload(client, other, "b.csv").follow("See how").follow("Teach its layout")
    page = page.send(values="B3:D3", at_characteristic="A", expect="A1 A2")
    assert (page.status, "plain.csv has only some" in page.text) == (422, True)


@pytest.mark.long
def test_the_stored_copy_never_takes_the_place_of_a_newer_version(plant, client):
    from gearqc.web.files.opened import Reading, open_file
    from pipeline.grading.files import Uploader

    site, old = client.app.state.site, f"{HEADER}\n{row(1, 'span', GOOD)}\n"
    plant.ingest(plant.write("a.csv", old))
    reading = Reading(open_file(site, sha(old)), site.job)
    plant.ingest(plant.write("a.csv", f"{old}{row(2, 'span', GOOD)}\n"))
    reading.store(Uploader())
    assert plant.status().dropped == []


@pytest.mark.long
def test_a_title_with_a_known_word_does_not_split_the_grid_at_spaces(plant, client):
    text = "Runout record,,,\nTeil P,,,\nX1,X2,X3,X4\n11.5,12.5,13.5,14.5\n"
    plant.ingest(plant.write("in/run.csv", text))
    assert ">Runout record<" in opened(client, text).text
