import numpy as np
import pytest

from cosim.prognosis import Law, Settings, Trend, prognose
from cosim.prognosis.filters import FILTERS, StateSpace

TRANSITION, PROCESS, NOISE = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([0.1, 0.03]), 0.5
PRIOR_MEAN, PRIOR_STD = np.array([0.0, 0.3]), np.array([1.0, 0.2])


def kalman(measured):
    mean, covariance = PRIOR_MEAN, np.diag(PRIOR_STD**2)
    for value in measured:
        mean = TRANSITION @ mean
        covariance = TRANSITION @ covariance @ TRANSITION.T + np.diag(PROCESS**2)
        gain = covariance[0] / (covariance[0, 0] + NOISE**2)
        mean, covariance = (
            mean + gain * (value - mean[0]),
            covariance - np.outer(gain, covariance[0]),
        )
    return mean, covariance


@pytest.mark.parametrize("method", FILTERS)
def test_each_filter_agrees_with_the_exact_kalman_filter(method):
    random = np.random.default_rng(0)
    measured = 0.4 * np.arange(1, 13) + random.normal(0, NOISE, 12)
    model = StateSpace(
        lambda members, step, random: (
            members @ TRANSITION.T + random.normal(0, PROCESS, members.shape)
        ),
        lambda members, step: members[..., 0],
        measured,
        np.full((12, 1), NOISE),
    )
    start = random.normal(PRIOR_MEAN, PRIOR_STD, (1, 100_000, 2))
    (members,), (weights,) = FILTERS[method](model, start, random)
    mean, covariance = kalman(measured)
    assert np.all(np.abs(weights @ members - mean) < 0.02 * np.sqrt(np.diag(covariance)))
    assert np.cov(members.T, aweights=weights) == pytest.approx(covariance, rel=0.03)


def test_only_resampling_keeps_particles_alive_on_a_long_record():
    def effective_size(method):
        random = np.random.default_rng(1)
        model = StateSpace(
            lambda members, step, random: members + random.normal(size=members.shape),
            lambda members, step: members[..., 0],
            np.zeros(50),
            np.ones((50, 1)),
        )
        return FILTERS[method](model, np.zeros((1, 500, 1)), random).effective_size[0]

    assert effective_size("sis") < 5
    assert effective_size("sir") > 100


@pytest.mark.parametrize("method", FILTERS)
def test_a_users_linear_law_gets_the_posterior_of_bayesian_regression(method, monkeypatch):
    """The data that place the first members must not count twice."""
    monkeypatch.setattr("cosim.prognosis.hypotheses._NO_DRIFT", 1 - 1e-12)
    time = np.arange(30.0)
    value = 2 + 0.4 * time + np.random.default_rng(2).normal(0, NOISE, 30)
    law = Law("line", lambda time, a, b: a + b * time, {"a": (0.0, 3.0), "b": (0.3, 0.05)})
    settings = Settings(method, law, noise=NOISE, pace_spread=0.0)
    prognosis = prognose(Trend(time, value), 30, settings)

    design, prior = np.column_stack([np.ones(30), time]), np.diag([3.0**-2, 0.05**-2])
    covariance = np.linalg.inv(prior + design.T @ design / NOISE**2)
    mean = covariance @ (prior @ [0.0, 0.3] + design.T @ value / NOISE**2)
    slopes, spread = prognosis.model.parameters["b"], np.sqrt(covariance[1, 1])
    assert slopes.mean() == pytest.approx(mean[1], abs=0.1 * spread)
    assert slopes.std() == pytest.approx(spread, rel=0.06)
    a, b = np.random.default_rng(3).multivariate_normal(mean, covariance, 100_000).T
    exact = np.quantile((30 - a) / b - 29, [0.025, 0.5, 0.975])
    assert prognosis.life.bounds == pytest.approx(exact, rel=0.01)
