"""The forms in which verdicts are given: JSON, rows, and the reasons in words."""

import pytest

import gearqc
from pipeline.release.checking import CheckResults, check_graded
from tests.batches import LOOSE, STAGED, save
from tests.helpers import GOOD, PINION, THIN, at, plan_from, readings_of, row

UNCERTAIN_BORE = PINION + "uncertainty = 0.002\n"


def test_a_reading_in_json(plant):
    plant.part('revision = "C"' + UNCERTAIN_BORE)
    results = plant.check(at(8, 1, "bore", 20.0123456, "mm") + ",sized,D4", header=STAGED + ",die")
    (gear,) = results.to_dict()["gears"]
    (reading,) = gear.pop("results")
    assert gear == {"part": "P", "batch": "B1", "serial": "1", "stage": "sized", "verdict": "pass"}
    assert (
        reading.items()
        >= {
            "characteristic": "bore",
            "value": 20.0123456,
            "raw_value": 20.0123456,
            "unit": "mm",
            "lower": 19.99,
            "upper": 20.02,
            "verdict": "pass",
            "margin": 0.0076544,
            "uncertainty": 0.002,
            "near_formula_limit": False,
            "achieved_grade": None,
            "thickness_deviation_um": None,
            "temperature_c": None,
            "measured_at": "2026-03-02T08:00:00",
            "die": "D4",
            "tooth": None,
            "flank": None,
            "cavity": None,
            "sheet": None,
            "derived_from": None,
            "revision": "C",
            "file": "check.csv",
            "line": 2,
        }.items()
    )
    assert ("measurement" in reading, len(reading["sha256"]), bool(reading["limit_source"])) == (
        False,
        64,
        True,
    )


def test_what_does_not_apply_is_null(plant):
    results = plant.check(row(1, "span", 39.619, at=""), row(1, "runout", 20, at=""))
    span, runout = readings_of(results)
    assert (span["uncertainty"], span["measured_at"], results.to_dict()["gears"][0]["stage"]) == (
        None,
        None,
        None,
    )
    assert span["thickness_deviation_um"] == pytest.approx(-120, abs=0.6)
    assert (runout["margin"], runout["verdict"], type(runout["achieved_grade"])) == (0, "pass", int)


def test_what_a_check_gives_besides_gears(plant):
    good = plant.csv("in/a.csv", row(1, "span", GOOD), row(2, "span", "ERR"))
    plant.write("in/b.csv", good.read_bytes())
    plant.write("in/photo.png", b"\x89PNG")
    plant.csv("in/z.csv", row(3, "span", THIN), row(4, "span", GOOD))
    results = gearqc.check("in")
    assert results.counts() == {"pass": 2, "fail": 1, "incomplete": 1, "uncertain": 0}
    assert (sorted(dict(results.skipped)), "a.csv" in dict(results.skipped)["b.csv"]) == (
        ["b.csv", "photo.png"],
        True,
    )
    assert [(found["file"], found["line"]) for found in results.to_dict()["refused"]] == [("a.csv", 3)]
    assert (list(results.to_dict()), list(results.to_dict(refused=False))) == (
        ["gears", "refused", "batches"],
        ["gears"],
    )


@pytest.mark.parametrize(
    ("bores", "passed"), [([20, 20], True), ([20, 20.019], False), ([20, 20.1], False), ([], False)]
)
def test_results_pass_only_if_there_are_gears_and_all_pass(plant, bores, passed):
    plant.part(UNCERTAIN_BORE)
    assert plant.check(*(row(n, "bore", bore) for n, bore in enumerate(bores))).passed is passed


