"""A few histories of the simulated plant. The long run is in `test_histories`."""

import pytest

from tests.scenarios.plant_histories import run_plant


@pytest.mark.long
def test_plant_histories():
    *_, tally = run_plant(range(8), on_sqlite=6)
    for what in ("shipped", "sample_in_doubt", "not_measured", "move", "undo", "caches thrown away"):
        assert tally[what], what
