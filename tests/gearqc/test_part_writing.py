"""From the part form's values to the text of a part file."""

import tomllib

import pytest

from gearqc.web.parts.faults import FaultsError
from gearqc.web.parts.sections import ENTRIES, ROWS
from gearqc.web.parts.values import empty_row, values_in
from gearqc.web.parts.writing import text_with
from pipeline.core.toml_faults import _model_in
from pipeline.parts.model import Part
from tests.helpers import ROOT

REFERENCE = (ROOT / "docs/parts.md").read_text(encoding="utf-8").split("```toml\n")[1].split("```")[0]
COMMENTED = """\
# Drawing 4711
part = "P"   # as on the order

[gear]
teeth = 20   # counted twice
normal_module = 2.00

# the pins are in drawer 3
[pins]
diameter = 3.500

# bores
[dimensions.bore]
lower = 12.000  # go gauge

# agreed with the customer
[sample]
bore = 3  # by air gauge
"""


def written(base, fields=(), **rows):
    """`rows` gives, by table and number, the cells to type; None removes that row."""
    values = values_in(base)
    values.fields |= fields
    for table in ROWS:
        lines = dict(enumerate(values.rows[table.table]))
        for number, cells in rows.get(table.table, {}).items():
            lines.setdefault(number, empty_row(table)).cells.update(cells or {})
            if cells is None:
                del lines[number]
        values.rows[table.table] = list(lines.values())
    return text_with(base, values)


def test_every_key_of_the_model_has_a_field():
    in_form = {entry.keys[:2] for entry in ENTRIES}
    in_form |= {(rows.table, cell.name) for rows in ROWS for cell in rows.cells}
    for name, field in Part.model_fields.items():
        table = _model_in(field.annotation)
        wanted = {(name, key) for key in table.model_fields} if table else {(name,)}
        assert wanted <= in_form or name == "names"


def test_a_changed_value_keeps_its_comment_and_the_typed_decimals():
    new = written(COMMENTED, {"gear.teeth": "21"}, dimensions={0: {"lower": "11,990"}})
    assert new == COMMENTED.replace("= 20 ", "= 21 ").replace("12.000", "11.990")


def test_a_new_key_or_row_does_not_part_a_comment_from_its_table():
    new = written(COMMENTED, {"gear.face_width": "14"}, dimensions={1: {"name": "hub", "upper": "30"}})
    assert new == COMMENTED.replace("2.00\n", "2.00\nface_width = 14\n").replace(
        "go gauge\n", "go gauge\n\n[dimensions.hub]\nupper = 30\n"
    )


def test_a_removed_table_leaves_the_next_one_its_comment():
    new = written(COMMENTED, {"pins.diameter": ""}, dimensions={0: None}, sample={0: None})
    assert tomllib.loads(new) == {"part": "P", "gear": {"teeth": 20, "normal_module": 2}, "sample": {}}
    assert "# agreed with the customer\n[sample]" in new


def test_rows_can_be_renamed_and_swap_their_names():
    base = "[dimensions.a]\nlower = 1.0 # first\n[dimensions.b]\nlower = 2.0\n"
    new = written(base, dimensions={0: {"name": "b"}, 1: {"name": "a"}})
    assert tomllib.loads(new) == {"dimensions": {"a": {"lower": 2}, "b": {"lower": 1}}}
    assert "1.0 # first" in new


def test_a_line_of_the_control_plan_gets_braces_only_when_it_needs_them():
    new = written(COMMENTED, sample={0: {"per": "cavity", "of": "1, 2"}, 1: {"name": "pins"}})
    assert tomllib.loads(new)["sample"] == {
        "bore": {"pieces": 3, "per": "cavity", "of": ["1", "2"]},
        "pins": "plan",
    }
    assert "# by air gauge" in new


def test_all_values_of_the_reference_can_be_typed_into_an_empty_form():
    typed = values_in(REFERENCE)
    for rows in typed.rows.values():
        for row in rows:
            row.was = ""
    assert Part(**tomllib.loads(text_with("", typed))) == Part(**tomllib.loads(REFERENCE))


@pytest.mark.parametrize(
    "base",
    [
        "gear = { teeth = 20 }\ndimensions = { bore = { lower = 1 } }\n",
        "gear.teeth = 20\ndimensions.bore.lower = 1\n",
        "[dimensions.bore]\nlower = 1\n[gear]\nteeth = 20",
        "[dimensions]\nbore = { lower = 1 }\n[gear]\nteeth = 20\n",
        "[dimensions.bore]\nlower = 1\n[gear]\nteeth = 20\n[dimensions.old]\nlower = 5\n",
    ],
)
def test_other_ways_to_lay_out_a_file(base):
    rows = {0: {"upper": "2"}, 1: None, 2: {"name": 'a "b".c', "lower": "3"}}
    new = written(base, {"gear.face_width": "9", "revision": "B", "span.teeth": "3"}, dimensions=rows)
    assert tomllib.loads(new) == {
        "revision": "B",
        "gear": {"teeth": 20, "face_width": 9},
        "span": {"teeth": 3},
        "dimensions": {"bore": {"lower": 1, "upper": 2}, 'a "b".c': {"lower": 3}},
    }


@pytest.mark.parametrize(
    ("typed", "text"),
    [("1,50", "1.50"), ("−.5", "-0.5"), ("＋０７．２", "7.2"), ("0", "0"), ("11,5e-6", "11.5e-6")],
)
def test_numbers_as_people_type_them(typed, text):
    assert written("", {"span.lower": typed}).strip() == f"[span]\nlower = {text}"


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        *(("span.lower", typed) for typed in ("1.2.3", "1,234.5", "nan", "12 mm", "-", "1\nx = 2")),
        *(("release.pieces", typed) for typed in ("5,000", "5.000")),
        ("modifications.tip_relief_um", "4\n"),
    ],
)
def test_what_is_no_number_is_never_guessed(name, typed):
    with pytest.raises(FaultsError) as raised:
        written("", {name: typed})
    assert [fault.place for fault in raised.value.faults] == [name]
