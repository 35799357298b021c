"""Making, changing and removing parts in the browser."""

import shutil
import threading
import tomllib

import pytest

from pipeline.parts.saving import PartFile
from tests.gearqc.part_form import Shown, opened
from tests.gearqc.test_part_writing import REFERENCE
from tests.helpers import GOOD, PINION, SAMPLES, row, verdicts

GEAR = {"gear.normal_module": "2", "gear.teeth": "21", "gear.face_width": "14"}
LOWER, UPPER = "dimensions.0.lower", "dimensions.0.upper"
long = pytest.mark.long


@pytest.fixture
def client(plant, visit):
    return visit(plant)


def on_disk(plant, name="p.toml"):
    return (plant.folder / "parts" / name).read_text(encoding="utf-8")


def files(plant):
    return sorted(path.name for path in (plant.folder / "parts").iterdir())


def bores(plant, **by_batch):
    plant.ingest(
        plant.csv("a.csv", *(row(name, "bore", value, batch=name) for name, value in by_batch.items()))
    )


def test_the_first_part_of_an_empty_folder(plant, client):
    shutil.rmtree(plant.folder / "parts")
    assert "There is no part yet" in opened(client, "/parts").text
    form = opened(client, name="齒輪 1").press("add section-dimensions", GEAR)
    form = form.press(
        "show", {"dimensions.0.name": "bore", "dimensions.0.nominal": "12", "dimensions.0.fit": "H7"}
    )
    assert "12.000 to 12.018 mm" in form.text  # IT7 from 10 to 18 mm is 18 µm
    assert "Lin · made the part" in form.save().text
    assert tomllib.loads(on_disk(plant, "齒輪 1.toml")) == {
        "part": "齒輪 1",
        "gear": {"normal_module": 2, "teeth": 21, "face_width": 14},
        "dimensions": {"bore": {"nominal": 12, "fit": "H7"}},
        "sample": {},
    }


@long
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_only_what_was_changed_differs_in_the_bytes(plant, client, encoding):
    for text in (REFERENCE, *(path.read_text(encoding="utf-8") for path in SAMPLES.glob("parts/*.toml"))):
        text = text.replace("\n", "\r\n").replace('revision = "B"', 'revision = "A"')
        path = plant.part(text.encode(encoding))
        assert "Nothing has changed" in opened(client, file="p.toml").press("review").text
        opened(client, file="p.toml").save({"revision": "Z"})
        assert path.read_bytes() == text.replace('revision = "A"', 'revision = "Z"').encode(encoding)


@long
@pytest.mark.parametrize(
    ("typed", "place", "said"),
    [
        ({LOWER: "20,5"}, LOWER, "20.5 is not below 20.02"),
        ({LOWER: "<i>"}, LOWER, "'<i>' is not a number"),
        ({"gear.normal_module": "0"}, "gear.normal_module", "Normal module m is 0"),
        ({"gear.teeth": ""}, "gear.teeth", "Fill this in"),
        (
            {"thickness.upper_um": "-70"},
            "section-thickness",
            "Upper allowance and “Lower allowance” go together",
        ),
        ({"thickness.jis_grade": "3"}, "section-thickness", "“JIS B 1703 grade”"),
        ({"span.lower": "3"}, "section-span", "does not fit this gear"),
        ({"accuracy.table": "../gearqc.db"}, "accuracy.table", "no readable table"),
        ({"sample.0.name": "tip_relief", "sample.0.pieces": "2"}, "sample.0", "gives it no limit"),
        ({"dimensions.1.name": "bore"}, "dimensions.1.name", "Another line has this name"),
    ],
)
def test_a_wrong_entry_stays_by_its_field(plant, client, typed, place, said):
    form = opened(client, part="P").press("review", typed)
    assert (form.status, {name: form[name] for name in typed}) == (422, typed)
    assert said in form.fault_at(place)
    assert "<i>" not in form.html
    assert on_disk(plant) == PINION


