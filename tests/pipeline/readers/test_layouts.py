"""Whatever the layout, every number is read as what it is."""

import random
import shutil

import pytest

import gearqc
from pipeline.readers.formats import format_of, load
from tests.helpers import codes
from tests.pipeline.readers.layouts import LAYOUTS, as_bytes

#: Just outside the limits, and far outside them.
FAILING = {"span": (39.571, 39.667, 39.2), "bore": (19.989, 20.021, 21), "runout": (20.1, 60)}
CODE_PAGES = {"sheet zh-CN": "gbk", "keyence": "cp950", "pc-dmis sheet zh": "gbk", "taught log": "cp932"}
CODE_PAGES |= {"taught form": "cp1252", "polyworks": "cp1252"}
each_layout = pytest.mark.parametrize("layout", LAYOUTS)


def good_gears(rng, count):
    return [
        {
            "span": round(rng.uniform(39.58, 39.66), 3),
            "bore": round(rng.uniform(19.991, 20.019), 3),
            "runout": round(rng.uniform(4, 19), 1),
        }
        for _ in range(count)
    ]


def written(plant, layout, gears, **style):
    shutil.rmtree(plant.folder / "in", ignore_errors=True)
    files = LAYOUTS[layout](gears).items()
    paths = [plant.write(f"in/{name}", as_bytes(name, content, **style)) for name, content in files]
    return [path for path in paths if path.suffix != ".toml"]


def checked(plant):
    return gearqc.check(plant.folder / "in", plant.folder / "parts", part="P", batch="B1")


def values(results):
    return [{r["characteristic"]: r["value"] for r in gear["results"]} for gear in results.to_dict()["gears"]]


@pytest.mark.long
@each_layout
def test_one_failing_value_anywhere_holds_the_batch(plant, layout):
    rng = random.Random(layout)
    gears = good_gears(rng, rng.randint(3, 5))
    written(plant, layout, gears)
    results = checked(plant)
    assert (values(results), [codes(batch) for batch in results.batches]) == (gears, [set()])
    for number, gear in enumerate(gears):
        for name in gear:
            planted = [*gears[:number], gear | {name: rng.choice(FAILING[name])}, *gears[number + 1 :]]
            written(plant, layout, planted)
            results = checked(plant)
            assert (values(results), results.counts()["fail"]) == (planted, 1)
            assert [codes(batch) for batch in results.batches] == [{"gear_failed"}]


@pytest.mark.long
@each_layout
def test_encoding_separator_and_line_end_change_nothing(plant, layout):
    gears = good_gears(random.Random(1), 3)
    code_page = CODE_PAGES.get(layout, "utf-8")
    for encoding, separator, line_end in (
        ("utf-8-sig", ";", "\r\n"),
        ("utf-16", "\t", "\r\n"),
        ("utf-16-be", "|", "\r"),
        (code_page, ",", "\n"),
    ):
        written(plant, layout, gears, encoding=encoding, separator=separator, line_end=line_end)
        assert values(checked(plant)) == gears, encoding


@each_layout
@pytest.mark.long
def test_damage_is_never_a_fault_of_the_program(plant, layout):
    rng = random.Random(layout)
    for _ in range(12):
        path = rng.choice(written(plant, layout, good_gears(rng, 2)))
        data = path.read_bytes()
        start = rng.randrange(len(data))
        path.write_bytes(data[:start] + rng.choice([b"", rng.randbytes(3) + data[start:], data[start + 9 :]]))
        assert "file.fault" not in [remark.message.code for remark in checked(plant).refused]


@pytest.mark.parametrize("layout", ["calypso", "qif", "html", "xml 2003"])
def test_a_file_with_an_end_mark_is_not_complete_or_usable_without_it(plant, layout):
    for path in written(plant, layout, good_gears(random.Random(2), 1)):
        values_file, whole = next((plant.folder / "in").glob("*_chr.txt"), path), path.read_bytes()
        assert format_of(load(values_file)).is_complete(load(values_file))
        path.write_bytes(whole[: whole.rindex(b"\n", 0, -1) + 1])
        assert not format_of(load(values_file)).is_complete(load(values_file))
        assert not checked(plant).passed
        path.write_bytes(whole)


@pytest.mark.parametrize(
    "layout", ["sheet en", "keyence", "hexagon", "pc-dmis", "calypso", "pc-dmis workbook", "limit rows"]
)
def test_init_drafts_limits_that_judge_as_the_file_does(plant, cli, layout):
    path = written(plant, layout, [{"span": 39.62, "bore": 20.021, "runout": 12}])[0]
    (plant.folder / "parts" / "p.toml").unlink()
    assert cli("init", path).status == 0
    (draft,) = (plant.folder / "parts").iterdir()
    text = draft.read_text(encoding="utf-8")
    assert all(limit in text for limit in ("19.99", "20.02", "39.572", "39.666", "runout = 20")), text
