import math

import pytest

from pipeline.core.errors import GearqcError
from pipeline.geometry.gear import Gear
from pipeline.parts.plan import load_plan
from pipeline.standards import din3962, din3967, jis1702
from pipeline.standards.accuracy import find_standard
from tests.helpers import plan_from, shared_rows, spur


def gear_with(module, diameter, width=20):
    teeth = max(4, min(round(diameter / module), 9000))
    return Gear(module, teeth, face_width=width)


@pytest.mark.parametrize(
    ("diameter", "band"),
    [
        (50, (-134, -54)),
        (50.001, (-170, -70)),
        (125, (-170, -70)),
        (125 + 1e-12, (-170, -70)),
        (125.001, (-225, -95)),
    ],
)
def test_din_3967_bands_include_their_upper_edge(diameter, band):
    assert din3967.fit_band_um("27cd", diameter) == band


@pytest.mark.parametrize("code", ["27", "cd", "20cd", "31h", "27x", ""])
def test_an_unknown_fit_names_the_valid_ones(code):
    with pytest.raises(GearqcError, match="21 to 30"):
        din3967.parse_fit(code)


def test_din_3967_ends_at_10000_mm():
    assert din3967.fit_band_um("h21", 10_000)[1] == 0
    with pytest.raises(GearqcError, match="up to 10000"):
        din3967.fit_band_um("21h", 10_001)


def test_every_known_din_3962_1_cell():
    rows = shared_rows("standards/din3962_1_cells.csv")
    assert len(rows) == 97
    for row in rows:
        module = (float(row["m_over"]) + float(row["m_upto"])) / 2
        diameter = (float(row["d_over"]) + float(row["d_upto"])) / 2 if row["d_upto"] else 30 * module
        found = din3962.tolerance(gear_with(module, diameter), row["characteristic"], int(row["grade"]))
        assert (found.limit_um, "formula" in found.source) == (float(row["limit_um"]), False), row


def test_every_din_3962_2_cell_at_its_upper_edge():
    rows = shared_rows("standards/din3962_2_table.csv")
    assert len(rows) >= 180
    for row in rows:
        width = min(float(row["b_upto"] or "inf"), 500)
        assert din3962.tolerance(
            Gear(2, 30, face_width=width), row["characteristic"], int(row["grade"])
        ).limit_um == float(row["limit_um"])


def test_a_formula_limit_says_so():
    # m 4.615 and d 79.06 are the band means: 1.4 (4 + 0.315 (4.615 + 0.25 √79.06)) = 8.6, so 9.
    found = din3962.tolerance(Gear(5, 20), "single_pitch", 6)
    assert (found.limit_um, found.formula_step_um) == (9, 1)
    assert "formula" in found.source


def test_din_3962_starts_at_module_1():
    assert din3962.tolerance(Gear(1, 52), "runout", 7).limit_um == 22
    plan = plan_from(spur(0.99, more='[accuracy]\nstandard = "DIN 3962"\ngrade = 7'))
    assert not plan.limits["runout"].applies
    assert "JIS" in plan.warnings[0]


def test_the_plants_table_wins(plant):
    plant.write("parts/own.csv", "characteristic;grade;m_over;m_upto;limit_um\nrunout;7;1;2;21,5\n")
    path = plant.part(spur(more='[accuracy]\nstandard = "DIN 3962"\ngrade = 7\ntable = "own.csv"'))
    limit = load_plan(path).limits["runout"]
    assert (limit.upper, limit.source) == (21.5, "DIN 3962 grade 7, plant's own table")
    plant.write("parts/own.csv", "characteristic,grade,m_ovr,limit_um\n")
    with pytest.raises(GearqcError, match=r"own\.csv, line 1: unknown column 'm_ovr'"):
        load_plan(path)


def test_jis_1702_by_hand():
    # m 2, z 32: W = ∛64 + 1.3 = 5.3.
    gear = Gear(2, 32, face_width=20)
    assert jis1702.tolerance(gear, "profile", 0).limit_um == pytest.approx(0.71 * 2 + 2.24)
    assert jis1702.tolerance(gear, "single_pitch", 0).limit_um == pytest.approx(0.5 * 5.3 + 1.4)
    assert jis1702.tolerance(gear, "cumulative_pitch", 0).limit_um == pytest.approx(2.0 * 5.3 + 5.6)
    assert jis1702.tolerance(gear, "runout", 0).limit_um == pytest.approx(1.4 * 5.3 + 4.0)
    assert jis1702.tolerance(gear, "lead", 0).limit_um == pytest.approx(0.63 * 12)
    # Single pitch is 4.05, 16.2 and 129.8 µm at grades 0, 4 and 8. W' = 0.56 × 5.3 + 0.5 = 3.468.
    adjacent = [
        found and found.limit_um
        for found in (jis1702.tolerance(gear, "adjacent_pitch", g) for g in (0, 4, 8))
    ]
    assert adjacent == [pytest.approx(4.05), pytest.approx(1.12 * 16.2), None]
    assert jis1702.tolerance(gear, "base_pitch", 4).limit_um == pytest.approx(4 * 3.468 + 6.3)


def test_iso_1328_check_values():
    rows = shared_rows("standards/iso1328_values.csv")
    assert len(rows) == 50
    for row in rows:
        module, diameter = float(row["mn"] or 2), float(row["d"])
        teeth = int(diameter / module * 0.97)
        gear = Gear(
            module,
            teeth,
            20,
            math.degrees(math.acos(teeth * module / diameter)),
            face_width=float(row["b"] or 20),
        )
        found = find_standard(f"ISO 1328-1:{row['edition']}").tolerance(
            gear, row["characteristic"], int(row["grade"])
        )
        assert found.limit_um == float(row["limit_um"]), row


def test_iso_1328_under_its_jis_names():
    def runout(standard, grade):
        return (
            plan_from(spur(2.5, 32, more=f'[accuracy]\nstandard = "{standard}"\ngrade = {grade}'))
            .limits["runout"]
            .upper
        )

    assert runout("JIS B 1702-1:1998", '"N8"') == 43
    # 0.9 (0.16 + 0.55 √80 + 1.75 + 12) = 16.9
    assert runout("JIS B 1702-1:2016", 5) == 17
    for standard, grade, said in (("JIS B 1702-1", 8, "editions"), ("JIS B 1702:1976", '"N8"', "N grades")):
        with pytest.raises(GearqcError, match=said):
            runout(standard, grade)


@pytest.mark.parametrize(
    ("edition", "gear"), [(1995, Gear(0.4, 50, face_width=9)), (2013, Gear(1, 50, face_width=3))]
)
def test_iso_1328_has_no_limit_outside_its_range(edition, gear):
    assert find_standard(f"ISO 1328-1:{edition}").tolerance(gear, "profile", 7) is None


def test_a_jis_1703_band_as_span_limits():
    span = plan_from(
        spur(3, 25, 60, "helix_angle = 35\nprofile_shift = 0.15\n[thickness]\njis_grade = 3")
    ).limits["span"]
    assert (span.lower, span.upper) == pytest.approx((50.8645 - 0.1882, 50.8645 - 0.0530), abs=1e-4)
