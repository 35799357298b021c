"""The [layout] of a gauge profile: which cells hold what."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pipeline.core.messages import say
from pipeline.core.tomlfile import Table
from pipeline.readers.places import Place, Range, parse_place, parse_range

_MOST_PLACES = 200


def _as_places(given: Any) -> tuple[str, ...]:
    """One place or several. A row may be written as a number."""
    listed = given if isinstance(given, list | tuple) else [given]
    return tuple(str(parse_place(one if isinstance(one, str) else repr(one))) for one in listed)


Places = Annotated[tuple[str, ...], BeforeValidator(_as_places), Field(max_length=_MOST_PLACES)]
#: A sample's row or column may lie among the values only if taking it for one of these can hide no failure.
_MAY_LIE_AMONG_VALUES = ("verdict", "ignore")


class Layout(Table):
    #: Default: every worksheet that has the labels under `expect`.
    worksheet: str = ""
    gears: Literal["columns", "rows", "file"] = "columns"
    values: str
    #: Put the name of a row without values before the names below it.
    headings: bool = False
    #: By cell, the labels that must be there.
    expect: dict[str, str | int] = Field(default={}, max_length=_MOST_PLACES)

    characteristic: Places = ()
    part: Places = ()
    batch: Places = ()
    serial: Places = ()
    measured_at: Places = ()
    time: Places = ()
    unit: Places = ()
    tooth: Places = ()
    flank: Places = ()
    stage: Places = ()
    die: Places = ()
    powder_lot: Places = ()
    furnace_run: Places = ()
    gauge: Places = ()
    operator: Places = ()
    machine: Places = ()
    cavity: Places = ()
    temperature_c: Places = ()
    # About the batch
    lot_size: Places = ()
    quantity: Places = ()
    customer: Places = ()
    customer_order: Places = ()
    revision: Places = ()
    # Beside the readings
    axis: Places = ()
    nominal: Places = ()
    upper_tolerance: Places = ()
    lower_tolerance: Places = ()
    tolerance: Places = ()
    upper_limit: Places = ()
    lower_limit: Places = ()
    requirement: Places = ()
    deviation: Places = ()
    bonus: Places = ()
    excess: Places = ()
    verdict: Places = ()
    running_number: Places = ()
    ignore: Places = ()
    # In a gauge study
    piece: Places = ()
    appraiser: Places = ()
    trial: Places = ()
    reference: Places = ()

    @property
    def places(self) -> dict[str, list[Place]]:
        """By key, for the keys that are given."""
        return {
            key: list(map(parse_place, given)) for key, given in self if isinstance(given, tuple) and given
        }

    @property
    def value_range(self) -> Range:
        return parse_range(self.values)

    @property
    def labels(self) -> dict[Place, str]:
        return {parse_place(cell): str(label) for cell, label in self.expect.items()}

    @field_validator("values")
    @classmethod
    def _usable_range(cls, text: str) -> str:
        parse_range(text)
        return text

    @field_validator("expect")
    @classmethod
    def _labels_in_cells(cls, expect: dict[str, str | int]) -> dict[str, str | int]:
        for cell, label in expect.items():
            if not parse_place(cell).is_cell or not str(label).strip():
                raise ValueError(
                    say('{cell!q} must be a cell with its label, as in A1 = "Inspection record"', cell=cell)
                )
        return expect

    @model_validator(mode="after")
    def _values_stand_alone(self) -> Self:
        for key, places in self.places.items():
            among = [place for place in places if self.value_range.meets(place)]
            if among and key not in _MAY_LIE_AMONG_VALUES:
                raise ValueError(
                    say(
                        "{key} is at {place}, which lies within the values {values}; correct one of the two",
                        key=key,
                        place=str(among[0]),
                        values=self.values,
                    )
                )
        if self.headings and self.gears == "rows":
            raise ValueError(say('headings need gears = "columns" or "file"; correct one of the two'))
        return self