@long
def test_a_set_up_warning_shows_before_saving(client):
    assert "would suit" in opened(client, part="P").press("show", {"balls.diameter": "6.5"}).text


@pytest.mark.long
def test_the_effect_is_shown_first_and_only_open_batches_are_regraded(stored, visit):
    bores(stored, OPEN=20.015, GONE=20.016, SAFE=20.0)
    stored.decide("release", "GONE")
    review = opened(visit(stored), part="P").press("review", {UPPER: "20.01"})
    assert "bore 19.99 to 20.02 mm 19.99 to 20.01 mm tighter" in review.text
    assert "Open batches: 2. A regrade would change 1." in review.text
    assert "OPEN ✓ ready ✗ hold" in review.text
    assert (stored.status("OPEN").status, on_disk(stored)) == ("ready", PINION)
    log = review.confirm(reason="drawing C")
    assert [stored.status(name).status for name in ("OPEN", "GONE", "SAFE")] == ["hold", "released", "ready"]
    assert (
        "drawing C Field Before After Other dimensions: bore Upper limit: 20.02 Upper limit: 20.01"
        in log.text
    )


@long
@pytest.mark.parametrize("remeasure", ["sign", "accept"])
def test_wider_limits_clear_no_failure(plant, client, remeasure):
    bores(plant, B1=20.03)
    review = opened(client, part="P").press("review", {UPPER: "20.05", "release.remeasure": remeasure})
    assert "lets more pass" in review.text
    assert "A regrade clears no failure" in review.text
    review.confirm(reason="customer agreed")
    assert (verdicts(plant.results()), plant.holds()) == ({"B1": "pass"}, {"failure_displaced"})


@long
def test_neither_a_new_name_for_a_dimension_nor_a_later_shipping_stage_clears_a_failure(plant, client):
    plant.ingest(
        plant.csv(
            "a.csv",
            *(f"P,{batch},1,bore,20.03,{stage}" for batch, stage in (("B1", "sized"), ("B2", "sintered"))),
            *(f"P,{batch},2,span,{GOOD},sized" for batch in ("B1", "B2")),
            header="part,batch,serial,characteristic,value,stage",
        )
    )
    opened(client, part="P").save({"final_stage": "sized"})
    assert not plant.status("B2").can_ship
    opened(client, part="P").save({"dimensions.0.name": "hole"})
    assert not plant.status("B1").can_ship


@long
def test_a_later_preview_sees_batches_that_have_opened_since(plant, client):
    bores(plant, OLD=20.015, SAFE=20.0)
    plant.decide("release", "OLD")
    assert "Open batches: 1." in opened(client, "/parts/regrade", part="P").text
    plant.decide("hold", "OLD")
    plant.ingest(plant.csv("b.csv", row("9", "bore", 20.001, batch="NEW")))
    assert "Open batches: 3." in opened(client, "/parts/regrade", part="P").text


@long
def test_a_declined_regrade_is_done_later_but_not_by_a_version_unseen(plant, client):
    bores(plant, B1=20.015)
    opened(client, part="P").press("review", {UPPER: "20.01"}).confirm(regrade=None)
    page = opened(client, "/parts/regrade", part="P")
    plant.part(on_disk(plant).replace("20.01", "20.005"))
    page = page.send("/parts/regrade", {"by": "Lin"})
    assert (page.status, plant.status().status) == (409, "ready")
    page.send("/parts/regrade", {"by": "Lin"})
    assert plant.holds() == {"gear_failed"}


@long
def test_a_batch_that_arrives_after_the_review_is_regraded(plant, client):
    review = opened(client, part="P").press("review", {UPPER: "20.01"})
    bores(plant, B1=20.015)
    review.confirm()
    assert plant.holds() == {"gear_failed"}


@long
def test_removing_an_alias_says_what_stays(plant, client):
    opened(client, part="P").save({"aliases": "Q; R"})
    review = opened(client, part="P").press("review", {"aliases": "R"})
    assert "What files gave as 'Q' stays with this part" in review.text


