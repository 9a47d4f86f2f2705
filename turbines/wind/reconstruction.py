"""From a lidar's line-of-sight speeds to the wind that will cross the rotor.

Each measurement is filed under the time at which its air reaches the tower. A plane (speed and
two shears) is fitted to every such slice by weighted least squares, with a penalty on change from
slice to slice. The penalty follows the measurements' scatter about the planes: turbulence that
differs from beam to beam is smoothed, and a gust that all beams agree on is kept. Nothing here
knows the wind field.
"""

from math import ceil, floor, sqrt

import numpy as np

from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.jit import kernel
from turbines.wind.beams import BEAMS, beam_directions, gate_distances
from turbines.wind.preview import Preview
from turbines.wind.settings import LidarSettings

PAST = 4.0  # s, covered by a preview
SLICE = 0.25  # s

_MEAN_MEMORY = 600.0  # s
_MIN_SPEED = 3.0  # m/s; bounds the time that air is taken to need
_HISTORY = 16.0  # s of past slices that take part in the fit
_TERMS = 3  # of a plane: speed, vertical shear and horizontal shear
# Tuned on seeds 100 to 107. scripts/benchmarks/wind.py compares it with the best linear one.
_LEAST_SMOOTHING, _MOST_SMOOTHING = 0.02, 0.2  # rotor diameters along the wind
_SMOOTHING_PER_SCATTER = 4.0  # rotor diameters, for a scatter as large as the mean speed
_WEIGHT_EXPONENT = -1.5  # of distance: the air changes less on a short way


@kernel
def _file(
    sums: Array, first: int, time: float, speed: float, gates: Array, measured: Array
) -> float:
    """Add a shot to the normal equations of the slices, and return its mean speed."""
    mean = 0.0
    for gate in range(len(gates)):
        distance, weight = gates[gate, 0], gates[gate, 1]
        position = (time + distance / speed) / SLICE - first
        early = int(position)
        for index in (early, early + 1):
            share = weight * (1.0 - abs(position - index))
            for i in range(_TERMS + 1):
                left = gates[gate, 2 + i] if i < _TERMS else measured[gate]
                for j in range(_TERMS + 1):
                    right = gates[gate, 2 + j] if j < _TERMS else measured[gate]
                    sums[index, i, j] += share * left * right
        mean += measured[gate] / len(gates)
    return mean


@kernel
def _fit(sums: Array, stiffness: float, band: Array, planes: Array) -> None:
    """Solve the slices' normal equations, each tied to the next, by banded elimination."""
    size = _TERMS * len(sums)
    for row in range(size):
        index, term = row // _TERMS, row % _TERMS
        for offset in range(_TERMS):
            band[row, offset] = sums[index, term, term + offset] if term + offset < _TERMS else 0.0
        neighbours = (index > 0) + (index < len(sums) - 1)
        band[row, 0] += neighbours * stiffness + (1e-9 if term else 0.0)  # an unseen shear is 0
        band[row, _TERMS] = -stiffness
        planes[row] = sums[index, term, _TERMS]
    for row in range(size):
        for offset in range(1, min(_TERMS + 1, size - row)):
            factor = band[row, offset] / band[row, 0]
            for column in range(offset, _TERMS + 1):
                band[row + offset, column - offset] -= factor * band[row, column]
            planes[row + offset] -= factor * planes[row]
    for row in range(size - 1, -1, -1):
        for offset in range(1, min(_TERMS + 1, size - row)):
            planes[row] -= band[row, offset] * planes[row + offset]
        planes[row] /= band[row, 0]


@kernel
def _scatter(sums: Array, planes: Array) -> float:
    """The weighted rms distance (m/s) of the measurements from the planes."""
    squares = weight = 0.0
    for index in range(len(sums)):
        weight += sums[index, 0, 0]
        for i in range(_TERMS + 1):
            left = planes[_TERMS * index + i] if i < _TERMS else -1.0
            for j in range(_TERMS + 1):
                right = planes[_TERMS * index + j] if j < _TERMS else -1.0
                squares += left * sums[index, i, j] * right
    return sqrt(max(squares, 0.0) / weight)


