"""Evolving ellipsoidal fuzzy information granules: Khoury (2022), section 5.2.2."""

from dataclasses import dataclass
from math import log

import numpy as np

from turbines.arrays import Array

_ADMISSION = -2 * log(1 - 0.95)  # ν of (5.10): χ² with two degrees of freedom, at 95%
_SEPARATION = 2.0  # c of (5.12)


@dataclass(eq=False)
class Granule:
    """An ellipse in the plane of the premises, which began with sample `first`.

    Premises are in units of their resolution, so no ellipse is narrower than a unit circle.
    Its axes are those of the premises: a tilted one would follow a gradual change for ever.
    """

    first: int
    count: int
    mean: Array
    squares: Array  # Σ (z − mean)²
    lowest: Array
    highest: Array

    @classmethod
    def around(cls, samples: Array, first: int) -> "Granule":
        spread = samples - samples.mean(axis=0)
        bounds = samples.min(axis=0), samples.max(axis=0)
        return cls(first, len(samples), samples.mean(axis=0), np.sum(spread**2, axis=0), *bounds)

    def distance(self, premise: Array) -> float:
        """(5.6): the square of Mahalanobis' distance."""
        return float(np.sum((premise - self.mean) ** 2 / (self.squares / self.count + 1)))

    def log_membership(self, premise: Array) -> float:
        """(5.4), with the half widths between the granule's bounds."""
        half_widths = np.maximum((self.highest - self.lowest) / 2, 1.0)
        return -float(np.hypot(*((premise - self.mean) / half_widths)))

    def admit(self, premise: Array) -> None:
        self.count += 1
        offset = premise - self.mean
        self.mean = self.mean + offset / self.count
        self.squares = self.squares + offset * (premise - self.mean)
        self.lowest = np.minimum(self.lowest, premise)
        self.highest = np.maximum(self.highest, premise)


class Granulation:
    """Granules that grow with a stream, and multiply when it leaves them all behind."""

    def __init__(self, premise: Array, anomalies: int) -> None:
        self.granules = [Granule.around(premise[np.newaxis], 0)]
        self._needed = anomalies
        self._anomalies: list[Array] = []
        self._seen = 1

    def learn(self, premise: Array) -> None:
        """The nearest granule admits the sample, or else it is an anomaly."""
        self._seen += 1
        distances = [granule.distance(premise) for granule in self.granules]
        if min(distances) < _ADMISSION:
            self.granules[int(np.argmin(distances))].admit(premise)
            self._anomalies.clear()
            return
        self._anomalies.append(premise)
        if len(self._anomalies) > self._needed:
            latest = np.array(self._anomalies[-self._needed - 1 :])
            tracker = Granule.around(latest, self._seen - len(self._anomalies))
            # (5.12) in each granule's own metric, since a stage is long and thin.
            if all(one.distance(tracker.mean) >= 2 * _SEPARATION**2 for one in self.granules):
                self.granules.append(tracker)
                self._anomalies.clear()

    def memberships(self, premise: Array) -> Array:
        """(5.5): they add up to one."""
        logs = np.array([granule.log_membership(premise) for granule in self.granules])
        weights = np.exp(logs - logs.max())
        return np.asarray(weights / weights.sum())
