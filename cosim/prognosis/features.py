"""Features of a trend in windows of equal duration, and their suitability for prognosis.

After Khoury (2022), section 5.2.1. They are taken of progress, so no unit changes them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from turbines.arrays import Array

FEATURES = ("mean", "rms", "energy", "sd_atan", "sd_asinh", "cumulative_atan", "cumulative_asinh")

_TRENDABILITY_WEIGHT = 0.976  # (5.1)


@dataclass(frozen=True)
class Suitability:
    """Three marks from 0 to 1. The last two compare runs to failure, and need two or more."""

    monotonicity: float
    trendability: float | None = None
    prognosability: float | None = None

    @property
    def score(self) -> float | None:
        if self.trendability is None or self.prognosability is None:
            return None
        return self.monotonicity + _TRENDABILITY_WEIGHT * self.trendability + self.prognosability


def extract_features(time: Array, progress: Array, width: float) -> dict[str, Array]:
    """Each feature at the middle of each window. The last window ends with the record."""
    count = max(round(np.ptp(time) / width), 1)
    middles = time[-1] - width * (np.arange(count, 0, -1) - 0.5)
    slots = count - 1 - np.minimum((time[-1] - time) / width, count - 1).astype(int)
    labels = np.unique(slots, return_inverse=True)[1]
    sizes = np.bincount(labels)

    def mean(values: Array) -> Array:
        return np.bincount(labels, values) / sizes

    def deviation(values: Array) -> Array:
        return np.sqrt(mean((values - mean(values)[labels]) ** 2))

    def regular(values: Array) -> Array:
        """Gaps are bridged by straight lines."""
        return np.asarray(np.interp(middles - time[0], mean(time - time[0]), values))

    level, energy = regular(mean(progress)), regular(mean(progress**2))
    found = {"mean": level, "rms": np.sqrt(energy), "energy": energy}
    for name, function in (("atan", np.arctan), ("asinh", np.arcsinh)):
        found[f"sd_{name}"] = regular(deviation(function(progress)))
        # (5.2): the running total over its own root, for a feature that is never negative.
        found[f"cumulative_{name}"] = np.sqrt(np.cumsum(found[f"sd_{name}"]))
    return {name: found[name] for name in FEATURES}


def suitability(runs: Sequence[Array]) -> Suitability:
    """Of one feature, from its course in each run, by the measures of Coble and Hines (2009)."""
    monotonicity = float(np.mean([abs(np.sign(np.diff(run)).mean()) for run in runs]))
    if len(runs) < 2:
        return Suitability(monotonicity)
    life = np.linspace(0, 1, 100)
    aligned = [np.interp(life, np.linspace(0, 1, len(run)), run) for run in runs]
    trendability = min(
        abs(np.corrcoef(one, other)[0, 1]) if np.ptp(one) and np.ptp(other) else 0.0
        for one, other in combinations(aligned, 2)
    )
    travel = np.mean([abs(run[-1] - run[0]) for run in runs])
    scatter = np.std([run[-1] for run in runs], ddof=1)
    return Suitability(
        monotonicity, float(trendability), float(travel and np.exp(-scatter / travel))
    )


def rate_features(runs: Sequence[Mapping[str, Array]]) -> dict[str, Suitability]:
    """The suitability of every feature over these runs."""
    return {name: suitability([run[name] for run in runs]) for name in FEATURES}
