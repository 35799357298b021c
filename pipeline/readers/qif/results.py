"""The characteristic measurements of a QIF document, and the verdicts that it gives on them and their pieces."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.core import vocabulary
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.qif.document import NOTHING, Document
from pipeline.readers.records import Piece, Record, file_of
from pipeline.readers.text import xml
from pipeline.readers.text.limits import number
from pipeline.readers.text.xml import Element

_PASS, _FAIL = "PASS", "FAIL"
_UNTOLERATED = ("BASIC_OR_TED", "BASIC")
#: These leave the judging to us. Any other status but PASS is bad news.
_NO_VERDICT = ("", "NOT_ANALYZED", "NOT_CALCULATED", "UNDEFINED", "UNKNOWN", *_UNTOLERATED)
_NO_REPORT = ("", "na", "none", "0")
#: In QIF 3 and in QIF 2.
_MEASUREMENTS = ("CharacteristicMeasurement", "CharacteristicActual")


def read_results(text: str, profile: GaugeProfile, detected: dict[str, str]) -> GaugeFile:
    root = xml.parse(text)
    runs = list(root.all("MeasurementResults"))
    if not runs:
        raise NotMeasurementsError(message("qif.no_results"), certain=True)
    in_runs = {id(found) for run in runs for found in run.all(_MEASUREMENTS)}
    if stray := next((found for found in root.all(_MEASUREMENTS) if id(found) not in in_runs), None):
        raise FileRefusedError(message("qif.stray"), stray.line)
    results = _Results(Document(root))
    for run in runs:
        results.add_run(run)
    for component in root.all("ActualComponent"):
        results.add_verdict_on(component)
    file = file_of(results.records, profile, detected)
    if results.document.lacks_units and results.records:
        file.warnings.append(message("qif.no_units"))
    return file


def _status(status: Element | None) -> str:
    """PASS, FAIL or one of `_NO_VERDICT`, whether it is enumerated or free text."""
    if status is None:
        return ""
    said = next((child.text for child in status.children), status.text).strip()
    return _PASS if vocabulary.is_ok(said) else said.upper() if said.upper() in _NO_VERDICT else _FAIL


def _status_of(measurement: Element) -> str:
    """A composite tolerance has a status for each segment, and a nonconformance has a report's number."""
    has_report = vocabulary.fold(measurement.text_of("NonConformanceDesignator")) not in _NO_REPORT
    if has_report or _FAIL in map(_status, measurement.all("Status")):
        return _FAIL
    return _status(measurement.child("Status"))


class _Results:
    def __init__(self, document: Document) -> None:
        self.document, self.records = document, list[Record]()
        self._piece_count = 0
        #: By the `id` of a component's element: its piece in the latest run, and whether a record fails it.
        self._pieces: dict[int, Piece] = {}
        self._failed: set[int] = set()

    def add_run(self, run: Element) -> None:
        listed = (*(run.child("ActualComponentIds") or NOTHING).children, run.child("ActualComponentId"))
        measured = [(found, found.child("ActualComponentId")) for found in run.all(_MEASUREMENTS)]
        named = [one.text.strip() for one in (*listed, *(own for _, own in measured)) if one]
        components = {name: self.document.with_id(name) for name in named} or {"": NOTHING}
        pieces = {name: self._new_piece(run, component) for name, component in components.items()}
        failed = set()
        for measurement, own in measured:
            owners = [own.text.strip()] if own else list(pieces)
            for owner in owners:
                for record in self._records(measurement, pieces[owner]):
                    if len(owners) > 1 or (own and components[owner] is NOTHING):
                        record = replace(record, refusal=message("qif.no_component"))
                    elif record.says_fail:
                        failed.add(owner)
                    self.records.append(record)
        unmeasured = pieces.keys() - {own.text.strip() for _, own in measured if own}
        if all(own for _, own in measured):
            listed_only = [pieces[name] for name in pieces if name in unmeasured and pieces[name].serial]
            self.records += [Record(piece, run.line, "", "", is_unmeasured=True) for piece in listed_only]
        self._failed |= {id(components[name]) for name in failed}
        status = run.child("InspectionStatus")
        is_explained = failed or any(_status(one.child("Status")) == _FAIL for one in components.values())
        if status and _status(status) == _FAIL and not is_explained:
            self.records += [_says_fail(piece, status) for piece in pieces.values()]

    def add_verdict_on(self, component: Element) -> None:
        """A component may be rejected without any measurement."""
        status = component.child("Status")
        if status and _status(status) == _FAIL and id(component) not in self._failed:
            piece = self._pieces.get(id(component)) or self._new_piece(NOTHING, component)
            self.records.append(_says_fail(piece, status))

    def _new_piece(self, run: Element, component: Element) -> Piece:
        self._piece_count += 1
        piece = self._pieces[id(component)] = self.document.piece(self._piece_count, run, component)
        return piece

    def _records(self, measurement: Element, piece: Piece) -> Iterator[Record]:
        document, status = self.document, _status_of(measurement)
        item = document.named_by(measurement, "CharacteristicItemId")
        name = document.name(item)
        refusal = None if name else message("qif.no_item", item=measurement.text_of("CharacteristicItemId"))
        if time := measurement.text_of("TimeStamp"):
            piece = replace(piece, time=time)
        # A go gauge or a look gives a status and no number.
        numbers = [found for key in ("Value", "MinValue", "MaxValue") if (found := measurement.child(key))]
        for found in numbers or [NOTHING]:
            unit = document.unit(measurement, found)
            yield Record(
                piece,
                found.line or measurement.line,
                name,
                found.text.strip(),
                unit,
                document.limits(item, measurement, unit),
                says_fail=status == _FAIL and found is (measurement.child("Value") or found),
                says_ok=status == _PASS and not numbers,
                optional=status in _UNTOLERATED,
                refusal=refusal,
                bonus=number(measurement.text_of("Bonus")),
            )


def _says_fail(piece: Piece, status: Element) -> Record:
    line = next((child.line for child in status.children), status.line)
    return Record(piece, line, "InspectionStatus", "", says_fail=True)
