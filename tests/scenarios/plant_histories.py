"""Random histories of the simulated plant. After each step, what may ship is compared with what the plant knows.

`plant_truth` says which mistakes cannot be known from the files.
"""

import random
import shutil
from collections import Counter
from contextlib import ExitStack

import gearqc
from pipeline.core.columns import texts
from tests.helpers import Plant
from tests.memory_plant import MemoryPlant
from tests.scenarios import simulated_plant as shop
from tests.scenarios.plant_truth import GEARS, REVISION, Signed, Truth
from tests.scenarios.shortcuts import QuickRecord, kept_open, scratch_folder, without_drift
from tests.scenarios.simulated_plant import GAUGES, LOTS, PartFile, Shop
from tests.services import migrated, statuses_from_facts

STEPS = 16
#: One history in so many runs on SQLite.
ON_SQLITE = 12
#: A batch of this name exists only if a move makes it.
MADE_UP = "L909"
#: A long run in which one of these never happens has proved too little.
MUST_HAPPEN = (
    "shipped",
    "shipped with a signed failure",
    "shipped after a move",
    "shipped after a Save As",
    "sample_short",
    "not_measured",
    "sample_in_doubt",
    "sample_rejected",
    "failure_unassigned",
    "other_revision",
    "need_dropped",
    "fixed_sample",
    "destructive_test",
    "move",
    "close",
    "undo",
    "release",
    "caches thrown away",
)
_PROFILE = '[columns]\nRev = "revision"'
_FOR_LACK_OF_PROOF = ("sample_short", "not_measured", "sample_in_doubt")
_SIGNED_BY_ACCEPT = ("not_measured", "sample_in_doubt", "failure_displaced")