class Reconstruction:
    """The lidar's signal processing."""

    def __init__(self, settings: LidarSettings, turbine: Turbine, start_speed: float) -> None:
        self.mean_speed = max(start_speed, _MIN_SPEED)
        self._period = settings.shot_period
        self._radius = turbine.rotor.tip_radius
        directions, distances = beam_directions(settings), gate_distances(settings, turbine)
        self._cosine = -directions[0, 0]
        self._range = float(distances[-1])
        self.filling_time = self._range / self.mean_speed + _HISTORY

        # By beam and gate: distance, weight, and the plane's terms 1, z/R and y/R.
        self._gates = np.ones((BEAMS, len(distances), 2 + _TERMS))
        self._gates[:, :, 0] = distances
        weights = distances**_WEIGHT_EXPONENT
        self._gates[:, :, 1] = weights / weights.sum() * self._period / SLICE  # 1 in a full slice
        for term, axis in ((3, 2), (4, 1)):
            offsets = np.outer(directions[:, axis], distances / self._cosine)
            self._gates[:, :, term] = offsets / self._radius

        self._span = ceil((_HISTORY + self._range / _MIN_SPEED) / SLICE) + 3
        # By slice: the weighted products of the three terms and the measured speed.
        self._sums = np.zeros((2 * self._span, _TERMS + 1, _TERMS + 1))
        self._first = floor(-(self.filling_time + _HISTORY) / SLICE) - 1  # the slice in row 0
        self._last = self._first  # the farthest slice seen
        self._band = np.empty((_TERMS * len(self._sums), _TERMS + 1))

    def add(self, shot: int, speeds: Array) -> None:
        """Take in the line-of-sight speeds of a shot."""
        time, speed = shot * self._period, self.mean_speed
        self._forget(floor((time - _HISTORY) / SLICE))
        gates = self._gates[shot % BEAMS]
        mean = _file(self._sums, self._first, time, speed, gates, speeds / self._cosine)
        self._last = max(self._last, floor((time + self._range / speed) / SLICE))
        self.mean_speed = max(speed + (mean - speed) * self._period / _MEAN_MEMORY, _MIN_SPEED)

    def preview(self, time: float) -> Preview | None:
        """The best estimate at `time`, or None if nothing that was measured is still to come."""
        if self._last * SLICE <= time:
            return None
        start, shown = floor((time - _HISTORY) / SLICE), floor((time - PAST) / SLICE)
        sums = self._sums[start - self._first : self._last + 1 - self._first]
        slices_per_diameter = 2 * self._radius / self.mean_speed / SLICE
        planes = np.empty(_TERMS * len(sums))
        _fit(sums, (_LEAST_SMOOTHING * slices_per_diameter) ** 2, self._band, planes)
        smoothing = _SMOOTHING_PER_SCATTER * _scatter(sums, planes) / self.mean_speed
        smoothing = min(max(smoothing, _LEAST_SMOOTHING), _MOST_SMOOTHING)
        _fit(sums, (smoothing * slices_per_diameter) ** 2, self._band, planes)
        speed, vertical, horizontal = planes.reshape(-1, _TERMS)[shown - start :].T
        return Preview(
            SLICE * np.arange(shown, self._last + 1, dtype=np.float64),
            speed.copy(),
            vertical / self._radius,
            horizontal / self._radius,
        )

    def _forget(self, oldest: int) -> None:
        """Make room ahead by dropping the slices before `oldest`, once there are many."""
        gone = oldest - self._first
        if gone >= self._span:
            kept = self._sums[gone:].copy()
            self._sums[:] = 0.0
            self._sums[: len(kept)] = kept
            self._first = oldest
