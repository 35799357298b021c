"""What takes the place of a stored remark, for each kind of remark."""

from dataclasses import replace

import pytest

from pipeline.core.columns import table
from pipeline.core.messages import message
from pipeline.grading.remarks import Kind, Remark
from pipeline.readers.source import Source
from pipeline.record.counting import what_counts
from pipeline.record.facts import RESULT, StoredRemark
from pipeline.record.new_rows import NewRows
from pipeline.record.remark_changes import with_regrade_refusals
from tests.batches import save
from tests.helpers import GOOD, THIN, at

NO_READINGS = table(RESULT, 0, {})


def remark(kind=Kind.ROW, **fields):
    given = {"line": 500, "part": "P", "batch": "B1", "serial": "5", "name": "m", "characteristic": "runout"}
    return Remark(Source("a.csv"), message("number.empty"), kind, **given | fields)


@pytest.mark.parametrize("kind", Kind)
def test_a_like_remark_is_on_the_same_line_unless_it_is_about_a_column(kind):
    def is_like(**change):
        return NewRows(NO_READINGS, [remark(kind)._replace(**change)]).has_remark_like(remark(kind))

    assert is_like(serial="6", line=int("500"))
    assert is_like(line=499) == is_like(line=501) == (kind == Kind.NOT_UNDERSTOOD)
    for field, values in {"part": "OQ", "batch": "AC", "name": "az", "kind": set(Kind) - {kind}}.items():
        assert not any(is_like(**{field: value}) for value in values)


@pytest.mark.parametrize("kind", Kind)
def test_a_regrade_replaces_only_the_refusals_of_earlier_regrades(kind):
    again, new = remark(Kind.SET_UP, serial="1"), remark(Kind.SET_UP, serial="2")
    before = [
        StoredRemark(1, remark(kind), 1, 1),
        StoredRemark(2, again, 2, 2),
        StoredRemark(3, new, 2, 2, corrected=True),
    ]
    after = with_regrade_refusals(before, [again, new], entry=7, first_id=4)
    assert [stored.corrected for stored in after[:3]] == [kind == Kind.SET_UP, False, True]
    assert after[3:] == [StoredRemark(4, new, 7, 7)]


@pytest.mark.parametrize("kind", Kind)
def test_a_usable_copy_has_the_value_batch_and_time_of_any_remark_but_a_column(kind):
    given = {
        "part": "P",
        "batch": "B1",
        "serial": "5",
        "characteristic": "runout",
        "raw_value": 7.0,
        "line": 9,
    }
    rows = NewRows(table(RESULT, 1, given), [remark(value=8.0)])
    copied = [remark(kind, value=7.0), remark(kind, value=0.007), remark(kind, value=7.0, serial="", line=9)]
    assert [rows.has_usable_copy_of(one) for one in copied] == [kind != Kind.NOT_UNDERSTOOD] * 3
    for change in (
        {"value": 8.0},
        {"value": None},
        {"batch": "A"},
        {"batch": "C"},
        {"serial": ""},
        {"characteristic": "lead"},
    ):
        assert not rows.has_usable_copy_of(copied[0]._replace(**change))


@pytest.mark.parametrize(
    ("serial", "is_replaced"),
    [("15", True), ("14", False), ("16", False), ("", True), ("no. 1 (0123abcd)", True)],
)
def test_a_replacement_on_the_line_is_of_the_same_gear_if_that_has_a_serial(serial, is_replaced):
    rows = NewRows(table(RESULT, 1, {"serial": "15", "characteristic": "runout", "line": 500}), [])
    assert rows.has_replacement_on_line(remark(serial=serial)) is is_replaced
    assert not rows.has_replacement_on_line(remark(serial=serial, line=501))


@pytest.mark.parametrize(("characteristic", "stands"), [("runout", False), ("lead", True)])
def test_a_regrades_refusal_for_a_lacking_reading_stands_until_there_is_one(memory, characteristic, stands):
    save(memory, "a", at(8, 5, "runout", 7))
    lacking = StoredRemark(1, remark(Kind.SET_UP, characteristic=characteristic, has_gear=True), 2, 2)
    assert what_counts(replace(memory.record.facts, remarks=[lacking])).standing == [lacking] * stands


def test_a_gauges_ng_holds_only_beside_a_gear_that_does_not_fail(memory):
    rows = [f"P,B1,1,{THIN},NG", f"P,B1,2,{GOOD},NG", "P,B1,3,ERR,NG", f"P,B1,4,{THIN},NG", "P,B1,4,ERR,OK"]
    save(memory, "a", *rows, header="part,batch,serial,span,result")
    assert [(hold.code, hold.serials) for hold in memory.status().holds] == [
        ("gear_failed", ["1", "4"]),
        ("gear_not_judged", ["3", "4"]),
        ("gauge_says_fail", ["2", "3"]),
    ]


def test_a_version_that_cannot_be_read_settles_no_doubt(memory):
    rows = "part,batch,serial,span\nP,B1,1,39.621\nP,B1,2,39.622\nP,B1,3,39.623\nP,B1,4,39.6"
    memory.ingest(memory.write("a.csv", rows))
    assert memory.holds() == {"not_understood"}
    memory.ingest(memory.write("a.csv", "nothing that gearqc knows\n"))
    assert memory.holds() == {"not_understood", "gear_not_judged"}
