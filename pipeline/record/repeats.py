"""Whether one sheet of gears without serials is probably another, saved under a new name and edited."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple, TypeAlias

from pipeline.record.likeness import Values

#: (characteristic, flank, tooth, numbered position)
Place: TypeAlias = tuple[Any, ...]
_MINUTE_US, _DAY_US = 60e6, 86_400e6
# These are tuned on the simulated sheets of benchmarks/repeats.py.
#: The share of its cells that a copy is expected to have changed.
_EDITED = 0.15
#: A value that no other gear has counts as if this many had it.
_UNSEEN = 0.4
#: How many times likelier a copy must be than chance; far more if it has under three distinct numbers.
_ODDS, _ODDS_OF_FEW_NUMBERS = 50, 1000
#: In any order, the gears must share this many values besides each place's first.
_TELLING_VALUES = 4


class _Gear(NamedTuple):
    values: dict[Place, float]
    times: dict[Place, float]


def largely_repeats(shorter: Sequence[Values], longer: Sequence[Values]) -> bool:
    """Each is one file's gears of a batch and stage, in its order. Only places that both have count."""
    if min(len(shorter), len(longer)) < 2:
        return False
    places = _places(shorter) & _places(longer)
    ours, theirs = _gears(shorter, places), _gears(longer, places)
    return _repeats_in_order(ours, theirs) or _repeats_in_any_order(ours, theirs) or _is_among(ours, theirs)


def _places(sheet: Sequence[Values]) -> set[Place]:
    return {reading[:4] for gear in sheet for reading in gear}


def _gears(sheet: Sequence[Values], places: set[Place]) -> list[_Gear]:
    # Sorted, so that the latest counts where a gear has two readings at one place.
    rows = [sorted(reading for reading in gear if reading[:4] in places) for gear in sheet]
    return [_Gear({r[:4]: r[5] for r in row}, {r[:4]: r[4] for r in row}) for row in rows if row]


def _repeats_in_order(ours: list[_Gear], theirs: list[_Gear], log_orders: float = 0) -> bool:
    """`log_orders` is for a sheet that was put into the best of so many orders."""
    gears = min(len(ours), len(theirs))
    if gears < 2:
        return False
    of_value = Counter(cell for gear in ours + theirs for cell in gear.values.items())
    of_place = Counter(place for gear in ours + theirs for place in gear.values)

    def log_odds(one: _Gear, other: _Gear) -> float:
        """For a copy. An equal value says the more, the rarer it is among the other gears."""
        total = 0.0
        for place, value in one.values.items():
            if other.values.get(place) == value:
                chance = (of_value[place, value] - 2 + _UNSEEN) / (of_place[place] - 2 + _UNSEEN)
                total += math.log((1 - _EDITED) / chance + _EDITED)
            elif place in other.values:
                total += math.log(_EDITED)
        return total

    straight = list(map(log_odds, ours, theirs))
    tries = [(sum(straight), ours, theirs)]
    for whole, cut in ((ours, theirs), (theirs, ours)):
        shifted = list(map(log_odds, whole, cut[1:]))
        # The total without each row but the last. So many tries give chance as many openings.
        gains = (straight[row] - shifted[row] for row in range(len(shifted) - 1))
        totals = list(accumulate(gains, initial=sum(shifted)))
        row = totals.index(max(totals))
        tries.append((totals[row] - math.log(gears), whole, cut[:row] + cut[row + 1 :]))
    best, left, right = max(tries, key=lambda found: found[0])
    if any(map(_times_differ, left, right)) or 2 * sum(map(_are_equal, left, right)) < gears:
        return False
    if gears == 3 and not log_orders and _is_short_repeat(ours[:3], theirs[:3]):
        return True
    numbers = {value for _, value in of_value}
    return best - log_orders > math.log(_ODDS if len(numbers) >= 3 else _ODDS_OF_FEW_NUMBERS)


def _is_short_repeat(ours: list[_Gear], theirs: list[_Gear]) -> bool:
    """Three gears are too few to weigh chance: two equal gears, and three distinct values in each, are enough."""
    return sum(map(_are_equal, ours, theirs)) >= 2 and _has_three_values(ours) and _has_three_values(theirs)


def _has_three_values(sheet: list[_Gear]) -> bool:
    cells = {cell for gear in sheet for cell in gear.values.items()}
    return 3 in Counter(place for place, _ in cells).values()


def _repeats_in_any_order(ours: list[_Gear], theirs: list[_Gear]) -> bool:
    counts = [Counter(frozenset(gear.values.items()) for gear in sheet) for sheet in (ours, theirs)]
    shared = counts[0] & counts[1]
    if shared.total() < max(len(ours), len(theirs)) - 1:
        return False
    cells = {cell for gear in shared for cell in gear}
    by_time = [sorted(sheet, key=lambda gear: max(gear.times.values())) for sheet in (ours, theirs)]
    return len(cells) - len(dict(cells)) >= _TELLING_VALUES and not any(map(_times_differ, *by_time))


def _is_among(ours: list[_Gear], theirs: list[_Gear]) -> bool:
    """Every gear of the shorter sheet is somewhere in the other, as when that was sorted and has gained rows."""
    fewer, more = sorted((ours, theirs), key=len)
    waiting: dict[object, list[_Gear]] = {}
    for gear in more:
        waiting.setdefault(frozenset(gear.values.items()), []).append(gear)
    found = [equal.pop(0) for gear in fewer if (equal := waiting.get(frozenset(gear.values.items())))]
    if len(found) < len(fewer):
        return False
    log_orders = math.lgamma(len(more) + 1) - math.lgamma(len(more) - len(fewer) + 1)
    return _repeats_in_order(fewer, [*found, *chain.from_iterable(waiting.values())], log_orders)


def _are_equal(one: _Gear, other: _Gear) -> bool:
    places = one.values.keys() & other.values.keys()
    return bool(places) and all(one.values[place] == other.values[place] for place in places)


def _times_differ(one: _Gear, other: _Gear) -> bool:
    for place, time in one.times.items():
        if time and (other_time := other.times.get(place)):
            # Excel drops the seconds, and a bare date may stand for any time of that day.
            unit = _MINUTE_US if time % _DAY_US and other_time % _DAY_US else _DAY_US
            if time // unit != other_time // unit:
                return True
    return False
