"""Random histories of ingests, edits, copies, regrades and decisions, against the model.

A long run gives half of its steps to these, and half to the simulated plant of `plant_histories`:
python -m tests.scenarios.test_histories STEPS [SEED] [--processes N]
"""

import argparse
import itertools
import multiprocessing
import shutil
import time
from collections import Counter
from contextlib import ExitStack
from functools import partial

import hypothesis.strategies as st
import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

import gearqc
from pipeline.core.columns import iso_times
from tests.helpers import Plant, row, spur
from tests.scenarios.model import ERR, Model
from tests.scenarios.plant_histories import MUST_HAPPEN, run_plant
from tests.scenarios.shortcuts import kept_open, scratch_folder, without_drift
from tests.services import migrated, statuses_from_facts

NAMES = st.sampled_from(["a.csv", "b.csv", "c.csv", "d.csv"])
SERIALS, CHARACTERISTICS = st.sampled_from("123"), st.sampled_from(["runout", "profile"])
HOURS, VALUES = st.integers(8, 11), st.sampled_from([5, 10, 11, 12, 15, 18, 19, 20, 25, 35, ERR])
has_files = precondition(lambda machine: machine.model.versions)
PIECES = 15
#: From so many steps on, everything in `MUST_HAPPEN` does.
LONG_RUN = 10_000


def part_file(limit, sampled):
    """The plan asks for 2 gears of the 15 and a piece for each limit, and accepts no nonconforming gear."""
    plan = 'plan = "c=0"\naql = 10\n' if sampled else ""
    return spur(
        more=f"[accuracy]\nlimits_um = {{ runout = {limit}, profile = {limit} }}\n[release]\npieces = {PIECES}\n{plan}"
    )


