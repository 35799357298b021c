import pytest

import gearqc
from tests.helpers import GOOD, HEADER, PINION, SAMPLES, THIN, readings_of, row, verdicts

CLEAN = [("007", "span", 39.62), ("007", "runout", 12.5), ("008", "span", 39.55), ("008", "runout", 9)]
WIDE = "part,batch,serial,span,runout\nP,B1,007,39.62,12.5\nP,B1,008,39.55,9\n"


def seen(plant, content, encoding="utf-8", name="a.csv", **options):
    results = gearqc.check(plant.write(name, content, encoding), **options)
    assert [refusal.reason for refusal in results.refused] == []
    assert {gear[:2] for gear in results.gears} == {("P", "B1")}
    return list(results.to_frame()[["serial", "characteristic", "value"]].itertuples(index=False, name=None))


def headed(header):
    return header + WIDE[WIDE.index("\n") :]


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        WIDE.replace("\n", "\r"),
        WIDE.replace("\n", "\r\n\r\n"),
        WIDE.rstrip(),
        WIDE.replace("runout\n", "runout\n,,,-,-\n"),
        WIDE.replace(",", "\t"),
        WIDE.replace(",", " , "),
        WIDE.replace(",", "   "),
        "sep=;\n" + WIDE.replace(",", ";").replace(".", ","),
        WIDE.replace("39.62", '"39,62"'),
        WIDE.replace("39.62", "３９．６２").replace("007", "\u3000００７"),
        "Inspection record\nShift 2,,,,\n\n" + WIDE,
        WIDE.replace("runout\n", "runout\n,,,mm,μm\n"),
        WIDE.replace("P,B1,008", "part,batch,serial,span,runout\nP,B1,008"),
        WIDE + ",,,,\n,,Mean,39.585,10.75\nMax,,,39.62,12.5\n",
        "Part: P\nLot: B1\nserial,span,runout\n007,39.62,12.5\n008,39.55,9\n",
        headed("PART,Lot,S/N,Wk [mm],Fr (um)"),
        headed("part,batch,serial,base tangent length,runout [mm]")
        .replace("12.5", "0.0125")
        .replace(",9\n", ",0.009\n"),
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(plant, text):
    assert seen(plant, text) == CLEAN


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *(
            ("Teil,Charge,Seriennummer,Zahnweite,Rundlauf [µm]", name)
            for name in ("cp1252", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
        ),
        ("料號,批號,序號,跨齒厚,齒間偏差(μm)", "cp950"),
        ("part,batch,serial,跨齒厚,Fr", "cp950"),
        ("料号,批号,序号,公法线长度,径向跳动", "gbk"),
        ("料號,批號,序號,跨齒厚,齒間偏差", "gbk"),
        ("品番,ロット,シリアル,またぎ歯厚,歯溝の振れ", "cp932"),
    ],
)
def test_short_files_in_each_language_and_encoding(plant, header, encoding):
    assert seen(plant, headed(header), encoding) == CLEAN


def test_an_encoding_without_evidence_is_asked_for(plant):
    file = plant.write("a.csv", WIDE.replace("B1", "測試"), "cp950")
    assert "--encoding" in gearqc.check(file).refused[0].reason
    assert gearqc.check(file, encoding="big5").gears[0][1] == "測試"


