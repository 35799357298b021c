"""Published examples, and simulated studies whose figures follow by hand."""

import re
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from pytest import approx

import gearqc
from pipeline.studies.crossed import crossed
from pipeline.studies.linearity import linearity
from pipeline.studies.type1 import type1
from tests.helpers import PINION, ROOT, SAMPLES, plan_from, shared

PIECES = np.arange(5.0)[:, None, None]
#: Their standard deviation is 1.
TRIALS = np.array([-1.0, 0, 1])
BOTH = np.zeros((1, 2, 1))
CELLS = [(p, who) for p in range(1, 6) for who in ("Max", "B")]


def value(piece, who, trial):
    return 100 * piece + 3 * (who == "B") + trial + 0.5


LONG = "piece,appraiser,trial,value\n" + "".join(
    f"{p},{who},{t},{value(p, who, t)}\n" for p, who in CELLS for t in (1, 2, 3)
)


def write(text, encoding="utf-8"):
    Path("s.csv").write_text(text, encoding=encoding)
    return "s.csv"


def test_the_aiag_crossed_example(cli):
    found = cli(
        "study", shared("studies/grr_aiag.csv"), "--kind", "crossed", "--tolerance", 8, "--format", "json"
    ).json
    keys = ("repeatability", "reproducibility", "grr", "part_variation")
    assert [found[key] for key in keys] == approx([0.19993, 0.22684, 0.30237, 1.04233], abs=5e-6)
    assert (found["percent_grr"], found["percent_tolerance"]) == approx((27.86, 600 * 0.30237 / 8), abs=0.005)
    assert (found["ndc"], found["verdict"]) == (4, "marginal") and "ndc_low" in found["findings"]


def test_the_other_published_examples():
    found = gearqc.study(shared("studies/grr_helicopter.csv"), "crossed")
    assert (found["grr"], found["percent_grr"]) == (approx(0.147927, abs=5e-7), approx(50.38, abs=0.005))
    assert (found["ndc"], found["verdict"]) == (2, "not_acceptable")
    found = gearqc.study(shared("studies/type1_jasp.csv"), "type1", 15, -4)
    assert (found["bias"], found["cg"], found["cgk"]) == (
        approx(0.054),
        approx(1.19, abs=0.005),
        approx(1.15, abs=0.005),
    )
    assert found["verdict"] == "not_acceptable"
    found = gearqc.study(shared("studies/linearity_aiag.csv"), "linearity")
    assert (found["slope"], found["intercept"]) == approx((-0.131667, 0.736667), abs=5e-7)
    assert found["verdict"] == "not_acceptable"


def test_a_significant_interaction_is_reproducibility():
    # Mean squares: interaction 3 * 4 * 25 / 4 = 75, appraiser 0, piece 6 * 25,000.
    interaction = np.array([[5, -5], [-5, 5], [0, 0], [0, 0], [0, 0]])[..., None]
    found = crossed(100 * PIECES + interaction + TRIALS, None)
    assert not found["interaction_pooled"]
    assert (found["repeatability"], found["reproducibility"] ** 2) == approx((1, 74 / 3))
    assert found["part_variation"] ** 2 == approx((150_000 - 75) / 6)


@pytest.mark.parametrize(
    ("values", "tolerance", "verdict", "finding"),
    [
        (100 * PIECES + BOTH + TRIALS, 100, "acceptable", "tolerance_good"),
        (100 * PIECES + BOTH + TRIALS, 50, "marginal", "tolerance_marginal"),
        (100 * PIECES + BOTH + TRIALS, 18, "not_acceptable", "tolerance_high"),
        (2 * PIECES + BOTH + TRIALS, 100, "marginal", "ndc_low"),
        (0 * PIECES + BOTH + TRIALS, 100, "not_acceptable", "variation_high"),
        (100 * PIECES + np.tile(TRIALS, 2), 100, "not_judged", "one_appraiser"),
        (100 * PIECES[:3] + BOTH + TRIALS, 100, "not_judged", "small_crossed"),
        (0.1 * PIECES + BOTH + 0 * TRIALS + 39.62, 100, "not_judged", "no_variation"),
        (0 * PIECES + BOTH + 0 * TRIALS + 39.62, 100, "not_judged", "no_variation"),
        (100 * PIECES + (np.arange(30) == 0).reshape(5, 2, 3), 15, "not_judged", "coarse"),
    ],
)
def test_crossed_verdicts(values, tolerance, verdict, finding):
    found = crossed(values, tolerance)
    assert found["verdict"] == verdict and finding in found["findings"]


