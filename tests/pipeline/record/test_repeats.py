"""Which sheets without serials are taken for edited copies of each other. All values are simulated."""

import random
from fractions import Fraction

import pytest

from benchmarks.repeats import COARSE, EDITS, FINE, KINDS, Batch, Kind, share_caught, share_flagged
from pipeline.record.repeats import largely_repeats

SECOND, MINUTE, DAY = 1e6, 60e6, 86_400e6
DATE = 20_000 * DAY
EIGHT = DATE + 480 * MINUTE
TEN = list(range(10))


def sheet(*columns, times=0.0):
    """A column per characteristic, in steps of 0.01 mm. None is an empty cell."""
    rows = list(zip(*columns, strict=True))
    times = times if isinstance(times, list) else [times] * len(rows)
    return [
        frozenset((f"c{n}", "", "", "", time, 39.6 + v / 100) for n, v in enumerate(row) if v is not None)
        for row, time in zip(rows, times, strict=True)
    ]


def repeats(one, other):
    found = largely_repeats(one, other)
    assert largely_repeats(other, one) is found
    return found


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        pytest.param([1, 2, 3], [1, 2, 4], True, id="last of three changed"),
        pytest.param([1, 2, 3], [0, 2, 3], True, id="first of three changed"),
        pytest.param([1, 2, 3], [1, 2, 2], False, id="as two coarse shifts agree by chance"),
        pytest.param([1, 2, 3], [1, 2, 4, 1, 2, 1, 2], True, id="changed and grown"),
        pytest.param([1, 2, 3], [1, 2, 3] * 9, True, id="grown"),
        pytest.param([1, 2, 3], [1, 9, 2, 1, 2, 1, 2], False, id="two of three, but shifted"),
        pytest.param([1, 2, 3], [1, 4, 5], False, id="two of three changed"),
        pytest.param([1, 2, 1], [1, 2, 1], False, id="two distinct values"),
        pytest.param([1, 2, 3, 1], [1, 2, 4, 5], False, id="half of four, by chance"),
        pytest.param([1, 2], [1, 2], False, id="two gears"),
        pytest.param([1, 2, 3, 4, 5], [1, 2, 4, 9], True, id="row deleted and value changed"),
        pytest.param([1, 2, 3, 4, 5], [9, 2, 8, 3, 4, 5], True, id="row inserted and value changed"),
        pytest.param(TEN, [*TEN[:5], 20, 21, 22, 23, 24], True, id="half"),
        pytest.param([*TEN, 10], [*TEN[:5], 20, 21, 22, 23, 24, 25], False, id="under half"),
        pytest.param([3, 1, 5, 2, 4, 6], [1, 2, 3, 4, 5, 9], True, id="sorted, five shared values"),
        pytest.param([3, 1, 5, 2, 4], [1, 2, 3, 4, 9], False, id="sorted, four shared values"),
        pytest.param(TEN[::-1], TEN, True, id="sorted"),
        pytest.param(TEN[::-1], [*TEN, 20], True, id="sorted, one added"),
        pytest.param(TEN[::-1], [*TEN, 20, 21], True, id="sorted, two added"),
        pytest.param([1, 2], [3, 2, 1], False, id="sorted, but too few"),
        pytest.param([4, 1, 3], [1, 2, 3, 4], True, id="sorted, three of four"),
        pytest.param([4, 1, 3], [1, 2, 3, 4, 1, 3, 4], False, id="sorted, but common values"),
        pytest.param(TEN[::-1], [*TEN[:8], 20, 21], False, id="sorted, two changed"),
        pytest.param([0] * 30, [0] * 30, False, id="all OK"),
    ],
)
def test_one_characteristic(one, other, expected):
    assert repeats(sheet(one), sheet(other)) is expected


def test_a_column_filled_in():
    assert repeats(sheet([1, 2, 3]), sheet([1, 2, 3], [7, 7, 8]))
    assert repeats(sheet([1, 2, 3], [7, None, None]), sheet([1, 2, 3, 4], [7, 7, 8, 9]))
    assert repeats(sheet(TEN), sheet(TEN[::-1], TEN))


def test_the_sheet_with_fewer_readings_may_have_more_gears():
    assert repeats(sheet(TEN), sheet(*[TEN[:4]] * 3))


def test_two_gears_need_several_characteristics():
    assert repeats(sheet([1, 2], [3, 4], [5, 6]), sheet([1, 2], [3, 4], [5, 7]))
    assert not repeats(sheet([1, 2], [3, 4]), sheet([1, 2], [3, 5]))
    assert not repeats(sheet([1, 1], [3, 3], [5, 6]), sheet([1, 1], [3, 3], [5, 7]))


def test_columns_that_never_vary_say_nothing_either_way():
    constant = [[n] * 4 for n in range(20)]
    assert not repeats(sheet(*constant), sheet(*constant))
    assert repeats(sheet([1, 2, 3, 4], *constant), sheet([1, 2, 3, 5], *constant))


def test_one_gear_or_none_is_never_a_repeat():
    one = sheet(*([n] for n in TEN))
    assert not repeats(one, one)
    assert not repeats([], one)
    assert not repeats([*one, frozenset()], one + sheet(*([n + 1] for n in TEN)) * 5)


@pytest.mark.parametrize("field", range(4))
def test_readings_at_other_places_are_not_compared(field):
    other = [frozenset((*r[:field], "other", *r[field + 1 :]) for r in gear) for gear in sheet(TEN)]
    assert not repeats(sheet(TEN), other)


