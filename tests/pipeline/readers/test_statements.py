"""What a file states about its batches."""

import pytest

from pipeline.grading.files import Inspector
from pipeline.grading.typed import Check, Typed, grade_typed
from pipeline.parts.catalogue import Catalogue
from pipeline.readers.folders import find_files
from pipeline.readers.profile import GaugeProfile
from tests.helpers import GOOD, PINION, shared

TITLED = f"Part,P\nLot,L1\n{{above}}serial,span\n1,{GOOD}\n2,{GOOD}\n{{below}}"
WIDE = f"{{above}}part,batch,serial,span\nP,L1,1,{GOOD}\nP,L1,2,{GOOD}\n{{below}}"
SHEET = f"Part,P,Lot,L1\n{{above}}Characteristic,1,2\nspan,{GOOD},{GOOD}\n{{below}}"
DFQ = f"K1001 P\n{{}}K2002/1 span\nK0001/1 {GOOD}\nK0006/1 L1\n"


@pytest.fixture
def grade(plant):
    def graded(content, name="a.csv", **profile):
        plant.write(f"in/{name}", content)
        inspector = Inspector(Catalogue(plant.folder / "parts"), [GaugeProfile(**profile)])
        (found,) = find_files([plant.folder / "in"])
        return inspector.grade(inspector.read(inspector.load(found, refuse_busy=True)))

    return graded


def stated(graded, key):
    return sorted((batch, text) for _, batch, own, text in graded.statements if own == key)


def is_clean(graded, readings=2):
    return (len(graded.readings), graded.remarks, graded.warnings) == (readings, [], [])


@pytest.mark.parametrize(
    ("content", "profile", "expected"),
    [
        (f"part,batch,span\nP,L1,{GOOD}\nP,L2,{GOOD}\n", {}, [("L1", "file"), ("L2", "file")]),
        (f"part,batch,span\nP,2026-03-02,{GOOD}\n", {}, [("2026-03-02", "file")]),
        (f"part,span\nP,{GOOD}\n", {}, [("L7", "gearqc")]),
        (f"part,span\nP,{GOOD}\n", {"batch": "L1"}, [("L1", "file")]),
        (f"part,span\nP,{GOOD}\n", {"path": "{batch}.csv"}, [("L7", "file")]),
        ("part,span\nP,n/a\n", {}, [("L7", "gearqc")]),
        ("", {"part": "P", "batch": "L1"}, [("L1", "file")]),
        (
            f"part,date,span\nP,2026-03-02,{GOOD}\nP,2026-03-03,{GOOD}\n",
            {},
            [("2026-03-02", "gearqc"), ("2026-03-03", "gearqc")],
        ),
    ],
)
def test_who_named_the_batch(grade, content, profile, expected):
    assert stated(grade(content, "L7.csv", **profile), "named_by") == expected


@pytest.mark.parametrize(
    ("batch", "expected"), [("L7", [("L7", "file")]), ("L1", [("L1", "file"), ("L7", "gearqc")])]
)
def test_one_row_that_names_the_batch_is_enough(grade, batch, expected):
    content = f"K1001 P\nK2002/1 span\nK0001/1 {GOOD}\nK0001/1 {GOOD}\nK0006/1 {batch}\n"
    assert stated(grade(content, "L7.dfq"), "named_by") == expected


def test_a_typed_value_names_its_batch(plant):
    catalogue = Catalogue(plant.folder / "parts")
    typed = Typed("k", "L1", "1", Check("span"), str(GOOD), "Lin")
    assert grade_typed(typed, catalogue.plan("P"), catalogue).statements == [("P", "L1", "named_by", "file")]


@pytest.mark.parametrize("form", [TITLED, WIDE, SHEET], ids=["titled", "wide", "sheet"])
@pytest.mark.parametrize("place", ["above", "below"])
@pytest.mark.parametrize(
    ("title", "text"),
    [
        ("Quantity,5000", "5000"),
        ("Q'ty: 5000 pcs", "5000 pcs"),
        ("Qty: 5,000", "5,000"),
        ('QTY (pcs),"5,000"', "5,000"),
        ("Qty 5000", "5000"),
        (",Menge:,5.000,Stück", "5.000"),
        ("Stückzahl,5000", "5000"),
        ("數量：5000", "5000"),
        ("数量5000个", "5000个"),
        ("數量 Qty,5000", "5000"),
        ("Quantity,5000,Inspector,Lin", "5000"),
    ],
)
def test_a_title_states_a_quantity(grade, form, place, title, text):
    graded = grade(form.format(**{"above": "", "below": "", place: title + "\n"}))
    assert (stated(graded, "quantity"), stated(graded, "lot_size")) == ([("L1", text)], [])
    assert is_clean(graded)


