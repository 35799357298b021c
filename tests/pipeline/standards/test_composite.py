"""The double-flank standards and AGMA: every shared cell, and formulas worked by hand."""

import pytest

import gearqc
from pipeline.geometry.gear import Gear
from pipeline.standards import agma2000, din3963, iso1328, jgma116
from tests.helpers import plan_from, readings_of, row, shared_rows, spur, verdicts


class Sizes:
    """Stands for a gear where a table's corner is no gear that could be made."""

    def __init__(self, module, diameter):
        self.normal_module, self.reference_diameter, self.face_width = module, diameter, None
        self.teeth = round(diameter / module, 6)


def corners(cell):
    ends = [(float(cell[f"{size}_lo"]), float(cell[f"{size}_hi"])) for size in "md"]
    inner = [
        (max(low, 1 if size == "d" else 0) + 1e-3, high) for size, (low, high) in zip("md", ends, strict=True)
    ]
    return [Sizes(m, d) for m in inner[0] for d in inner[1]]


def test_every_cell_of_jgma_116_02():
    for cell in shared_rows("standards/jgma116_02_table.csv"):
        for gear in corners(cell):
            for name, column in (("composite_total", "total_um"), ("composite_tooth", "tooth_to_tooth_um")):
                assert jgma116.tolerance_02(gear, name, int(cell["grade"]), cell["scale"]).limit_um == float(
                    cell[column]
                )


@pytest.mark.parametrize(
    ("module", "diameter", "covered"),
    [(0.2, 1.5, True), (0.19, 5, False), (1.7, 50, False), (0.8, 3, False), (1, 401, False)],
)
def test_the_ends_of_its_fine_scale(module, diameter, covered):
    assert bool(jgma116.tolerance_02(Sizes(module, diameter), "composite_total", 3, "fine")) == covered


def test_every_cell_of_din_3963():
    for cell in shared_rows("standards/din3963_cells.csv"):
        name = "composite_total" if cell["quantity"] == "Fi''" else "composite_tooth"
        for gear in corners(cell):
            found = din3963.tolerance(gear, name, int(cell["grade"]))
            assert (found.limit_um, "table cell" in found.source) == (float(cell["printed_um"]), True)


def test_every_cell_of_agma():
    for cell in shared_rows("standards/agma2000_cells.csv"):
        gear = Sizes(25.4 / float(cell["diametral_pitch"]), 25.4 * float(cell["pitch_dia_in"]))
        found = agma2000.tolerance(
            gear, {"pitch": "single_pitch"}.get(cell["quantity"], "runout"), int(cell["Q"])
        )
        assert found.limit_um == pytest.approx(2.54 * float(cell["printed_1e-4in"]))


def test_formulas_by_hand():
    gear = Gear(2, 32, face_width=20)
    # JIS runout at grade 4 is 5.6 × 5.3 + 16, and fi'' is 4.5 × 2 + 14.
    assert jgma116.tolerance_01(gear, "composite_total", 4).limit_um == pytest.approx(45.68 + 23 / 2)
    # m = √3.75 and d = √6250 give 21.58 and 6.62 at grade 5, and twice that at grade 7.
    found = [
        iso1328.tolerance_composite(gear, f"composite_{name}", g).limit_um
        for name in ("total", "tooth")
        for g in (5, 7)
    ]
    assert found == [22, 43, 6.5, 13]
    # m = √7.1 and d = √6250 give 2 + 4.195 + 3.304 × 2.982 = 16.05.
    found = din3963.tolerance(Gear(3, 30), "composite_total", 5)
    assert (found.limit_um, found.formula_step_um, "formula" in found.source) == (16, 2, True)
    # 5.864 + (0.064 + 4.4 + 0.6 + 7) / 2 = 11.9
    assert iso1328.tolerance_2013(gear, "sector_pitch", 5).limit_um == 12
    assert iso1328.tolerance_2013(Gear(2, 11, face_width=20), "sector_pitch", 5) is None


def test_under_agma_a_higher_number_is_finer(plant):
    # 20 teeth of diametral pitch 4: runout is 78.9, 56.4 and 40.4 µm at Q9, Q10 and Q11.
    plant.part(spur(6.35, 20, 40, '[accuracy]\nstandard = "AGMA 2000-A88"\ngrade = "Q10"'))
    results = plant.check(
        row(1, "runout", 56), row(1, "runout", 39), row(2, "runout", 57), row(1, "profile", 500)
    )
    assert verdicts(results) == {"1": "pass", "2": "fail"}
    assert [(r["achieved_grade"], r["verdict"]) for r in readings_of(results)] == [
        (10, "pass"),
        (11, "pass"),
        (None, "ungraded"),
    ]
    assert [s["overall"] for s in gearqc.grades(results)[1]["standards"] if "AGMA" in s["standard"]] == [9]
    plant.ingest("check.csv")
    assert "grade 10: 1 gear, grade 9: 1 gear" in gearqc.report("P", "B1", "r.html").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ('[composite]\nstandard = "JGMA 116-02"\ngrade = 4', "two scales"),
        ('[composite]\nstandard = "JGMA 116-02"\ngrade = 8\nscale = "fine"', "no grade 8"),
        ('[composite]\nstandard = "DIN 3963"\ngrade = 8\nscale = "fine"', "scale applies"),
        ('[accuracy]\nstandard = "DIN 3962"\ngrade = "Q9"', "Q grades"),
        ("[accuracy]\nlimits_um = { composite_total = 60 }", "under .composite."),
        ("[modifications]\nlead_crowning_um = [8, 4]", "least to greatest"),
        ("[attributes.runout]", "name is taken"),
        ("[attributes.gauge]", "gives the gauge"),
        ("[modifications]\ntip_relief_um = [4, 8]\n[dimensions.tip_relief]\nupper = 1", "keep one"),
        (
            "[centre_distance]\nmaster_teeth = 30\nlead_correction = true\n[thickness]\nfit = '25e'",
            "limit on lead",
        ),
    ],
)
def test_faulty_part_files(table, said):
    with pytest.raises(gearqc.GearqcError, match=said):
        plan_from(spur(more=table))


def test_jis_adjacent_pitch_can_be_left_ungraded_and_a_near_result_is_marked(plant):
    jis = '[accuracy]\nstandard = "JIS B 1702:1976"\ngrade = 4\n'
    rows = (row(1, "adjacent_pitch", 19), row(1, "single_pitch", 15), row(1, "single_pitch", 14))
    plant.part(spur(2, 32, 20, jis))
    assert verdicts(plant.check(*rows)) == {"1": "fail"}
    plant.part(spur(2, 32, 20, jis + 'ungraded = ["adjacent_pitch"]'))
    results = plant.check(*rows)
    assert (results.passed, results.near_formula_limit.tolist()) == (True, [False, True, False])
