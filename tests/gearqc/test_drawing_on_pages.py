"""A stage's limits, and a dimension's label and balloon, at the bench and in reports."""

import io
from pathlib import Path

import openpyxl
import pytest

import gearqc
from pipeline.core.language import Language
from tests.gearqc.test_bench import Bench, said
from tests.helpers import plan_from, row, spur
from tests.pipeline.release.test_stages import PART as STAGED

BORE = '[dimensions.bore]\nnominal = 20\nfit = "H7"\nnumber = 12\n'
LABELLED = spur(more=BORE + 'label = { en = "Hub <b>bore", zh-TW = "內孔" }\n')


@pytest.mark.long
def test_the_bench_asks_and_judges_by_the_stages_limits(plant, visit):
    plant.part(STAGED + '[dimensions.weight]\nunit = "g"\n[stages.green.weight]\nlower = 48')
    client = visit(plant)
    green = Bench(client, stage="green")
    assert "15.29 to 15.33 mm" in said(green.page)
    assert "✓ PASS" in green.enter("15.32")
    green.enter("OK")
    assert "✓ PASS" in green.enter("6.75")
    assert "✗ FAIL 47 g" in green.enter("0.047 kg")
    sized = Bench(client, stage="sized")
    assert "15.27 to 15.30 mm" in said(sized.page)
    assert "✗ FAIL" in sized.enter("15.32")
    sized.enter("OK")
    assert "weight" not in sized.enter("6.9").partition("This batch")[0]


@pytest.mark.long
def test_the_bench_queries_a_mark_that_may_group_thousands(plant, visit):
    plant.part(spur(more='[dimensions.press]\nunit = "N"\nupper = 500'))
    bench = Bench(visit(plant))
    assert "Not stored: is 1,500 N right?" in bench.enter("1,500 N")
    assert "✗ FAIL 1500 N" in bench.enter("1500")
    assert "✓ PASS 1.5 N" in bench.enter("1,5")


@pytest.mark.long
def test_the_bench_passes_over_what_the_stage_does_not_judge(plant, visit):
    plant.part(STAGED)
    bench = Bench(visit(plant), stage="green", measure=["span", "runout"])
    assert "Runout" not in bench.enter("15.32")


@pytest.mark.parametrize(
    ("label", "tag", "shown"),
    [
        ('"Bore"', "ja", "#12 Bore"),
        ('{ en = "Bore", zh-TW = "內孔" }', "zh-TW", "#12 內孔"),
        ('{ en = "Bore", zh-TW = "內孔" }', "zh-CN", "#12 內孔"),
        ('{ zh-TW = "內孔", zh-CN = "内孔" }', "zh-CN", "#12 内孔"),
        ('{ en = "Bore", zh-TW = "內孔" }', "de", "#12 Bore"),
        ('{ zh-TW = "內孔" }', "de", "#12 bore"),
    ],
)
def test_the_nearest_language_stands_in(label, tag, shown):
    plan = plan_from(spur(more=f'{BORE}label = {label}\n[dimensions."bore 2"]\nupper = 5'))
    reader = Language(tag).about(plan.labels)
    assert (reader.label("bore"), reader.label("bore 2")) == (shown, "bore 2")
    assert reader.label("bore (hobbed)") == f"{shown} (hobbed)"


def test_the_inspection_sheet_has_name_and_label(plant, cli):
    file = plant.part(LABELLED)
    assert "bore (#12 Hub <b>bore)" in cli("limits", file).out
    assert "#12 內孔" in cli("limits", file, "--language", "zh-TW").out
    assert [gearqc.limits(file)["limits"][-1][key] for key in ("label", "number")] == [
        "#12 Hub <b>bore",
        "12",
    ]


def test_a_mistyped_language_gets_a_warning():
    (warning,) = plan_from(spur(more=BORE + 'label = { jp = "内径" }')).warnings
    assert "'jp' is none of the languages" in warning


@pytest.mark.long
def test_the_label_is_on_every_page_and_stays_text(plant, visit):
    plant.part(LABELLED)
    client = visit(plant)
    bench = Bench(client)
    assert "#12 Hub <b>bore" in said(bench.page)
    assert "#12 Hub <b>bore of gear 1 is stored" in bench.enter("20.03")
    for path in ("/batch", "/gear", "/part", "/trend", "/bench"):
        names = {"part": "P", "batch": "B1", "serial": "1"}
        page = client.get(path, params=names | {"language": "en"}).text
        assert "#12 Hub &lt;b&gt;bore" in page and "<b>bore" not in page, path
        text = said(client.get(path, params=names | {"language": "zh-TW"}))
        assert "#12 內孔" in text and "bore" not in text, path


@pytest.mark.long
def test_a_signed_certificate_keeps_its_labels(plant):
    plant.part(LABELLED)
    plant.ingest(plant.csv("a.csv", row(1, "bore", 20.01)))
    plant.decide("release")
    plant.part(spur(more=BORE))
    plant.ingest(plant.csv("b.csv", row(1, "bore", 20.01, batch="B2")))
    both = gearqc.report("P", "B1", "c.html", certificate=True, language="zh-TW,en").read_text(
        encoding="utf-8"
    )
    assert "#12 內孔\n#12 Hub &lt;b&gt;bore" in both
    assert ">ISO 286<" in both
    gearqc.report("P", "B1", "r.xlsx")
    (first,) = openpyxl.load_workbook(io.BytesIO(Path("r.xlsx").read_bytes()))["Characteristics"].iter_rows(
        min_row=2, values_only=True
    )
    assert (first[0], first[-1]) == ("bore", "#12 Hub <b>bore")
    assert plant.results().to_dict()["gears"][0]["results"][0]["characteristic"] == "bore"
