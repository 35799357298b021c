"""Finding the batches that a die, a gauge or a period has touched."""

import gearqc
from tests.batches import gears
from tests.helpers import GOOD, HEADER, row


def test_containment(stored, cli):
    def found(**conditions):
        return [status.batch for status in gearqc.batches(db=stored.db, **conditions)]

    header = HEADER + ",die,gauge"
    stored.ingest(
        stored.csv(
            "a.csv", gears(1, day=1)[0] + ",D1,G1", gears(1, [1], "B2", 2)[0] + ",D2,G1", header=header
        ),
        stored.csv(
            "b.csv",
            gears(1, day=9)[0] + ",,G2",
            row(1, "span", GOOD, at="", batch="B3") + ",D1,",
            header=header,
        ),
    )
    assert [found(die="d-1"), found(gauge="G1"), found(die="D1", gauge="G2")] == [
        ["B1", "B3"],
        ["B1", "B2"],
        ["B1"],
    ]
    assert [found(gauge="G1", since="2026-03-02"), found(until="2026-03-01"), found(status="hold")] == [
        ["B2"],
        ["B1"],
        ["B2"],
    ]
    assert found(since="2026-03-10") == ["B3"]
    stored.decide("void", file="b.csv")
    assert found(gauge="G2") == []
    assert [
        cli("batches", "--db", stored.db, *wrong).status
        for wrong in (["--since", "3/4"], ["--status", "held"])
    ] == [2, 2]