class Histories(RuleBasedStateMachine):
    def __init__(self, folder, tally, shortcuts):
        super().__init__()
        # Every history has the same path, so that SQLAlchemy compiles each statement only once.
        self.plant = Plant(folder, str(shutil.copy(folder / "empty.db", folder / "gearqc.db")))
        self.model, self.tally = Model(20), tally
        self.shortcuts = ExitStack()
        self.last_status = None
        if shortcuts:
            self.shortcuts.enter_context(without_drift())
            self.shortcuts.enter_context(kept_open(self.plant.db))

    def teardown(self):
        with self.shortcuts:
            if self.last_status:
                assert [self.last_status.to_dict()] == statuses_from_facts(self.plant.db)
        for file in self.plant.folder.glob("*.csv"):
            file.unlink()

    @initialize(
        timed=st.sampled_from([True, True, False]),
        sampled=st.sampled_from([False, False, True]),
        delivering=st.sampled_from([False, False, True]),
    )
    def choose_plant(self, timed, sampled, delivering):
        self.timed, self.sampled = timed, sampled
        self.plant.part(part_file(20, sampled))
        self.tally["histories"] += 1
        if delivering:
            # Chance alone seldom leads to a released batch.
            self.save("a.csv", [("1", "runout", 8, 5), ("2", "profile", 8, 10)])
            self.deliver(7, releases_first=True)

    def save(self, name, rows):
        rows = tuple(
            (serial, what, hour if self.timed else None, value) for serial, what, hour, value in rows
        )
        lines = (
            row(s, what, value, at=f"2026-03-02T{hour:02}:00" if hour else "")
            for s, what, hour, value in rows
        )
        summary = self.plant.ingest(self.plant.csv(name, *lines))
        if self.model.versions[name][-1:] == [rows]:
            assert summary.added == 0
        self.model.ingest(name, rows)
        # A batch whose every reading is void has vanished from the summary.
        assert summary.batches or not self.model.live()
        self.check(summary.batches[0].status if summary.batches else self.plant.status())

    def some_file(self, data):
        name = data.draw(st.sampled_from(sorted(self.model.versions)))
        return name, self.model.versions[name][-1]

    @rule(
        name=NAMES,
        cells=st.dictionaries(st.tuples(SERIALS, CHARACTERISTICS), VALUES, min_size=1, max_size=3),
        hour=HOURS,
    )
    def ingest(self, name, cells, hour):
        self.save(name, [(*place, hour, value) for place, value in cells.items()])

    @has_files
    @rule(data=st.data(), value=VALUES, delete=st.booleans())
    def edit(self, data, value, delete):
        name, rows = self.some_file(data)
        n = data.draw(st.integers(0, len(rows) - 1))
        self.save(
            name, [*rows[:n], *([] if delete and len(rows) > 1 else [(*rows[n][:3], value)]), *rows[n + 1 :]]
        )

    @has_files
    @rule(data=st.data(), to=NAMES)
    def copy_or_restore(self, data, to):
        self.save(to, data.draw(st.sampled_from(self.model.versions[self.some_file(data)[0]])))

    @has_files
    @rule(limit=st.sampled_from([15, 20, 30]))
    def regrade(self, limit):
        self.plant.regrade(part_file(limit, self.sampled), reports=False)
        self.model.regrade(limit)
        self.check(self.plant.status())

    def decide(self, action, covered, **options):
        try:
            decided = self.plant.decide(action, reports=False, **options)
        except gearqc.GearqcError:
            self.tally.update(["steps", "refused decisions"])
            return False
        self.model.decisions[decided.decision.id] = (action, covered)
        self.check(decided.batch)
        return True

    @has_files
    @rule()
    def accept(self):
        model = self.model
        still_failing = (
            {reading for reading in model.current() if model.fails(reading)} if self.timed else set()
        )
        lifted = {("hold", number) for number, (action, _) in model.decisions.items() if action == "hold"}
        lifted |= model.lacks(model.beyond_doubt(self.timed))
        self.decide("accept", (model.unsigned_failures() | model.covered("accept") | lifted) - still_failing)

    @has_files
    @rule(serial=SERIALS, characteristic=st.none() | CHARACTERISTICS)
    def void_gear(self, serial, characteristic):
        chosen = {
            (name, r) for name, r in self.model.live() if r[0] == serial and characteristic in (None, r[1])
        }
        self.decide("void", self.model.voiding(chosen), serial=serial, characteristic=characteristic or ())

    @precondition(lambda machine: machine.model.versions and machine.timed)
    @rule(data=st.data())
    def void_file(self, data):
        name = self.some_file(data)[0]
        names = self.model.with_copies(name)
        self.decide(
            "void", self.model.voiding({seen for seen in self.model.live() if seen[0] in names}), file=name
        )

    @has_files
    @rule(serial=SERIALS, action=st.sampled_from(["scrap", "rework", "concede"]))
    def dispose(self, serial, action):
        options = {"reference": "C1"} if action == "concede" else {}
        self.decide(
            action, {serial, *(r for r in self.model.failures() if r[0] == serial)}, serial=serial, **options
        )

    @has_files
    @rule(removed=st.integers(0, 1))
    def sort(self, removed):
        if self.decide("sorted", self.model.nonconforming(), pieces=PIECES, removed=removed):
            self.model.sorted_out[max(self.model.decisions)] = removed

    @has_files
    @rule(action=st.sampled_from(["release", "release", "reject"]))
    def sign(self, action):
        could_ship = self.plant.status().can_ship
        assert not self.decide(action, {action}) or could_ship or action == "reject"

    @has_files
    @rule(pieces=st.integers(1, 12), releases_first=st.booleans())
    def deliver(self, pieces, releases_first):
        if releases_first:
            self.decide("release", {"release"})
        before, model = self.plant.status(), self.model
        fits = before.status == "released" and pieces <= model.pieces_left(PIECES)
        assert self.decide("deliver", {(self.tally["steps"], pieces)}, pieces=pieces) == fits
        self.tally["deliveries"] += fits
        self.tally["deliveries of too many"] += before.status == "released" and not fits

    @has_files
    @rule()
    def hold(self):
        self.decide("hold", {"held"})

    @precondition(lambda machine: machine.model.decisions)
    @rule(data=st.data())
    def undo(self, data):
        number = data.draw(st.sampled_from(sorted(self.model.decisions)))
        try:
            undone = gearqc.undo(number, by="Lin", reason="a slip", db=self.plant.db, reports=False)
        except gearqc.GearqcError:
            assert self.model.decisions[number][0] == "release" and self.model.covered("deliver")
            return
        del self.model.decisions[number]
        self.check(undone.batch)

    def check(self, status):
        model, self.last_status = self.model, status
        self.tally.update({"steps": 1, "shipped": status.can_ship, "with a failure": bool(model.ever_failed)})
        self.tally["shipped with a signed failure"] += status.can_ship and bool(model.ever_failed)
        if status.can_ship:
            assert not model.unsigned_failures()
            held = {("hold", n) for n, (action, _) in model.decisions.items() if action == "hold"}
            assert held <= model.covered("accept")
            assert not (
                self.timed
                and {gap[0] for gap in model.open_gaps()} - model.covered("scrap") - model.covered("concede")
            )
            assert not model.covered("reject")
            assert not self.sampled or (
                len(model.serials()) > 1 and model.nonconforming() <= model.covered("sorted")
            )
            assert not self.sampled or model.lacks(model.in_files(self.timed)) <= model.covered("accept")
            assert not self.timed or model.failing_now() <= model.covered("scrap") | model.covered("concede")
        elif self.timed or not model.covered("void"):
            assert not model.is_clean() or (self.sampled and model.lacks(model.beyond_doubt(self.timed)))
        assert status.status != "released" or model.covered("release")
        assert status.delivered == model.delivered()
        numbers = [int(decision.certificate[-6:]) for decision in status.decisions if decision.certificate]
        assert numbers == list(range(1, len(numbers) + 1))

        results = self.plant.results(history=bool(model.covered("void")))
        readings = results.readings
        serials = [results.gears[gear][2] for gear in readings["gear"]]
        kept = list(
            map(_reading, serials, readings["characteristic"], iso_times(readings), readings["value"])
        )
        voided = [
            _reading(r["serial"], r["characteristic"], r["measured_at"], r["value"]) for r in results.voided
        ]
        assert set(kept + voided) == model.stored()
        if not self.timed:
            # Without a clock, the same value in another file may be another reading.
            assert Counter(kept + voided) <= model.arrivals
            return
        assert len(kept + voided) == len(model.stored())
        # The model knows nothing of the order in which different files came.
        current = {r for r, old in zip(kept, readings["superseded"], strict=True) if not old}
        assert current == model.current()
        failed = {reading[0] for reading in current if model.fails(reading)}
        assert status.counts["fail"] == len(failed)
        if not (model.covered("scrap") or model.covered("concede")):
            assert bool(status.hold("gear_failed")) == bool(failed)


