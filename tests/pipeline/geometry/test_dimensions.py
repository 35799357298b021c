import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pipeline.core.errors import OutOfRangeError
from pipeline.geometry import dimensions as d
from pipeline.geometry.gear import Gear
from pipeline.parts.conversion import Conversion
from pipeline.parts.plan import load_plan
from tests.helpers import SAMPLES, shared_rows


@pytest.mark.parametrize(
    ("part", "method", "middle", "half", "factor"),
    [
        ("pinion", "span", 39.619, 0.047, 0.940),
        ("pinion", "balls", 117.472, 0.099, 1.988),
        ("pinion", "centre_distance", 129.314, 0.061, 1.218),
        ("wheel", "span", 177.485, 0.047, 0.940),
        # The printed 2.524 is the factor of the ball circle; with odd z the balls are not opposite.
        ("wheel", "balls", 507.604, 0.126, 2.524 * math.cos(math.pi / (2 * 97))),
        ("wheel", "pins", 507.670, 0.126, 2.524),
        ("wheel", "centre_distance", 323.962, 0.066, 1.325),
    ],
)
def test_din_3967_section_5(part, method, middle, half, factor):
    plan = load_plan(SAMPLES / "parts" / f"{part}.toml")
    limit = plan.limits[method]
    assert (plan.band.upper_um, plan.band.lower_um) == {"pinion": (-70, -170), "wheel": (-130, -230)}[part]
    assert (limit.lower + limit.upper) / 2 == pytest.approx(middle, abs=6e-4)
    assert (limit.upper - limit.lower) / 2 == pytest.approx(half, abs=5e-4)
    assert limit.conversion.factor == pytest.approx(factor, abs=6e-4)


def test_published_dimensions():
    rows = shared_rows("standards/thickness_examples.csv")
    assert len(rows) == 43
    for row in rows:
        n = {key: float(value) for key, value in row.items() if value and key != "quantity"}
        gear = Gear(n["mn"], int(n["z"]), n["alpha_n"], n["beta"], n["x"])
        if row["quantity"] == "span":
            found = d.Span(gear, int(n["k"])).dimension()
        elif row["quantity"] in ("balls", "pins"):
            found = {"balls": d.Balls, "pins": d.Pins}[row["quantity"]](gear, n["DM"]).dimension()
        else:
            found = d.Chord(gear).dimension() if row["quantity"] == "chord" else d.Chord(gear).height()
        assert found == pytest.approx(n["published_mm"], abs=1e-3), row


@pytest.mark.parametrize(
    ("gear", "teeth"),
    [
        (Gear(5, 20, 20, 9.896944, 0.4), 3),
        (Gear(5, 97, 20, 9.896944, 0.2389), 12),
        (Gear(3, 25, 20, 35, 0.15), 6),
        (Gear(3, 50, 20, 35, 0.25), 10),
    ],
)
def test_recommended_span_teeth(gear, teeth):
    assert d.recommended_span_teeth(gear) == teeth


def test_one_ball_is_half_of_two_opposite_balls():
    assert d.SingleBall(Gear(1, 20), 1.7).dimension() == pytest.approx(22.2941 / 2, abs=1e-4)


def test_an_internal_gears_spaces_are_an_external_gears_teeth():
    ring = Gear(1, 24, internal=True)
    assert d.Span(ring, 3).dimension() == pytest.approx(7.7165, abs=1e-4)
    # Thinner teeth leave wider spaces.
    assert d.Span(ring, 3).dimension(-0.1) == pytest.approx(
        7.7165 + 0.1 * math.cos(math.radians(20)), abs=1e-4
    )
    assert d.Balls(Gear(1, 40, internal=True), 1.7).dimension(-0.05) > 37.5951


@given(
    module=st.floats(0.3, 20),
    teeth=st.integers(14, 300),
    helix=st.sampled_from([0, 8, 20, 35]),
    shift=st.floats(-0.3, 0.6),
    internal=st.booleans(),
    thinning=st.floats(0, 0.08),
    exact=st.booleans(),
)
def test_there_and_back(module, teeth, helix, shift, internal, thinning, exact):
    assume(not internal or teeth >= 60)
    gear = Gear(module, teeth, 20, helix, shift, internal)
    ball, deviation_um = d.recommended_ball_diameter(gear), -1000 * thinning * module
    methods = [d.Span(gear, d.recommended_span_teeth(gear)), d.Chord(gear), d.MasterGear(gear, 20, 0.1)]
    for method in methods + [kind(gear, ball) for kind in (d.Balls, d.Pins, d.SingleBall)]:
        try:
            conversion = Conversion(method, -40 * module, exact)
            size = conversion.dimension_mm(deviation_um)
        except OutOfRangeError:
            assert internal and isinstance(method, d.MasterGear)
            continue
        assert conversion.deviation_um(size) == pytest.approx(deviation_um, abs=1e-5)
        # The factor is a tangent, so it stays near the exact curve.
        assert method.deviation(size) * 1000 == pytest.approx(deviation_um, abs=4 * module)
