"""What is wrong in a part file is said in the reader's language. Keys and the user's own words stay."""

import pickle
import re

import pytest
from pydantic import BaseModel

from pipeline.core.characteristics import BUILT_IN
from pipeline.core.errors import GearqcError
from pipeline.core.language import Language
from pipeline.core.messages import stored_message
from pipeline.core.tomlfile import Table, validate
from pipeline.parts import model
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import load_plan
from tests.helpers import PINION, Plant, plan_from, row, spur
from tests.pipeline.parts.test_control_plan import WRONG_LINES
from tests.pseudo_language import add_pseudo_language, english_in

TABLES = [one for one in vars(model).values() if isinstance(one, type) and issubclass(one, BaseModel)]
KEYS = " ".join([*(key for table in TABLES for key in table.model_fields), *BUILT_IN])
#: What a part file or a plant's table can have as a value or a heading.
VALUES = (
    "fine standard factor exact ignore III inf characteristic limit_um "
    "cavity die powder_lot furnace_run green sintered sized"
)

DIN = '[accuracy]\nstandard = "DIN 3962"\ngrade = 8\n'
MASTER = "[centre_distance]\nmaster_teeth = 30\n"
RING = "internal = true\nhelix_angle = 15\n"
HEADER = "characteristic,grade,limit_um\n"


def pinion(old, new):
    assert old in PINION
    return PINION.replace(old, new)


def band(lower, upper):
    return f"[thickness]\nlower_um = {lower}\nupper_um = {upper}\n"


