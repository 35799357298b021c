"""Worked examples of the sources (KHK technical notes on backlash, undercut and forces), and statics."""

import math

import pytest

from gearqc import GearqcError, calc


def picked(result, expected):
    return {key: result[key] for key in expected}


def test_one_gear():
    expected = {
        "reference_diameter": 30,
        "base_diameter": 28.19077862,
        "tip_diameter": 31,
        "root_diameter": 28.75,
        "tooth_depth": 1.125,
    }
    assert picked(calc.gear(0.5, 60), expected) == pytest.approx(expected)


def test_the_two_criteria_of_undercut():
    assert [calc.gear(1, teeth)["undercut"] for teeth in (17, 18)] == [True, False]
    assert [calc.gear(1, teeth)["working_depth_inside_base_circle"] for teeth in (33, 34)] == [True, False]
    assert calc.gear(1, 12)["least_teeth_without_undercut"] == pytest.approx(17.1, abs=0.005)
    assert calc.gear(1, 12)["least_shift_without_undercut"] == pytest.approx((17.097 - 12) / 17.097, abs=1e-4)
    assert not calc.gear(3, 12, shift=0.6)["undercut"]


@pytest.mark.parametrize(
    ("arguments", "tolerance", "whole", "each"),
    [
        (
            {"module": 3, "teeth": (12, 24), "shifts": (0.6, 0.36)},
            5e-4,
            {
                "working_pressure_angle": 26.0886,
                "centre_distance_factor": 0.83329,
                "centre_distance": 56.4999,
                "tooth_depth": 6.370,
            },
            {
                "working_diameter": (37.667, 75.333),
                "addendum": (4.420, 3.700),
                "tip_diameter": (44.840, 79.400),
                "root_diameter": (32.1, 66.66),
            },
        ),
        (
            {"module": 3, "teeth": (25, 50), "helix_angle": 35, "shifts": (0.15, 0.25), "rpm": 100},
            2e-6,
            {
                "working_pressure_angle": 25.0282953,
                "centre_distance": 138.5122427,
                "tooth_depth": 6.725101484,
                "transverse_contact_ratio": 1.225720304,
                "pitch_line_speed_m_s": 0.483498938,
            },
            {
                "working_diameter": (92.34149515, 184.6829903),
                "tip_diameter": (98.40829712, 190.5663913),
                "root_diameter": (84.95809416, 177.1161883),
                "span": (50.86451931, 88.34184113),
                "span_teeth": (6, 10),
            },
        ),
    ],
)
def test_a_shifted_pair(arguments, tolerance, whole, each):
    result = calc.pair(**arguments)
    assert picked(result, whole) == pytest.approx(whole, abs=tolerance)
    for key, both in each.items():
        assert (result["pinion"][key], result["wheel"][key]) == pytest.approx(both, abs=tolerance)


def test_designed_in_backlash_deepens_the_teeth():
    assert calc.pair(2, (20, 40), normal_backlash=0.1)["tooth_depth"] == pytest.approx(
        4.5 + 0.1 / (2 * 0.34202), abs=1e-5
    )


def test_forms_of_backlash():
    assert calc.backlash(radial=0.2747) == pytest.approx(
        {"circumferential": 0.2, "normal_section": 0.2, "normal": 0.1879, "radial": 0.2747}, abs=1e-4
    )


@pytest.mark.parametrize(
    ("grade", "greatest"),
    list(enumerate((373.67, 418.51, 470.82, 530.61, 597.87, 672.60, 747.34, 941.65, 1345.21))),
)
def test_jis_1703_backlash_of_every_grade(grade, greatest):
    assert calc.jis_backlash(3, (25, 50), grade, helix_angle=35)["circumferential_um"] == pytest.approx(
        {"min": 149.47, "max": greatest}, abs=0.006
    )


def test_jis_1703_backlash_in_the_normal_section():
    result = calc.jis_backlash(3, (25, 50), 3, helix_angle=35)
    assert result["normal_section_um"] == pytest.approx({"min": 122.4, "max": 434.7}, abs=0.06)
    assert result["normal_um"] == pytest.approx({"min": 115.1, "max": 408.4}, abs=0.06)


