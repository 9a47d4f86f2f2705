"""The wind climate that weights a sweep's bins."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gamma

import numpy as np

HOURS_PER_YEAR = 8760.0
_LONE_BIN = 2.0  # m/s, the width of a bin that has no neighbour


@dataclass(frozen=True)
class Site:
    """A Weibull distribution of the ten-minute mean wind at the hub, as `[lifetime]` gives it."""

    mean_speed: float = 8.5  # m/s
    shape: float = 2.0
    cut_in: float = 3.0  # m/s: no bin reaches below it
    cut_out: float = 25.0  # m/s: nor above this

    def bins(self, speeds: Sequence[float]) -> list[tuple[float, float, float]]:
        """For each of these rising speeds, its bin's two edges and its share of the year."""
        gaps = np.diff(speeds) if len(speeds) > 1 else np.array([_LONE_BIN])
        inner = np.add(speeds[:-1], speeds[1:]) / 2
        edges = np.array([speeds[0] - gaps[0] / 2, *inner, speeds[-1] + gaps[-1] / 2])
        edges = edges.clip(self.cut_in, self.cut_out)
        scale = self.mean_speed / gamma(1 + 1 / self.shape)
        shares = -np.diff(np.exp(-((edges / scale) ** self.shape)))
        return list(zip(edges[:-1].tolist(), edges[1:].tolist(), abs(shares).tolist(), strict=True))
