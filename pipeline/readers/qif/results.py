"""The characteristic measurements of a QIF document, each with its item's name and limits."""

import math
from collections.abc import Iterator

from pipeline.core import vocabulary
from pipeline.core.columns import Mark
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers.gauge_file import Aside, GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.records import Piece, Record, file_of
from pipeline.readers.text import xml
from pipeline.readers.text.limits import Limits, as_limits, number
from pipeline.readers.text.xml import Element

_FAILING = ("FAIL", "REWORK", "SYSERROR", "INDETERMINATE")
_UNTOLERATED = ("BASIC_OR_TED", "BASIC")
_MEASUREMENT = "CharacteristicMeasurement"
_NOTHING = Element("", {}, 0)


def read_results(text: str, profile: GaugeProfile, detected: dict[str, str]) -> GaugeFile:
    root = xml.parse(text)
    document, runs = _Document(root), list(root.all("MeasurementResults"))
    if not runs:
        raise NotMeasurementsError(message("qif.no_results"), certain=True)
    if stray := next((m for m in root.all(_MEASUREMENT) if id(m) not in document.in_runs(runs)), None):
        raise FileRefusedError(message("qif.stray"), stray.line)
    records, asides = [], []
    for count, run in enumerate(runs, 1):
        records += (own := list(document.records(run, count)))
        status = run.child("InspectionStatus", "InspectionStatusEnum") or _NOTHING
        if status.text.strip() in _FAILING and not any(record.says_fail for record in own):
            asides.append(Aside(Mark.SAYS_FAIL, "InspectionStatus", status.line))
    file = file_of(records, profile, detected)
    file.asides = asides
    return file


def _revision(part: Element) -> str:
    """The printed drawing's, which AS9102 calls the drawing revision level; else the part's."""
    versions = (drawing.text_of("Version") for drawing in part.all("PrintedDrawing"))
    return next(filter(None, versions), part.text_of("Version"))


class _Document:
    def __init__(self, root: Element) -> None:
        self._root, self._by_id, self._in_runs = root, dict[str, Element](), set[int]()
        waiting = [root]
        while waiting:
            element = waiting.pop()
            waiting += element.children
            if "id" in element.attributes:
                self._by_id[element.attributes["id"]] = element
        self._parts = (root.child("Product", "PartSet") or _NOTHING).children
        self._report = root.child("Results", "InspectionTraceability") or _NOTHING

    def in_runs(self, runs: list[Element]) -> set[int]:
        self._in_runs = self._in_runs or {id(found) for run in runs for found in run.all(_MEASUREMENT)}
        return self._in_runs

    def _named_by(self, element: Element, *path: str) -> Element:
        return self._by_id.get(element.text_of(*path), _NOTHING)

    def records(self, run: Element, count: int) -> Iterator[Record]:
        piece = self._piece(run, count)
        for measurement in run.all(_MEASUREMENT):
            item = self._named_by(measurement, "CharacteristicItemId")
            status, value = (
                measurement.text_of("Status", "CharacteristicStatusEnum"),
                measurement.child("Value"),
            )
            if other := measurement.text_of("Status", "OtherCharacteristicStatus"):
                status = "PASS" if vocabulary.is_ok(other) else "FAIL"
            name = item.text_of("Name") or item.text_of("CharacteristicDesignator", "Designator")
            refusal = (
                None if name else message("qif.no_item", item=measurement.text_of("CharacteristicItemId"))
            )
            # A go gauge or a look gives a status and no number.
            numbers = [
                found for key in ("Value", "MinValue", "MaxValue") if (found := measurement.child(key))
            ]
            for found in numbers or [_NOTHING]:
                yield Record(
                    piece,
                    found.line or measurement.line,
                    name,
                    found.text.strip(),
                    self._unit(measurement, found),
                    self._limits(item),
                    says_fail=status in _FAILING and found is (value or found),
                    says_ok=status == "PASS" and not numbers,
                    optional=status in _UNTOLERATED,
                    refusal=refusal,
                )

    def _piece(self, run: Element, count: int) -> Piece:
        component = self._named_by(run, "ActualComponentIds", "Id")
        path = (self._named_by(component, "AsmPathId").child("ComponentIds") or _NOTHING).children
        part = (
            self._named_by(self._by_id.get(path[-1].text.strip(), _NOTHING), "Part", "Id")
            if path
            else _NOTHING
        )
        if part is _NOTHING and len(self._parts) == 1:
            part = self._parts[0]
        reports = (run.child("InspectionTraceability") or _NOTHING, self._report)

        def reported(*paths: tuple[str, ...]) -> str:
            return next((text for path in paths for report in reports if (text := report.text_of(*path))), "")

        return Piece(
            count,
            part.text_of("ModelNumber"),
            next((lot.text for lot in component.all("LotNumber")), ""),
            component.text_of("SerialNumber"),
            reported(("InspectionStart",), ("ReportPreparationDate",)),
            reported(("InspectionOperator", "Name"), ("ReportPreparer", "Name")),
            revision=_revision(part),
        )

    def _unit(self, measurement: Element, value: Element) -> str:
        # Angularity is the width of a zone, and so a length.
        is_angle = measurement.name.startswith(("Angle", "AngularCoordinate", "UserDefinedAngular"))
        kind, default = ("AngularUnit", "radian") if is_angle else ("LinearUnit", "meter")
        own = next((unit for key, unit in value.attributes.items() if key.lower().endswith("unit")), "")
        return own or self._root.text_of("FileUnits", "PrimaryUnits", kind, "UnitName") or default

    def _limits(self, item: Element) -> Limits:
        nominal = self._named_by(item, "CharacteristicNominalId")
        definition = self._named_by(nominal, "CharacteristicDefinitionId")
        if tolerance := definition.child("Tolerance"):
            are_limits = tolerance.text_of("DefinedAsLimit") in ("true", "1")
            base = 0 if are_limits else number(nominal.text_of("TargetValue"))
            return as_limits(*(base + number(tolerance.text_of(end)) for end in ("MinValue", "MaxValue")))
        zone = number(definition.text_of("ToleranceValue"))
        if not definition.name.startswith("PointProfile"):
            return as_limits(math.nan, zone)
        # A point's deviation has a sign, and its zone lies about the nominal surface.
        outer = number(definition.text_of("OuterDisposition") or str(zone / 2))
        return as_limits(outer - zone, outer)
