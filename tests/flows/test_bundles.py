"""Files that are read and stored together give the very record that they give one by one."""

import random
import shutil

import pytest

import gearqc
from db.write import store
from pipeline.grading import bundles
from tests.helpers import GOOD, PINION, THIN, at, row, verdicts
from tests.services import contents

PART = (
    PINION.replace("profile = 12", "profile = 12, profile_slope = 10")
    + '[dimensions.load]\nunit = "N"\nupper = 900\n'
)
#: For each characteristic: usual cells, then those that mean something else beside other files' than alone.
CELLS = {
    "span": ([f"{GOOD}", "39.615", "39.6"], [f"{THIN}", "39", "x", "", "9999", "1.56"]),
    "balls": (["117.472"], ["117.3", "117.6"]),
    "runout": (["12", "11.5"], ["0.1", "0.012", "25", "0", "-3"]),
    "profile_slope": (["3", "-2.5"], ["0.1", "-0.1"]),
    "bore": (["20.005", "20.01"], ["20.03", "20"]),
    "load": (["500", "620"], ["1.500", "1.5"]),
}
DAYS = (
    ["2026-03-02 08:{:02}"],
    ["25/03/2026 08:{:02}", "03/04/2026 08:{:02}", "03/25/2026 08:{:02}", "2026-03-{:02}"],
)


def simulated_files(chance, count):
    """A gauge's files, of which some are odd."""
    names, is_wide = chance.sample(list(CELLS), chance.randint(1, 3)), chance.random() < 0.4
    separator, batch_column = chance.choice(",;"), ["batch"] * (chance.random() < 0.8)
    usual_day, oddness = chance.choice([*DAYS[0], DAYS[1][0]]), chance.choice([0.02, 0.1])

    def pick(usual, odd):
        return chance.choice(odd if chance.random() < oddness else usual)

    for number in range(count):
        header = [
            "part",
            *batch_column,
            "serial",
            "measured_at",
            *(names if is_wide else ["characteristic", "value"]),
        ]
        rows, day, mark = [header], pick([usual_day], DAYS[1]), pick(".", "," if separator == ";" else ".")
        for serial in range(10 * number, 10 * number + chance.randint(1, 2)):
            batch = [pick([f"B{number // 12}"], ["B9", ""])] * len(batch_column)
            gear = [
                "P",
                *batch,
                pick([f"{serial}"], ["10", "010", "Master", ""]),
                day.format(chance.randint(1, 28)),
            ]
            values = [pick(*CELLS[name]).replace(".", mark) for name in names]
            rows += (
                [gear + values] if is_wide else [[*gear, *pair] for pair in zip(names, values, strict=True)]
            )
        yield "".join(separator.join(cells) + "\n" for cells in rows)


@pytest.fixture
def both_ways(plant, monkeypatch, sqlite_template):
    """Runs a function with bundles and without. Returns how many files were stored together."""
    plant.part(PART)
    monkeypatch.setattr("flows.grading._ALONE_UP_TO", 0)
    write_bundle = store.write_bundle

    def compare(work):
        outcomes, together = [], []
        for name, fewest in (("bundled.db", 2), ("single.db", 10**6)):
            with monkeypatch.context() as patch:
                patch.setattr(bundles, "_FEWEST_FILES", fewest)
                patch.setattr(
                    store, "write_bundle", lambda *a: together.extend(a[1].files) or write_bundle(*a)
                )
                plant.db = str(shutil.copy(sqlite_template, plant.folder / name))
                outcomes.append((work(), contents(plant.db)))
        assert outcomes[0] == outcomes[1]
        return len(together)

    return compare


def told(summary):
    return summary.to_dict() | {"database": ""}


@pytest.mark.long
@pytest.mark.parametrize("seed", range(16))
def test_bundled_and_single_files_give_the_same_record(plant, both_ways, seed):
    chance = random.Random(seed)
    for number, text in enumerate(simulated_files(chance, 30)):
        plant.write(f"in/{number}.csv", text)
    shutil.copy("in/3.csv", "in/20 - Copy.csv")
    earlier = [f"in/{number}.csv" for number in chance.sample(range(30), 2)]
    history = {"history": True, "by": "Lin"} if seed % 4 == 3 else {}

    def work():
        plant.ingest(*earlier)
        return told(plant.ingest("in", **history)), gearqc.check("in").to_dict(), gearqc.check("in").warnings

    assert both_ways(work)


@pytest.mark.long
@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("runout", "12.5", "0.1"),
        ("runout,profile_slope", "12.0,0.1", "0.0,0.1"),
        ("load,bore", "500.5,20.005", "1.500,20.005"),
        ("measured_at,span", f"25/03/2026,{GOOD}", f"03/04/2026,{GOOD}"),
        ("date,time,span", f"25/03/2026_,08:05,{GOOD}", f"03/04/2026_,08:05,{GOOD}"),
    ],
)
def test_what_is_refused_alone_is_refused_among_others(plant, header, usual, odd):
    plant.part(PART)
    for number in range(60):
        plant.csv(
            f"in/{number}.csv",
            f"P,B1,{number},{odd if number == 30 else usual}",
            header=f"part,batch,serial,{header}",
        )
    plant.ingest("in")
    for results in (gearqc.check("in"), plant.results()):
        assert verdicts(results) == {str(n): "incomplete" if n == 30 else "pass" for n in range(60)}


@pytest.mark.long
@pytest.mark.parametrize("again", [at(9, "3", "span", GOOD), row("4", "span", GOOD), row("04", "span", GOOD)])
def test_a_gear_that_two_look_alikes_share_is_stored_as_if_they_came_singly(plant, both_ways, again):
    for number in range(8):
        plant.csv(f"in/{number}.csv", row(number, "span", THIN if number == 3 else GOOD))
    plant.csv("in/8.csv", again)
    assert both_ways(lambda: told(plant.ingest("in")))
    assert not plant.status().can_ship


def test_a_bundle_is_stored_on_each_database(stored):
    for number in range(60):
        stored.csv(f"in/{number}.csv", row(number, "span", THIN if number == 7 else GOOD))
    assert (stored.ingest("in").added, stored.ingest("in").added) == (60, 0)
    assert stored.status().hold("gear_failed").files == ["7.csv"]
