"""The few lines that a user would write in place of a method. A backtest shows them beside it."""

from collections.abc import Sequence

import numpy as np

from cosim.prognosis.history import FailedUnit, similar_lives
from cosim.prognosis.trend import Scale, Trend, in_blocks
from turbines.arrays import Array

_GROWTHS = np.arange(-100, 101) / 10  # e-foldings over the age
_REACH, _MOST_POINTS = 30.0, 2000  # in ages: how far a fit is followed


def baseline_lives(trend: Trend, scale: Scale, history: Sequence[FailedUnit]) -> dict[str, float]:
    """By name, the remaining life, which is infinite if there is no end."""
    line, exponential = (_fitted_life(trend, scale, one) for one in (np.zeros(1), _GROWTHS))
    lives = {"straight_line": line, "exponential": line if exponential == np.inf else exponential}
    if history:
        found = similar_lives(trend, [unit.worst_so_far for unit in history], scale)
        lives |= zip(("similarity", "scaled_similarity"), np.median(found, axis=1), strict=True)
    return lives


def _fitted_life(trend: Trend, scale: Scale, growths: Array) -> float:
    """By least squares of a + b·exp(k·t / age) for the best of these k, where 0 is a line."""
    age = trend.now - trend.birth
    time, progress, _ = in_blocks(trend.time, scale.progress(trend.value), _MOST_POINTS)
    ago, growths = (time - trend.now) / age, np.where(growths, growths, 1e-12)[:, None]
    shapes = np.expm1(growths * ago) / growths
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    slopes = centred @ progress / np.square(centred).sum(axis=1)
    best = np.argmax(slopes * (centred @ progress))
    slope, growth = slopes[best], growths[best, 0]
    if (short := 1 - progress.mean() + slope * shapes[best].mean()) <= 0:
        return 0.0
    if slope <= 0 or growth * short / slope <= -1:
        return np.inf
    ages = np.log1p(growth * short / slope) / growth
    return float(ages * age) if ages <= _REACH else np.inf
