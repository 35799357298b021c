"""The dicts that the public functions return have the keys and values that their types declare."""

import inspect
import subprocess
import sys
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints, is_typeddict

import pytest

import gearqc
from gearqc import calc
from gearqc.api import result_types
from tests.helpers import ROOT, SAMPLES


def assert_fits(value, declared, where):
    origin, inner = get_origin(declared), get_args(declared)
    if is_typeddict(declared):
        assert type(value) is dict, where
        hints = get_type_hints(declared)
        assert declared.__required_keys__ <= value.keys() <= hints.keys(), where
        for key, item in value.items():
            assert_fits(item, hints[key], f"{where}.{key}")
    elif origin is UnionType:
        if value is not None:
            assert_fits(value, inner[0], where)
    elif origin in (list, dict):
        assert isinstance(value, origin), where
        for item in value.values() if origin is dict else value:
            assert_fits(item, inner[-1], where)
    elif declared is not Any:
        assert isinstance(value, int | float if declared is float else declared), where


def checked(function, *arguments, **options):
    result = function(*arguments, **options)
    assert result
    assert_fits(result, eval(function.__annotations__["return"], dict(vars(result_types))), function.__name__)
    return result


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (calc.gear, (2, 24)),
        (calc.gear, (2, 60, 20, 0, 0, True)),
        (calc.pair, (2, (20, 40))),
        (calc.backlash, (0.1,)),
        (calc.jis_backlash, (2, (20, 40), 3)),
        (calc.span_tolerance, (2, 24, 3)),
        (calc.thrust, (2, 40, 15, "left", 3, 20)),
        (calc.speed, (48, 1500)),
        (gearqc.read, (SAMPLES / "pinion_B1.csv",)),
        (gearqc.limits, (SAMPLES / "parts" / "pinion.toml",)),
        (gearqc.backlash, (SAMPLES / "pair.toml",)),
    ],
)
def test_results_that_need_no_database(function, arguments):
    checked(function, *arguments)


def test_every_optional_key_of_a_calculation_occurs():
    pair = checked(calc.pair, 2, (20, 40), face_width=10, rpm=1500)
    assert set(pair) == set(gearqc.PairGeometry.__annotations__)
    forces = {
        *checked(calc.forces, "spur", 10, 48),
        *checked(calc.forces, "straight-bevel", 10, 48, cone_angle=45, face_width=8),
        *checked(calc.forces, "worm", 10, 48, lead_angle=5, friction=0.05),
    }
    assert forces == set(gearqc.ToothForces.__annotations__)


@pytest.mark.long
def test_results_from_the_database(tmp_path):
    chords = tmp_path / "chords.csv"
    chords.write_text("part,batch,serial,thickness_deviation\nPINION-20,B1,001,-120\nPINION-20,B1,002,-118\n")
    files = [SAMPLES / "pinion_B1.csv", SAMPLES / "wheel_B1.csv", SAMPLES / "planet_history.csv", chords]
    gearqc.ingest(files, SAMPLES / "parts", reports=False, direct=True)
    checked(gearqc.grades, gearqc.results(part="PINION-20"))
    checked(gearqc.offsets, "PINION-20")
    checked(gearqc.regrade, SAMPLES / "parts" / "pinion.toml", dry_run=True)
    checked(gearqc.backlash, SAMPLES / "pair.toml", ("B1", "B1"))
    checked(gearqc.trend, "PINION-20")
    checked(gearqc.trend, "PM-PLANET-21", baseline=10)


def test_public_functions_say_what_they_return_and_export_its_type():
    public = [getattr(module, name) for module in (gearqc, calc) for name in module.__all__]
    for function in filter(inspect.isfunction, public):
        returned = function.__annotations__["return"]
        assert "Returns " in function.__doc__, function.__name__
        assert "dict" not in str(returned), function.__name__
        if isinstance(returned, str):
            assert hasattr(gearqc, returned.removeprefix("list[").removesuffix("]"))


def test_the_types_are_imported_only_when_used():
    code = "import gearqc, sys; assert not {'gearqc.api.result_types', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
