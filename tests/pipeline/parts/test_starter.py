"""The part file that `init` writes, and what comes of a new user's first gauge file."""

import re
import tomllib

import pytest

from pipeline.parts.draft import Draft
from pipeline.parts.starter import starter_text
from tests.helpers import plan_from

SHEET = """\
Part,NEW,Lot,B1
No.,Characteristic,Specification,1,2,3
1,Span,21.40±0.05,21.41,21.39,{third}
2,Runout (µm),≤22,11,14,12
3,Hub Ø (outer),30±0.1,30.01,30.02,29.98
"""


def with_its_sample_lines(text):
    before, table, after = re.split(r"(?m)^(?=\[sample]|\[release])", text)
    return before + re.sub(r'(?m)^# ((\w+|".*") = \d)', r"\1", table) + after


def written(plan):
    return [need.name for need in plan.needs if need.is_written]


def test_the_blank_starter_says_what_a_first_file_lacks(cli, plant):
    assert cli("init", "NEW").status == 0
    file = plant.folder / "parts" / "NEW.toml"
    text = file.read_text(encoding="utf-8").replace('# fit = "27cd"', 'fit = "27cd"')
    plant.part(text, file.name)
    assert written(plan_from(with_its_sample_lines(text))) == ["thickness", "accuracy"]

    plant.ingest(plant.write("span.csv", "part,batch,serial,span\nNEW,B1,1,21.40\n"))
    assert plant.holds(part="NEW") == {"not_measured"}
    said = " ".join(cli("batch", "NEW", "B1").out.split())
    assert "accuracy: 0 of 1" in said
    assert "accuracy = 0 under [sample]" in said
    plant.ingest(plant.write("runout.csv", "part,batch,serial,runout [um]\nNEW,B1,2,12\n"))
    assert plant.status(part="NEW").status == "ready"


def test_the_file_that_a_draft_came_from_makes_its_batch_ready(cli, plant):
    file = plant.write("sheet.csv", SHEET.format(third=21.42))
    assert cli("init", file).status == 0
    assert "sample" in tomllib.loads((plant.folder / "parts" / "NEW.toml").read_text(encoding="utf-8"))
    plant.ingest(file)
    status = plant.status(part="NEW")
    assert status.status == "ready"
    assert [(row.needed, row.measured) for row in status.evidence if row.needed] == [(1, 3)] * 3


def test_under_a_draft_scrapping_a_failed_gear_frees_its_batch(cli, plant):
    file = plant.write("sheet.csv", SHEET.format(third=21.31))
    assert cli("init", file).status == 0
    plant.ingest(file)
    assert plant.holds(part="NEW") == {"gear_failed"}
    plant.decide("scrap", part="NEW", serial="3")
    assert plant.status(part="NEW").status == "ready"


@pytest.mark.parametrize(
    ("draft", "expected"),
    [
        (Draft(limits={"span": (21.35, 21.45), "lead": (None, None)}), ["span"]),
        (Draft(limits={"runout": (0, 22), "composite_total": (None, 40)}), ["runout", "composite_total"]),
        (Draft(limits={"tip_relief": (4, 8), "lead_crowning": (None, 8), "lead": (0, 0)}), ["tip_relief"]),
        (Draft(limits={"thickness_deviation": (-90, -30)}), ["thickness_deviation"]),
        (Draft(limits={"thickness_deviation": (None, -30)}, grades={"profile": 7}), ["accuracy"]),
        (Draft(dimensions={'內孔 "A"': ((9, None), "mm"), "mass": ((None, None), "g")}), ['內孔 "A"']),
        (
            Draft(grades={"profile": 7}, dimensions={"accuracy": ((1, 2), "mm")}),
            ["gear_accuracy", "accuracy"],
        ),
    ],
)
def test_a_draft_offers_a_valid_line_for_all_that_has_a_limit(draft, expected):
    text = starter_text("NEW", draft)
    assert written(plan_from(text)) == []
    assert written(plan_from(with_its_sample_lines(text))) == expected