@pytest.mark.parametrize(
    ("word", "encoding"), [("數量", "big5"), ("数量", "gbk"), ("數量", "gbk"), ("数量", "shift_jis")]
)
def test_the_word_alone_shows_the_encoding(grade, word, encoding):
    graded = grade(WIDE.format(above=f"{word},5000\n", below="").encode(encoding))
    assert stated(graded, "quantity") == [("L1", "5000")]


@pytest.mark.parametrize("label", ["Lot qty", "批數量", "Losmenge"])
def test_words_for_the_batch_size_state_no_quantity(grade, label):
    graded = grade(TITLED.format(above=f"{label},5000\n", below=""))
    assert (stated(graded, "quantity"), stated(graded, "lot_size")) == ([], [("L1", "5000")])


@pytest.mark.parametrize("title", ["Sample size,5", "Qty,,Inspector,Lin", "Qty,all", "Qty (NG),3"])
def test_other_titles_state_no_quantity(grade, title):
    assert stated(grade(TITLED.format(above=title + "\n", below="")), "quantity") == []


@pytest.mark.parametrize("line", ["Qty,39.55", "Qty,3,NG", "Qty,3 NG", "Qty,3,39.55"])
def test_a_row_that_could_be_bad_news_is_not_passed_over(grade, line):
    assert not is_clean(grade(TITLED.format(above="", below=line + "\n")))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("Lot,L1|Qty,50|H|R|Lot,L2|Qty,70|H|R", [("L1", "50"), ("L2", "70")]),
        ("Qty,50|Lot,L1|H|R|Qty,70|Lot,L2|H|R", [("L1", "50"), ("L2", "70")]),
        ("Lot,L1|H|R|Qty,50|Lot,L2|H|R|Qty,70", [("L1", "50"), ("L2", "70")]),
        ("Lot,L1,Qty,50|H|R|Lot,L2|R", [("L1", "50")]),
        ("Lot,L1|H|R|Lot,L2,Qty,70|R", [("L2", "70")]),
        ("Lot,L1|H|R|Lot,L2|H|R|Qty,70", [("L2", "70")]),
        ("batch,H|L1,R|Qty,50|L2,R|Qty,70", [("L1", "50"), ("L2", "70")]),
    ],
)
def test_each_quantity_goes_to_its_own_batch(grade, lines, expected):
    content = lines.replace("|", "\n").replace("H", "serial,span").replace("R", f"1,{GOOD}") + "\n"
    graded = grade(content, part="P")
    assert stated(graded, "quantity") == expected
    assert is_clean(graded)


def test_a_column_is_a_quantity_only_by_the_profile(grade):
    content = f"part,batch,serial,Qty,span\nP,L1,1,500,{GOOD}\n"
    assert not stated(grade(content), "quantity")
    assert not is_clean(grade(content), 1)
    mapped = grade(content, columns={"Qty": "quantity"})
    assert (stated(mapped, "quantity"), is_clean(mapped, 1)) == ([("L1", "500")], True)


def test_a_dimension_of_that_name_is_still_graded(plant, grade):
    plant.part(PINION + "[dimensions.Menge]\nlower = 10\nupper = 11\n")
    graded = grade(f"Part,P,Lot,L1\ncharacteristic,value\nspan,{GOOD}\nMenge,12\n")
    assert (graded.readings["value"].tolist(), stated(graded, "quantity")) == ([GOOD, 12], [])


def test_a_quantity_can_be_ignored(grade):
    assert not stated(grade(WIDE.format(above="Qty,5\n", below=""), columns={"Qty": "ignore"}), "quantity")


