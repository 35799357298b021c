"""Studies as plants lay them out, and their report. The readings are simulated."""

import io

import openpyxl
import pytest
from pytest import approx

import gearqc
from tests.pipeline.studies.test_studies import LONG, value, write
from tests.pseudo_language import add_pseudo_language, english_in

PIECES, TRIALS, NAMES = range(1, 6), (1, 2, 3), ("Max", "B")
BY_PIECE = [
    (who if t == 1 else None, t, *(value(p, who, t) for p in PIECES)) for who in NAMES for t in TRIALS
]
BY_TRIAL = [(p, *(value(p, who, t) for who in NAMES for t in TRIALS)) for p in PIECES]


def saved(plant, rows, *merged):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data)
    return plant.write("s.xlsx", data.getvalue())


def assert_is_the_study(found):
    """The trials differ by 1. The appraisers' means differ by 3, so their variance is 4.5 less the error's share."""
    pooled = 20 / 24
    assert [found[key] for key in ("pieces", "appraisers", "trials")] == [5, 2, 3]
    assert (found["repeatability"] ** 2, found["reproducibility"] ** 2) == approx((pooled, 4.5 - pooled / 15))


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([("Appraisers", "Trials", *PIECES), *BY_PIECE], ["A2:A4", "A5:A7"]),
        (
            [("Operators", "Trial", "Parts"), (None, None, *PIECES), *BY_PIECE],
            ["A1:A2", "B1:B2", "C1:G1", "A3:A5", "A6:A8"],
        ),
        (
            [("Parts", "Max", None, None, "B"), (None, *TRIALS, *TRIALS), *BY_TRIAL],
            ["A1:A2", "B1:D1", "E1:G1"],
        ),
        (
            [
                (None, "Operator 1", None, None, "Operator 2"),
                ("Part", *[f"Trial {t}" for t in TRIALS] * 2),
                *BY_TRIAL,
            ],
            [],
        ),
    ],
)
def test_merged_cells_and_plural_headings(plant, rows, merged):
    assert_is_the_study(gearqc.study(saved(plant, rows, *merged), "crossed"))


def test_plural_headings_in_a_text_table():
    assert_is_the_study(
        gearqc.study(
            write(LONG.replace("piece,appraiser,trial,value", "Parts,Operators,Trials,Values")), "crossed"
        )
    )


def test_a_taught_study(plant):
    rows = [("MSA sheet", "Ring 4", "M-12", "2026-03-02"), ("Who", "Go", *PIECES), *BY_PIECE]
    plant.write(
        "profiles/msa.toml",
        '[layout]\nvalues = "C3:G"\npiece = 2\nappraiser = "A"\ntrial = "B"\n'
        'part = "B1"\ngauge = "C1"\nmeasured_at = "D1"\nexpect = { A1 = "MSA sheet", A2 = "Who" }',
    )
    file = saved(plant, rows, "A3:A5", "A6:A8")
    assert_is_the_study(found := gearqc.study(file, "crossed"))
    assert (found["part"], found["gauge"], found["date"], found["warnings"]) == (
        "Ring 4",
        "M-12",
        "2026-03-02",
        [],
    )
    assert [refusal.message.code for refusal in gearqc.check(file).refused] == ["table.gauge_study"]
    with pytest.raises(gearqc.GearqcError, match="has shifted"):
        gearqc.study(saved(plant, [rows[0], (), *rows[1:]]), "crossed")


@pytest.mark.parametrize("known", ["piece", "appraiser", "value"])
@pytest.mark.parametrize("has_trials", [True, False])
def test_an_unknown_heading_is_named_as_the_cause(known, has_trials):
    rows = [line.split(",") for line in LONG.replace(known, "Xyz").splitlines()]
    text = "".join(",".join(row if has_trials else [*row[:2], row[3]]) + "\n" for row in rows)
    with pytest.raises(gearqc.GearqcError, match="the heading 'Xyz' is not understood"):
        gearqc.study(write(text), "crossed")


def test_only_a_counting_sample_numbers_the_readings():
    rows = "".join(f"{n},{10 + n % 3 / 1000}\n" for n in range(1, 31))
    assert gearqc.study(write("Sample,value\n" + rows), "type1", 0.1, 10)["readings"] == 30
    with pytest.raises(gearqc.GearqcError, match="more than one piece"):
        gearqc.study(write("serial,value\n" + rows), "type1", 0.1, 10)


@pytest.mark.parametrize(
    ("kind", "table"),
    [
        ("crossed", LONG + "Mean,,,3\n"),
        ("type1", "value,Xyz\n" + "10.1,1\n10.2,1\n" * 15),
        (
            "linearity",
            "reference,value\n" + "".join(f"{r},{r + n / 100}\n" for r in PIECES for n in range(10)),
        ),
    ],
    ids=lambda text: text[:9],
)
def test_the_report_names_part_gauge_and_date_and_leaves_no_english(plant, monkeypatch, kind, table):
    add_pseudo_language(plant, monkeypatch)
    file = write("Part: R-4\nGauge: M-12\nDate: 2026-03-02\n" + table)
    found = gearqc.study(file, kind, output="r.html", characteristic="span", language="eo", gauge="other")
    page = (plant.folder / "r.html").read_text(encoding="utf-8")
    assert (found["part"], found["gauge"], found["date"]) == ("R-4", "M-12", "2026-03-02")
    assert all(text in page for text in ("R-4", "M-12", "2026"))
    assert english_in(page, "Mar Max Xyz ndc Cgk span uncertainty_um") == set()
    assert "--" not in str([found["conclusion"], found["warnings"]])
    assert type(found["conclusion"][0]) is str
