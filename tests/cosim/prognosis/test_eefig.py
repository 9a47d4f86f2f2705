from statistics import NormalDist

import numpy as np
import pytest

from cosim.prognosis import EefigSettings, Settings, Trend, prognose
from cosim.prognosis.eefig import FuzzyModel, gaussian_paths, interval_steps, learn
from cosim.prognosis.features import extract_features, suitability
from turbines.fatigue.stages import life_stages
from turbines.fatigue.stiffness import MATERIALS


def stage_starts(time, value, threshold):
    return prognose(Trend(time, value), threshold, Settings("eefig")).stage_starts


def test_granules_begin_where_a_blades_stages_do():
    material = MATERIALS["glass_epoxy"]
    curve = life_stages(material, 0.15 * material.strength)
    cycles = np.linspace(0, curve.life, 300)
    found = stage_starts(cycles, np.interp(cycles, curve.cycles, curve.damage), 0.8)
    expected = [0, *map(curve.cycles_at, curve.boundaries)]
    assert found == pytest.approx(expected, abs=0.06 * curve.life)


@pytest.mark.parametrize("noise", [0.0, 0.001, 0.03])
def test_a_straight_line_is_one_stage(noise):
    time = np.linspace(0, 0.9, 400)
    assert len(stage_starts(time, time + np.random.default_rng(0).normal(0, noise, 400), 1.0)) == 1


def test_after_a_kink_the_new_rule_predicts():
    time = np.linspace(0, 100, 500)
    value = np.maximum(0.002 * time, 0.14 + 0.01 * (time - 70))
    prognosis = prognose(
        Trend(time, value + np.random.default_rng(1).normal(0, 5e-4, 500)), 1.0, Settings("eefig")
    )
    assert prognosis.stage_starts == pytest.approx([0, 70], abs=2)
    assert prognosis.life.contains(56)
    assert prognosis.life.median == pytest.approx(56, rel=0.25)


def test_the_rule_of_an_exponential_is_its_recurrence():
    model = learn(0.2 * 1.02 ** np.arange(40) - 0.1, 0.0, EefigSettings(lags=1))
    assert model.coefficients == pytest.approx([0.002, 0.02], rel=0.02)


def steady(error_spread, errors=(0.0,), variance=1e-30):
    """A rule that adds 0.01 a step, and stands at 0.4."""
    regressors = np.tile([1.0, 0.4], (len(errors) + 1, 1))
    covariance = np.diag([variance, 0.0])
    return FuzzyModel(
        np.array([0.01, 0]), covariance, regressors, np.array(errors), error_spread, (0,)
    )


def test_gaussian_bounds_widen_as_a_random_walk():
    ahead, paths = gaussian_paths(steady(0.002), 500, np.random.default_rng(2))
    upper = 0.4 + 0.01 * ahead + NormalDist().inv_cdf(0.975) * 0.002 * np.sqrt(ahead)
    assert np.quantile(paths, 0.975, axis=0) == pytest.approx(upper, abs=0.006)
    assert paths.std(axis=0) == pytest.approx(0.002 * np.sqrt(ahead), rel=0.05, abs=1e-9)


def test_the_interval_predictor_allows_the_worst_error_at_every_step():
    bounds = interval_steps(steady(0.002, errors=(0.001, -0.005), variance=1e-6), 1000)
    assert bounds == pytest.approx((0.6 / 0.015, 0.6 / 0.005))


def test_features_of_two_windows():
    values = np.array([0.1, 0.3, 0.2, 0.6, 0.9, 0.6])
    windows = values.reshape(2, 3)
    found = extract_features(np.array([0, 1.5, 2.9999, 3.0001, 4.5, 6]), values, 3.0)
    deviations = np.arctan(windows).std(axis=1)
    assert found["rms"] == pytest.approx(np.sqrt(np.mean(windows**2, axis=1)), rel=1e-3)
    assert found["sd_atan"] == pytest.approx(deviations, rel=1e-3)
    total = np.cumsum(deviations)
    assert found["cumulative_atan"] == pytest.approx(total / np.sqrt(total), rel=1e-3)


def test_suitability():
    line = np.linspace(0, 1, 11)
    assert suitability([line, np.linspace(0, 1, 30)]).score == pytest.approx(2.976)
    assert suitability([line, 3 * line]).prognosability == pytest.approx(np.exp(-np.sqrt(2) / 2))
    assert suitability([np.array([0, 1, 2, 1, 2.0])]).monotonicity == 0.5


def test_the_best_feature_takes_its_threshold_from_the_history():
    def run(seed):
        time = np.linspace(0, 101, 300)
        return Trend(time, time / 100 + np.random.default_rng(seed).normal(0, 0.02, 300))

    settings = Settings("eefig", feature="best", eefig=EefigSettings(), pace_spread=0.03)
    prognosis = prognose(run(0).until(70), 1.0, settings, [run(1), run(2)])
    marks = prognosis.model.suitability
    assert marks[prognosis.model.feature].score == max(one.score for one in marks.values())
    assert prognosis.life.contains(30)