#: Each text with a piece of its English error.
NOT_TOML = [
    ("x = 5,0\n", "Expected newline or end of document after a statement (at line 1, column 6)"),
    ("x = “P”\n", "Invalid value (at line 1, column 5). Put text in straight"),
    ("x =", "Invalid value (at end of document)"),
    ("齒數 = 20\n", "Invalid statement"),
    ("x 20\n", "Expected '=' after a key"),
    ("[gear\n", "Expected ']' at the end"),
    ("[[gear]\n", "Expected ']]' at the end"),
    ("[dimensions.孔徑]\n", "Invalid initial character"),
    ("x = 1\nx = 2\n", "Cannot overwrite a value (at line 2"),
    ("[gear]\n[gear]\n", "Cannot declare ('gear',) twice"),
    ("[a.b]\n[a]\nb.c = 1\n", "Cannot redefine namespace"),
    ("a = {}\na.b = 1\n", "Cannot mutate immutable namespace"),
    ("a = {b = 1, b = 2}\n", "Duplicate inline table key 'b'"),
    ("a = {b = 1\n", "Unclosed inline table"),
    ("a = [1 2]\n", "Unclosed array"),
    ('a = "P\n', "Illegal character '\\n'"),
    ('a = "P', "Unterminated string"),
    ("a = 'P", 'Expected "\'"'),
    ("# \x01\n", "Found invalid character"),
    ("a = 2026-02-30\n", "Invalid date"),
    ('a = "D:\\x"\n', "write a path in single quotes"),
    ('a = "D:\\users"\n', "write a path in single quotes"),
    ('a = "\\ud800"\n', "write a path in single quotes"),
    ("a = " + "[" * 2000, "nested too deeply"),
    ("a = " + "9" * 5000, "too long"),
]
WRONG_KEYS = [
    (pinion("face_width", "face_widht"), "did you mean 'face_width'"),
    (spur(more='revision = "A"'), "move 'revision' above"),
    (spur(more="[attributes.crack]\nupper = 1"), "takes no keys"),
    ('part = "P"', "'gear' is missing"),
    ('part = "P"\ngear = 1', "'gear' must be a table"),
    ("names = 1\n" + spur(), "'names' must be a table"),
    (spur(teeth=20.5), "gear.teeth: must be a valid integer; correct it"),
    (spur(module='"1"'), "must be a valid number"),
    (spur(module="nan"), "must be a finite number"),
    (spur(more="internal = 1"), "must be a valid boolean"),
    (spur(more="[thickness]\nfit = 27"), "must be a valid string"),
    ('required = "span"\n' + spur(), "must be a valid list"),
    (pinion('"P"', '""'), "part: must not be empty"),
    (spur(more="tip_diameter = 0"), "must be greater than 0;"),
    (spur(more="[thickness]\njis_grade = -1"), "must be greater than or equal to 0;"),
    (spur(more="[release]\npieces = 2_000_000_000"), "must be less than or equal to 1000000000;"),
    (spur(more='[thickness]\nconversion = "x"'), "must be 'factor' or 'exact';"),
    (spur(more="[modifications]\ntip_relief_um = [1]"), "at least 2 values"),
    (spur(more="[modifications]\ntip_relief_um = [1, 2, 3]"), "at most 2 values"),
]
WRONG_VALUES = [
    (spur(module=200), "normal_module is 200; it must be from 0.01 to 100 mm"),
    (spur(teeth=2), "teeth is 2; it must be from 3 to 10000"),
    (spur(teeth=10**400), "it must be from 3 to 10000"),
    (spur(teeth=-20), "internal = true"),
    (spur(more="helix_angle = 70"), "from -60 to 60 degrees"),
    (spur(more='helix_angle = "9°61\'"'), 'write degrees as 9.8969 or as "9°53\'49\\""'),
    (spur(more='helix_angle = "1.2.3°"'), "'1.2.3°' is no angle"),
    (spur(more="tip_diameter = 10"), "no involute flank"),
    (pinion("grade = 6", 'grade = "N6"'), "N grades"),
    (pinion("grade = 6", 'grade = "Q6"'), "Q grades"),
    (pinion("grade = 6", "grade = 13"), "DIN 3962 has no grade 13; use a grade from 1 to 12"),
    (pinion("grade = 6", ""), "'grade' is missing; add one from 1 to 12"),
    (pinion("grade = 6", 'grade = 6\nungraded = ["runout"]'), "runout is ungraded"),
    (pinion('standard = "DIN 3962"', ""), "needs its standard"),
    (pinion("DIN 3962", "DIN 1"), "unknown standard 'DIN 1'"),
    (pinion("DIN 3962", "ISO 1328-1"), "write ISO 1328-1:1995 or ISO 1328-1:2013"),
    (pinion("runout = 20", "runuot = 20"), "unknown name 'runuot' in limits_um"),
    (pinion("runout = 20", "composite_total = 20"), "belongs under [composite]"),
    (spur(more='[accuracy]\ntable = "t.csv"'), "table applies to DIN 3962 only"),
    (spur(more='[composite]\nscale = "fine"'), "scale applies to"),
    (spur(more='[composite]\nstandard = "JGMA 116-02"\ngrade = 5'), "has two scales"),
    (spur(more="[modifications]\ntip_relief_um = [8, 4]"), "from least to greatest, but 8 is not below 4"),
    (pinion("27cd", "27z"), "is no DIN 3967 fit"),
    (spur(100, 200, more='[thickness]\nfit = "27cd"'), "thickness: DIN 3967 covers"),
    (spur(more="[thickness]\nupper_um = 0"), "go together"),
    (spur(more=band(-9, 0) + "jis_grade = 3"), "given twice"),
    (spur(more=band(0, -9)), "lower_um must be below upper_um"),
    (spur(more=band(-9000, 0)), "leaves no tooth"),
    (pinion("19.99", "20.5"), "lower must be below upper, but 20.5 is not below 20.02"),
    (spur(more="[material]\nexpansion_per_k = 11.5"), "per kelvin"),
    (spur(more='[release]\nplan = "c=1"'), "unknown plan 'c=1'"),
    (spur(more='[release]\nplan = "c=0"'), "needs an aql"),
    (spur(more="[release]\naql = 1.0"), "needs its plan"),
    (spur(more='[release]\nlevel = "IV"'), "unknown name 'IV' in level"),
    (spur(more="[dimensions.span]"), "that name is taken"),
    (spur(more="[attributes.batch]"), "gives the batch"),
    (spur(more="[modifications]\ntip_relief_um = [4, 8]\n[dimensions.tip_relief]"), "in another table too"),
    (spur(more='[names]\nW = "x"'), "unknown name 'x' in [names]"),
    ('required = ["pins"]\n' + spur(), "add [pins]"),
]
WRONG_SET_UPS = [
    (pinion("teeth = 3", "teeth = 25"), "teeth spanned is 25; it must be from 1 to 19; check its teeth"),
    (pinion("diameter = 9", "diameter = 2"), "from 2.5 to 30 mm for this module"),
    (pinion("diameter = 9", "diameter = 2.6"), "inside the base circle"),
    (spur(teeth=30, more=RING + MASTER), "fewer than 30 teeth"),
    (pinion("teeth = 3", "lower = -0.05\nupper = 0.05"), "whole dimensions"),
    (spur(more="[chord]\nupper = 9"), "check its keys against"),
    (pinion("teeth = 3", "teeth = 3\nlower = 39.7"), "far end of DIN 3967 27cd"),
    (spur(more=band(-50, 0) + "[span]\nnarrow = true"), "needs limits on runout and single_pitch"),
    (spur(more=DIN + band(-2, 0) + "[span]\nnarrow = true"), "which leaves nothing"),
    (spur(more=band(-50, 0) + MASTER + "lead_correction = true"), "needs a limit on lead"),
    (spur(more=DIN + band(-1, 0) + MASTER + "lead_correction = true"), "leaves nothing of the band"),
]
WRONG_SAMPLES = [(f"{PINION}[sample]\n{line}", cause) for line, _, cause, _ in WRONG_LINES]
WRONG_TABLES = [
    ("characteristic,grade\n", "line 1: the header lacks limit_um"),
    ("characteristic,grade,limit_um,m_ovr\n", "unknown column 'm_ovr'"),
    (HEADER + "runout,8,20,1\n", "line 2: more cells"),
    (HEADER + "runout,8,x\n", "limit_um must be a number of 0 or more, not 'x'"),
    (HEADER + "runuot,8,20\n", "unknown characteristic 'runuot'"),
    (HEADER + "runout,13,20\n", "grade must be from 1 to 12"),
    (HEADER + "runout,8,20\nrunout,8,22\n", "accuracy.table: the plant's table gives runout grade 8 twice"),
    (HEADER + "9" * 200_000, "cannot be read as CSV"),
]
DOUBTFUL = [
    (spur(teeth=8, more="profile_shift = 1"), "pointed"),
    (pinion("teeth = 3", "teeth = 7"), "the anvils touch at"),
    (pinion("face_width = 70", "face_width = 5"), "too narrow"),
    (spur(more=RING + "[span]"), "anvils cannot lie"),
    (spur(more=RING + "[pins]\ndiameter = 1.7"), "pins cannot seat"),
    (pinion("diameter = 9", "diameter = 25"), "balls: Ø25 mm touches at"),
    (pinion("diameter = 9", "diameter = 7"), "balls: Ø7 mm is not clear of the tips"),
    (spur(teeth=6, more="[balls]\ndiameter = 1.41"), "touches inside the base circle"),
    (spur(more="root_diameter = 51.5\n[balls]\ndiameter = 1.7"), "bottoms on the root"),
    (spur(more=MASTER + "narrow = true"), "narrow has no effect"),
    (pinion("teeth = 3", "teeth = 3\nupper = 39.7"), "beyond the band"),
    (pinion("27cd", "23cd"), "under twice"),
    (pinion("27cd", "27a"), "load capacity"),
    (pinion("teeth = 3", "teeth = 3\nuncertainty_um = 90"), "fills the whole band"),
    ('required = ["span"]\n' + spur(), "any value will do: the part file gives no thickness band"),
    ('required = ["runout"]\n' + spur(0.5, more=DIN), "any value will do: DIN 3962 covers modules from 1"),
    *(
        (spur(0.1, more=f'[{table}]\nstandard = "{standard}"\ngrade = {grade}'), f"{table}: {standard}")
        for table, standard, grade in [
            ("accuracy", "ISO 1328-1:1995", 8),
            ("accuracy", "ISO 1328-1:2013", 8),
            ("accuracy", "AGMA 2000-A88", 8),
            ("composite", "ISO 1328-2:1997", 8),
            ("composite", "JGMA 116-02", 2),
            ("composite", "JGMA 116-02", 8),
        ]
    ),
]