@pytest.mark.parametrize("form", [TITLED, WIDE, SHEET], ids=["titled", "wide", "sheet"])
@pytest.mark.parametrize("place", ["above", "below"])
@pytest.mark.parametrize(
    ("title", "text"), [("Rev,B", "B"), ("Rev: 03", "03"), ("Issue,1.2", "1.2"), ("Shift,2,Rev,C", "C")]
)
def test_a_title_is_the_revision_only_by_the_profile(grade, form, place, title, text):
    content = form.format(**{"above": "", "below": "", place: title + "\n"})
    assert stated(grade(content), "revision") == []
    graded = grade(content, columns={"Rev": "revision", "Issue": "revision"})
    assert stated(graded, "revision") == [("L1", text)]
    assert is_clean(graded)


def test_a_revision_holds_for_the_parts_later_batches(grade):
    content = f"Part,P,Rev,B\nLot,L1\nserial,span\n1,{GOOD}\nLot,L2\n1,{GOOD}\n"
    assert stated(grade(content, columns={"Rev": "revision"}), "revision") == [("L1", "B"), ("L2", "B")]


@pytest.mark.parametrize("header", ["Rev", "revision"])
def test_a_column_is_the_revision_only_by_the_profile(grade, header):
    content = f"part,batch,serial,{header},span\nP,L1,1,2,{GOOD}\nP,L2,1,3,{GOOD}\nP,L3,1,,{GOOD}\n"
    unmapped = grade(content)
    assert (stated(unmapped, "revision"), is_clean(unmapped, 3)) == ([], False)
    mapped = grade(content, columns={header: "revision"})
    assert (stated(mapped, "revision"), is_clean(mapped, 3)) == ([("L1", "2"), ("L2", "3")], True)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", []),
        ("K1004\n", []),
        ("K1004 B\n", ["B"]),
        ("K1004/0 B\n", ["B"]),
        ("K1004/0 B\nK1004/1 C\n", ["C"]),
        ("K1004 B\nK1042 04\n", ["04"]),
        ("K1004 B\nK1004 C\n", ["B", "C"]),
    ],
)
def test_the_revision_of_a_qdas_file(grade, keys, expected):
    assert stated(grade(DFQ.format(keys), "a.dfq"), "revision") == [("L1", text) for text in expected]


def test_each_part_of_a_qdas_file_has_its_own_revision(plant, grade):
    plant.part(PINION.replace('"P"', '"Q"'), "q.toml")
    described = "K1001/1 P\nK1004/1 A\nK2002/1 span\nK1001/2 Q\nK1004/2 B\nK2002/2 span\n"
    graded = grade(f"{described}K0001/2 {GOOD}\nK0001/1 {GOOD}\n", "a.dfq")
    assert {(s[0], s[3]) for s in graded.statements if s[2] == "revision"} == {("P", "A"), ("Q", "B")}


def test_a_gauges_fixed_revision_can_be_ignored(grade):
    graded = grade(DFQ.format("K1004 0\n"), "a.dfq", columns={"revision": "ignore"})
    assert stated(graded, "revision") == [("L1", "")]


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        ("", []),
        ("<Version>B</Version>", [("a", "B")]),
        (
            "<Version>B</Version><DefinitionExternal><PrintedDrawing><Version>C</Version></PrintedDrawing>"
            "</DefinitionExternal>",
            [("a", "C")],
        ),
    ],
)
def test_the_revision_of_a_qif_file(grade, part, expected):
    content = f"""<QIFDocument xmlns="http://qifstandards.org/xsd/qif3"><Version>9</Version>
    <Product><PartSet><Part id="1"><ModelNumber>P</ModelNumber>{part}</Part></PartSet></Product>
    <LengthCharacteristicItem id="2"><Name>span</Name></LengthCharacteristicItem>
    <Results><MeasurementResults id="3"><LengthCharacteristicMeasurement id="4">
    <CharacteristicItemId>2</CharacteristicItemId><Value>0.03962</Value>
    </LengthCharacteristicMeasurement></MeasurementResults></Results></QIFDocument>"""
    assert stated(grade(content, "a.qif"), "revision") == expected


def test_the_revision_of_a_public_qif_sample(plant, grade):
    plant.part(PINION.replace('"P"', '"QM_X_123456"'))
    graded = grade(shared("qif/QIF_Results_Sample.QIF").read_bytes(), "a.qif")
    assert [text for _, text in stated(graded, "revision")] == ["1.0.0"]
