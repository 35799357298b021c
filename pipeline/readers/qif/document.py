"""What a QIF document says about a measurement: its name, unit, limits and piece."""

import math

from pipeline.core import units, vocabulary
from pipeline.readers.records import Piece
from pipeline.readers.text.limits import Limits, as_limits, number
from pipeline.readers.text.xml import Element

NOTHING = Element("", {}, 0)
#: Angularity is the width of a zone, and so a length.
_ANGLES = ("Angle", "AngularCoordinate", "UserDefinedAngular")
_OTHER_KINDS = ("Area", "Force", "Mass", "Pressure", "Speed", "Temperature", "Time")
_SI_UNITS = {"Linear": "meter", "Angular": "radian", "Force": "N", "Mass": "kg"}


class Document:
    def __init__(self, root: Element) -> None:
        self._by_id = dict[str, Element]()
        waiting = [root]
        while waiting:
            element = waiting.pop()
            waiting += element.children
            if "id" in element.attributes:
                self._by_id[element.attributes["id"].strip()] = element
        self._parts = (root.child("Product", "PartSet") or NOTHING).children
        results = root.child("Results") or root.child("MeasurementsResults") or NOTHING
        self._report = results.child("InspectionTraceability") or NOTHING
        self._units = root.child("FileUnits", "PrimaryUnits") or NOTHING
        #: The standard then means metres, but real files of version 2 are in the drawing's unit.
        self.lacks_units = self._units is NOTHING and results.name == "MeasurementsResults"

    def with_id(self, identifier: str) -> Element:
        return self._by_id.get(identifier.strip(), NOTHING)

    def named_by(self, element: Element, *path: str) -> Element:
        return self.with_id(element.text_of(*path))

    def name(self, item: Element) -> str:
        """An item without a name goes by its kind and number."""
        designators = (
            item.text_of(key, "Designator") for key in ("CharacteristicDesignator", "KeyCharacteristic")
        )
        by_kind = f"{item.name.removesuffix('CharacteristicItem')} {item.attributes.get('id', '')}"
        return item.text_of("Name") or next(filter(None, designators), by_kind.strip())

    def piece(self, count: int, run: Element, component: Element) -> Piece:
        path = (self.named_by(component, "AsmPathId").child("ComponentIds") or NOTHING).children
        part = self.named_by(self.with_id(path[-1].text), "Part", "Id") if path else NOTHING
        if part is NOTHING and len(self._parts) == 1:
            part = self._parts[0]
        traces = (component.child("Traceability"), run.child("InspectionTraceability"), self._report)

        def traced(*paths: tuple[str, ...]) -> str:
            found = (trace.text_of(*path) for path in paths for trace in traces if trace)
            return next(filter(None, found), "")

        return Piece(
            count,
            part.text_of("ModelNumber"),
            next((lot.text for lot in component.all("LotNumber")), ""),
            component.text_of("SerialNumber"),
            traced(("InspectionStart",), ("ReportPreparationDate",)),
            traced(("InspectionOperator", "Name"), ("ReportPreparer", "Name")),
            revision=_revision(part),
        )

    def unit(self, measurement: Element, value: Element) -> str:
        own = (unit for key, unit in value.attributes.items() if key.lower().endswith(("unit", "unitname")))
        kinds = (kind for kind in _OTHER_KINDS if measurement.name.startswith(f"UserDefined{kind}"))
        kind = "Angular" if measurement.name.startswith(_ANGLES) else next(kinds, "Linear")
        of_file = (self._units.text_of(key, "UnitName") for key in (f"PMI{kind}Unit", f"{kind}Unit"))
        otherwise = "" if self.lacks_units else _SI_UNITS.get(kind, f"SI unit of {kind.lower()}")
        return next(filter(None, (*own, *of_file)), otherwise)

    def limits(self, item: Element, measurement: Element, unit: str) -> Limits:
        """In `unit`."""

        def amount(element: Element, key: str) -> float:
            found = element.child(key) or NOTHING
            scale = _factor(self.unit(measurement, found), unit)
            return number(found.text) * (scale or math.nan)

        nominal = self.named_by(item, "CharacteristicNominalId")
        definition = self.named_by(nominal, "CharacteristicDefinitionId")
        if tolerance := definition.child("Tolerance"):
            are_limits = tolerance.text_of("DefinedAsLimit") in ("true", "1")
            base = 0 if are_limits else amount(nominal, "TargetValue")
            return as_limits(*(base + amount(tolerance, end) for end in ("MinValue", "MaxValue")))
        zone = amount(definition, "ToleranceValue")
        if not definition.name.startswith("PointProfile"):
            return as_limits(math.nan, zone)
        # A point's deviation has a sign, and its zone lies about the nominal surface.
        outer = amount(definition, "OuterDisposition") if definition.child("OuterDisposition") else zone / 2
        return as_limits(outer - zone, outer)


def _factor(unit: str, to: str) -> float | None:
    return 1 if unit == to else units.factor(vocabulary.unit(unit), vocabulary.unit(to))


def _revision(part: Element) -> str:
    """The printed drawing's, which AS9102 calls the drawing revision level; else the part's."""
    versions = (drawing.text_of("Version") for drawing in part.all("PrintedDrawing"))
    return next(filter(None, versions), part.text_of("Version"))
