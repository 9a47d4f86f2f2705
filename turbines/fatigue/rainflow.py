"""Rainflow counting by ASTM E1049-85, section 5.4.4, whole or as a stream."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from turbines.arrays import Array, IndexArray
from turbines.errors import InputError
from turbines.jit import compiled


class Cycles(NamedTuple):
    """Cycles in the order in which they close, in the signal's unit.

    Attributes
    ----------
    range : peak to valley, so twice the amplitude
    mean : midway between peak and valley
    count : 1 for a full cycle and 0.5 for a half
    """

    range: Array
    mean: Array
    count: Array  # type: ignore[assignment]  # hides tuple.count


def count_cycles(signal: ArrayLike) -> Cycles:
    """Count the rainflow cycles of a signal, with its residue as half cycles.

    Parameters
    ----------
    signal : array_like
        In any unit.

    Returns
    -------
    Cycles
        Each one's `range` and `mean` in that unit, and its `count` of 1 or 0.5.

    References
    ----------
    ASTM E1049-85, Standard practices for cycle counting in fatigue analysis, section 5.4.4.
    """
    return Cycles(*_count(as_samples(signal)))


class RainflowCounter:
    """Counts a signal that arrives in pieces. How it is cut makes no difference.

    References
    ----------
    ASTM E1049-85, Standard practices for cycle counting in fatigue analysis, section 5.4.4.
    """

    def __init__(self) -> None:
        self._residue: Array = np.empty(0)

    @property
    def residue(self) -> Array:
        """The turning points that are still open, ending with the latest sample."""
        return self._residue.copy()

    def push(self, samples: ArrayLike) -> Cycles:
        """Take one sample or many, and return the cycles that they close."""
        self._residue, ranges, means, counts = extend(self._residue, as_samples(samples))
        return Cycles(ranges, means, counts)

    def open_cycles(self) -> Cycles:
        """The residue as half cycles: what is left to count if the signal ends here."""
        return count_cycles(self._residue)


def as_samples(samples: ArrayLike) -> Array:
    """One number or a series, as the contiguous array that the compiled code takes."""
    array = np.ascontiguousarray(samples, dtype=np.float64)
    if array.ndim != 1:
        raise InputError(f"Cycles are counted in one series at a time, not in shape {array.shape}.")
    return array


@compiled
def cycle_indices(signal: Array) -> tuple[IndexArray, IndexArray, Array]:
    """Where in `signal` each cycle starts and ends, and its count, the residue's included."""
    start, end, count, _ = _pair(signal, _turning_points(signal))
    return start, end, count


@compiled
def extend(residue: Array, samples: Array) -> tuple[Array, Array, Array, Array]:
    """The residue after `samples`, and the range, mean and count of the cycles they close."""
    signal = np.concatenate((residue, samples))
    _require_finite(samples)
    points = _turning_points(signal)
    start, end, count, depth = _pair(signal, points)
    closed = len(count) - max(depth - 1, 0)
    ranges, means = _measure(signal, start[:closed], end[:closed])
    return signal[points[:depth]], ranges, means, count[:closed].copy()


@compiled
def _count(signal: Array) -> tuple[Array, Array, Array]:
    _require_finite(signal)
    start, end, count = cycle_indices(signal)
    ranges, means = _measure(signal, start, end)
    return ranges, means, count


@compiled
def _require_finite(signal: Array) -> None:
    finite = True
    for index in range(len(signal)):
        finite &= abs(signal[index]) < np.inf
    if not finite:
        raise InputError("Cycles cannot be counted in a signal that holds NaN or infinity.")


@compiled
def _turning_points(signal: Array) -> IndexArray:
    """The indices of both ends and of every peak and valley. A plateau gives its last sample."""
    points = np.empty(len(signal), np.int64)
    if len(signal) == 0:
        return points
    points[0] = last = direction = 0
    # Free of branches, which a processor cannot predict in a random signal.
    for index in range(1, len(signal)):
        step = np.int64(signal[index] > signal[index - 1]) - (signal[index] < signal[index - 1])
        last += (step != 0) & (step != direction)
        direction = step if step != 0 else direction
        points[last] = index
    return points[: last + 1]


@compiled
def _pair(signal: Array, points: IndexArray) -> tuple[IndexArray, IndexArray, Array, int]:
    """Pair turning points into cycles, leaving the residue as the first `depth` of `points`."""
    start = np.empty(len(points), np.int64)
    end = np.empty(len(points), np.int64)
    count = np.empty(len(points))
    found = depth = 0
    sign = 1.0 if len(points) > 1 and signal[points[0]] > signal[points[1]] else -1.0
    for point in points:
        # The latest range covers the one before once it reaches the level where that began.
        while depth >= 2 and sign * signal[point] >= sign * signal[points[depth - 2]]:
            start[found], end[found] = points[depth - 2], points[depth - 1]
            if depth == 2:  # the range holds the starting point, which moves on
                count[found] = 0.5
                points[0] = points[1]
                depth = 1
            else:
                count[found] = 1.0
                depth -= 2
            found += 1
        points[depth] = point
        depth += 1
        sign = -sign
    for index in range(depth - 1):
        start[found], end[found], count[found] = points[index], points[index + 1], 0.5
        found += 1
    return start[:found], end[:found], count[:found], depth


@compiled
def _measure(signal: Array, start: IndexArray, end: IndexArray) -> tuple[Array, Array]:
    ranges, means = np.empty(len(start)), np.empty(len(start))
    for index in range(len(start)):
        first, second = signal[start[index]], signal[end[index]]
        ranges[index] = abs(first - second)
        means[index] = 0.5 * (first + second)
    return ranges, means