@pytest.mark.parametrize(
    ("teeth", "shift", "printed"),
    [
        (25, 0.15, (0.0530, 0.1882, 0.1206, 0.0676, -0.0868, -0.1544)),
        (50, 0.25, (0.0620, 0.2202, 0.1411, 0.0791, -0.1016, -0.1807)),
    ],
)
def test_choice_of_a_span_tolerance(teeth, shift, printed):
    result = calc.span_tolerance(3, teeth, 3, helix_angle=35, shift=shift)
    keys = ("least_reduction", "greatest_reduction", "centre", "width", "upper_allowance", "lower_allowance")
    assert [result[key] for key in keys] == pytest.approx(printed, abs=6e-5)


def test_forces_by_hand():
    assert list(calc.forces("spur", 50, 100).values()) == pytest.approx([1000, 0, 363.97], abs=0.01)
    assert list(calc.forces("helical", 50, 100, helix_angle=30).values()) == pytest.approx(
        [1000, 577.35, 420.28], abs=0.01
    )
    assert list(
        calc.forces("straight-bevel", 50, 110, cone_angle=30, face_width=20).values()
    ) == pytest.approx([100, 1000, 181.99, 315.21], abs=0.01)


def test_a_spiral_bevel_pairs_forces_balance():
    # At 90°, one gear's thrust is its mate's radial load, and a convex flank meets a concave one.
    one = calc.forces("spiral-bevel", 50, 100, helix_angle=35, cone_angle=30, face_width=0, flank="convex")
    mate = calc.forces("spiral-bevel", 100, 200, helix_angle=35, cone_angle=60, face_width=0, flank="concave")
    assert (one["axial_n"], one["radial_n"]) == pytest.approx((mate["radial_n"], mate["axial_n"]))
    assert one["axial_n"] == pytest.approx(1000 / 0.81915 * (0.36397 * 0.5 - 0.57358 * 0.86603), abs=0.05)


def test_worm_and_crossed_helical_forces_follow_the_inclined_plane():
    friction_angle = math.atan(0.05 / math.cos(math.radians(20)))
    worm = calc.forces("worm", 10, 40, lead_angle=6, friction=0.05)
    assert worm["driven"]["tangential_n"] == pytest.approx(500 / math.tan(math.radians(6) + friction_angle))
    crossed = calc.forces("crossed-helical", 10, 40, helix_angle=45, friction=0.05)
    assert crossed["driver"]["axial_n"] == pytest.approx(500 * math.tan(math.pi / 4 - friction_angle))
    assert calc.forces("crossed-helical", 10, 40, helix_angle=45, friction=0)["driven"][
        "radial_n"
    ] == pytest.approx(500 * 0.36397 / 0.70711, abs=0.01)


def test_the_balancing_helix_cancels_the_thrust():
    second = calc.thrust(2, 60, 25, "left", 3, 20)
    first = calc.forces("helical", 80, 120 / math.cos(math.radians(25)), helix_angle=25)
    assert calc.forces("helical", 80, second["reference_diameter"], helix_angle=second["helix_angle"])[
        "axial_n"
    ] == pytest.approx(first["axial_n"])
    assert second["hand"] == "left"


def test_surface_durability_is_advised_above_4_m_s():
    assert [calc.speed(100, rpm)["check_surface_durability"] for rpm in (763, 765)] == [False, True]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: calc.gear(0, 20), "from 0.01 to 100"),
        (lambda: calc.gear(math.nan, 20), "from 0.01 to 100"),
        (lambda: calc.jis_backlash(3, (25, 50), 9), "from 0 to 8"),
        (lambda: calc.span_tolerance(3, 25, 3, width=1), "width is 1; it must be from"),
        (lambda: calc.forces("worm", 10, 40), "need friction and lead_angle"),
        (lambda: calc.forces("spur", 10, 40, helix_angle=5), "do not take helix_angle"),
        (lambda: calc.thrust(2, 20, 40, "left", 3, 60), "from 0 to 11.1"),
        (lambda: calc.backlash(), "exactly one"),
    ],
)
def test_an_error_names_the_valid_range(call, said):
    with pytest.raises(GearqcError, match=said):
        call()


def test_doubtful_geometry_gets_a_warning():
    assert "off the involute" in calc.span_tolerance(2, 21, 4, span_teeth=9)["warnings"][0]
    assert "inside the base circle" in calc.gear(2, 20, internal=True)["warnings"][0]
