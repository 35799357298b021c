"""`[sample]`: what a part file asks of each batch, and what is said of a wrong line."""

import pytest

from pipeline.core.errors import GearqcError
from pipeline.release.evidence import evidence_asked
from tests.helpers import PINION, plan_from, spur

C0 = '[release]\nplan = "c=0"\naql = 1.0\npieces = 500\n'  # Squeglia: 29 pieces
SPAN = "[thickness]\nupper_um = -20\nlower_um = -80\n"
GRADE = '[accuracy]\nstandard = "ISO 1328-1:1995"\ngrade = 8\n'
ROLL = '[composite]\nstandard = "ISO 1328-2:1997"\ngrade = 8\n'
OWN = "[modifications]\ntip_relief_um = [4, 8]\n[attributes.crack]\n[dimensions.bore]\nupper = 9\n"
WHOLE_NUMBER = ("give a whole number of pieces", 'or "plan"')

#: Each line with the key, the cause and the remedy that its error names.
WRONG_LINES = [
    ("spam = 5", "sample.spam", "unknown name (did you mean 'span'?)", "use one of span"),
    ('"span left" = 5', "sample.span left", "unknown name", "use one of span"),
    ('"profile up" = 5', "sample.profile up", "unknown name", "use one of span"),
    ("density = 0", "sample.density", "unknown name", "use one of span"),
    ("tip_relief = 2", "sample.tip_relief", "gives it no limit", "give it one, or remove this line"),
    ("pins = 2", "sample.pins", "gives it no limit", "give it one, or remove this line"),
    ("composite = 2", "sample.composite", "gives it no limit", "give it one, or remove this line"),
    ('span = "plan"', "sample.span", "needs a plan under [release]", "add one, or give a number"),
    (
        'span = { pieces = 2, stage = "sinterd" }',
        "sample.span",
        "unknown stage 'sinterd' (did you mean 'sintered'?)",
        "use one of green, sintered, sized, or add it to earlier_stages",
    ),
    *(
        (f"span = {pieces}", "sample.span.pieces", *WHOLE_NUMBER)
        for pieces in ("-1", "2.5", '"5"', '"all"', "true", "[5]", "2_000_000_000", "{ pieces = -1 }")
    ),
    ('span = { per = "cavity" }', "sample.span.pieces", "is missing", "add it"),
    ('bore = { pieces = 3, of = ["1"] }', "sample.bore", "say what `of` lists", 'add per = "cavity"'),
    ('bore = { pieces = 3, per = "shift" }', "sample.bore.per", "must be 'cavity', 'die'", "correct it"),
    ('bore = { pieces = 3, per = "die", of = "D1" }', "sample.bore.of", "must be a valid list", "correct it"),
    ("bore = { pieces = 3, destroy = true }", "sample.bore.destroy", "unknown key", "mean 'destroyed'"),
    ("bore = { pieces = 3, gauge = 1 }", "sample.bore.gauge", "unknown key", "pieces, per, of"),
]


@pytest.mark.parametrize(("line", "key", "cause", "remedy"), WRONG_LINES, ids=[w[0] for w in WRONG_LINES])
def test_a_wrong_line_is_named_with_file_key_cause_and_remedy(line, key, cause, remedy):
    with pytest.raises(GearqcError, match=r"^part\.toml: ") as error:
        plan_from(f"{PINION}[sample]\n{line}\n")
    for said in (key, cause, remedy):
        assert said in str(error.value)


def asked(more, top=""):
    """Pieces of a batch, by name, stage and group."""
    rows = evidence_asked(plan_from(top + spur(more=more)))
    return {", ".join(filter(None, row.key)): row.needed for row in rows if row.needed}


def test_a_part_without_a_plan_or_a_sample_needs_nothing():
    assert asked(SPAN + GRADE + ROLL + OWN + "[release]\npieces = 50\nsignature = true\n") == {}


@pytest.mark.parametrize("table", ["[sample]\n", C0, "[release]\nmin_sample = 5\n"])
def test_any_control_plan_needs_a_piece_of_all_that_the_part_file_names(table):
    names = ("thickness", "accuracy", "composite", "tip_relief", "crack", "bore")
    assert asked(SPAN + GRADE + ROLL + OWN + table) == dict.fromkeys(names, 1)


@pytest.mark.parametrize(
    ("tables", "lines", "expected"),
    [
        ("", "", {}),
        ("[span]\nteeth = 6\n[dimensions.weight]\n", "", {}),  # neither has a limit
        (SPAN + "[balls]\ndiameter = 1.75\n", "", {"thickness": 1}),
        (SPAN + "[balls]\ndiameter = 1.75\n", "span = 20", {"span": 20}),
        (SPAN, "span = 0", {"thickness": 1}),  # it can still be measured as a chord
        (SPAN, "thickness = 5", {"thickness": 5}),
        (GRADE, '"profile left" = 2', {"profile left": 2}),
        (GRADE + "limits_um = { runout = 20, lead = 9 }\n", "", {"runout": 1, "lead": 1}),
        (GRADE + "limits_um = { runout = 20 }\n", "accuracy = 0", {"runout": 1}),
        (GRADE + "limits_um = { runout = 20 }\n", "runout = 0", {"accuracy": 1}),
        (GRADE + ROLL + C0, 'composite_total = "plan"', {"composite_total": 29, "accuracy": 1}),
        (SPAN + GRADE + ROLL, "thickness = 0\naccuracy = 0\ncomposite = 0", {}),
        (OWN, "bore = 3\ntip_relief = 0", {"bore": 3, "crack": 1}),
        (SPAN + "[release]\nmin_sample = 5\n", 'span = "plan"', {"span": 5}),
        (SPAN + "[release]\npieces = 8\n", "span = 20", {"span": 8}),
        (SPAN + "[dimensions.thickness]\nupper = 9\n", "", {"gear_thickness": 1, "thickness": 1}),
        (
            "[dimensions.bore]\nupper = 9\n",
            'bore = { pieces = 3, per = "cavity", of = [1, "2"] }',
            {"bore, cavity 1": 3, "bore, cavity 2": 3},
        ),
        ("[dimensions.bore]\nupper = 9\n", 'bore = { pieces = 3, per = "die" }', {"bore": 3}),
        ("[attributes.crack]\n" + C0, 'crack = { pieces = "plan", stage = "green" }', {"crack, green": 29}),
    ],
)
def test_what_a_batch_needs(tables, lines, expected):
    assert asked(f"{tables}[sample]\n{lines}\n") == expected


def test_a_line_may_name_the_plants_own_stage_or_the_one_that_ships():
    top = 'final_stage = "sized"\nearlier_stages = ["hobbed"]\n'
    lines = 'span = { pieces = 5, stage = "hobbed" }\nchord = { pieces = 2, stage = "sized" }\n'
    assert asked(f"{SPAN}[sample]\n{lines}", top) == {"span, hobbed": 5, "chord": 2}