def _reading(serial, characteristic, measured_at, value):
    return serial, characteristic, int(measured_at[11:13]) if measured_at else None, value


def run_histories(histories, seeds, shortcuts=True):
    """Yields the tally so far after the histories of each seed."""
    limits = settings(
        max_examples=histories,
        stateful_step_count=20,
        derandomize=False,
        deadline=None,
        database=None,
        # Shrinking takes minutes, and a history has only 20 steps.
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    tally = Counter()
    with scratch_folder() as folder:
        migrated(str(folder / "empty.db"))
        for number in seeds:
            machine = seed(number)(lambda: Histories(folder, tally, shortcuts))
            try:
                run_state_machine_as_test(machine, settings=limits)
            except Exception as error:
                error.add_note(f"Seed {number}")
                raise
            yield tally


@pytest.mark.long
@pytest.mark.parametrize("shortcuts", [True, False])
def test_histories(shortcuts):
    (tally,) = run_histories(20, [0], shortcuts)
    assert tally["shipped"] > 10
    assert tally["with a failure"] > 10
    assert tally["deliveries"] > 2


def run_share(machines, steps, processes, first_seed):
    """One process's part of a long run: the tally of each machine."""
    tallies = {}
    for name, run in machines.items():
        share, start, told = steps / processes / len(machines), time.monotonic(), 0
        for tally in run(itertools.count(first_seed, processes)):
            if tally["steps"] >= share:
                break
            if tally["steps"] >= told + 5000:
                told = tally["steps"]
                print(f"{name}, from seed {first_seed}: {told:,} steps", flush=True)
        tallies[name] = tally + Counter(seconds=round(time.monotonic() - start))
    return tallies


def main():
    parser = argparse.ArgumentParser(
        description="Compare random histories with the model and the simulated plant."
    )
    parser.add_argument("steps", type=int)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("--processes", type=int, default=2)
    given, start = parser.parse_args(), time.monotonic()
    machines = {
        "one batch": partial(run_histories, 20),
        "simulated plant": run_plant,
    }
    share = partial(run_share, machines, given.steps, given.processes)
    with multiprocessing.get_context("spawn").Pool(given.processes) as pool:
        shares = list(pool.imap_unordered(share, range(given.seed, given.seed + given.processes)))
    totals = {name: sum((tallies[name] for tallies in shares), Counter()) for name in machines}
    for name, total in totals.items():
        print(f"{name}: " + ", ".join(f"{what} {count:,}" for what, count in total.most_common()))
    print(f"{sum(total['steps'] for total in totals.values()):,} steps in {time.monotonic() - start:.0f} s")
    never = [what for what in MUST_HAPPEN if not totals["simulated plant"][what]]
    if never and given.steps >= LONG_RUN:
        raise SystemExit(f"This run proves too little. These never happened: {', '.join(never)}")


if __name__ == "__main__":
    main()
