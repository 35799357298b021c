"""Which of a file's readings are new, and which readings of a gear count afterwards.

Within one file every reading counts. A later measurement of a characteristic, in another file,
supersedes the earlier one. A reading that is already held is never added again.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.core.characteristics import ERRORS
from pipeline.core.columns import (
    Array,
    concat,
    group_ids,
    group_max,
    has_time_of_day,
    is_blank,
    is_text,
    latest_meant,
    look_up,
    microseconds,
    occurrence,
)

_SAME_RESULT_UM = 0.15
_COMPARED = [
    "gear",
    "characteristic",
    "raw_value",
    "measured_at",
    "utc_offset_min",
    "tooth",
    "flank",
    "measurement",
    "derived_from",
    "verdict",
]


@dataclass(frozen=True)
class Supersession:
    #: Per incoming reading: it is not held yet; and it is superseded from the start, being older.
    is_new: Array
    is_outdated: Array
    #: Per held reading: it does not count from now on.
    held_superseded: Array
    #: Per held reading: the incoming file has it too.
    held_repeated: Array


def supersede(held: pd.DataFrame, incoming: pd.DataFrame, path: str) -> Supersession:
    """`held` has every reading of the incoming gears, with its `superseded` flag. `path` is the incoming file's."""
    if not len(held) or not len(incoming):
        nothing = np.zeros(len(incoming), dtype=bool)
        return Supersession(~nothing, nothing, held["superseded"].to_numpy(), np.zeros(len(held), dtype=bool))
    both = concat([held[_COMPARED], incoming[_COMPARED]])
    arrives = np.arange(len(both)) >= len(held)
    was_superseded = np.concatenate([held["superseded"].to_numpy(), np.zeros(len(incoming), dtype=bool)])
    matched = _match(both, arrives, was_superseded, held)
    new = arrives & ~matched

    groups, first = group_ids(both["gear"], both["characteristic"])

    def any_in_group(rows: Array) -> Array:
        return np.asarray((np.bincount(groups[rows], minlength=len(first)) > 0)[groups])

    runs, _ = group_ids(groups, both["measurement"])
    same_run = ~arrives & ~is_blank(both["measurement"]) & np.isin(runs, runs[arrives])
    # The other file of a machine's run adds to it; the same file, saved again, corrects it.
    same_run[: len(held)] &= ~is_text(held["path"], path)
    in_this_file = ~arrives & (matched | same_run)
    # A value worked out from sizes must not displace one that was measured.
    is_direct = is_blank(both["derived_from"])
    rivals = ~arrives & ~was_superseded & ~in_this_file & (~is_direct | any_in_group(arrives & is_direct))

    # Measuring one flank says nothing about the other.
    sides, _ = group_ids(groups, both["flank"])
    no_flank = is_blank(both["flank"])
    rivals &= no_flank | any_in_group(arrives & no_flank) | np.isin(sides, sides[arrives])

    earlier = _is_earlier(both, groups, len(first), arrives, rivals)
    wins = any_in_group(new) & ~earlier
    superseded = np.where(wins & rivals, True, np.where(wins & in_this_file, False, was_superseded))
    return Supersession(new[arrives], (new & earlier)[arrives], superseded[~arrives], matched[~arrives])


def _match(both: pd.DataFrame, arrives: Array, was_superseded: Array, held: pd.DataFrame) -> Array:
    """Pair held and incoming readings one to one, so that two equal readings in a file stay two."""
    place = [both[key] for key in ("gear", "characteristic", "measured_at", "tooth", "flank")]
    same, _ = group_ids(*place, both["raw_value"])
    # Without a time of day, an old value may just have come up again. It is a copy only if the
    # incoming file repeats all that the old file had of that gear.
    origins, first = group_ids(held["gear"], held["sha256"])
    is_absent = ~np.isin(same[~arrives], same[arrives]) & is_blank(held["derived_from"])
    is_other_file = np.append(
        (np.bincount(origins[is_absent], minlength=len(first)) > 0)[origins], arrives[arrives]
    )
    came_up_again = was_superseded & is_other_file & ~has_time_of_day(microseconds(both["measured_at"]))
    order = np.argsort(was_superseded, kind="stable")
    matched = _pair_off(same, arrives, order[~came_up_again[order]])
    open_rows = ~matched & ~is_blank(both["measurement"])
    if open_rows.any():
        # One run of a machine, once as its results and once as curves that we evaluated.
        runs, first = group_ids(*place, both["measurement"], both["verdict"])
        values = np.where(open_rows, both["raw_value"].to_numpy(), np.nan)
        spread = group_max(runs, values, len(first), np.nan) + group_max(runs, -values, len(first), np.nan)
        is_error = look_up(both["characteristic"], ERRORS.__contains__)
        matched |= _pair_off(
            runs, arrives, np.flatnonzero(open_rows & is_error & (spread[runs] <= _SAME_RESULT_UM))
        )
    return matched


def _pair_off(ids: Array, arrives: Array, order: Array) -> Array:
    """The rows among `order` that have a partner of the same id on the other side; earlier ones first."""
    held_count, incoming_count = (
        np.bincount(ids[order][side], minlength=ids.max() + 1) for side in (~arrives[order], arrives[order])
    )
    paired = np.zeros(len(ids), dtype=bool)
    paired[order] = (
        occurrence(ids[order] * 2 + arrives[order]) < np.minimum(held_count, incoming_count)[ids[order]]
    )
    return paired


def _is_earlier(both: pd.DataFrame, groups: Array, count: int, arrives: Array, rivals: Array) -> Array:
    """Per row: its group's incoming measurement is provably older. Without times, the later file wins."""
    clock = microseconds(both["measured_at"])
    clock = np.where(arrives, latest_meant(clock), clock)
    offsets = both["utc_offset_min"].to_numpy()
    all_zoned = np.bincount(groups[(arrives | rivals) & np.isnan(offsets)], minlength=count) == 0
    clock = np.where(all_zoned[groups], clock - offsets * 60e6, clock)
    incoming, held = (group_max(groups[rows], clock[rows], count, np.nan) for rows in (arrives, rivals))
    return np.asarray((incoming < held)[groups])
