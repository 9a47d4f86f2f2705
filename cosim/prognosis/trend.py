"""A health indicator against time, and where it stands on the way to its threshold."""

from dataclasses import dataclass, replace
from datetime import datetime
from math import isfinite
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from turbines.arrays import Array
from turbines.errors import InputError, unknown_name

Direction = Literal["rising", "falling"]

MIN_POINTS, WITH_HISTORY = 5, 2  # different times, from which a prognosis can be made

_SPIKE = 8.0  # standard deviations of the noise
_NEIGHBOURS = 2  # on each side, in a running median
_LARGEST = 1e150  # its square is still a float


@dataclass(frozen=True, eq=False)
class Trend:
    """Measurements of one unit's health.

    Attributes
    ----------
    time, value
        Finite and of equal length, with `time` in order. It may have gaps and repeats.
    time_unit
        Also the unit of the remaining life.
    origin
        The date at time zero, if the times were dates. They are then in days.
    source, notes
        Where the data came from, and what was assumed or left out in reading them.
    reading
        What a file's columns and units were taken to be.
    """

    time: Array
    value: Array
    time_unit: str = ""
    name: str = "indicator"
    value_unit: str = ""
    origin: datetime | None = None
    source: str = "The trend"
    notes: tuple[str, ...] = ()
    reading: str = ""

    def __post_init__(self) -> None:
        for field in ("time", "value"):
            object.__setattr__(self, field, np.asarray(getattr(self, field), dtype=float))
        if self.time.ndim != 1 or self.time.shape != self.value.shape:
            raise InputError(f"{self.source} needs one value for each time, in two flat arrays.")
        if not (np.abs([self.time, self.value]) < _LARGEST).all():
            raise InputError(f"{self.source} has a number that is NaN or beyond ±{_LARGEST:g}.")
        steps = np.diff(self.time)
        if (steps < 0).any():
            raise InputError(f"{self.source} is not in order of time.")
        self.require(WITH_HISTORY)

    @property
    def points(self) -> int:
        """The number of different times."""
        return len(np.unique(self.time))

    def require(self, points: int) -> None:
        if self.points < points:
            raise InputError(
                f"{self.source} has too few points: a prognosis needs measurements at {MIN_POINTS} "
                f"different times or more, or {WITH_HISTORY} with --history, and there are "
                f"{self.points}."
            )

    @property
    def now(self) -> float:
        """The last time, from which the remaining life counts."""
        return float(self.time[-1])

    @property
    def span(self) -> float:
        return self.now - float(self.time[0])

    @property
    def birth(self) -> float:
        """When the unit was new: zero if the record starts near it, or else the first time."""
        return 0.0 if 0 <= self.time[0] <= self.span else float(self.time[0])

    def until(self, time: float) -> Self:
        """What was known at `time`."""
        known = np.searchsorted(self.time, time, side="right")
        return replace(self, time=self.time[:known], value=self.value[:known])

    def moments(self, fractions: Array, end: float) -> Array:
        """The last measured times by these fractions of the way to `end`, with enough before."""
        times = np.unique(self.time[self.time < end])
        latest = np.searchsorted(times, times[0] + fractions * (end - times[0]), side="right") - 1
        latest = np.unique(np.maximum(latest, MIN_POINTS - 1))
        return np.asarray(times[latest[latest < len(times)]])

    def without_spikes(self) -> Self:
        """Without lone readings far from their neighbours. The newest two always stay."""
        offsets = np.abs(self.value - running_median(self.value))
        if len(offsets) < 4 * MIN_POINTS:
            return self
        # Noise may grow with the indicator, and a spike must stand out where it is.
        changes = np.pad(np.abs(np.diff(self.value)), (8, 7), mode="reflect")
        local = np.median(sliding_window_view(changes, 15), axis=1)
        usual = np.maximum(local, np.quantile(changes, 0.9) / 2)
        kept = (offsets <= _SPIKE * usual) | (usual == 0)
        if len(np.unique(self.time[kept])) < MIN_POINTS:
            return self
        return replace(self, time=self.time[kept], value=self.value[kept])