def test_letter_case_in_symbols(plant):
    results = plant.check("P,1,4,20,5,6,−3", header="part,serial,fp,Fp,ff,Ff,fHβ")
    found = {r["characteristic"]: r["value"] for r in readings_of(results)}
    assert found == {
        "single_pitch": 4,
        "cumulative_pitch": 20,
        "profile_form": 5,
        "profile": 6,
        "lead_slope": -3,
    }


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("FP", "5", "[names]"),
        ("pitch error", "5", "[names]"),
        ("runout", "0.03", '--unit "runout=mm"'),
        ("date,runout", "01/02/2026,5", "--date-order"),
        ("runout", "5,5", "more cells"),
        ("runout [kg]", "5", "unknown unit"),
        ("runout", "#DIV/0!", "not a number"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_remedy(plant, header, cells, said):
    results = plant.check(f"P,B1,1,{GOOD},{cells}", header=f"part,batch,serial,span,{header}")
    assert said in results.refused[0].reason
    assert verdicts(results) == {"1": "incomplete"}


def test_the_remedies_work(plant):
    plant.part(PINION + '[names]\nFP = "cumulative_pitch"')
    results = plant.check(
        "P,1,01/02/2026,20,0.03",
        header="part,serial,date,FP,runout",
        date_order="dmy",
        units={"runout": "mm"},
    )
    assert [(r["characteristic"], r["value"]) for r in readings_of(results)] == [
        ("cumulative_pitch", 20),
        ("runout", 30),
    ]
    assert results.gears[0][1] == "2026-02-01"


@pytest.mark.parametrize(
    "written",
    [
        "2026-03-31 14:05",
        "31.03.2026 14:05:00",
        "31.03.26 14:05",
        "3/31/2026 2:05 PM",
        "2026/3/31 下午 02:05",
        "2026年3月31日 14:05",
        "46112.586805556",
        "31-Mar-2026 14:05",
        "115/03/31 14:05",
    ],
)
def test_date_spellings(plant, written):
    assert (
        readings_of(plant.check(row("1", "span", GOOD, at=written)))[0]["measured_at"]
        == "2026-03-31T14:05:00"
    )


def test_wide_columns_repeat_and_empty_cells_are_not_measured(plant):
    results = plant.check(
        f"P,{GOOD},{THIN},5,,dry", f"P,{GOOD},,,6,", header="part,span 1,span 2,Fa left,Fa right,remark"
    )
    assert [(gear["verdict"], len(gear["results"])) for gear in results.to_dict()["gears"]] == [
        ("fail", 3),
        ("pass", 2),
    ]
    assert "'remark'" in results.warnings[0]
    assert not results.refused


def test_a_gauge_profile_describes_an_unknown_layout(plant):
    plant.write(
        "gearqc.toml",
        '[[gauge]]\nfiles = ["*.dat"]\npart = "P"\nheader = ["N", "T", "A"]\ndate_order = "mdy"\n'
        'time_zone = "Asia/Taipei"\n'
        'columns = { N = "serial", T = "measured_at", A = "runout" }\nunits = { A = "mm" }',
    )
    result = readings_of(gearqc.check(plant.write("g.dat", "7|01/02/26 08:00|0.012\n")))[0]
    assert (result["characteristic"], result["value"], result["measured_at"]) == (
        "runout",
        12,
        "2026-01-02T08:00:00+08:00",
    )


def test_a_long_file_keeps_its_line_numbers(plant):
    rows = [row(n, "span", GOOD) for n in range(6000)]
    rows[3000] = row("3000", "span", "x")
    results = plant.check(*rows)
    assert (len(results.readings), [refusal.line for refusal in results.refused]) == (5999, [3002])


def test_a_stray_quote_does_not_swallow_rows(plant):
    assert verdicts(plant.check(row('"1', "span", GOOD), row("2", "span", THIN)))["2"] == "fail"


def test_a_folder_passes_over_what_is_no_measurement(plant):
    plant.csv("in/a.csv", row("1", "span", GOOD))
    for name in ("~$a.xlsx", ".hidden.csv", "notes.txt"):
        plant.write(f"in/{name}", "call the toolroom")
    plant.write("in/photo.png", b"\x89PNG\r\n\x1a\n" + bytes(200))
    results = gearqc.check("in")
    assert (results.passed, [name for name, _ in results.skipped]) == (True, ["notes.txt", "photo.png"])


def test_read_shows_what_was_detected(cli):
    file = SAMPLES / "formats" / "taiwan_big5.csv"
    data = cli("read", file, "--format", "json").json
    assert (
        data["detected"]["encoding"],
        data["readings"][2]["characteristic"],
        data["readings"][2]["unit"],
    ) == ("cp950", "左齒形誤差", "µm")
    assert "text table" in cli("read", file).out


def test_optional_columns_are_kept(plant):
    results = plant.check(
        row("1", "span", GOOD) + ",3,L,D2,PL9,F4,G1,Ann",
        header=HEADER + ",tooth,flank,die,powder_lot,furnace_run,gauge,operator",
    )
    keys = ("tooth", "flank", "die", "powder_lot", "furnace_run", "gauge", "operator")
    assert [readings_of(results)[0][key] for key in keys] == ["3", "left", "D2", "PL9", "F4", "G1", "Ann"]


def test_one_very_bad_gear_does_not_turn_millimetres_into_micrometres(plant):
    assert len(plant.check("P,1,0.01", "P,2,0.05", "P,3,0.25", header="part,serial,runout").refused) == 3
    assert plant.check("P,1,0.1", "P,2,0.1", "P,3,4", header="part,serial,runout").passed


def test_titles_give_part_batch_serial_and_unit(plant):
    text = "Part: P  Batch: B1\nSerial:,17\nUnit:,mm\ncharacteristic,value 1,value 2\nspan,39.62,39.63\nrunout,0.25,\n"
    assert seen(plant, text) == [("17", "span", 39.62), ("17", "span", 39.63), ("17", "runout", 250)]


def test_least_and_greatest_columns_are_readings_and_an_empty_gear_is_named(plant):
    results = plant.check(f"P,1,{THIN},{GOOD}", "P,2,,", header="part,serial,span min,span max")
    assert (verdicts(results), "not graded: serial 2" in results.warnings[0]) == ({"1": "fail"}, True)
