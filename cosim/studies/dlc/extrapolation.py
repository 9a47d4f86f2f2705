"""The load that production exceeds once in 50 years, from the maxima of each minute.

The maxima of all winds are put together, each weighted by its wind's share of the year, and
several tails are fitted to the largest. This is "aggregation before fitting". A fit to each
wind by itself would carry the scatter below rated wind past the point where pitching limits it.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc

from cosim.wind.site import HOURS_PER_YEAR
from turbines.arrays import Array

YEARS = 50.0
BLOCK = 60.0  # s, about
FEWEST = 4  # maxima, for a line through them

LEVEL = 0.01  # of the test of a tail

_RESAMPLES = 200
_WITHHELD = 10  # of the largest maxima, which a fit must predict
_SHORTEST_RUN, _FEWEST_HOURS, _FEWEST_RUNS = 300.0, 5.0, 3  # s; in all; at each wind
_PEAKS = 12  # in a block: one each turn, which matters little
_SHAPES = np.linspace(-0.8, 0.2, 50)  # of a Pareto tail, which has an end if this is negative

Axis = Callable[[Array], Array]  # of the probability of exceedance, along which a tail is a line


def _gumbel(exceedance: Array) -> Array:
    return np.asarray(-np.log(-np.log1p(-exceedance)))


def _gaussian_peaks(exceedance: Array) -> Array:
    return np.asarray(np.sqrt(np.log(_PEAKS) + _gumbel(exceedance)))


def _pareto(shape: float) -> Axis:
    return lambda exceedance: (exceedance**-shape - 1) / shape


# The share of the maxima that is fitted, and the axes of which the straightest is taken.
FITS: dict[str, tuple[float, Sequence[Axis]]] = {
    **{f"Gumbel, top {share:.0%}": (share, [_gumbel]) for share in (0.2, 0.1, 0.05, 0.02)},
    "Gaussian peaks, top 10%": (0.1, [_gaussian_peaks]),
    "Pareto, top 10%": (0.1, [*map(_pareto, _SHAPES)]),
}


def refusal(runs: Sequence[tuple[float, float]]) -> str:
    """Why runs of these wind speeds and seconds allow no extrapolation. Empty if they do."""
    speeds, seconds = zip(*runs, strict=True)
    speed, fewest = Counter(speeds).most_common()[-1]
    shortest, hours, start = min(seconds), sum(seconds) / 3600, "An extrapolation takes"
    if shortest < _SHORTEST_RUN - 1e-6:
        return f"{start} runs of {_SHORTEST_RUN:g} s after settling, and not of {shortest:.0f} s."
    if hours < _FEWEST_HOURS - 1e-6:
        return f"{start} {_FEWEST_HOURS:g} hours of runs, and there are {hours:.1f}."
    if fewest < _FEWEST_RUNS:
        return f"{start} {_FEWEST_RUNS} runs at each speed, and {speed:g} m/s has {fewest}."
    return ""


def block_maxima(signal: Array, duration: float) -> tuple[Array, float]:
    """Over all rows, the maxima of equal blocks that have any value, and a block's length (s)."""
    count = max(FEWEST, round(duration / BLOCK))
    blocks = np.array_split(np.nan_to_num(signal, nan=-np.inf).max(axis=0), count)
    maxima = np.array([block.max() for block in blocks])
    return maxima[np.isfinite(maxima)], duration / count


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
    def _ranked(self) -> tuple[Array, Array]:
        loads = np.concatenate(self.maxima)
        counts = [len(one) for one in self.maxima]
        weights, order = np.repeat(self.shares / counts, counts), np.argsort(-loads)
        return loads[order], weights[order]

    @cached_property
    def observed(self) -> tuple[Array, Array]:
        """All maxima from the largest down, and the probability that a block exceeds each."""
        loads, weights = self._ranked
        return loads, np.cumsum(weights) - weights / 2

    def load_at(self, exceedance: Array | float, fit: str, withheld: int = 0) -> Array:
        """By least squares, without so many of the largest maxima."""
        share, axes = FITS[fit]
        count = withheld + max(FEWEST, round(share * len(self.observed[0])))
        loads, observed = (values[withheld:count] for values in self.observed)
        variates = np.array([axis(observed) for axis in axes])
        centred = variates - variates.mean(axis=1, keepdims=True)
        scales = centred @ loads / (centred**2).sum(axis=1)
        best = int(np.argmax(scales * (centred @ loads)))
        offset = axes[best](np.asarray(exceedance)) - variates[best].mean()
        return np.asarray(loads.mean() + scales[best] * offset)

    def fifty_year_load(self, fit: str) -> float:
        return max(float(self.load_at(self.rare, fit)), float(self.observed[0][0]))

    @cached_property
    def tail_tests(self) -> dict[str, float]:
        """For each fit, the p-value with which it predicts the largest maxima without seeing them.

        If a tail is right, the number of blocks that it expects above the k-th largest has a gamma
        distribution of shape k. Unequal weights make that shape Kish's effective number.
        """
        withheld = min(_WITHHELD, len(self.observed[0]) // 4)
        loads, weights = (values[:withheld] for values in self._ranked)
        shapes = np.cumsum(weights) ** 2 / np.cumsum(weights**2)
        grid, tests = np.geomspace(0.5, 1e-14, 500), {}
        for fit in FITS:
            predicted = np.exp(np.interp(loads, self.load_at(grid, fit, withheld), np.log(grid)))
            below = gammainc(shapes, shapes * predicted / np.cumsum(weights))
            tests[fit] = float(2 * np.minimum(below, 1 - below).min())
        return tests

    @cached_property
    def chosen(self) -> str:
        """The middle one of the fits that pass the test, or else the one that comes nearest."""
        passed = [fit for fit, p in self.tail_tests.items() if p >= LEVEL]
        passed = passed or [max(FITS, key=self.tail_tests.__getitem__)]
        return sorted(passed, key=self.fifty_year_load)[len(passed) // 2]

    def interval(self, fit: str) -> tuple[float, float]:
        """Of 90%, from resampling the maxima. It leaves out any error in the fit's shape."""
        random = np.random.default_rng(0)
        samples = ([random.choice(x, len(x)) for x in self.maxima] for _ in range(_RESAMPLES))
        loads = [LongTerm(one, self.shares, self.block).fifty_year_load(fit) for one in samples]
        lower, upper = np.percentile(loads, [5, 95])
        return float(lower), float(upper)