def test_each_numbered_position_is_a_reading_of_its_own():
    def by_position(gears):
        return [frozenset(("span", "", "", name, time, v) for name, *_, time, v in gear) for gear in gears]

    first = sheet(TEN, times=EIGHT)
    last = sheet([None] * 10, [0] * 10, times=EIGHT)
    both = by_position(map(frozenset.union, first, last))
    assert repeats(both, both)
    assert not repeats(both, by_position(map(frozenset.union, sheet(TEN, times=EIGHT + DAY), last)))


def test_gears_with_no_place_in_common_are_not_equal():
    assert not repeats(sheet([1, 2, 3, None], [None] * 3 + [4]), sheet([None] * 3 + [9], [5, 6, 7, None]))
    assert not repeats(sheet([1, 2, 3], [4, None, None]), sheet([9, None, None], [5, 6, 7]))


@pytest.mark.parametrize("values", [TEN, TEN[::-1]], ids=["in order", "sorted"])
@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        (EIGHT, EIGHT, True),
        (EIGHT, EIGHT + MINUTE - 1, True),
        (EIGHT + 59 * SECOND, EIGHT + MINUTE, False),
        (EIGHT, EIGHT + DAY, False),
        (EIGHT, 0.0, True),
        (DATE, 0.0, True),
        (DATE, DATE + DAY - MINUTE, True),
        (DATE, DATE - MINUTE, False),
        (DATE, DATE + DAY, False),
    ],
)
def test_times(values, one, other, expected):
    assert repeats(sheet(TEN, times=one), sheet(values, times=other)) is expected


@pytest.mark.parametrize("row", range(3))
@pytest.mark.parametrize("last", [3, 4])
def test_one_differing_time_is_enough(row, last):
    times = [EIGHT + MINUTE * (n == row) for n in range(3)]
    assert not repeats(sheet([1, 2, 3], times=EIGHT), sheet([1, 2, last], times=times))


def test_times_go_with_their_rows():
    timed = sheet(TEN, times=[EIGHT + n * MINUTE for n in TEN])
    assert repeats(timed, timed[:4] + timed[5:])
    assert repeats(timed, timed[::-1])


def test_a_column_may_be_filled_in_later():
    first = sheet(TEN, times=EIGHT)
    later = sheet([None] * 10, TEN, times=EIGHT + DAY)
    assert repeats(first, [a | b for a, b in zip(first, later, strict=True)])


def test_long_sheets():
    rng = random.Random(1)
    values = [round(rng.gauss(0, 1)) for _ in range(600)]
    assert repeats(sheet(values), sheet([9, *values[1:300], *values[301:]]))
    assert not repeats(sheet(values[:300]), sheet(values[300:]))


def by_the_formula(one, other):
    """The rule for sheets in order, the slow way: every way to leave a row out, in exact fractions."""
    edited, unseen, gears = Fraction("0.15"), Fraction("0.4"), min(len(one), len(other))

    def odds(pairs):
        product = Fraction(1)
        for row, twin in pairs:
            for n, value in enumerate(row):
                rest = [gear[n] for gear in one + other]
                chance = (rest.count(value) - 2 + unseen) / (len(rest) - 2 + unseen)
                product *= (1 - edited) / chance + edited if value == twin[n] else edited
        return product

    ways = [(list(zip(one, other, strict=False)), 1)]
    for whole, cut in ((one, other), (other, one)):
        for n in range(min(len(whole), len(cut) - 1)):
            ways.append((list(zip(whole, cut[:n] + cut[n + 1 :], strict=False)), gears))
    best, equal = max((odds(pairs) / tries, sum(a == b for a, b in pairs)) for pairs, tries in ways)
    numbers = {value for row in one + other for value in row}
    return 2 * equal >= gears and best > (50 if len(numbers) >= 3 else 1000)


def test_the_odds_are_those_of_the_formula():
    rng = random.Random(1)
    outcomes = set()
    for _ in range(400):
        # One column of four values at most, so that no sheet is telling in any order.
        batch = Batch(rng, Kind(COARSE, (1, 1), (5, 14)))
        original = batch.sheet()
        copy = EDITS[rng.choice(["value", "a fifth", "added", "in/out"])](batch, original)
        top = rng.choice([1, 2, 3])
        one, other = ([[min(max(value + 1, 0), top)] for (value,) in rows] for rows in (original, copy))
        expected = by_the_formula(one, other)
        assert repeats(batch.values(one), batch.values(other)) is expected, (one, other)
        outcomes.add(expected)
    assert outcomes == {True, False}


def test_few_clean_batches_are_flagged():
    rng = random.Random(3)
    assert sum(share_flagged(rng, kind, 100) for kind in KINDS.values()) / len(KINDS) < 0.01


@pytest.mark.parametrize("edit", EDITS)
def test_edited_copies_from_a_fine_gauge_are_caught(edit):
    assert share_caught(random.Random(3), Kind(FINE, gears=(10, 30)), edit, 20) >= 0.95


@pytest.mark.parametrize("edit", ["column", "value", "a fifth", "added", "in/out"])
def test_long_copies_from_a_coarse_gauge_are_caught(edit):
    assert share_caught(random.Random(3), Kind(COARSE, (1, 1), (20, 30)), edit, 20) >= 0.95
