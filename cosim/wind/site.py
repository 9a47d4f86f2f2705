"""The wind climate that weights a campaign's bins."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import gamma, inf

import numpy as np

from turbines.errors import InputError

HOURS_PER_YEAR = 8760.0
_LONE_BIN = 2.0  # m/s, the width of a bin that has no neighbour


@dataclass(frozen=True)
class Site:
    """A Weibull distribution of the ten-minute mean wind at the hub.

    Attributes
    ----------
    mean_speed : float
        In m/s. The default is that of IEC class II.
    shape : float
        2 makes it Rayleigh's distribution.
    cut_in, cut_out : float
        In m/s. The turbine produces only between them.
    """

    mean_speed: float = 8.5
    shape: float = 2.0
    cut_in: float = 3.0
    cut_out: float = 25.0

    def __post_init__(self) -> None:
        if not (0 < self.mean_speed < inf and 0.1 <= self.shape <= 100):
            raise InputError("A site needs a positive mean wind, and a shape from 0.1 to 100.")
        if not 0 <= self.cut_in < self.cut_out < inf:
            raise InputError("A site's cut-in cannot be negative, and must be below its cut-out.")

    def produces_at(self, speed: float) -> bool:
        return self.cut_in <= speed <= self.cut_out

    def share(self, low: float = 0.0, high: float = inf) -> float:
        """Of the year, in which the wind is between these speeds and within cut-in and cut-out."""
        edges = np.clip([low, high], self.cut_in, self.cut_out)
        scale = self.mean_speed / gamma(1 + 1 / self.shape)
        return abs(float(np.diff(np.exp(-((edges / scale) ** self.shape)))[0]))

    def idle_note(self, speeds: Iterable[float]) -> str:
        """The sentence on those of these speeds that get no hours, if there are any."""
        idle = ", ".join(f"{speed:g}" for speed in sorted(speeds) if not self.produces_at(speed))
        return idle and (
            f"The runs at {idle} m/s lie outside cut-in and cut-out ({self.cut_in:g} to "
            f"{self.cut_out:g} m/s), so they get no hours in the lifetime figures."
        )

    def bins(self, speeds: Sequence[float]) -> list[tuple[float, float, float]]:
        """For each of these rising speeds, its bin's two edges and its share of the year.

        A speed outside cut-in and cut-out stands for no wind at all, and widens no other bin.
        """
        inside = [speed for speed in speeds if self.produces_at(speed)]
        bins = dict(zip(inside, self._bins(inside) if inside else (), strict=True))
        return [bins.get(speed, (speed, speed, 0.0)) for speed in speeds]

    def _bins(self, speeds: Sequence[float]) -> list[tuple[float, float, float]]:
        gaps = np.diff(speeds) if len(speeds) > 1 else np.array([_LONE_BIN])
        inner = np.add(speeds[:-1], speeds[1:]) / 2
        edges = np.array([speeds[0] - gaps[0] / 2, *inner, speeds[-1] + gaps[-1] / 2])
        edges = edges.clip(self.cut_in, self.cut_out)
        return [(low, high, self.share(low, high)) for low, high in pairwise(edges.tolist())]