@dataclass(frozen=True)
class Scale:
    """Turns the indicator into progress: 0 at its `start` and 1 at its `threshold`."""

    start: float
    threshold: float

    @classmethod
    def of(cls, trend: Trend, threshold: float, direction: Direction | None = None) -> Self:
        """Unless `direction` says otherwise, the indicator starts on the healthy side."""
        if not (isfinite(threshold) and abs(threshold) < _LARGEST):
            raise InputError(f"The threshold must be a finite number, not {threshold}.")
        if direction not in (None, "rising", "falling"):
            raise unknown_name("direction", str(direction), ("rising", "falling"))
        first, typical = float(trend.value[0]), float(np.median(trend.value[:3]))
        # The first reading may be off, but on a clean, steep trend it is the best there is.
        start = first
        if trend.points >= MIN_POINTS:
            steady = abs(first - typical) <= 3 * abs(trend.value[2] - trend.value[1])
            start = first if steady and abs(first - typical) > 3 * scatter(trend) else typical
        sign = {"rising": 1.0, "falling": -1.0}.get(direction or "")
        if abs(threshold - start) <= 1e-5 * np.ptp(trend.value):
            start = threshold
        if sign is None and start == threshold:
            sign = 1.0 if trend.value[-1] >= start else -1.0
        if sign is not None and sign * (threshold - start) <= 0:  # past it from the beginning
            start = threshold - sign * (float(np.ptp(trend.value)) + abs(threshold) or 1.0)
        return cls(start, float(threshold))

    @property
    def direction(self) -> Direction:
        return "rising" if self.distance > 0 else "falling"

    @property
    def distance(self) -> float:
        return self.threshold - self.start

    def progress(self, value: Array) -> Array:
        return (value - self.start) / self.distance

    def value(self, progress: Array) -> Array:
        return self.start + self.distance * progress


class Blocks(NamedTuple):
    """The means of measurements that are close in time, and how many each is of."""

    time: Array
    value: Array
    points: Array


def in_blocks(time: Array, value: Array, most: int) -> Blocks:
    """At most `most` blocks of equal duration. A shorter record only has its repeats joined."""
    labels = np.unique(time, return_inverse=True)[1]
    if labels[-1] >= most:
        slots = np.minimum(((time - time[0]) / np.ptp(time) * most).astype(int), most - 1)
        labels = np.unique(slots, return_inverse=True)[1]
        if labels[-1] < most // 4:  # a few bursts, or one long gap: equal counts instead
            labels = np.arange(len(time)) * most // len(time)
    count = np.bincount(labels).astype(float)
    mean_time = time[0] + np.bincount(labels, time - time[0]) / count
    return Blocks(mean_time, np.bincount(labels, value) / count, count)


def running_median(value: Array) -> Array:
    """Of five points. It keeps a monotonic trend, and the last two points, as they are."""
    smooth = value.copy()
    if len(value) <= 2 * _NEIGHBOURS:
        return smooth
    windows = sliding_window_view(value, 2 * _NEIGHBOURS + 1)
    smooth[_NEIGHBOURS:-_NEIGHBOURS] = np.median(windows, axis=1)
    return smooth


def scatter(trend: Trend) -> float:
    """The noise's standard deviation, from how far each point is off its neighbours' chord."""
    before, after = np.diff(trend.time)[:-1], np.diff(trend.time)[1:]
    share = np.divide(after, before + after, out=np.full(len(after), 0.5), where=before + after > 0)
    chord = share * trend.value[:-2] + (1 - share) * trend.value[2:]
    errors = (trend.value[1:-1] - chord) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return 1.4826 * float(np.median(np.abs(errors))) if trend.points >= MIN_POINTS else 0.0


def has_passed(trend: Trend, scale: Scale) -> bool:
    """Whether the indicator now stands at or beyond its threshold, by more than noise explains."""
    progress, noise = scale.progress(trend.value), scatter(trend) / abs(scale.distance)
    return bool(progress[-1] - 3 * noise >= 1 - 1e-12 or progress[-3:].min() >= 1)


def end_of_life(trend: Trend, scale: Scale) -> float:
    """When a run to failure first reached its threshold, single noisy readings aside."""
    progress = scale.progress(running_median(trend.value))
    progress[:_NEIGHBOURS] = np.minimum(progress[:_NEIGHBOURS], progress[_NEIGHBOURS])
    if (beyond := np.flatnonzero(progress >= 1)).size:
        pair = slice(max(beyond[0] - 1, 0), beyond[0] + 1)
        return float(np.interp(1.0, progress[pair], trend.time[pair]))
    # A test is often stopped on reaching the limit, with its last reading just short of it.
    if progress[-1] >= 1 - np.clip(3 * scatter(trend) / abs(scale.distance), 0.02, 0.1):
        return trend.now
    raise InputError(
        f"{trend.source} is not a run to failure: '{trend.name}' ends at {trend.value[-1]:.6g} "
        f"and never reaches the threshold of {scale.threshold:g}."
    )
