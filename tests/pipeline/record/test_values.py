"""Facts and statuses are shared and have cached properties, so nothing may change one in place."""

import dataclasses
import importlib
import pkgutil

import pytest

from pipeline import record, release
from pipeline.record.facts import Presence, State
from pipeline.record.results import Results


def dataclasses_of(package):
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        for found in vars(importlib.import_module(module.name)).values():
            if (
                dataclasses.is_dataclass(found)
                and found.__module__ == module.name
                and isinstance(found, type)
            ):
                yield found


@pytest.mark.parametrize("package", [record, release], ids=["record", "release"])
def test_only_results_are_filled_in_afterwards(package):
    kinds = [kind for kind in dataclasses_of(package) if not issubclass(kind, Results)]
    assert kinds
    for kind in kinds:
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(object.__new__(kind), dataclasses.fields(kind)[0].name, None)


def test_the_numbers_that_databases_store():
    """As migration 0006 writes them."""
    assert {state.name: state.value for state in State} == {"CURRENT": 0, "SUPERSEDED": 1, "VOID": 2}
    assert {one.name: one.value for one in Presence} == {"PRESENT": 0, "DROPPED": 1, "REREAD": 2, "MOVED": 3}