@pytest.mark.parametrize(
    ("values", "reference", "tolerance", "verdict", "finding"),
    [
        (np.tile(TRIALS, 10), 0, 40, "acceptable", "capable"),
        (np.tile(TRIALS, 10), 1, 40, "not_acceptable", "cgk_low"),
        (np.tile(TRIALS, 10), None, 30, "not_acceptable", "cg_low"),
        (np.tile(TRIALS, 10), None, 40, "not_judged", "no_reference"),
        (np.tile(TRIALS, 10), 0, None, "not_judged", "no_tolerance"),
        (TRIALS, 0, 100, "not_judged", "small_type1"),
        (np.full(30, 39.62), 39.62, 1, "not_judged", "no_variation"),
        (1.0 * (np.arange(50) == 0), 0, 8, "not_judged", "coarse"),
    ],
)
def test_type1_verdicts(values, reference, tolerance, verdict, finding):
    found = type1(values, reference, tolerance)
    assert found["verdict"] == verdict and finding in found["findings"]


@pytest.mark.parametrize(
    ("biases", "scatter", "tolerance", "verdict", "finding"),
    [
        ([0] * 5, 1, 40, "acceptable", "unbiased"),
        ([0] * 5, 1, None, "not_judged", "no_tolerance"),
        ([0] * 5, 1, 10, "not_acceptable", "tolerance_high"),
        ([0] * 5, 0, 40, "not_judged", "no_variation"),
        ([0] * 5, 1, 2, "not_acceptable", "band_wide"),
        ([0] * 4, 1, 40, "not_judged", "small_linearity"),
        ([-0.33, -0.165, 0, 0.165, 0.33], 1, 40, "marginal", "bias_changes"),
        ([0.4] * 5, 1, 40, "marginal", "slightly_biased"),
        ([6, -3, -6, -3, 6], 1, 40, "not_acceptable", "biased"),
    ],
)
def test_linearity_verdicts(biases, scatter, tolerance, verdict, finding):
    references = np.repeat(100.0 * np.arange(len(biases)), 12)
    found = linearity(
        references + np.repeat(biases, 12) + scatter * np.tile(TRIALS, 4 * len(biases)), references, tolerance
    )
    assert found["verdict"] == verdict and finding in found["findings"]


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


LAYOUTS = [
    (LONG, "utf-16"),
    (
        "Prüfmittel;M 12\n\nTeil;Prüfer;Versuch;Messwert\n"
        + LONG.split("\n", 1)[1].replace(",", ";").replace(".", ","),
        "cp1252",
    ),
    ("零件,檢驗員,次數,測量值\n" + LONG.split("\n", 1)[1], "big5"),
    (LONG.replace("value", "span [mm]") + "Average,,,303\n", "utf-8"),
    (
        lines(
            "piece,appraiser,trial 1,trial 2,trial 3",
            [(*c, *(value(*c, t) for t in (1, 2, 3))) for c in CELLS],
        ),
        "utf-8",
    ),
    (
        lines(
            "piece,A1,A2,A3,B1,B2,B3",
            [(p, *(value(p, w, t) for w in "AB" for t in (1, 2, 3))) for p in range(5)],
        ),
        "utf-8",
    ),
    (
        lines(
            "appraiser,trial,1,2,3,4,5",
            [(w, t, *(value(p, w, t) for p in range(5))) for w in "AB" for t in (1, 2, 3)],
        ),
        "utf-8",
    ),
]


def is_the_simulated_study(found):
    # No interaction, so 20 / 24 is pooled. The appraisers' mean square is 15 * 4.5.
    return (found["repeatability"] ** 2, found["reproducibility"] ** 2) == approx((5 / 6, 4.5 - 5 / 6 / 15))


@pytest.mark.parametrize(("text", "encoding"), LAYOUTS, ids=range(len(LAYOUTS)))
def test_layouts(text, encoding):
    assert is_the_simulated_study(gearqc.study(write(text, encoding), "crossed"))


def test_a_workbook_with_two_studies():
    with xlsxwriter.Workbook("s.xlsx", {"strings_to_numbers": True}) as book:
        for name, text in (("old", LONG.replace("101.5", "7")), ("new", LONG)):
            sheet = book.add_worksheet(name)
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(","))
    assert is_the_simulated_study(gearqc.study("s.xlsx", "crossed", sheet="new"))
    with pytest.raises(gearqc.GearqcError, match="--sheet"):
        gearqc.study("s.xlsx", "crossed")


