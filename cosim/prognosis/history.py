"""What other units' runs to failure say about this one: its likely course and its likely life."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log
from typing import Self

import numpy as np

from cosim.prognosis.filters import normalised
from cosim.prognosis.laws import Law
from cosim.prognosis.trend import MIN_POINTS, Direction, Scale, Trend, end_of_life, in_blocks
from turbines.arrays import Array
from turbines.errors import InputError

_LIFE_SPREAD = 0.5  # of the logarithm of life among units, before any are seen
_COURSE_POINTS = 25


@dataclass(frozen=True, eq=False)
class FailedUnit:
    """A run to failure, cut at the first measurement from its `end` on."""

    trend: Trend
    scale: Scale
    end: float

    @classmethod
    def of(cls, trend: Trend, threshold: float, direction: Direction | None) -> Self:
        scale = Scale.of(trend, threshold, direction)
        end = end_of_life(trend, scale)
        if len(np.unique(trend.time[trend.time < end])) < MIN_POINTS:
            raise InputError(
                f"{trend.source} has too few points before it reaches the threshold of "
                f"{threshold:g}: a run to failure needs {MIN_POINTS} or more."
            )
        return cls(trend.until(trend.time[np.searchsorted(trend.time, end)]), scale, end)

    @property
    def life(self) -> float:
        return self.end - self.trend.birth

    @property
    def progress(self) -> Array:
        return self.scale.progress(self.trend.value)


def course_of(unit: FailedUnit, name: str, weight: float, trend: Trend, scale: Scale) -> Law:
    """The law that `trend` takes much the same course as `unit`, over a life of its own."""
    blocks = in_blocks(unit.trend.time, unit.progress, _COURSE_POINTS)
    ages = (blocks.time - unit.trend.birth) / unit.life
    inside = (ages > 0) & (ages < 1)
    ages, course = np.r_[0.0, ages[inside], 1.0], np.r_[0.0, blocks.value[inside], 1.0]
    birth = trend.birth

    def curve(time: Array, start: Array, log_life: Array, bend: Array) -> Array:
        age = (time - birth) / np.exp(log_life)
        progress = np.interp(age, ages, course) + 3 * np.maximum(age - 1, 0)
        progress += bend * 4 * age * np.maximum(1 - age, 0)
        return np.asarray(start + (scale.threshold - start) * progress)

    priors = {
        "start": (scale.start, abs(scale.distance) / 2),
        "log_life": (log(max(unit.life, trend.now - birth)), 1.0),
        "bend": (0.0, 0.08),  # progress at half of life, more than the other unit's
    }
    return Law(name, curve, priors, weight)


def life_weights(whole_lives: Array, history: Sequence[FailedUnit]) -> Array:
    """Weights from the other units' lives: Student's t, for the logarithm of a whole life."""
    logs, units = np.log([unit.life for unit in history]), len(history)
    variance = (_LIFE_SPREAD**2 + np.sum((logs - logs.mean()) ** 2)) / units * (1 + 1 / units)
    offsets, freedom = np.log(whole_lives) - logs.mean(), units + 1
    return normalised(-(freedom + 1) / 2 * np.log1p(offsets**2 / (freedom * variance)))
