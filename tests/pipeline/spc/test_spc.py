"""Published control charts, through the whole product. Origins are in ../shared/data/README.md."""

import json

import numpy as np
import pytest

import gearqc
from pipeline.spc.charts import cusum, ewma, nelson
from tests.helpers import row, shared_rows, spur


def near(expected):
    return pytest.approx(expected, rel=1e-4)


@pytest.fixture
def trend(plant):
    def run(readings, limits="lower = 73.95\nupper = 74.05", name="size", **options):
        plant.part(spur(more=f"[accuracy]\nlimits_um = {{ runout = 40 }}\n[dimensions.size]\n{limits}"))
        plant.ingest(
            plant.csv(
                "a.csv", *(row(n, name, value, batch=batch) for n, (batch, value) in enumerate(readings))
            )
        )
        result = gearqc.trend("P", output="t.html", **options)
        json.dumps(result, allow_nan=False)
        return result["characteristics"][0]

    return run


def column(name, batch, value):
    return [(line[batch], line[value]) for line in shared_rows(f"spc/{name}.csv")]


def signals(found, chart):
    return [int(signal["batch"]) for signal in found["signals"] if signal["chart"] == chart]


def limits(found, chart, place=0):
    return [found["charts"][chart][line][place] for line in ("lower", "upper")]


def test_piston_rings(trend):
    found = trend(column("pistonrings", "sample", "diameter"), baseline=25)
    assert (found["centre"], found["sigma"], found["sigma_method"]) == (
        pytest.approx(74.001176),
        near(0.009785),
        "Rbar/d2",
    )
    assert limits(found, "xbar") == pytest.approx([73.98805, 74.01430], abs=1e-5)
    assert limits(found, "r") == near([0, 0.048125])
    assert [found["cp"], *found["cp_interval"], found["cpk"], *found["cpk_interval"]] == pytest.approx(
        [1.703, 1.491, 1.915, 1.663, 1.448, 1.878], abs=6e-4
    )
    assert [signals(found, chart) for chart in ("xbar", "cusum", "ewma")] == [
        [37, 38, 39],
        [37, 38, 39, 40],
        [37, 38, 39, 40],
    ]
    published = shared_rows("spc/pistonrings_qcc27_series.csv")
    for chart, line, name, tolerance in (
        ("cusum", "values", "cusum_pos", 2e-3),
        ("cusum", "low_values", "cusum_neg", 2e-3),
        ("ewma", "values", "ewma", 1e-8),
        ("ewma", "lower", "ewma_lcl_L3", 1e-6),
        ("ewma", "upper", "ewma_ucl_L3", 1e-6),
    ):
        assert found["charts"][chart][line] == pytest.approx(
            [float(point[name]) for point in published], abs=tolerance
        )
    by_s = gearqc.trend("P", baseline=25, chart="xbar-s")["characteristics"][0]["charts"]["s"]
    assert [by_s["centre"][0], by_s["upper"][0]] == near([0.009240, 0.019302])


def test_unequal_batches(trend):
    dropped = {9, 10, 30, 35, 45, 64, 65, 74, 75, 85, 99, 100}
    found = trend(
        [r for n, r in enumerate(column("pistonrings", "sample", "diameter"), 1) if n not in dropped],
        baseline=25,
    )
    assert (found["centre"], found["sigma"]) == (pytest.approx(74.000752, abs=1e-6), near(0.0098567))
    assert limits(found, "xbar", found["sizes"].index(3)) == pytest.approx([73.98368, 74.01782], abs=1e-5)


def test_nist_gear_diameters(trend):
    found = trend(column("nist_gear", "batch", "diameter"), "")
    assert [found["centre"], *limits(found, "xbar"), found["anova_f"]] == near(
        [0.99764, 0.992061, 1.003219, 2.2969]
    )
    assert signals(found, "xbar") == [5]
    assert signals(gearqc.trend("P", chart="xbar-s")["characteristics"][0], "s") == [6]


def test_nist_individuals(trend):
    found = trend(column("nist_individuals", "batch", "flowrate"), "")
    assert [found["centre"], *limits(found, "individuals")] == near([50.81, 45.8159, 55.8041])