class History:
    def __init__(self, seed, plant, tally, truth):
        self.rng = rng = random.Random(seed)
        self.plant, self.tally, self.shop, self.truth = plant, tally, Shop(rng), truth
        self.is_stored = not isinstance(plant, MemoryPlant)
        self.part_file = PartFile.drawn(rng)
        self.markings = rng.choice(
            [[shop.SERIALS], [shop.UNMARKED], [shop.SAMPLE_NUMBERS]]
            + [[shop.SERIALS, shop.UNMARKED, shop.SAMPLE_NUMBERS, shop.RESTARTED]] * 2
        )
        #: Each sheet as last saved, by its number; and by name, the files that gearqc has yet to be given.
        self.sheets, self.on_their_way = {}, {}
        self.statuses, self.decided, self.log = {}, {}, [self.part_file.text()]
        plant.part(self.part_file.text())

    def run(self):
        weights = {
            self.measure: 7,
            self.edit_sheet: 7,
            self.measure_again: 1,
            self.deliver: 2,
            self.move: 2.5,
            self.sign: 4,
            self.close: 0.4,
            self.undo: 1.5,
            self.edit_part_file: 1.5,
        }
        steps = 0
        while steps < STEPS:
            (step,) = (
                self.rng.choices(list(weights), list(weights.values())) if self.statuses else [self.measure]
            )
            if step():
                steps += 1
                self.check()
        self.check_readings()
        self.check_cache()

    # Each step says whether it gave gearqc anything to do.

    def measure(self):
        """What is short, or one gear fewer: there, a gear that counted twice would let the lot ship."""
        rng = self.rng
        lot = rng.choices(LOTS, [4, 1])[0]
        evidence = self.statuses[lot].evidence if lot in self.statuses else []
        short = [row for row in evidence if row.to_measure and row.characteristic in shop.LINES]
        stage = rng.choice([self.part_file.final_stage or "sized"] * 6 + ["", "", "sintered", "green"])
        if short and rng.random() < 0.85:
            row = rng.choice(short)
            gauge = next(gauge for gauge, names in GAUGES.items() if row.characteristic in names)
            count, group = max(row.to_measure - rng.choice([0, 0, 1]), 1), row.tally.group
            stage = row.stage or stage
        else:
            gauge, count, group = rng.choice(["hand", "hand", "checker", *GAUGES]), rng.randint(1, 4), ""
        gears = [self.shop.gear(lot, group) for _ in range(count)]
        return self.save(self.shop.sheet(gauge, gears, rng.choice(self.markings), stage))

    def measure_again(self):
        marked = [sheet for sheet in self.sheets.values() if sheet.marking == shop.SERIALS]
        if not marked:
            return False
        sheet = self.rng.choice(marked)
        gears = [row.gear for row in self.rng.sample(sheet.rows, self.rng.randint(1, len(sheet.rows)))]
        stage = self.rng.choice([sheet.stage, sheet.stage, "sized"])
        return self.save(self.shop.sheet(sheet.gauge, gears, shop.SERIALS, stage))

    def edit_sheet(self):
        rng, sheets = self.rng, list(self.sheets.values())
        wrong = [sheet for sheet in sheets if shop.corrected(sheet) != sheet]
        if wrong and rng.random() < 0.6:
            sheet, edit = rng.choice(wrong), shop.corrected
        else:
            sheet = rng.choice(sheets)
            edit = rng.choice(
                [shop.filled_in, shop.filled_in, shop.sorted_by_value, self.with_another_row, None]
            )
        # Under another name, such a file would be another batch.
        keeps_name = not sheet.names_lot and not sheet.rows[0].at
        edited = edit(sheet) if edit else sheet
        if keeps_name or rng.random() < 0.5:
            return (edit is None or edited != sheet) and self.save(edited)
        if edit is None and sheet.name not in self.on_their_way:
            self.log.append(f"rename {sheet.name}")
            (self.plant.folder / sheet.name).unlink()
        return self.save(edited._replace(saved_as=sheet.saved_as + 1))

    def with_another_row(self, sheet):
        last = sheet.rows[-1]
        gear = self.shop.gear(last.gear.lot)
        row = self.shop.row(gear, sheet.gauge, sheet.marking, len(sheet.rows) + 1, bool(last.at))
        return sheet._replace(rows=(*sheet.rows, row._replace(cells=row.cells[: len(last.cells)])))

    def save(self, sheet):
        self.sheets[sheet.number] = self.on_their_way[sheet.name] = sheet
        return self.rng.random() > 0.12 and self.deliver(sheet.name)

    def deliver(self, name=None):
        if not self.on_their_way:
            return False
        sheet = self.on_their_way.pop(name or self.rng.choice(list(self.on_their_way)))
        self.log.append(f"ingest {sheet.name} ({sheet.marking})\n{sheet.text()}")
        profile = self.plant.folder / (
            "numbered.toml" if sheet.marking == shop.SAMPLE_NUMBERS else "plain.toml"
        )
        summary = self.plant.ingest(self.plant.write(sheet.name, sheet.text()), profile=profile)
        assert not summary.refused
        self.truth.ingest(sheet, self.part_file)
        return True

    def edit_part_file(self):
        self.part_file = self.part_file.edited(self.rng)
        regrades = self.rng.random() < 0.7
        self.log.append(f"{'regrade by' if regrades else 'edit'} {self.part_file}")
        if not regrades:
            self.plant.part(self.part_file.text())
            return False
        self.plant.regrade(self.part_file.text(), **self._no_reports)
        self.truth.regrade(self.part_file)
        return True

    def move(self):
        """Mostly to put a file right, but people also move what they should not."""
        rng = self.rng
        rows = [(had[-1], row) for had in self.truth.versions.values() for row in had[-1].rows]
        astray = [(sheet, row) for sheet, row in rows if sheet.batch_of(row) != row.gear.lot]
        if astray and rng.random() < 0.75:
            sheet, row = rng.choice(astray)
            batch, to = sheet.batch_of(row), row.gear.lot
        else:
            sheet, row = rng.choice(rows)
            batch, to = rng.choice([sheet.batch_of(row), *self.statuses]), rng.choice([*LOTS, MADE_UP])
        by_serial = [{"serial": row.serial}] if sheet.serial_of(row) else []
        chosen = rng.choice([{}, {"file": sheet.name}, {"file": sheet.name}, *by_serial])
        if batch == to or batch not in self.statuses:
            return False
        before = self.check_readings()
        if decided := self.decide("move", batch, to=to, **chosen):
            self.truth.move(decided.decision.id, self.truth.moving(batch, to, **chosen))
            after = self.check_readings()
            assert not _in_all(after) - _in_all(before), "a move has doubled readings"
            assert not _outside(after - before, to) and not _outside(before - after, batch)
            if rng.random() < 0.15 and self.undo(decided.decision.id):
                assert self.check_readings() == before, "an undone move has changed the readings"
        return True

    def close(self):
        batch = self.rng.choice(list(self.statuses))
        if decided := self.decide("close", batch):
            self.truth.decisions[decided.decision.id] = Signed("close", batch)
        return True

    def sign(self):
        """A person signs for what the batch's page shows."""
        rng, truth = self.rng, self.truth
        batch = rng.choice([*self.statuses, *self.statuses.keys() & LOTS[:1]])
        status = self.statuses[batch]
        items = [item for hold in status.holds for item in hold.items]
        codes = {item.code for item in items}
        if status.status == "ready":
            signed, options = Signed("release", batch, part_file=truth.part_file_of(batch)), {}
        elif failed := [item for item in items if item.code == "gear_failed"]:
            serial = rng.choice(failed).serial
            values = _values(item for item in items if item.serial == serial)
            signed, options = Signed("scrap", batch, values=values), {"serial": serial}
        elif "sample_rejected" in codes and rng.random() < 0.7:
            signed = Signed(rng.choice(["sorted", "concede"]), batch, suspects=set(truth.suspects.values()))
            sort = {"pieces": shop.PIECES - status.pieces_gone, "removed": 1}
            options = sort if signed.action == "sorted" else {"reference": "C1"}
        elif codes & {*_SIGNED_BY_ACCEPT, "failure_unassigned", "mixed_limits", "other_revision"}:
            shown = [item for item in items if item.code in _SIGNED_BY_ACCEPT]
            needs = {item.need or GEARS for item in shown if item.code != "failure_displaced"}
            needs |= {REVISION} if "other_revision" in codes else set()
            strays = {s for s in truth.suspects.values() if s.has_failed and "failure_unassigned" in codes}
            signed, options = Signed("accept", batch, needs, _values(shown), strays), {}
        elif (short := [item.need for item in items if item.need]) and rng.random() < 0.15:
            name = rng.choice(short)
            signed, options = Signed("concede", batch, {name}), {"characteristic": name, "reference": "C2"}
        else:
            return False
        if decided := self.decide(signed.action, batch, **options):
            truth.decisions[decided.decision.id] = signed
        return True

    def decide(self, action, batch, **options):
        try:
            decided = self.plant.decide(action, batch, **options, **self._no_reports)
        except gearqc.GearqcError:
            self.tally["refused decisions"] += 1
            return None
        self.log.append(f"decision {decided.decision.id}: {action} {batch} {options}")
        self.decided[decided.decision.id] = decided
        self.tally[action] += 1
        return decided

    def undo(self, number=None):
        if not self.truth.decisions:
            return False
        number = number or self.rng.choice(list(self.truth.decisions))
        try:
            if self.is_stored:
                gearqc.undo(number, by="Lin", reason="a slip", db=self.plant.db, reports=False)
            else:
                self.plant.undo(self.decided[number])
        except gearqc.GearqcError:
            self.tally["refused decisions"] += 1
            return False
        self.log.append(f"undo {number}")
        self.tally["undo"] += 1
        if self.truth.decisions.pop(number).action == "move":
            self.check_readings()
        return True

    @property
    def _no_reports(self):
        return {"reports": False} if self.is_stored else {}

    def check(self):
        found = gearqc.batches(db=self.plant.db) if self.is_stored else self.plant.record.statuses()
        self.statuses = {
            status.batch: status for status in sorted(found, key=lambda s: s.batch) if not status.has_vanished
        }
        truth, seen = self.truth, {"steps"}
        for batch, status in self.statuses.items():
            for hold in status.holds:
                seen |= {str(hold.code), *(str(item.cause) for item in hold.items)} & set(MUST_HAPPEN)
            self.check_evidence(status)
            self.check_failures(status)
            if not status.can_ship:
                continue
            happened = {
                "shipped": True,
                "shipped with a signed failure": any(s.has_failed for s in truth.suspects_in(batch)),
                "shipped after a move": any(batch in (move.batch, move.to) for move in truth.signed("move")),
                "shipped after a Save As": any(had[-1].saved_as for had in truth.versions.values()),
            }
            seen |= {what for what, did in happened.items() if did}
        self.tally.update(seen)
        if self.rng.random() < 0.1:
            self.check_cache()

    # A batch that is held for something else could hide a fault, so each of these asks for its own hold.

    def check_evidence(self, status):
        batch, truth = status.batch, self.truth
        assert status.sampling.measured <= truth.real_gears(batch), f"{batch} counts too many gears"
        for row in status.evidence:
            if row.characteristic in shop.LINES:
                real = truth.real_gears(
                    batch, row.characteristic, row.need.stage, row.need.per, row.tally.group
                )
                assert row.measured <= real, f"{batch} has only {real} real gears for {row.count}"
        held_for = {item.need or GEARS for item in status.unsigned if item.code in _FOR_LACK_OF_PROOF}
        for need, group in truth.shortfalls(batch):
            assert need in held_for and not status.can_ship, f"{batch} is not held for {need} {group}"
        if truth.has_other_revision(batch):
            assert any(item.code == "other_revision" for item in status.unsigned), f"{batch} is of revision A"

    def check_failures(self, status):
        batch = status.batch
        for failure, codes in self.truth.failures(batch, is_lot=batch in (*LOTS, MADE_UP)):
            items = [item for item in status.unsigned if item.code in codes]
            is_held = any(not item.failure or failure.value in _values([item]) for item in items)
            assert is_held and not status.can_ship, f"{batch} is not held by {codes} for {failure}"

    def check_readings(self):
        """Every value that a file has had is on record. Returns how often, by batch."""
        results = self.plant.results()
        readings = results.readings
        batches = (results.gears[gear][1] for gear in readings["gear"].tolist())
        values = [round(value, 4) for value in readings["value"].tolist()]
        found = Counter(zip(batches, texts(readings["characteristic"]), values, strict=True))
        assert not (odd := set(_in_all(found)) ^ self.truth.values), f"readings are lost or made up: {odd}"
        return found

    def check_cache(self):
        if self.is_stored:
            afresh = {status["batch"]: status for status in statuses_from_facts(self.plant.db)}
            for batch, status in self.statuses.items():
                assert status.to_dict() == afresh[batch], "the cache has changed a status"
            self.tally["caches thrown away"] += 1


