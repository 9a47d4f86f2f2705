"""The load that production exceeds once in 50 years, from the maxima of each minute.

In each wind a Gumbel distribution is fitted to the larger maxima, and the winds are then added up
by their shares of the year: "fitting before aggregation" of IEC 61400-1, annex F.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from cosim.wind.site import HOURS_PER_YEAR
from turbines.arrays import Array

YEARS = 50.0
BLOCK = 60.0  # s, about
FEWEST = 4  # maxima in a wind, for a line through the larger half

_FITTED = 0.5  # share of the maxima, from the largest: the small ones say nothing of the tail
_RESAMPLES = 100


def block_maxima(signal: Array, duration: float) -> tuple[Array, float]:
    """Over all rows, the maxima of equal blocks that have any value, and a block's length (s)."""
    count = max(FEWEST, round(duration / BLOCK))
    blocks = np.array_split(np.nan_to_num(signal, nan=-np.inf).max(axis=0), count)
    maxima = np.array([block.max() for block in blocks])
    return maxima[np.isfinite(maxima)], duration / count


def reduced_variates(count: int) -> Array:
    """Where ascending samples lie on Gumbel paper, by Gringorten's plotting positions."""
    return -np.log(-np.log((np.arange(1, count + 1) - 0.44) / (count + 0.12)))


def fit_gumbel(maxima: Array) -> tuple[float, float]:
    """Location and scale, by least squares on Gumbel paper through the larger maxima."""
    first = int(len(maxima) * (1 - _FITTED))
    x, y = reduced_variates(len(maxima))[first:], np.sort(maxima)[first:]
    scale = max(float((x - x.mean()) @ y / ((x - x.mean()) @ x)), 1e-9)
    return float(y.mean() - scale * x.mean()), scale


@dataclass(frozen=True, eq=False)
class LongTerm:
    """The distribution of a block's maximum over all winds. Arrays have an entry for each wind."""

    maxima: Sequence[Array]
    shares: Array  # of the year
    block: float  # s
    locations: Array
    scales: Array

    @classmethod
    def fitted(cls, maxima: Sequence[Array], shares: Array, block: float) -> Self:
        locations, scales = np.transpose([fit_gumbel(one) for one in maxima])
        return cls(maxima, shares, block, locations, scales)

    @property
    def rare(self) -> float:
        """The probability for one block of what happens once in 50 years."""
        return self.block / (YEARS * HOURS_PER_YEAR * 3600)

    def exceedance(self, load: float) -> float:
        """The probability that a block's maximum is above this."""
        variates = np.maximum((load - self.locations) / self.scales, -10.0)
        return float(self.shares @ -np.expm1(-np.exp(-variates)))

    def observed(self) -> tuple[Array, Array]:
        """All maxima from the largest down, and the share of blocks that reach each."""
        loads = np.concatenate(self.maxima)
        counts = [len(one) for one in self.maxima]
        weights, order = np.repeat(self.shares / counts, counts), np.argsort(-loads)
        return loads[order], np.cumsum(weights[order]) - weights[order] / 2

    def fifty_year_load(self) -> float:
        low, high = (self.locations - 10 * self.scales).min(), self.locations + 40 * self.scales
        return float(brentq(lambda load: self.exceedance(load) - self.rare, low, high.max()))

    def interval(self) -> tuple[float, float]:
        """Of 90%, from resampling the maxima. It leaves out any error in the fit's shape."""
        random = np.random.default_rng(0)
        loads = [
            self.fitted(
                [random.choice(one, len(one)) for one in self.maxima], self.shares, self.block
            ).fifty_year_load()
            for _ in range(_RESAMPLES)
        ]
        lower, upper = np.percentile(loads, [5, 95])
        return float(lower), float(upper)
