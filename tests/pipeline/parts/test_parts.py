import pytest

from pipeline.core.errors import GearqcError
from pipeline.parts.plan import load_plan
from tests.helpers import PINION, plan_from, spur


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            PINION.replace("face_width", "face_widht"),
            "unknown key 'gear.face_widht' (did you mean 'face_width'?)",
        ),
        (PINION.replace("teeth = 20\n", ""), "'gear.teeth' is missing"),
        (PINION.replace("teeth = 20", "teeth = -20"), "internal = true"),
        (PINION.replace("teeth = 20", 'teeth = "20"'), "gear.teeth"),
        (PINION.replace("normal_module = 5", "normal_module = nan"), "gear.normal_module"),
        (PINION.replace("normal_module = 5", "normal_module = 5,0"), "not valid TOML"),
        (PINION.replace("grade = 6", "grade = 13"), "from 1 to 12"),
        (PINION.replace("DIN 3962", "AGMA"), "unknown standard 'AGMA'"),
        (PINION.replace("27cd", "27z"), "thickness.fit"),
        (PINION.replace('fit = "27cd"', "upper_um = -170\nlower_um = -70"), "lower_um must be below"),
        (PINION.replace('fit = "27cd"', 'fit = "27cd"\nupper_um = 0\nlower_um = -9'), "given twice"),
        (PINION.replace("teeth = 3", "teeth = 25"), "teeth spanned"),
        (PINION.replace("teeth = 3", "lower = -0.05\nupper = 0.05"), "whole dimensions"),
        (PINION.replace("diameter = 9", "diameter = 2.6"), "balls:"),
        (PINION.replace("runout = 20", "runuot = 20"), "did you mean 'runout'"),
        ('required = ["pins"]' + PINION, "add [pins]"),
    ],
)
def test_an_error_names_file_key_and_remedy(text, said):
    with pytest.raises(GearqcError, match=r"^part\.toml: ") as error:
        plan_from(text)
    assert said in str(error.value)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PINION.replace("teeth = 3", "teeth = 7"), "off the involute"),
        (PINION.replace("diameter = 9", "diameter = 25"), "off the involute"),
        (PINION.replace("diameter = 9", "diameter = 7"), "not clear of the tips"),
        (PINION.replace("face_width = 70", "face_width = 5"), "too narrow"),
        (PINION.replace("27cd", "23cd"), "under twice"),
        (PINION.replace("27cd", "27a"), "load capacity"),
        (PINION.replace("teeth = 3", "teeth = 3\nupper = 39.7"), "beyond the band"),
    ],
)
def test_a_doubtful_set_up_is_a_warning(text, said):
    assert said in " ".join(plan_from(text).warnings)


def test_a_sound_set_up_has_no_warning():
    assert plan_from(PINION).warnings == ()


def test_drawing_limits_win_over_the_fit():
    span = plan_from(PINION.replace("teeth = 3", "teeth = 3\nlower = 39.6\nupper = 39.65")).limits["span"]
    assert (span.lower, span.upper, span.source) == (39.6, 39.65, "drawing")


def test_an_internal_gears_thin_teeth_give_the_upper_limit():
    balls = plan_from(
        spur(
            1,
            40,
            more="internal = true\n[thickness]\nupper_um = 0\nlower_um = -40\nconversion = 'exact'\n"
            "[balls]\ndiameter = 1.7",
        )
    ).limits["balls"]
    assert balls.lower == pytest.approx(37.5951, abs=1e-4)
    assert balls.thickness_band_um == pytest.approx((-40, 0), abs=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_part_file_saved_by_notepad(plant, encoding):
    assert load_plan(plant.write("n.toml", PINION.replace("\n", "\r\n"), encoding)).gear.teeth == 20
