"""What the simulated plant knows of its gears and failures, and so which batches must not ship. It uses no gearqc.

A batch is credited with the physical gears of its lot that were measured, and with those that a signed move gave it.
These mistakes cannot be known from the files, and only they are credited besides:

- A typo that no file on record has corrected yet. The gear counts under the lot and the serial as typed.
- A lot that is corrected only in a copy, while the old file still names the old lot. A renamed file is such a copy.
- A sheet that is saved under a new name with a change, if it has one gear or only says OK. Its gears count once for
  each name. So do those of a sheet without real serials that its changed copy does not largely repeat: over half of
  its gears equal and in order, with three distinct numbers or more.

A failure has no such exemption: once a file has shown it, it counts. The plant measures a gear twice only if the sheet
gives its real serial, since nothing else could show that.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product

from tests.scenarios.simulated_plant import LOOSE, RULES, SERIALS, STAGES, TIGHT, Line, value_of

GEARS, REVISION = "gears", "revision"


@dataclass(eq=False)
class Suspect:
    """A reading that fails under the tight limits, as a file gave it to one batch."""

    batch: str
    serial: str
    stage: str
    name: str
    steps: int
    names_lot: bool
    files: set = field(default_factory=set)
    has_failed: bool = False

    @property
    def value(self):
        return self.name, value_of(self.name, self.steps)


@dataclass
class Signed:
    action: str
    batch: str
    #: What the signer was shown and signed for: lines of the sample, and failures as (characteristic, value).
    needs: set = field(default_factory=set)
    values: set = field(default_factory=set)
    suspects: set = field(default_factory=set)
    #: Of a move: where to, and the sheets with only the rows that it took.
    to: str = ""
    sheets: list = field(default_factory=list)
    #: Of a move to a batch that no file has named: the failures that stay in their first batch's sample.
    staying: set = field(default_factory=set)
    #: Of a release.
    part_file: object = None


def proves(part_file, stage):
    return stage in ("", part_file.final_stage) if part_file.final_stage else stage != "green"


def holds(part_file, stage, name):
    line, final = part_file.lines[name], part_file.final_stage
    return (
        not (final and stage) or STAGES.index(stage) >= STAGES.index(final) or (line and line.stage == stage)
    )


class Truth:
    def __init__(self):
        #: By file name, the versions that gearqc was given.
        self.versions = defaultdict(list)
        #: By batch, the part files that it was judged by.
        self.part_files = defaultdict(list)
        #: By batch, those whose shipping stage may apply: a file that brings nothing new need not change it.
        self.recent = defaultdict(list)
        self.suspects = {}
        #: Those in force, by id.
        self.decisions = {}
        self.values = set()

    def ingest(self, sheet, part_file):
        self.versions[sheet.name].append(sheet)
        for batch in {sheet.batch_of(row) for row in sheet.rows}:
            self.part_files[batch].append(part_file)
            cells = (cell for row in sheet.rows if sheet.batch_of(row) == batch for cell in row.cells)
            is_new = any((name, value_of(name, steps)) not in self.values for name, steps in cells)
            self.recent[batch] = [part_file] if is_new else [*self.recent[batch], part_file]
        for row in sheet.rows:
            for name, steps in row.cells:
                self.values.add((name, value_of(name, steps)))
                key = sheet.batch_of(row), sheet.serial_of(row), sheet.stage, name, steps
                if steps > TIGHT and key not in self.suspects:
                    self.suspects[key] = Suspect(*key, sheet.names_lot)
                    self._judge(self.suspects[key], part_file)
                if steps > TIGHT:
                    self.suspects[key].files.add(sheet.name)

    def regrade(self, part_file):
        for batch, earlier in self.part_files.items():
            earlier.append(part_file)
            self.recent[batch] = [part_file]
        for suspect in self.suspects.values():
            self._judge(suspect, part_file)

    def _judge(self, suspect, part_file):
        if suspect.steps > part_file.limit and holds(part_file, suspect.stage, suspect.name):
            suspect.has_failed = True

    def signed(self, *actions, batch=None):
        return [d for d in self.decisions.values() if d.action in actions and batch in (None, d.batch)]

    def batch_of(self, suspect):
        batch = suspect.batch
        for move in self.signed("move"):
            batch = move.to if move.batch == batch and suspect in move.suspects else batch
        return batch

    def suspects_in(self, batch):
        return {suspect for suspect in self.suspects.values() if self.batch_of(suspect) == batch}

    def moving(self, batch, to, file=None, serial=None):
        """A file's exact copies go with it."""
        texts = {sheet.text() for sheet in self.versions[file]} if file else ()
        files = {name for name, had in self.versions.items() if not file or had[-1].text() in texts}
        suspects = {s for s in self.suspects_in(batch) if s.files & files and serial in (None, s.serial)}
        ever = [
            (sheet.batch_of(row), sheet, row)
            for had in self.versions.values()
            for sheet in had
            for row in sheet.rows
        ]
        ever += [(move.to, *taken) for move in self.signed("move") for taken in move.sheets]
        # An earlier move has these, and brings them back if it is undone.
        gone = {(sheet.name, row) for move in self.signed("move", batch=batch) for sheet, row in move.sheets}
        gone -= {(s.name, row) for move in self.signed("move") if move.to == batch for s, row in move.sheets}
        taken = [
            (sheet, row)
            for place, sheet, row in ever
            if (sheet.name, row) not in gone
            if place == batch and sheet.name in files and serial in (None, sheet.serial_of(row))
        ]
        # A moved reading is filed under the first copy that had it, whichever copy the mover named.
        numbers = {sheet.number for name in files for sheet in self.versions[name]}
        came = [one for move in self.signed("move") if move.to == batch for one in move.sheets]
        taken += [(s, row) for s, row in came if s.number in numbers and serial in (None, s.serial_of(row))]
        is_named = any(sheet.batch_of(row) == to for _, sheet, row in ever)
        staying = {s for s in suspects if s.has_failed and s.names_lot and s.batch == batch and not is_named}
        return Signed("move", batch, suspects=suspects, to=to, sheets=taken, staying=staying)

    def move(self, number, move):
        self.decisions[number] = move
        if not self.part_files[move.to]:
            self.part_files[move.to] = self.part_files[move.batch][-1:]
            self.recent[move.to] = self.recent[move.batch]

    def _named(self, batch):
        """The rows that files now give to the batch, less those that were moved."""
        moved = {(sheet.name, row) for move in self.signed("move", batch=batch) for sheet, row in move.sheets}
        return [
            (sheet, row)
            for *_, sheet in self.versions.values()
            for row in sheet.rows
            if sheet.batch_of(row) == batch and (sheet.name, row) not in moved
        ]

    def _credited(self, batch):
        """(piece, sheet, row): rows with the same piece count once."""
        sheets = [had[-1] for had in self.versions.values()]
        newest = {sheet.number: sheet for sheet in sorted(sheets, key=lambda sheet: sheet.saved_as)}
        rows = self._named(batch)
        rows += [(sheet, row) for sheet in sheets for row in sheet.rows if row.gear.lot == batch]
        rows += [taken for move in self.signed("move") if move.to == batch for taken in move.sheets]
        for sheet, row in rows:
            last = newest[sheet.number]
            typed = next(now.serial for now in last.rows if now.gear == row.gear)
            typo = typed if sheet.marking == SERIALS and typed != row.gear.serial else ""
            own = self.versions[sheet.name][-1]
            named, pairs = sheet.batch_of(row), [(own, last)]
            # With so few numbers, a copy that once differed is not told from chance when the two agree again.
            if own.rows == last.rows and _has_few_numbers(own, named):
                pairs = product(self.versions[own.name], self.versions[last.name])
            is_excused = any(_is_weak_repeat(*pair, named) or _is_hidden_copy(*pair) for pair in pairs)
            copy = sheet.name if is_excused else ""
            yield (row.gear, typo, copy), sheet, row

    def part_file_of(self, batch):
        releases = self.signed("release", batch=batch)
        return releases[0].part_file if releases else self.part_files[batch][-1]

    def real_gears(self, batch, name=GEARS, stage="", per="", group=""):
        """How many the batch may be credited with. Without a stage, at the one that it ships at."""
        shipping = self.part_file_of(batch), *self.recent[batch]
        # A sheet that names no stage is of the one that ships.
        stages = (stage, "") if any(p.final_stage == stage for p in shipping) else (stage,)
        pieces = {
            piece
            for piece, sheet, row in self._credited(batch)
            if name == GEARS or name in dict(row.cells)
            if (sheet.stage in stages if stage else any(proves(p, sheet.stage) for p in shipping))
            if not group or (sheet.has_trace and getattr(row.gear, per) == group)
        }
        return len(pieces)

    def shortfalls(self, batch):
        """(need, group) for all that is short and that nobody has signed for."""
        latest = self.part_file_of(batch)
        signed = {need for d in self.signed("accept", "concede", batch=batch) for need in d.needs}
        if GEARS not in signed and self.real_gears(batch) < RULES[latest.rule][0]:
            yield GEARS, ""
        # An edit drops no line that was unmet, but a release has signed for the earlier part files.
        earlier = [] if self.signed("release", batch=batch) else self.part_files[batch]
        for part_file in {id(p): p for p in [latest, *earlier]}.values():
            for name, written in part_file.lines.items():
                line = written or Line(int(part_file is latest))
                needed = RULES[part_file.rule][0] if line.pieces == "plan" else line.pieces
                stage = "" if line.stage == part_file.final_stage else line.stage
                for group in self._groups(batch, line) if needed and name not in signed else ():
                    if self.real_gears(batch, name, stage, line.per, group) < needed:
                        yield name, group

    def has_other_revision(self, batch):
        is_signed = any(REVISION in d.needs for d in self.signed("accept", batch=batch))
        return not is_signed and any(sheet.revision == "A" for sheet, _ in self._named_and_unmoved(batch))

    def _named_and_unmoved(self, batch):
        """A moved gear's row may come again, in a copy or edited, and stay with the other batch."""
        moved = {row.gear for move in self.signed("move", batch=batch) for _, row in move.sheets}
        return [(sheet, row) for sheet, row in self._named(batch) if row.gear not in moved]

    def _groups(self, batch, line):
        named = (row.gear for sheet, row in self._named_and_unmoved(batch) if line.per and sheet.has_trace)
        return sorted({*line.of, *(getattr(gear, line.per) for gear in named)}) or [""]

    def failures(self, batch, is_lot):
        """Each failure that must hold the batch, and the holds of which one must stand for it."""
        for failure in (suspect for suspect in self.suspects.values() if suspect.has_failed):
            place = self.batch_of(failure)
            if place == batch:
                signed_in = {d.batch for d in self.decisions.values() if failure.value in d.values}
                # Once it is regraded to a pass and signed off, it is no failure in the batch that it moves to.
                came_cleared = any(
                    failure.steps < part_file.limit
                    for other in signed_in
                    for part_file in self.part_files[other]
                )
                if batch not in signed_in:
                    if not came_cleared:
                        yield failure, {"gear_failed", "failure_displaced"}
                elif self._rejects_sample(batch, failure):
                    yield failure, {"sample_rejected"}
            elif any(failure in move.staying for move in self.signed("move", batch=batch)):
                if self._rejects_sample(batch, failure):
                    yield failure, {"sample_rejected"}
            elif is_lot and place == failure.batch and not failure.names_lot:
                accepted = any(failure in d.suspects for d in self.signed("accept", batch=batch))
                regraded = failure.steps < LOOSE and any(
                    failure.value in d.values for d in self.signed("accept", batch=place)
                )
                if not (accepted or regraded):
                    yield failure, {"failure_unassigned"}

    def _rejects_sample(self, batch, failure):
        """Scrapping the gear mends nothing, and nor does a sort where the test destroys the piece."""
        part_file = self.part_file_of(batch)
        line = part_file.lines[failure.name] or Line(0)
        is_fixed = line.pieces not in (0, "plan")
        still_counts = failure.steps > LOOSE and all(
            holds(p, failure.stage, failure.name) for p in (part_file, *self.recent[batch])
        )
        if not still_counts or not (is_fixed or RULES[part_file.rule][1] == 0):
            return False
        lifting = ["concede"] if is_fixed and line.destroyed else ["concede", "sorted"]
        return not any(failure in d.suspects for d in self.signed(*lifting, batch=batch))


def _is_hidden_copy(old, new):
    is_changed = old.name != new.name and old.rows != new.rows
    return is_changed and (len(old.rows) == 1 or old.gauge == "eye")


def _is_weak_repeat(old, new, batch):
    if old.name == new.name or old.rows == new.rows or old.marking == SERIALS:
        return False
    ours, theirs = ([row.cells for row in sheet.rows if sheet.batch_of(row) == batch] for sheet in (old, new))
    equal = [one for one, other in zip(ours, theirs, strict=False) if one[: len(other)] == other[: len(one)]]
    return bool(ours) and (2 * len(equal) <= len(ours) or _has_few_numbers(old, batch))


def _has_few_numbers(sheet, batch):
    return len({cell for row in sheet.rows if sheet.batch_of(row) == batch for cell in row.cells}) < 3