@long
def test_a_misstated_set_up_can_be_corrected(plant, client):
    plant.part(PINION.replace("diameter = 9", "diameter = 9.01"))
    plant.ingest(plant.csv("a.csv", row("1", "balls", 117.47), row("1", "span", GOOD)))
    review = opened(client, part="P").press("review", {"balls.diameter": "9"})
    assert "cannot be judged by this version" in review.text
    review.confirm()
    assert not plant.status().can_ship
    opened(client, "/parts/regrade", part="P", corrected=True).send("/parts/regrade", {"by": "Lin"})
    assert plant.status().can_ship  # DIN 3967, section 5: 117.472 ± 0.099 over balls of 9 mm


@long
def test_what_the_control_plan_drops_is_shown(plant, client):
    plant.part(PINION + "[sample]\nbore = 3\n")
    review = opened(client, part="P").press("remove sample.0").press("review", {"sample": None})
    assert "bore 3 △ dropped" in review.text


def test_a_stale_form_keeps_both_changes(plant, client):
    review = opened(client, part="P").press("review", {UPPER: "20.01"})
    theirs = PINION.replace("19.99", "19.995") + "[attributes.crack] # new\n"
    plant.part(theirs)
    form = review.confirm()
    assert (form.status, on_disk(plant)) == (409, theirs)
    form.save()
    assert on_disk(plant) == theirs.replace("20.02", "20.01")


@long
def test_stale_text_is_kept_but_never_saved(plant, client):
    form = opened(client, part="P").press("text")
    plant.part(theirs := PINION + "# theirs\n")
    form = form.press("review", {"text": PINION + "# mine\n"})
    assert "# mine" in form["text"]
    assert (form.status, form.send("/parts/edit", {"do": "review"}).status, on_disk(plant)) == (
        409,
        409,
        theirs,
    )


@long
def test_of_two_who_save_at_once_only_one_does(stored, visit):
    client = visit(stored)
    reviews = {name: opened(client, part="P").press("review", {"revision": name}) for name in "ABCD"}
    statuses = {}

    def save(name):
        statuses[name] = reviews[name].confirm().status

    threads = [threading.Thread(target=save, args=[name]) for name in reviews]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert sorted(statuses.values()) == [200, 409, 409, 409]
    assert statuses[tomllib.loads(on_disk(stored))["revision"]] == 200


@long
@pytest.mark.parametrize("theirs", ['part = "q"', 'part = "R"\naliases = ["Q"]', 'part = "Q"\nbroken'])
def test_a_name_that_was_taken_meanwhile(plant, client, theirs):
    review = opened(client, name="Q").press("review", GEAR)
    plant.part(PINION.replace('part = "P"', theirs), "Q.toml")
    form = review.confirm()
    assert (form.status, form["gear.teeth"], files(plant)) == (422, "21", ["Q.toml", "p.toml"])
    assert "Another part has the name 'Q'" in form.fault_at("part")


@long
@pytest.mark.parametrize(
    "name", ["../x", "/tmp/x", "..\\x", "C:\\x", "CON", "nul.txt", ".hidden", "WHEEL", "x" * 400]
)
def test_no_name_writes_outside_the_folder_or_over_another_file(plant, client, name):
    other = plant.part(PINION.replace('"P"', '"other"'), "wheel.toml")
    opened(client, name=name).save(GEAR)
    (new,) = set(plant.folder.rglob("*.toml")) - {other, plant.folder / "parts/p.toml"}
    assert new.parent == other.parent
    assert new.name.partition(".")[0].lower() not in ("con", "nul", "", "wheel")
    assert opened(client, part=name)["part"] == name