def test_superseded_and_void_readings_stand_apart(memory):
    save(
        memory,
        "a",
        at(8, 0, "runout", 4),
        at(8, 1, "runout", 25),
        at(8, 2, "runout", 6),
        at(8, 3, "runout", "ERR"),
    )
    save(memory, "b", at(9, 1, "runout", 10))
    memory.decide("void", serial="0")
    results = memory.results()
    gear = results.to_dict()["gears"][0]
    assert [[reading["value"] for reading in gear[key]] for key in ("results", "superseded")] == [[10], [25]]
    assert "voided" not in results.to_dict()
    assert [(r["serial"], r["value"]) for r in memory.results(history=True).to_dict()["voided"]] == [("0", 4)]

    def flat(**options):
        header, rows = results.rows(**options)
        named = (dict(zip(header, cells, strict=True)) for cells in rows)
        return [(r["serial"], r["gear_verdict"], r["value"], r.get("superseded")) for r in named]

    assert flat() == [("2", "pass", 6, None), ("1", "pass", 10, None), ("3", "incomplete", None, None)]
    assert flat(superseded=True)[:3] == [
        ("1", "pass", 25, True),
        ("2", "pass", 6, False),
        ("1", "pass", 10, False),
    ]
    assert list(results.to_frame()["serial"]) == ["2", "1", "3"]


@pytest.mark.parametrize(
    ("cells", "reasons"),
    [
        (["bore,20.1,,"], ["bore 20.1 mm, limit 19.99 to 20.02 mm: out by 0.08 mm"]),
        (
            ["bore,19.9,,", "bore,20.2,,", "bore,20,,"],
            ["bore 20.2 mm, limit 19.99 to 20.02 mm: out by 0.18 mm; worst of 2"],
        ),
        (
            ["bore,20.019,,"],
            ["bore 20.019 mm, limit 19.990 to 20.020 mm: within the uncertainty of 0.002 mm"],
        ),
        (["bore,20.1,7,left"], ["bore (tooth 7 left) 20.1 mm, limit 19.99 to 20.02 mm: out by 0.08 mm"]),
        (["bore,ERR,,"], ["a row was refused (check.csv, line 2)"]),
        (["runout,5,,"], ["bore is required but missing"]),
        (["runout,ERR,,"], ["a row was refused (check.csv, line 2)", "bore is required but missing"]),
    ],
)
def test_why_a_gear_does_not_pass(plant, cells, reasons):
    plant.part('required = ["bore"]' + UNCERTAIN_BORE)
    rows = [*(f"P,B1,1,{line}" for line in cells), "P,B1,2,bore,20,,"]
    results = plant.check(*rows, header="part,batch,serial,characteristic,value,tooth,flank")
    assert list(results.reasons().values()) == [reasons]
    assert {gear["serial"]: gear.get("reasons") for gear in results.to_dict()["gears"]} == {
        "1": reasons,
        "2": None,
    }


def test_a_reason_names_the_flank_that_is_missing(plant):
    plant.part('required = ["profile left", "profile right"]' + PINION)
    results = plant.check(row(1, "Fa left", 5), row(2, "Fa right", "ERR"), row(2, "Fa left", 5))
    assert results.reasons() == {
        0: ["profile right is required but missing"],
        1: ["a row was refused (check.csv, line 3)"],
    }


def test_a_gear_with_nothing_graded_says_so(plant):
    assert plant.check(row(1, "composite_total", 5)).reasons() == {
        0: ["no reading has a limit to be judged by"]
    }


def test_a_check_without_a_usable_reading_has_a_json_form(plant):
    found = plant.check(row(1, "runout", "ERR")).to_dict()
    assert ([gear["verdict"] for gear in found["gears"]], len(found["refused"])) == (["incomplete"], 1)


def test_an_attribute_is_ng(plant):
    plant.part(PINION + "[attributes.crack]")
    assert plant.check(row(1, "crack", "NG")).reasons() == {0: ["crack is NG"]}


def test_a_tiny_excess_is_not_shown_as_zero(plant):
    assert plant.check(row(1, "runout", 20.0004)).reasons()[0][0].endswith("out by 0.0004 µm")