def test_nist_ewma():
    published = np.array(column("nist_ewma", "value", "ewma_published"), dtype=float)
    smoothed, spread = ewma(published[:, 0], 50, np.full(len(published), 2.0539), weight=0.3)
    assert smoothed == pytest.approx(published[:, 1], abs=0.011)
    assert [50 - 3 * spread[-1], 50 + 3 * spread[-1]] == near([47.4115, 52.5884])
    assert (np.abs(smoothed - 50) < 3 * spread).all()


def test_nist_cusum():
    rows = shared_rows("spc/nist_cusum.csv")
    high, low = cusum(np.array([float(line["mean"]) for line in rows]) - 325, slack=0.3175)
    assert high == pytest.approx([float(line["s_hi_published"]) for line in rows], abs=0.011)
    assert low == pytest.approx([float(line["s_lo_published"]) for line in rows], abs=0.011)
    assert np.argmax(high > 4.1959) + 1 == 14


@pytest.mark.long
def test_the_nile_stepped_once(trend):
    drift = trend(column("nile", "year", "volume"), "")["drift"]
    assert (drift["kind"], drift["step_batch"], len(drift["changes"])) == ("step", "1899", 1)
    assert drift["step_size"] == near(849.97 - 1097.75)


@pytest.mark.parametrize(
    ("rule", "scores"),
    [
        (1, [0, 3, -3.1]),
        (2, [-1, *[0.2] * 9]),
        (3, [0, -1, -0.5, 0, 0.5, 1, 1.5]),
        (4, [0.5, -0.5] * 7),
        (5, [-2.5, 2.1, 0, 2.1]),
        (6, [1.1, 1.1, -1.5, 1.1, 1.1]),
        (7, [2, *[0.3] * 15]),
        (8, [1.5, -1.5] * 4),
    ],
)
def test_a_nelson_rule_fires_on_the_point_that_completes_it(rule, scores):
    assert np.flatnonzero(nelson(rule, np.array(scores), np.array(scores))).tolist() == [len(scores) - 1]


@pytest.mark.parametrize("sizes", [[1], [7], [1, 1], [5, 1, 3], [400, 500], [2] * 7])
def test_too_little_data_is_not_assessable(trend, sizes):
    rng = np.random.default_rng(1)
    found = trend(
        [(batch, round(rng.normal(74, 0.01), 4)) for batch, size in enumerate(sizes) for _ in range(size)],
        chart="xbar-r",
        rules=range(1, 9),
    )
    assert (found["drift"]["kind"], found["sizes"]) == ("not_assessable", sizes)
    assert sum(sizes) < 500 or found["sigma"] == pytest.approx(0.01, rel=0.2)


def test_constant_data_and_missing_values(trend):
    found = trend([(batch, value) for batch in range(12) for value in (74.01, "", 74.01, 74.01)])
    assert (found["sigma"], found["cpk"], found["signals"], found["drift"]["kind"], found["gears"]) == (
        None,
        None,
        [],
        "not_assessable",
        36,
    )


@pytest.mark.long
def test_a_skewed_error_has_no_cp_and_a_percentile_ppk(trend):
    values = np.random.default_rng(2).gamma(4, 2, 4000)
    found = trend([(n // 100, round(value, 2)) for n, value in enumerate(values)], name="runout")
    # Gamma(4, 2) is chi-square with 8 degrees of freedom: median 7.344, 99.865 % point 25.36.
    assert (found["cp"], found["pp"], found["ppk_method"]) == (None, None, "percentile")
    assert found["ppk"] == pytest.approx((40 - 7.344) / (25.36 - 7.344), rel=0.05)


def test_batches_that_differ_get_between_within_limits(trend):
    rng = np.random.default_rng(3)
    found = trend(
        [
            (n, round(mean + rng.normal(0, 0.002), 4))
            for n, mean in enumerate(rng.normal(74, 0.008, 60))
            for _ in range(5)
        ]
    )
    assert found["sigma_method"].startswith("between/within")
    assert found["sigma"] == pytest.approx(np.hypot(0.008, 0.002), rel=0.25)
    assert (len(signals(found, "xbar")) <= 2, found["drift"]["kind"]) == (True, "stable")
