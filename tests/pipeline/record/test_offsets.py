"""A method's offset from the reference: the mean paired difference with its 95 % t interval."""

import numpy as np
import pandas as pd
import pytest

from pipeline.core.errors import GearqcError
from pipeline.record.offsets import estimate_offsets


def offsets(*rows, applied=0, reference=None):
    """Each row is a gear, a method and its thickness deviation, and then True if it is superseded."""
    columns = ["gear", "characteristic", "thickness_deviation_um", "superseded"]
    readings = pd.DataFrame([(*row, False)[:4] for row in rows], columns=columns)
    readings = readings.astype({"characteristic": "category", "thickness_deviation_um": float})
    return estimate_offsets(readings, np.where(readings["characteristic"] == "span", applied, 0), reference)


@pytest.mark.parametrize(
    ("differences", "mean", "low", "high"),
    [
        ([4.126], 4.13, None, None),
        ([3, 5], 4, -8.71, 16.71),  # t = 12.706, and the standard error is 1
        ([3, 5, 7], 5, 0.03, 9.97),  # t = 4.303, with 2 / √3
        ([2, 2, 8, 8], 5, -0.51, 10.51),  # t = 3.182, with √3
    ],
)
def test_the_interval(differences, mean, low, high):
    rows = [(n, "chord", -100 - 7 * n) for n in range(len(differences))]
    rows += [(n, "span", -100 - 7 * n + more) for n, more in enumerate(differences)]
    assert offsets(*rows, (9, "span", 0), (0, "span", 50, True), (8, "balls", 0)) == {
        "reference": "chord",
        "confidence": 0.95,
        "offsets": [
            {"method": "span", "gears": len(differences), "offset_um": mean, "low_um": low, "high_um": high}
        ],
        "warnings": [],
    }


def test_an_offset_that_is_applied_already_is_added_back():
    found = offsets((0, "chord", -100), (0, "span", -99), (0, "span", -97), applied=6)
    assert found["offsets"][0]["offset_um"] == 8


@pytest.mark.parametrize(("asked", "reference", "offset"), [(None, "span", 10), ("balls", "balls", -10)])
def test_another_reference_than_the_chord_is_pointed_out(asked, reference, offset):
    found = offsets((0, "balls", -90), (0, "span", -100), reference=asked)
    assert (found["reference"], [method["offset_um"] for method in found["offsets"]]) == (reference, [offset])
    assert found["warnings"] == [f"the standard's reference is the chord; these offsets are from {reference}"]


@pytest.mark.parametrize(
    ("reference", "why"),
    [("chord", "no chord readings.*from: span, balls"), (None, "measured by two methods")],
)
def test_too_little_to_go_by(reference, why):
    with pytest.raises(GearqcError, match=why):
        offsets((0, "span", -100), (1, "balls", -90), reference=reference)
