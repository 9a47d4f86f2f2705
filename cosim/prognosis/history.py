"""What other units' runs to failure say of this one's life, and how far to trust each guess."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from scipy.optimize import isotonic_regression

from cosim.prognosis.trend import MIN_POINTS, Direction, Scale, Trend, end_of_life, running_median
from turbines.arrays import Array
from turbines.errors import InputError

_LARGEST_ERROR = np.log(10)
_NEAR = 0.2  # of a life: how close to the present a trial must be, to count
_USUAL_ERROR = 0.35  # of the logarithm of a guess, before any trial
_NARROWING = 0.88  # without which the intervals hold more often than they claim
_TRUST = 3  # a guess's weight falls with this power of its error


class Course(NamedTuple):
    """The age at which a unit reached each rising level, counted from the threshold."""

    levels: Array
    ages: Array
    life: float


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

    @cached_property
    def worst_so_far(self) -> Course:
        levels = np.maximum.accumulate(self._levels)
        return Course(levels, self.trend.time - self.trend.birth, self.life)

    @cached_property
    def smoothed(self) -> Course:
        """By isotonic regression, since noise brings the worst reading to a level too soon."""
        levels, steps = np.unique(isotonic_regression(running_median(self._levels)).x, False, True)
        ages = np.bincount(steps, self.trend.time - self.trend.birth) / np.bincount(steps)
        kept = (levels < 0) & (ages < self.life)
        return Course(np.append(levels[kept], 0.0), np.append(ages[kept], self.life), self.life)

    @property
    def _levels(self) -> Array:
        return (self.progress - 1) * abs(self.scale.distance)


def similar_lives(trend: Trend, courses: Sequence[Course], scale: Scale) -> Array:
    """What each other unit had left at today's level, and the same scaled by the two ages."""
    recent = trend.time >= np.unique(trend.time)[-max(len(np.unique(trend.time)) // 10, 2)]
    ago = (trend.time[recent] - trend.now) / trend.span
    level = (np.polyfit(ago, scale.progress(trend.value[recent]), 1)[1] - 1) * abs(scale.distance)
    lives = np.array([course.life for course in courses])
    ages = [np.interp(level, course.levels, course.ages) for course in courses]
    then = np.clip(ages, 0.01 * lives, 0.99 * lives)
    return np.array([lives - then, (lives - then) * (trend.now - trend.birth) / then])


def guesses(trend: Trend, scale: Scale, own: float, history: Sequence[FailedUnit]) -> Array:
    """Logarithms of the life by similarity, by scaled similarity, by age alone, and the `own`."""
    age, lives = trend.now - trend.birth, np.array([unit.life for unit in history])
    similar = np.log(similar_lives(trend, [unit.smoothed for unit in history], scale))
    by_age = np.median(np.append(lives[lives > age] - age, 0.15 * age))
    return np.append(
        np.median(similar, axis=1), np.log([by_age, np.clip(own, age / 1e3, 30 * age)])
    )


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """The errors of `guesses` on failed `units`, each left out in turn, at `fractions` of life."""

    fractions: Array
    errors: Array
    units: int

    def lives(self, guessed: Array, age: float, count: int, random: Generator) -> Array:
        """Around the guesses' weighted mean, as widely as that mean has erred at this stage."""
        errors, centre = self.errors.clip(-_LARGEST_ERROR, _LARGEST_ERROR), np.median(guessed)
        trials = self.units - np.array([1, 1, 1, 0])  # a look-up needs another unit to be tried
        for _ in range(2):  # the stage of life follows from the answer
            near = np.exp(-(((self.fractions - age / (age + np.exp(centre))) / _NEAR) ** 2) / 2)
            near = (near + 0.01) / (near + 0.01).sum()
            weights = ((trials * (near @ np.abs(errors)) + _USUAL_ERROR) / (trials + 1)) ** -_TRUST
            weights /= weights.sum()
            centre = weights @ guessed
        # From the mean absolute error, which one odd unit moves less than it moves the variance.
        usual = np.sqrt(np.pi / 2) * near @ np.abs(errors @ weights)
        variance = (trials[0] * usual**2 + _USUAL_ERROR**2) / self.units
        # A guess that disagrees widens its own side.
        sides = [weights @ (side * (guessed - centre)).clip(0) ** 2 for side in (-1, 1)]
        spreads = _NARROWING * np.sqrt(variance + np.array(sides)) * (-1, 1)
        scores = np.abs(random.standard_t(self.units + 2, count // 2))
        return np.asarray(np.exp(centre + np.outer(spreads, scores).ravel()))
