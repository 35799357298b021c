"""QIF's units, pieces, verdicts and times, as its schemas define them."""

import pytest

import gearqc
from tests.helpers import codes, readings_of, verdicts

MM = "<LinearUnit><UnitName>mm</UnitName></LinearUnit>"


def status(word, enumerated="InspectionStatusEnum", free="OtherInspectionStatus"):
    name = enumerated if word.isupper() and word != "REJECT" else free
    return f"<{name}>{word}</{name}>"


def measured(value=0.01, more="", said="PASS", attribute=""):
    verdict = status(said, "CharacteristicStatusEnum", "OtherCharacteristicStatus")
    return (
        f"<CircularRunoutCharacteristicMeasurement><Status>{verdict}</Status>{more}"
        f"<CharacteristicItemId>4</CharacteristicItemId><Value {attribute}>{value}</Value>"
        "</CircularRunoutCharacteristicMeasurement>"
    )


def of(piece):
    return f"<ActualComponentId>{piece}</ActualComponentId>"


def run(*measurements, pieces=(1,), said="PASS"):
    return (
        f"<MeasurementResults>{''.join(measurements)}<InspectionStatus>{status(said)}</InspectionStatus>"
        f"<ActualComponentIds>{''.join(f'<Id>{n}</Id>' for n in pieces)}</ActualComponentIds></MeasurementResults>"
    )


def component(n, said="PASS", lot="B1", more=""):
    return (
        f'<ActualComponent id="{n}"><SerialNumber>S{n}</SerialNumber><Status>{status(said)}</Status>'
        f"<Traceability><LotNumber>{lot}</LotNumber>{more}</Traceability></ActualComponent>"
    )


def document(plant, *results, units=MM):
    """All on one line, as XML may be."""
    return plant.write(
        "a.qif",
        f"<QIFDocument><FileUnits><PrimaryUnits>{units}</PrimaryUnits></FileUnits>"
        '<Product><PartSet><Part id="9"><ModelNumber>P</ModelNumber></Part></PartSet></Product>'
        '<CircularRunoutCharacteristicItem id="4"><Name>runout</Name></CircularRunoutCharacteristicItem>'
        f"<Results>{''.join(results)}<InspectionTraceability><ReportPreparationDate>2026-03-09T10:00:00"
        "</ReportPreparationDate></InspectionTraceability></Results></QIFDocument>",
    )


def holds(file):
    return {batch.batch: codes(batch) for batch in gearqc.check(file).batches}


@pytest.mark.parametrize(("attribute", "micrometres"), [("", 25.4), ('linearUnit="mm"', 1)])
def test_the_pmi_unit_overrides_the_file_s_and_a_value_s_own_both(plant, attribute, micrometres):
    units = MM + "<PMILinearUnit><UnitName>inch</UnitName></PMILinearUnit>"
    file = document(plant, run(measured(0.001, attribute=attribute)), component(1), units=units)
    assert readings_of(gearqc.check(file))[0]["value"] == micrometres


@pytest.mark.parametrize("level", ["measurement", "component", "run"])
@pytest.mark.parametrize(
    ("word", "is_bad"),
    [
        *(
            (word, True)
            for word in ("FAIL", "REWORK", "SYSERROR", "INDETERMINATE", "NOT_MEASURED", "REJECT", "on hold")
        ),
        *((word, False) for word in ("PASS", "UNDEFINED", "accepted")),
    ],
)
def test_a_status_at_every_level(plant, level, word, is_bad):
    said = dict.fromkeys(("measurement", "component", "run"), "PASS") | {level: word}
    file = document(
        plant, run(measured(said=said["measurement"]), said=said["run"]), component(1, said["component"])
    )
    assert holds(file) == {"B1": {"gauge_says_fail"} if is_bad else set()}


@pytest.mark.parametrize(
    "second",
    [
        (run(measured(), pieces=[2], said="FAIL"), component(2)),
        (run(measured(said="FAIL"), pieces=[2]), component(2)),
        (run(measured(), pieces=[2]), component(2, "FAIL")),
        (component(2, "FAIL"),),
    ],
)
def test_scrapping_one_piece_leaves_the_verdict_on_another(memory, second):
    memory.ingest(
        document(memory, run(measured(0.03, said="FAIL"), said="FAIL"), component(1, "FAIL"), *second)
    )
    memory.decide("scrap", serial="S1")
    assert "gauge_says_fail" in memory.holds()


def test_each_measurement_goes_to_its_own_piece(plant):
    pieces = (component(1), component(2, lot="B2"))
    file = document(plant, run(measured(0.03, of(2)), measured(0.01, of(1)), pieces=[1, 2]), *pieces)
    assert (verdicts(gearqc.check(file)), holds(file)) == (
        {"S1": "pass", "S2": "fail"},
        {"B1": set(), "B2": {"gear_failed"}},
    )
    file = document(plant, run(measured(), pieces=[1, 2]), *pieces)
    assert holds(file) == {"B1": {"gear_not_judged"}, "B2": {"gear_not_judged"}}


def test_a_piece_that_is_only_listed_holds_its_batch(plant):
    file = document(plant, run(measured(more=of(1)), pieces=[1, 2]), component(1), component(2))
    assert holds(file) == {"B1": {"gear_not_judged"}}


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        (
            f"<SecondCompositeSegment><Status>{status('FAIL')}</Status></SecondCompositeSegment>",
            {"gauge_says_fail"},
        ),
        ("<NonConformanceDesignator>1234</NonConformanceDesignator>", {"gauge_says_fail"}),
        ("<NonConformanceDesignator>NA</NonConformanceDesignator>", set()),
    ],
)
def test_bad_news_within_a_measurement_that_passes(plant, more, expected):
    assert holds(document(plant, run(measured(more=more)), component(1))) == {"B1": expected}


def test_the_time_is_the_measurement_s_then_the_piece_s_then_the_report_s(plant):
    runs = (
        run(measured(more="<TimeStamp>2026-03-02T08:00:00</TimeStamp>"), measured()),
        run(measured(), pieces=[2]),
    )
    file = document(
        plant,
        *runs,
        component(1, more="<InspectionStart>2026-03-01T07:00:00</InspectionStart>"),
        component(2),
    )
    assert [one["measured_at"][5:13] for one in gearqc.read(file)["readings"]] == [
        "03-02T08",
        "03-01T07",
        "03-09T10",
    ]


@pytest.mark.parametrize(("bonus", "is_said"), [(0.08, True), (0, False)])
def test_a_bonus_is_not_used_and_that_is_said(plant, bonus, is_said):
    results = gearqc.check(document(plant, run(measured(0.03, f"<Bonus>{bonus}</Bonus>")), component(1)))
    assert (verdicts(results), "bonus" in str(results.warnings)) == ({"S1": "fail"}, is_said)