def cases(table):
    return pytest.mark.parametrize(("text", "said"), table, ids=[said for _, said in table])


@pytest.fixture(scope="module")
def pseudo(tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("plant"))
    with pytest.MonkeyPatch.context() as monkeypatch:
        add_pseudo_language(plant, monkeypatch)
    return Language("eo", plant.folder / "translations")


def error_of(load, *arguments):
    """As it arrives from another process."""
    with pytest.raises(GearqcError) as raised:
        load(*arguments)
    return pickle.loads(pickle.dumps(raised.value))


def english_left(language, text, users_words):
    return english_in(language.word(text), f"{KEYS} {VALUES} {users_words}")


@cases(NOT_TOML + WRONG_KEYS + WRONG_VALUES + WRONG_SET_UPS + WRONG_SAMPLES)
def test_an_error_is_translated(pseudo, text, said):
    error = error_of(plan_from, text)
    assert said in str(error)
    assert english_left(pseudo, error.message, text) == set()


@cases(WRONG_TABLES)
def test_an_error_in_the_plants_table_is_translated(pseudo, plant, text, said):
    plant.write("t.csv", text)
    path = plant.write("n.toml", spur(more=DIN + 'table = "t.csv"'))
    error = error_of(load_plan, path)
    assert said in str(error)
    assert english_left(pseudo, error.message, f"{path} {text} over") == set()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('part = "P"\nrevision = "甲"'.encode("big5"), "line 2: not UTF-8 text"),
        (spur(more=DIN + 'table = "t.csv"'), "t.csv: cannot be read (No such file or directory)"),
        (spur(more=DIN + 'table = "parts"'), "parts: cannot be read"),
        (spur(more=DIN + 'table = "\\u0000"'), "cannot be read"),
    ],
    ids=["encoding", "missing", "folder", "null"],
)
def test_why_a_file_cannot_be_read_is_translated(pseudo, plant, content, said):
    path = plant.write("n.toml", content)
    error = error_of(load_plan, path)
    assert said in str(error)
    assert english_left(pseudo, error.message, f"{path} parts") == set()


