"""A backlash calculation as blocks."""

from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.reports.blocks import Block, Facts, Heading, Note, Table, figure


def _range(ends: Mapping[str, Any], keys: tuple[str, str] = ("min", "max")) -> str:
    first, last = (figure(ends[key], ".0f") for key in keys)
    return f"{first} or beyond" if ends[keys[1]] is None else f"{first} to {last}"


def backlash_blocks(result: Mapping[str, Any]) -> Iterator[Block]:
    kinds = [name for name in ("theoretical", "acceptance", "working", "actual") if result.get(f"{name}_um")]
    if kinds:
        yield Heading(f"Backlash of {result['pinion']} and {result['wheel']}, in µm")
        ranges = [(name, result[f"{name}_um"]) for name in kinds]
        rows = [(name, _range(ends), _range(ends["normal"]), _range(ends["radial"])) for name, ends in ranges]
        yield Table(("", "Circumferential", "Normal", "Radial"), rows, "lrrr")
    effects = ({"allowances": result["from_allowances_um"]} if kinds else {}) | result["effects_um"]
    yield Heading("Effects, in µm")
    yield Table(
        ("", "On least", "On greatest"),
        [
            (name.replace("_", " "), figure(e["min"], "+.1f"), figure(e["max"], "+.1f"))
            for name, e in effects.items()
        ],
        "lrr",
    )
    if result["conditions"]:
        yield Heading("Running conditions, in µm")
        listed = [
            [figure(v, "+.1f") if isinstance(v, float) else v for v in c.values()]
            for c in result["conditions"]
        ]
        yield Table(("", "Temperature", "Swelling", "Elasticity", "Total"), listed, "lrrrr")
    if design := result["design"]:
        yield from _design_blocks(design)
    if measured := result["measured"]:
        yield from _measured_blocks(measured)


def _design_blocks(design: Mapping[str, Any]) -> Iterator[Block]:
    sums = ("upper", "lower")
    yield Heading(f"Fits for a working backlash of {_range(design['wanted_um'])} µm")
    yield Note(design["finding"])
    yield Facts(
        [
            ("Allowance sums, transverse", f"{_range(design['transverse_sums_um'], sums)} µm"),
            ("Allowance sums, normal", f"{_range(design['normal_sums_um'], sums)} µm"),
            ("To check at acceptance, cold", f"{_range(design['acceptance_um'])} µm"),
        ]
    )
    rows = [
        (
            f["pinion"],
            _range(f["pinion_um"], sums),
            f["wheel"],
            _range(f["wheel_um"], sums),
            _range(f["working_um"]),
        )
        for f in design["fits"]
    ]
    if rows:
        yield Table(("Pinion", "µm", "Wheel", "µm", "Working backlash"), rows, "lrlrr")


def _measured_blocks(measured: Mapping[str, Any]) -> Iterator[Block]:
    yield Heading(
        f"Any of {measured['pinions']:,} measured pinions with any of {measured['wheels']:,} wheels"
    )
    yield Note(f"Mean {measured['mean_um']:.0f} µm, standard deviation {measured['sigma_um']:.1f} µm")
    rows = []
    for name, label in (("nominal", "nominal housing, 20 °C"), ("working", "running, least favourable")):
        shares = measured[f"{name}_shares"] or dict.fromkeys(("below", "above", "outside"))
        rows.append(
            (label, _range(measured[f"{name}_um"]), *(figure(share, ".1%") for share in shares.values()))
        )
    yield Table(("", "Backlash, µm", "Below wanted", "Above", "Outside"), rows, "lrrrr")
