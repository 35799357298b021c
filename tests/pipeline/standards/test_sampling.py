"""Every cell of the sampling tables, and switching sequences worked by hand."""

import pytest

from pipeline.parts.model import ReleaseTable
from pipeline.release.sample import sampling_by
from pipeline.release.switching import Inspection, severities
from pipeline.standards import sampling
from tests.helpers import shared_rows


def ends(row):
    return int(row.pop("lot_min")), int(row.pop("lot_max") or 10**8)


def test_every_zero_acceptance_cell():
    for row in shared_rows("sampling/c0_sample_sizes.csv"):
        for pieces in ends(row):
            for aql, cell in row.items():
                assert sampling.c0_plan(pieces, float(aql)) == (
                    pieces if cell == "all" else min(int(cell), pieces),
                    0,
                )


def test_every_code_letter():
    for row in shared_rows("sampling/code_letters.csv"):
        for pieces in ends(row):
            assert {level: sampling.code_letter(pieces, level) for level in sampling.LEVELS} == row


def test_every_single_plan():
    rows = shared_rows("sampling/single_plans.csv")
    assert len(rows) == 512
    for row in rows:
        key = (row["code_letter"], float(row["aql"]), row["severity"])
        # The shared table is MIL-STD-105E, from which ISO 2859-1 differs in this one cell.
        assert sampling.iso_cell(*key) == (
            (2, 0) if key == ("A", 10, "tightened") else (int(row["n"]), int(row["ac"]))
        )


def test_a_sample_as_large_as_the_batch_is_every_piece():
    assert [sampling.iso_plan(10, 0.65), sampling.c0_plan(1, 10), sampling.c0_plan(6, 1)] == [
        (10, 0),
        (1, 0),
        (6, 0),
    ]


@pytest.mark.parametrize(
    ("batches", "expected"),
    [
        # a accepted, r rejected, s short, m 2 nonconforming, R restarted and accepted; n normal, t tightened, x stopped
        ("raaara", "nnnnnt"),
        ("raaaara", "nnnnnnn"),
        ("rraaaaaa", "nntttttn"),
        ("rraaaaraaaaaa", "nnttttttttttn"),
        ("rraaaaara", "nntttttnn"),
        ("rsssssra", "nnnnnnnt"),
        ("rrrarrrraa", "nnttttttxx"),
        ("rrrrrrraRaaaaa", "nntttttxtttttn"),
        ("mmrrmmmmma", "nnnntttttx"),
    ],
)
def test_switching(batches, expected):
    # 1,000 pieces at AQL 1.0 give letter J: 80 gears, with acceptance number 2, or 1 if tightened.
    rule = ReleaseTable(plan="ISO 2859-1", aql=1.0)
    results = {"a": (80, 1), "r": (80, 3), "s": (79, 0), "m": (80, 2), "R": (80, 0)}

    def inspection(place, letter):
        samples = (
            sampling_by(rule, 1000, severity, *results[letter]) for severity in ("normal", "tightened")
        )
        return Inspection(place, letter == "R", *(None if s.to_measure else s.is_rejected for s in samples))

    found = severities({place: inspection(place, letter) for place, letter in enumerate(batches)}).values()
    assert "".join({"normal": "n", "tightened": "t", "stopped": "x"}[name] for name in found) == expected