def test_a_superseded_failure_is_no_reason(memory):
    save(memory, "a", at(8, 1, "runout", 25), at(8, 1, "bore", 20.1))
    save(memory, "b", at(9, 1, "runout", 10))
    assert [reason.split()[0] for reason in memory.results().reasons()[0]] == ["bore"]


def test_a_result_within_a_step_of_a_formula_limit_is_marked(plant):
    # The number series steps by 10 to 14 %.
    limit = plan_from(PINION).limits["cumulative_pitch"].upper
    results = plant.check(
        *(row(n, "cumulative_pitch", limit * share) for n, share in enumerate((0.8, 0.95, 1, 1.05, 1.2)))
    )
    assert [readings_of(results, n)[0]["near_formula_limit"] for n in range(5)] == [
        False,
        True,
        True,
        True,
        False,
    ]
    assert [reasons[0].endswith("†") for reasons in results.reasons().values()] == [True, False]


def test_a_limit_of_the_drawing_is_never_marked(plant):
    assert not readings_of(plant.check(row(1, "runout", 20)))[0]["near_formula_limit"]


def test_an_edited_part_file_judges_only_the_gears_measured_under_it(memory):
    save(memory, "a", at(8, 1, "runout", 25), at(8, 2, "runout", 5), at(8, 3, "runout", 5))
    memory.part('required = ["span"]' + LOOSE)
    save(memory, "b", at(9, 3, "bore", 20), at(9, 4, "runout", 25), at(9, 4, "span", GOOD))
    assert [gear["verdict"] for gear in memory.results().to_dict()["gears"]] == [
        "fail",
        "pass",
        "incomplete",
        "pass",
    ]
    assert memory.status().hold("gear_not_judged").serials == ["3"]


def test_one_check_keeps_each_parts_requirements_and_each_files_copies(plant):
    plant.part('required = ["span"]' + PINION.replace('"P"', '"Q"'), "q.toml")
    plant.csv("in/a.csv", at(8, 1, "runout", 5), at(8, 2, "runout", 25), at(8, 2, "bore", 20))
    plant.csv("in/b.csv", at(8, 1, "runout", 5, part="Q"), at(8, 2, "span", GOOD, part="Q"))
    plant.csv("in/c.csv", at(8, 3, "runout", 6))
    plant.csv("in/d.csv", at(9, 2, "runout", 7), at(8, 3, "runout", 6))
    plant.csv("in/e.csv", at(8, 4, "runout", "ERR"))
    plant.csv("in/f.csv", at(8, 5, "runout", "ERR"))
    results = gearqc.check("in")
    assert [(status.part, list(status.counts.values())) for status in results.batches] == [
        ("P", [3, 0, 2, 0]),
        ("Q", [1, 0, 1, 0]),
    ]
    assert (
        [failure.serial for failure in results.batches[0].displaced],
        len(results.batches[0].refused),
    ) == (["2"], 2)


def test_a_thickness_deviation_is_given_to_a_nanometre_and_a_value_to_nine_places(plant):
    results = plant.check(row(1, "thickness_deviation", -120.1234567891, "µm"))
    (reading,) = readings_of(results)
    assert (reading["thickness_deviation_um"], reading["value"]) == (-120.123, -120.123456789)


def test_a_check_without_files_has_no_batches():
    assert CheckResults().batches == []
    assert check_graded([]).to_dict() == {"gears": [], "refused": [], "batches": []}


def test_the_history_for_programs_has_no_decimals(stored):
    stored.ingest(stored.csv("a.csv", row(1, "span", GOOD)))
    (event,) = stored.results(history=True).to_dict()["gears"][0]["history"]
    assert [(reading["value"], "decimals" in reading) for reading in event["results"]] == [(GOOD, False)]


def test_each_gear_is_given_its_own_history(plant):
    results = plant.check(row(1, "span", GOOD), row(2, "span", GOOD))
    results.history = [[{"verdict": "fail"}, {"verdict": "pass"}], [{"verdict": "pass"}]]
    assert [gear["history"] for gear in results.to_dict()["gears"]] == results.history