@long
def test_no_file_outside_the_folder_is_opened_or_changed(plant, client):
    outside = plant.write("outside.toml", PINION.replace('"P"', '"X"'))
    forged = {"file": "../outside.toml", "seen": PartFile.read(outside).sha256}
    assert opened(client, file="../outside.toml").status == 404
    assert opened(client, name="X").press("review", GEAR).confirm(**forged).status == 409
    assert client.post("/parts/remove", data=forged | {"by": "Lin"}).status_code == 404
    assert outside.read_text(encoding="utf-8") == PINION.replace('"P"', '"X"')


@long
def test_names_neither_leave_nor_take_stored_readings(plant, client):
    bores(plant, B1=20.0)
    assert "keeps its name" in opened(client, part="P").press("review", {"part": "Q"}).fault_at("part")
    assert opened(client, "/parts/remove", file="p.toml").send("/parts/remove", {"by": "Lin"}).status == 422
    opened(client, like="P").save({"part": "Q"})
    (plant.folder / "parts/p.toml").unlink()
    for typed in ({"part": "P"}, {"part": "p"}, {"aliases": "P"}):
        assert opened(client, part="Q").press("review", typed).status == 422
    opened(client, part="P").save()  # the lost file, from the record
    assert on_disk(plant, "P.toml") == PINION


@long
def test_a_change_a_new_name_and_a_removal_can_be_undone(plant, client):
    opened(client, part="P").save({UPPER: "20.2"})
    opened(client, part="P").save({"part": "Q"})
    opened(client, part="Q", version=1).save()
    assert on_disk(plant) == PINION
    log = opened(client, "/parts/remove", file="p.toml").send("/parts/remove", {"by": "Wu"})
    assert ("Wu · removed the part" in log.text, files(plant)) == (True, [])
    newest = log.html.partition("version=")[2].partition('"')[0]
    opened(client, part="P", version=newest).save()
    assert on_disk(plant, "P.toml") == PINION


@long
@pytest.mark.parametrize("wrong", ["teth = 20", "teeth = 20 20", 'teeth = "20"'])
def test_an_unusable_file_is_listed_and_mended_as_text(plant, client, wrong):
    plant.part(PINION.replace("teeth = 20", wrong))
    listed = opened(client, "/parts")
    assert "cannot be used File First cause p.toml" in listed.text
    assert str(plant.folder) not in listed.html
    form = opened(client, part="P")
    assert (wrong in form["text"], form.press("form").status) == (True, 422)
    form.save({"text": PINION})
    assert on_disk(plant) == PINION


@long
def test_a_file_that_cannot_be_written_changes_nothing(plant, client, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "in use")

    bores(plant, B1=20.015)
    review = opened(client, part="P").press("review", {UPPER: "20.01"})
    monkeypatch.setattr("pathlib.Path.replace", locked)
    form = review.confirm()
    assert (form[UPPER], on_disk(plant), files(plant)) == ("20.01", PINION, ["p.toml"])
    assert plant.status().status == "ready"
    assert "No change has been made" in opened(client, "/parts/log", part="P").text


@long
def test_a_missing_name_keeps_the_review(plant, client):
    review = opened(client, part="P").press("review", {UPPER: "20.01"}).confirm(by="", reason="rev C")
    assert (review.status, review.forms["/parts/save"]["reason"], on_disk(plant)) == (422, ["rev C"], PINION)


@long
def test_a_draft_has_the_file_s_limits_and_invents_no_gear(client):
    data = "part,batch,serial,characteristic,value,lower limit,upper limit\nNEW,B,1,hub,30.01,29.9,30.1\n"
    form = Shown(client, client.post("/parts/draft", files={"file": ("a.csv", data)}))
    assert [form[name] for name in ("part", "gear.teeth", LOWER, UPPER)] == ["NEW", "", "29.9", "30.1"]
    assert "The part is saved" in form.save(GEAR).text
    refused = Shown(client, client.post("/parts/draft", files={"file": ("a.csv", b"\0\1")}))
    assert (refused.status, "gearqc-upload" in refused.html) == (422, False)
