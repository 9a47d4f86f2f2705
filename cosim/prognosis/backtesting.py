"""Predictions on a run to failure, each from the data before it, and their scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cosim.prognosis.baselines import baseline_lives
from cosim.prognosis.history import FailedUnit, TrackRecord
from cosim.prognosis.prediction import predict
from cosim.prognosis.remaining_life import RemainingLife
from cosim.prognosis.settings import Settings
from turbines.arrays import Array

ALPHA = 0.3  # the cone of the α-λ plot, as in Khoury (2022)


@dataclass(frozen=True, eq=False)
class Backtest:
    """Predictions at each `time` for a unit whose record ran from `start` to failure at `end`.

    Attributes
    ----------
    dispersions
        Each distribution's median absolute deviation over its median. NaN without a median.
    interval_lives
        By EEFIG's interval predictor. Empty for a filter.
    baselines
        By name, the lives that curve fits and look-ups among other units give.
    """

    start: float
    end: float
    time: Array
    lives: Sequence[RemainingLife]
    dispersions: Array
    interval_lives: Sequence[RemainingLife]
    baselines: Mapping[str, Array]

    @property
    def line_lives(self) -> Array:
        return self.baselines["straight_line"]

    def scores(self) -> dict[str, float | None]:
        """Over the second half of life. No end of life counts as an end at the horizon."""
        # Where data are sparse, the measurement for half of the life may come just before it.
        first = max(int(np.sum(self.time <= (self.start + self.end) / 2)) - 1, 0)
        lives, true = self.lives[first:], self.end - self.time[first:]
        errors = relative_errors(lives, true)
        lower, median, _ = np.transpose([life.bounds for life in lives])
        dispersions = self.dispersions[first:][np.isfinite(self.dispersions[first:])]
        scores: dict[str, float | None] = {
            "predictions": len(lives),
            "without_end": sum(life.median is None for life in lives),
            "mape_percent": 100 * float(errors.mean()),
            "relative_accuracy_percent": 100 * float(1 - np.median(errors)),
            "within_alpha_percent": 100 * float(np.mean(errors <= ALPHA)),
            "dispersion_percent": 100 * float(dispersions.mean()) if len(dispersions) else None,
            "coverage_percent": _coverage(lives, true),
            "interval_predictor_coverage_percent": _coverage(self.interval_lives[first:], true),
            "early_percent": 100 * float(np.mean(true < lower)),
            "log_error": float(log_errors(median, true).mean()),
        }
        for name, simple in self.baselines.items():
            scores[f"{name}_mape_percent"] = 100 * float(np.abs(simple[first:] / true - 1).mean())
            scores[f"{name}_log_error"] = float(log_errors(simple[first:], true).mean())
        return scores


def replay(
    unit: FailedUnit,
    fractions: Array,
    history: Sequence[FailedUnit],
    settings: Settings,
    track_record: TrackRecord | None,
) -> Backtest:
    """Predict at these fractions of `unit`'s life."""
    times = unit.trend.moments(fractions, unit.end)
    lives, dispersions, intervals, simple = [], [], [], []
    for time in times:
        known = unit.trend.until(time)
        prognosis = predict(known, unit.scale.threshold, settings, history, track_record)
        lives.append(prognosis.life)
        dispersions.append(dispersion(prognosis.samples))
        intervals += [interval] if (interval := prognosis.interval_life) else []
        simple.append(baseline_lives(known, prognosis.scale, history))
    horizons = np.array([life.horizon for life in lives], dtype=float)
    baselines = {name: np.minimum([one[name] for one in simple], horizons) for name in simple[0]}
    start = float(unit.trend.time[0])
    return Backtest(start, unit.end, times, lives, np.array(dispersions), intervals, baselines)


def log_errors(lives: Array, true: Array) -> Array:
    """|ln(life / truth)|, where a miss counts as a factor of ten at most."""
    return np.asarray(np.abs(np.log(np.clip(lives / true, 0.1, 10))))


def relative_errors(lives: Sequence[RemainingLife], true: Array) -> Array:
    """Of the medians. No end of life counts as an end at the horizon."""
    medians = [life.horizon if life.median is None else life.median for life in lives]
    return np.asarray(np.abs(np.array(medians, dtype=float) / true - 1))


def dispersion(lives: Array) -> float:
    """(15) of Ouladsine et al. (2017), with the absolute value that it lacks."""
    median = np.quantile(lives, 0.5, method="lower")
    if not 0 < median < np.inf:
        return np.nan
    return float(np.quantile(np.abs(lives - median), 0.5, method="lower") / median)


def _coverage(lives: Sequence[RemainingLife], true: Array) -> float | None:
    if not lives:
        return None
    return 100 * float(np.mean([life.contains(one) for life, one in zip(lives, true, strict=True)]))
