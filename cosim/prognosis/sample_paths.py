"""Equally likely sample paths of an indicator, and the lives that they give."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from turbines.arrays import Array


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """Path i follows ``progress[i]``, and gets to column j after ``stretch[i]·ahead[j]``.

    Attributes
    ----------
    lives
        When each path first reaches the threshold. Infinite if it does not.
    """

    ahead: Array
    progress: Array
    stretch: Array
    lives: Array

    @classmethod
    def of(cls, ahead: Array, progress: Array) -> Self:
        """From paths of progress, one to a row, at these times from now."""
        beyond = progress >= 1
        rows, after = np.arange(len(beyond)), beyond.argmax(axis=1)
        before = np.maximum(after - 1, 0)
        low, high = progress[rows, before], progress[rows, after]
        share = np.divide(1 - low, high - low, out=np.zeros(len(rows)), where=high > low)
        crossing = ahead[before] + share * (ahead[after] - ahead[before])
        lives = np.where(beyond.any(axis=1), np.maximum(crossing, 0.0), np.inf)
        return cls(ahead, progress, np.ones(len(rows)), lives)

    def stretched(self, factors: Array) -> Self:
        """Each path takes this many times as long."""
        return replace(self, stretch=self.stretch * factors, lives=self.lives * factors)

    def ending_at(self, lives: Array) -> Self:
        """With these lives instead. A path that never ended keeps its course."""
        ended = (self.lives > 0) & (self.lives < np.inf)
        factors = np.divide(lives, self.lives, out=np.ones(len(lives)), where=ended)
        return replace(self, stretch=self.stretch * factors, lives=lives)

    def running_away(self, share: float, age: float, random: Generator) -> Self:
        """This share of the paths ends by itself, with the present at any point of its life."""
        count, sudden = round(share * len(self.lives)), np.full(len(self.lives), np.inf)
        sudden[:count] = age * (count / (np.arange(count) + 0.5) - 1)
        return self.ending_at(np.minimum(self.lives, random.permutation(sudden)))

    def quantiles(self, ahead: Array, levels: Array) -> Array:
        """The progress at these times from now, with a row for each of `levels`."""
        paths = [
            np.interp(ahead, factor * self.ahead, row)
            for factor, row in zip(self.stretch, self.progress, strict=True)
        ]
        return np.quantile(paths, levels, axis=0)
