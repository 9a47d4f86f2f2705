"""The load that production exceeds once in 50 years, from the maxima of each minute.

The maxima of all winds are put together, each weighted by its wind's share of the year, and a
Gumbel distribution is fitted to the largest. This is "aggregation before fitting". A fit to each
wind by itself would carry the scatter below rated wind past the point where pitching limits it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosim.wind.site import HOURS_PER_YEAR
from turbines.arrays import Array

YEARS = 50.0
BLOCK = 60.0  # s, about
FEWEST = 4  # maxima, for a line through them

_TAIL = 0.1  # share of the maxima that is fitted: the smaller ones say nothing of rare loads
_RESAMPLES = 200


def block_maxima(signal: Array, duration: float) -> tuple[Array, float]:
    """Over all rows, the maxima of equal blocks that have any value, and a block's length (s)."""
    count = max(FEWEST, round(duration / BLOCK))
    blocks = np.array_split(np.nan_to_num(signal, nan=-np.inf).max(axis=0), count)
    maxima = np.array([block.max() for block in blocks])
    return maxima[np.isfinite(maxima)], duration / count


def _variate(exceedance: Array | float) -> Array:
    """The axis of Gumbel paper, along which that distribution is a straight line."""
    return np.asarray(-np.log(-np.log1p(-np.asarray(exceedance))))


@dataclass(frozen=True, eq=False)
class LongTerm:
    """The distribution of a block's maximum. `maxima` and `shares` have an entry for each wind."""

    maxima: Sequence[Array]
    shares: Array  # of the year
    block: float  # s

    @property
    def rare(self) -> float:
        """The probability for one block of what happens once in 50 years."""
        return self.block / (YEARS * HOURS_PER_YEAR * 3600)

    @cached_property
    def observed(self) -> tuple[Array, Array]:
        """All maxima from the largest down, and the probability that a block exceeds each."""
        loads = np.concatenate(self.maxima)
        counts = [len(one) for one in self.maxima]
        weights, order = np.repeat(self.shares / counts, counts), np.argsort(-loads)
        return loads[order], np.cumsum(weights[order]) - weights[order] / 2

    @property
    def fitted_count(self) -> int:
        return max(FEWEST, round(_TAIL * len(self.observed[0])))

    def load_at(self, exceedance: Array | float) -> Array:
        """By the fit, which is one of least squares on Gumbel paper."""
        loads, observed = (values[: self.fitted_count] for values in self.observed)
        scale, location = np.polyfit(_variate(observed), loads, 1)
        return np.asarray(location + scale * _variate(exceedance))

    def fifty_year_load(self) -> float:
        return max(float(self.load_at(self.rare)), float(self.observed[0][0]))

    def interval(self) -> tuple[float, float]:
        """Of 90%, from resampling the maxima. It leaves out any error in the fit's shape."""
        random = np.random.default_rng(0)
        samples = ([random.choice(x, len(x)) for x in self.maxima] for _ in range(_RESAMPLES))
        loads = [LongTerm(one, self.shares, self.block).fifty_year_load() for one in samples]
        lower, upper = np.percentile(loads, [5, 95])
        return float(lower), float(upper)