def _values(items):
    return {(item.failure.characteristic, round(item.failure.value, 4)) for item in items if item.failure}


def _in_all(by_batch):
    return Counter(key[1:] for key in by_batch.elements())


def _outside(by_batch, batch):
    return [key for key in by_batch if key[0] != batch]


def run_plant(seeds, on_sqlite=ON_SQLITE):
    """Yields the tally so far after the history of each seed."""
    tally = Counter()
    with scratch_folder() as folder, without_drift():
        empty = migrated(str(folder / "empty.db"))
        (folder / "plain.toml").write_text(_PROFILE)
        (folder / "numbered.toml").write_text("sample_numbers = true\n" + _PROFILE)
        for seed in seeds:
            with ExitStack() as stack:
                plant = MemoryPlant(folder, record=QuickRecord())
                # Not by the seed's remainder, or one process might get them all.
                if random.Random(f"database {seed}").randrange(on_sqlite) == 0:
                    plant = Plant(folder, str(shutil.copy(empty, folder / "gearqc.db")))
                    stack.enter_context(kept_open(plant.db))
                history = History(seed, plant, tally, Truth())
                try:
                    history.run()
                except Exception as error:
                    error.add_note("\n".join([f"Seed {seed} on {type(plant).__name__}:", *history.log]))
                    raise
            for file in folder.glob("*.csv"):
                file.unlink()
            tally["histories"] += 1
            yield tally
