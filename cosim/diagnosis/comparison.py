"""Two signals that agree on a healthy turbine, and the alarm when they do not."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, sqrt

import numpy as np

from turbines.arrays import Array, Flags

WINDOW = 1.0  # s over which a residual is averaged

_MEDIAN_DEVIATION = 0.6745  # of a normal distribution, in standard deviations
_SHORTEST_FREEZE = 20  # samples


@dataclass(frozen=True, eq=False)
class Comparison:
    """A fault of one of the `targets` turns `reference` into `observed`.

    Attributes
    ----------
    floor
        The threshold of the averaged residual.
    limits, fastest
        The range and the rate that the faulty part cannot pass, if it is an actuator.
    freezes
        Whether `observed` is a reading that never rests while it is healthy.
    excess
        The detector's own residual over its threshold, if a detector raised the alarms.
    alarms
        Where it did. Otherwise they are where the averaged residual passes `floor`.
    """

    title: str
    relation: str  # its family
    targets: tuple[str, ...]
    unit: str
    time: Array
    reference: Array
    observed: Array
    floor: float
    limits: tuple[float, float] = (-inf, inf)
    fastest: float = inf
    freezes: bool = False
    blade: int | None = None
    window_time: float = WINDOW
    excess: Array | None = None
    alarms: Flags | None = None

    @property
    def period(self) -> float:
        return float(self.time[-1] - self.time[0]) / (len(self.time) - 1)

    @property
    def window(self) -> int:
        return max(1, round(self.window_time / self.period))

    @cached_property
    def residual(self) -> Array:
        return self.observed - self.reference

    @cached_property
    def averaged(self) -> Array:
        return moving_mean(self.residual, self.window)

    @cached_property
    def raised(self) -> Flags:
        return np.abs(self.averaged) > self.floor if self.alarms is None else self.alarms

    @cached_property
    def frozen(self) -> list[tuple[int, int]]:
        """Stretches with an alarm in which the sensor repeats one value exactly."""
        return [
            (first, last + 1)
            for first, last in (runs(np.diff(self.observed) == 0) if self.freezes else ())
            if last - first >= max(_SHORTEST_FREEZE, self.window)
            and self.observed[first] != 0
            and self.raised[first:last].any()
        ]


def moving_mean(values: Array, window: int) -> Array:
    """The mean of the last `window` samples, with zeros before the first."""
    sums = np.cumsum(values)
    sums[window:] = sums[window:] - sums[:-window]
    return sums / window


def white_noise(values: Array, reading: Array | None = None) -> float:
    """The standard deviation of the white part, where `reading` is not frozen.

    Third differences remove the motion, and their median any jump.
    """
    moving = np.diff(values if reading is None else reading)[1:-1] != 0
    differences = np.abs(np.diff(values, 3))[moving]
    return float(np.median(differences)) / _MEDIAN_DEVIATION / sqrt(20) if moving.any() else 0.0


def robust_spread(values: Array) -> float:
    """A standard deviation from the median, which outliers do not move."""
    return float(np.median(np.abs(values - np.median(values)))) / _MEDIAN_DEVIATION


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and the exclusive end of each stretch of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
