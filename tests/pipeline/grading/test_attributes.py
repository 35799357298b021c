"""Characteristics that are judged by eye, as OK or NG."""

import pytest

import gearqc
from tests.helpers import GOOD, PINION, row, verdicts
from tests.pipeline.grading.curves import values_of

LOOKED_AT = PINION + "[attributes.crack]\n"


@pytest.mark.parametrize(
    ("ok", "ng"), [("OK", "NG"), ("i.O.", "n.i.O."), ("合格", "不合格"), ("良", "否"), ("○", "×")]
)
@pytest.mark.parametrize(
    "layout",
    [
        "part,serial,crack\nP,1,{}\nP,2,{}\nP,3,{}",
        "part,serial,characteristic,value,unit\nP,1,crack,{},-\nP,2,crack,{},\nP,3,crack,{},",
        "Part: P\nUnit: mm\nCharacteristic,1,2,3\ncrack,{},{},{}",
    ],
)
def test_attributes(plant, layout, ok, ng):
    plant.part(LOOKED_AT)
    for odd in ("slight", "yes", "1"):
        results = gearqc.check(plant.write("a.csv", layout.format(ok, ng, odd) + "\n"))
        assert verdicts(results) == {"1": "pass", "2": "fail", "3": "incomplete"}
        assert [remark.message.code for remark in results.refused] == ["attribute.unknown_word"]


def test_an_attribute_keeps_the_other_faults_of_its_row(stored):
    stored.part(LOOKED_AT)
    stored.ingest(stored.csv("a.csv", row(1, "crack", "NG", at="03/04/2026"), row("2.6E+13", "crack", "OK")))
    stored.ingest(stored.csv("b.csv", row(1, "crack", "OK")))
    assert (set(verdicts(stored.results()).values()), len(stored.results().refused)) == ({"incomplete"}, 2)


@pytest.mark.long
def test_a_defect_counts_in_samples_reports_trends_and_exports(plant):
    plant.part('required = ["crack"]' + LOOKED_AT + '[release]\nplan = "c=0"\naql = 10\npieces = 8')
    cells = [
        row(n, name, value)
        for n, word in enumerate(["OK", "NG", "OK"])
        for name, value in (("span", GOOD), ("crack", word))
    ]
    plant.ingest(plant.csv("a.csv", *cells, row(3, "span", GOOD)))
    expected = {"0": "pass", "1": "fail", "2": "pass", "3": "incomplete"}
    assert (verdicts(plant.results()), plant.holds()) == (
        expected,
        {"gear_failed", "gear_not_judged", "sample_rejected", "not_measured"},
    )
    assert gearqc.trend("P")["rejects"]["values"] == [pytest.approx(1 / 3)]
    assert "crack is NG" in gearqc.report("P", "B1", "r.html").read_text(encoding="utf-8")
    for ending in ("pdf", "xlsx"):
        assert all(
            gearqc.report("P", "B1", f"r.{ending}", certificate=form).exists() for form in (True, False)
        )
    assert verdicts(gearqc.check(gearqc.report("P", "B1", "r.dfq"))) == expected


def test_qdas_attribute_counts_in_separator_notation(plant):
    plant.part(LOOKED_AT)
    pieces = (f"39.62\x0f1000\x14{defects}\x140\nK0014/0 {defects}\n" for defects in (0, 2))
    text = "K1001 P\nK2002/1 span\nK2002/2 crack\nK2004/2 1\n" + "".join(pieces)
    results = gearqc.check(plant.write("a.dfq", text))
    assert (verdicts(results), values_of(results)) == (
        {"0": "pass", "2": "fail"},
        {"span": 39.62, "crack": 0},
    )


@pytest.mark.parametrize(
    ("lines", "verdict"),
    [
        ("K0021/2 1", "fail"),
        ("K0020/2 1000\nK0021/2 1\nK0002/2 0", "fail"),
        ("K0020/2 1000\nK0021/2 0.0", "pass"),
        ("K0020/2 1000\nK0021/2 0\nK0002/2 255", "incomplete"),
        ("K0001/2 1\nK0002/2 0", "incomplete"),
    ],
)
def test_qdas_attribute_counts_by_key(plant, lines, verdict):
    plant.part('required = ["crack"]' + LOOKED_AT)
    text = f"K1001 P\nK2002/1 span\nK2002/2 crack\nK2004/2 1\nK0001/1 39.62\nK0014/1 1\n{lines}\n"
    assert verdicts(gearqc.check(plant.write("a.dfq", text))) == {"1": verdict}