def test_the_faults_of_a_folder_are_translated(pseudo, plant):
    plant.part(PINION, "q.toml")
    plant.part("x = ,", "r.toml")
    plant.part("[gear]", "s.toml")
    catalogue = Catalogue(plant.folder / "parts")
    twice, unreadable = error_of(catalogue.plan, "P"), error_of(catalogue.plan, "Q")
    assert re.search(r"p\.toml and .*q\.toml both claim the name 'P'", str(twice))
    assert re.search(r"r\.toml: not valid TOML.*\n.*s\.toml: 'part' is missing", str(unreadable))
    for error in (twice, unreadable):
        assert english_left(pseudo, error.message, catalogue.folder) == set()


@cases(DOUBTFUL)
def test_a_warning_is_an_english_string_that_can_be_translated(pseudo, text, said):
    warnings = pickle.loads(pickle.dumps(plan_from(text))).warnings
    assert said in " ".join(warnings)
    assert [english_left(pseudo, warning, text) for warning in warnings] == [set()] * len(warnings)


@pytest.mark.parametrize(
    ("tag", "text", "said"),
    [
        ("de", spur(module=0.005), "part.toml: gear: normal_module ist 0.005; zulässig sind 0.01 bis 100 mm"),
        ("ja", pinion("teeth = 20\n", ""), "part.toml：'gear.teeth' がありません。追加してください"),
        ("zh-TW", "\nx = 5,0\n", "（第 2 行第 6 個字元）"),
        ("zh-CN", pinion("grade = 6", "grade = 13"), "DIN 3962 没有 13 级"),
    ],
    ids=["de", "ja", "zh-TW", "zh-CN"],
)
def test_keys_and_values_stay_as_they_are_typed(tag, text, said):
    assert said in Language(tag).word(error_of(plan_from, text).message)


def test_a_complaint_that_we_have_no_words_for_is_quoted():
    class Sizes(Table):
        sizes: tuple[int, ...]

    error = error_of(validate, Sizes, {"sizes": 1}, "a.toml")
    assert str(error) == "a.toml: sizes: must be a valid tuple; correct it"
    assert "nicht zulässig (must be a valid tuple)" in Language("de").word(error.message)


def test_a_stored_error_stays_readable():
    error = error_of(plan_from, 'part = "P"')
    assert str(stored_message(error.message.to_json())) == "part.toml: 'gear' is missing; add it"


@pytest.mark.parametrize("command", ["limits", "check", "ingest"])
@pytest.mark.parametrize(
    ("text", "said"),
    [
        (pinion("teeth = 20\n", ""), "'gear.teeth' fehlt"),
        (pinion("diameter = 9", "diameter = 7"), "Ø7 mm ragt nicht über die Zahnköpfe hinaus"),
    ],
    ids=["error", "warning"],
)
def test_the_terminal_speaks_the_plants_language(plant, cli, command, text, said):
    plant.write("gearqc.toml", 'language = "de"')
    part, readings = plant.part(text), plant.csv("a.csv", row(1, "span", 39.62))
    arguments = {"limits": [part], "check": [readings], "ingest": [readings, "--direct", "--no-reports"]}
    assert said in cli(command, *arguments[command]).err