def test_one_column_with_decimal_commas():
    assert gearqc.study(write("Messwert\n1,5\n2,5\n"), "type1")["mean"] == 2


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (
            LONG.replace("1,B,2,105.5\n", ""),
            "crossed",
            "line 5: the study is unbalanced: piece '1' and appraiser 'B'",
        ),
        (LONG.replace("101.5", "oops"), "crossed", "line 2: .*oops"),
        (LONG.replace("101.5", ""), "crossed", "line 2: a value is empty"),
        (LONG.replace("101.5", "-9999"), "crossed", "line 2: .*error code"),
        (LONG.replace("101.5", "101,5"), "crossed", "line 2: the row has more cells"),
        (LONG.replace("1,B,2", "1,B,1"), "crossed", "line 6: this trial is there twice"),
        (LONG.replace("1,B,2", "1,,2"), "crossed", "line 6: the appraiser is empty"),
        ("piece,value\n1,1\n2,2\n", "crossed", "no reading is repeated"),
        ("value\n1 mm\n2 µm\n", "type1", "units differ"),
        ("span,runout\n1,2\n2,3\n", "type1", "more than one characteristic"),
        ("reference,value\n1,1\n2,2\n", "type1", "line 3: the reference is not 1"),
        (LONG, "type1", "more than one piece"),
        (LONG, "linearity", "reference column"),
        ("", "type1", "no header row"),
    ],
    ids=range(14),
)
def test_bad_input_is_named(text, kind, words):
    with pytest.raises(gearqc.GearqcError, match=r"^s\.csv.*" + words):
        gearqc.study(write(text), kind)


@pytest.mark.parametrize("tolerance", [0, -1, float("nan"), float("inf")])
def test_a_tolerance_is_positive(tolerance):
    with pytest.raises(gearqc.GearqcError, match="--tolerance"):
        gearqc.study(write(LONG), "crossed", tolerance)


@pytest.mark.parametrize(
    ("name", "tolerance", "uncertainty"), [("runout", 0.02, 2.2), ("bore", 0.03, 0.0022)]
)
def test_the_part_file_gives_the_tolerance_and_takes_the_proposed_line(name, tolerance, uncertainty):
    Path("p.toml").write_text(PINION, encoding="utf-8")
    file = write(f"{name} [mm]\n0.004\n0.005\n0.006\n")
    found = gearqc.study(file, "type1", reference=0.00488, part_file="p.toml", characteristic=name)
    assert found["tolerance"] == approx(tolerance)
    table, line = found["uncertainty"]["table"], found["uncertainty"]["line"]
    assert plan_from(PINION.replace(table, f"{table}\n{line}")).limits[name].uncertainty == uncertainty


def test_millimetres_are_not_taken_for_micrometres():
    Path("p.toml").write_text(PINION, encoding="utf-8")
    with pytest.raises(gearqc.GearqcError, match="--unit mm"):
        gearqc.study(write("runout\n0.004\n0.009\n"), "type1", part_file="p.toml")


def test_the_example_in_the_manual_stores_nothing(cli):
    text = re.search(r"```csv\n(.*?)```", (ROOT / "docs" / "studies.md").read_text(encoding="utf-8"), re.S)[1]
    part = ("--part-file", SAMPLES / "parts" / "pinion.toml", "--characteristic", "span")
    run = cli("study", write(text), "--kind", "crossed", *part)
    assert run.out.startswith("The gauge is acceptable") and "[span]" in run.out
    assert [path.name for path in Path().iterdir()] == ["s.csv"]


@pytest.mark.parametrize(
    ("text", "kind", "charts"),
    [
        (LONG.replace("Max", "<b>x"), "crossed", 6),
        ("piece,value\n1,1\n1,1\n2,1\n2,1\n", "crossed", 4),
        ("value\n1\n1\n", "type1", 1),
        ("reference,value\n1,1\n1,1\n2,2\n2,2\n", "linearity", 1),
    ],
    ids=range(4),
)
def test_reports(text, kind, charts):
    found = gearqc.study(write(text), kind, 100, output="r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert page.count("data:image/svg") == charts and found["conclusion"][0] in page and "<b>x" not in page


def test_a_study_that_names_a_real_part_enters_no_batch(plant):
    file = plant.csv(
        "study.csv", "P,1,Ann,1,39.62", "P,1,Ann,2,39.63", header="part,serial,operator,trial,span"
    )
    assert ("gauge study" in plant.ingest(file).refused[0].reason, plant.results().gears) == (True, [])
