import numpy as np
import pytest
from scipy import stats

from cosim.results.metrics import METRICS
from cosim.results.pooling import bin_value
from cosim.studies.statistics import Estimate, weighted_ratio, weighted_total
from cosim.studies.sweep.weighting import TOTALS, lifetime_figure, lifetime_ratio, whole_winds
from cosim.wind.site import Site


def row(speed, seed, status="finished", **figures):
    window = {"metrics_start_s": 60, "metrics_end_s": 660}
    labels = {"wind_speed": speed, "seed": seed, "status": status}
    return dict.fromkeys(METRICS) | labels | window | figures


@pytest.mark.parametrize(
    ("speeds", "edges"),
    [
        ([4, 6, 8], [3, 5, 7, 9]),
        ([8, 12, 18], [6, 10, 15, 21]),
        ([5, 25], [3, 15, 25]),
        ([9], [8, 10]),
    ],
)
def test_bins_against_scipy(speeds, edges):
    weibull = stats.weibull_min(1.7, scale=8.5 / stats.weibull_min(1.7).mean())
    lower, upper, shares = zip(*Site(mean_speed=8.5, shape=1.7).bins(speeds), strict=True)
    assert [*lower, upper[-1]] == edges
    assert shares == pytest.approx(np.diff(weibull.cdf(edges)))


def test_one_bin_with_little_scatter_gives_the_t_interval():
    values = np.array([100.0, 100.1, 99.8, 100.3])
    lower, upper = stats.ttest_1samp(values, 0).confidence_interval()
    found = weighted_total([1.0], [values])
    assert (found.lower, found.upper) == pytest.approx((lower, upper), abs=1e-3)


def test_one_seed_gives_no_interval_and_a_zero_reference_no_ratio():
    assert weighted_total([0.5, 0.5], [np.array([1.0, 3.0]), np.array([4.0])]) == Estimate(3.0)
    assert weighted_ratio([1.0], [np.ones(2)], [np.zeros(2)]) == Estimate()


@pytest.mark.parametrize("slope", [4, 10])
def test_intervals_cover_the_truth_about_as_often_as_they_claim(slope):
    """Six seeds in eleven bins, with log-normal DELs that scatter by 8%."""
    rng, speeds = np.random.default_rng(1), np.arange(4, 25, 2)
    weights = [share for *_, share in Site().bins(speeds)]
    median, scatter = (speeds[:, None] / 18) ** (0.7 * slope), 0.08 * slope
    total = np.dot(weights, median[:, 0]) * np.exp(scatter**2 / 2)
    ratio = 0.3 * np.exp((scatter / 2) ** 2 / 2)
    hits = []
    for _ in range(500):
        reference = median * rng.lognormal(0, scatter, (11, 6))
        other = 0.3 * reference * rng.lognormal(0, scatter / 2, (11, 6))
        one, both = (
            weighted_total(weights, list(reference)),
            weighted_ratio(weights, other, reference),
        )
        hits.append((one.lower < total < one.upper, both.lower < ratio < both.upper))
    assert np.mean(hits, axis=0) == pytest.approx([0.95, 0.95], abs=0.04)


def test_lifetime_figures_by_hand():
    rows = [
        row(8, 1, tower_del_knm=1, mean_power_kw=1000, blade_damage=1e-8, pitch_travel_deg=0),
        row(8, 2, tower_del_knm=3, mean_power_kw=2000, blade_damage=3e-8, pitch_travel_deg=0),
        row(18, 1, tower_del_knm=2, mean_power_kw=5000, blade_damage=4e-8, pitch_travel_deg=100),
    ]
    figures = {
        key: lifetime_figure(total, whole_winds(rows), {8: 0.5, 18: 0.25}).value
        for key, total in TOTALS.items()
    }
    assert figures["tower_del_knm"] == pytest.approx((0.5 * 41 + 0.25 * 16) ** 0.25)
    assert figures["annual_energy_gwh"] == pytest.approx(2000 * 8760e-6)
    assert figures["blade_damage_per_year"] == pytest.approx(2e-8 * 6 * 8760)
    assert figures["pitch_travel_deg_per_hour"] == pytest.approx(150)
    assert figures["flap_del_knm"] is None


def test_a_ratio_uses_only_winds_that_both_have_whole():
    reference = [
        row(8, seed, tower_del_knm=load) for seed, load in [(1, 2), (1, 2), (2, 9), (2, 9)]
    ]
    own = [row(8, 1, tower_del_knm=1)] * 2 + [row(8, 2, tower_del_knm=1), row(8, 2, "failed")]
    ratio = lifetime_ratio(
        TOTALS["tower_del_knm"], whole_winds(own), whole_winds(reference), {8: 1}
    )
    assert ratio.value == pytest.approx(0.5)


def test_the_worst_direction_is_taken_after_the_bins_are_summed():
    key, angles = "tower_del_worst_knm", np.radians(np.arange(0, 180, 10))
    roses = {8: 6 * abs(np.cos(angles)), 18: 8 * abs(np.sin(angles))}
    rows = [row(v, 1, by_direction={key: rose}, **{key: rose.max()}) for v, rose in roses.items()]
    found = lifetime_figure(TOTALS[key], whole_winds(rows), {8: 0.5, 18: 0.5})
    assert found.value == pytest.approx(6.727, abs=1e-3)  # and not 7.206
    assert bin_value(key, rows) == pytest.approx(found.value)


def test_the_worst_bearing_is_that_of_the_whole_year():
    blades = {8: [4.0, 1.0, 3.0], 18: [1.0, 4.0, 3.0]}
    rows = [row(v, 1, by_blade={"bearing_damage": x}, bearing_damage=4) for v, x in blades.items()]
    found = lifetime_figure(TOTALS["bearing_damage_per_year"], whole_winds(rows), {8: 0.5, 18: 0.5})
    assert found.value == pytest.approx(3 * 6 * 8760)
