"""From a trend to EEFIG's windows and health index, and from its model back to time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from cosim.prognosis.eefig import EefigSettings, gaussian_paths, interval_steps, learn
from cosim.prognosis.features import FEATURES, Suitability, extract_features, rate_features
from cosim.prognosis.history import FailedUnit
from cosim.prognosis.sample_paths import SamplePaths
from cosim.prognosis.trend import Scale, Trend, scatter
from turbines.arrays import Array
from turbines.errors import InputError, unknown_name

_FEWEST_WINDOWS, _MOST_WINDOWS = 10, 100
_STEP_OVER_NOISE = 10.0


@dataclass(frozen=True, eq=False)
class Evolution:
    """What the evolving fuzzy model found.

    Attributes
    ----------
    feature
        The health index that `futures` are of.
    interval
        The shortest and the longest remaining life, by the interval predictor.
    stage_starts
        The time at which each granule began, the first included.
    """

    paths: SamplePaths
    feature: str
    suitability: Mapping[str, Suitability]
    interval: tuple[float, float]
    stage_starts: tuple[float, ...]
    settings: EefigSettings


def evolve(
    trend: Trend,
    scale: Scale,
    history: Sequence[FailedUnit],
    feature: str,
    settings: EefigSettings,
    horizon: float,
    random: Generator,
) -> Evolution:
    """Learn the model on `feature`, or with "best" on the most suitable, and forecast it."""
    if feature not in (*FEATURES, "best"):
        raise unknown_name("feature", feature, (*FEATURES, "best"))
    if feature != "mean" and len(history) < 2:
        raise InputError(
            f"The feature '{feature}' needs two or more runs to failure in --history, which show "
            "its value at the end of life. The threshold is that of the feature 'mean' alone."
        )
    progress = scale.progress(trend.value)
    noise = scatter(trend) / abs(scale.distance)
    windows = _window_count(trend, progress, noise)
    width = trend.span / windows
    features = extract_features(trend.time, progress, width)
    # Windows of one width make features comparable, unless the lives are on another scale.
    widths = [np.clip(width, unit.trend.span / 2000, unit.trend.span / 4) for unit in history]
    others = [
        extract_features(unit.trend.time, unit.progress, one)
        for unit, one in zip(history, widths, strict=True)
    ]
    marks = rate_features(others if len(others) > 1 else [features])
    if feature == "best":
        feature = max(marks, key=lambda name: marks[name].score or 0.0)
    limits = np.array([run[feature][-1] for run in others]) if feature != "mean" else np.ones(1)
    if not limits.min() > 0:
        raise InputError(f"The feature '{feature}' is zero: it needs several points to a window.")

    index = features[feature] / limits.mean()
    of_windows = 1.4826 * np.median(np.abs(np.diff(index, 2))) / np.sqrt(6)
    of_points = noise * np.sqrt(windows / len(progress)) if feature == "mean" else 0.0
    model = learn(index, max(float(of_windows), of_points), settings)
    steps = horizon / width + 0.5
    ahead, paths = gaussian_paths(model, steps, random)
    if len(limits) > 1:  # other units failed at different values of the feature
        paths = paths * np.exp(np.std(np.log(limits), ddof=1) * random.normal(size=(len(paths), 1)))
    paths[: round(len(paths) * _chance_of_no_trend(progress, trend.time))] = index.mean()
    # The last window's middle is half a window ago.
    fewest, most = (max(one - 0.5, 0.0) * width for one in interval_steps(model, steps))
    starts = [trend.time[0] + (one + 0.5) * width for one in model.stage_starts[1:]]
    return Evolution(
        SamplePaths.of((ahead - 0.5) * width, paths),
        feature,
        marks,
        (fewest, most),
        tuple(float(one) for one in (trend.time[0], *starts)),
        settings,
    )


def _window_count(trend: Trend, progress: Array, noise: float) -> int:
    """As many as leave the step from one window's mean to the next well above its noise."""
    rise = np.ptp(np.quantile(progress, [0.05, 0.95]))
    # rise / n = ratio · noise · √(n / points)
    clear = (rise * np.sqrt(len(progress)) / (_STEP_OVER_NOISE * max(noise, 1e-12))) ** (2 / 3)
    intervals = len(np.unique(trend.time)) - 1
    return int(min(np.clip(clear, _FEWEST_WINDOWS, _MOST_WINDOWS), intervals))


def _chance_of_no_trend(progress: Array, time: Array) -> float:
    """A constant against a straight line, by Schwarz's criterion. Rules would follow the noise."""
    if np.ptp(progress) == 0:
        return 1.0
    unexplained = max(1 - np.corrcoef((time - time[0]) / np.ptp(time), progress)[0, 1] ** 2, 1e-12)
    log_odds = (np.log(len(time)) + len(time) * np.log(unexplained)) / 2
    return float(np.exp(-np.logaddexp(0.0, -log_odds)))
