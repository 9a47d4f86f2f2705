"""The wind that both plants see, sampled as OpenFAST's InflowWind samples it."""

from dataclasses import dataclass, field
from math import cos, floor, sin
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from turbines.arrays import Array
from turbines.jit import kernel

# Columns of a uniform wind's table, in the order of InflowWind's file.
TIME, SPEED, DIRECTION, VERTICAL_SPEED, HORIZONTAL_SHEAR = 0, 1, 2, 3, 4
SHEAR_EXPONENT, VERTICAL_SHEAR, GUST, UPFLOW = 5, 6, 7, 8
COLUMNS = 9
IMPOSSIBLE_SPEED = 200.0  # m/s; a file that exceeds it is corrupt or in other units

Vector = tuple[float, float, float]


class WindData(NamedTuple):
    """A wind as compiled code reads it. A grid has an empty table, a uniform wind no counts."""

    counts: NDArray[np.int16]  # by time, point (the rows from the bottom, then the tower), axis
    table: Array  # angles in radians
    reference_height: float = 1.0
    reference_length: float = 1.0
    columns: int = 0
    rows: int = 0
    periodic: bool = False
    rate: float = 0.0  # samples per second
    slowness: float = 0.0  # s/m, at which the grid travels downwind
    start_position: float = 0.0  # x of the first sample at time zero
    half_width: float = 0.0
    bottom: float = 0.0
    columns_per_metre: float = 0.0
    rows_per_metre: float = 0.0
    gain: Vector = (0.0, 0.0, 0.0)  # m/s per count
    bias: Vector = (0.0, 0.0, 0.0)  # m/s at zero counts
    upflow: tuple[float, float] = (1.0, 0.0)  # cosine and sine, about the reference height


@dataclass(frozen=True, eq=False, kw_only=True)
class Wind:
    """A wind field and the file that holds it.

    Attributes
    ----------
    path : Path
        The file that OpenFAST reads.
    kind : "grid" or "uniform"
    mean_speed : m/s
        At the hub.
    start_speed : m/s
        To which a run is trimmed.
    reference_height, reference_length : m
        InflowWind's RefHt and RefLength, which scale a uniform wind's shears.
    description : str
    digest : str
        A hash of the content.
    data : WindData
    notes : tuple of str
        How a user's file was read.
    turns : bool
        Whether its mean direction leaves the x axis.
    upflow_deg : float
        By which InflowWind's VFlowAng inclines it.
    """

    path: Path
    kind: Literal["grid", "uniform"]
    mean_speed: float
    start_speed: float
    reference_height: float
    reference_length: float
    description: str
    digest: str
    data: WindData = field(repr=False)
    notes: tuple[str, ...] = ()
    turns: bool = False
    upflow_deg: float = 0.0

    @property
    def early_mean(self) -> float:
        """The mean wind (m/s) that is taken to have blown before the run."""
        return self.start_speed if self.kind == "uniform" else self.mean_speed

    def largest_yaw_error(self, yaw: float) -> float:
        """Of its mean direction (rad), for a nacelle that stays at this yaw."""
        directions = self.data.table[:, DIRECTION] if self.kind == "uniform" else np.zeros(1)
        return float(np.abs(np.angle(np.exp(1j * (directions + yaw)))).max())


@kernel
def _uniform_velocity(
    table: Array, height: float, length: float, time: float, x: float, y: float, z: float
) -> Vector:
    low, high = 0, len(table) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if table[middle, TIME] <= time:
            low = middle
        else:
            high = middle
    span = table[high, TIME] - table[low, TIME]
    share = min(max((time - table[low, TIME]) / span, 0.0), 1.0) if span > 0 else 0.0

    def now(column: int) -> float:
        value: float = table[low, column] + share * (table[high, column] - table[low, column])
        return value

    direction, upflow = now(DIRECTION), now(UPFLOW)
    across = y * cos(direction) + x * sin(direction)
    linear = (now(HORIZONTAL_SHEAR) * across + now(VERTICAL_SHEAR) * (z - height)) / length
    along = now(SPEED) * ((z / height) ** now(SHEAR_EXPONENT) + linear) + now(GUST)
    level = cos(upflow) * along - sin(upflow) * now(VERTICAL_SPEED)
    upward = sin(upflow) * along + cos(upflow) * now(VERTICAL_SPEED)
    return level * cos(direction), -level * sin(direction), upward


@kernel
def _floor_within(position: float, last: int) -> int:
    """The whole part of a position, within bounds even for a diverged plant's NaN."""
    if position >= last:
        return last
    return int(position) if position > 0.0 else 0


@kernel
def velocity(data: WindData, time: float, x: float, y: float, z: float) -> Vector:
    """The wind (m/s) at a point, with InflowWind's clock and linear interpolation.

    Where InflowWind would stop, this goes on: the grid's sides and top extend outward, its bottom
    fades to the ground, and a record that is not periodic is mirrored at its ends.
    """
    (cosine, sine), above = data.upflow, z - data.reference_height
    if sine != 0.0:
        x, z = cosine * x + sine * above, data.reference_height + cosine * above - sine * x
    u, v, w = _level_velocity(data, time, x, y, z)
    return cosine * u - sine * w, v, sine * u + cosine * w


@kernel
def _level_velocity(data: WindData, time: float, x: float, y: float, z: float) -> Vector:
    if z <= 0.0:
        return 0.0, 0.0, 0.0
    if data.columns == 0:
        height, length = data.reference_height, data.reference_length
        return _uniform_velocity(data.table, height, length, time, x, y, z)

    counts = data.counts
    steps = len(counts)
    step = (time + (data.start_position - x) * data.slowness) * data.rate
    if not 0.0 <= step < steps - 1:
        period = steps if data.periodic else 2 * (steps - 1)
        step -= period * floor(step / period)
        if not data.periodic:
            step = min(step, period - step)
    early = _floor_within(step, steps - 1)
    late = early + 1 if early + 1 < steps else 0
    later = step - early

    # Between two points on each of two levels; the tower has only one point on a level.
    row = (z - data.bottom) * data.rows_per_metre
    tower_points = counts.shape[1] - data.rows * data.columns
    fade = 1.0
    if row >= -1e-3 or tower_points == 0:  # InflowWind's tolerance at the grid's edge
        if row < -1e-3:
            fade = z / data.bottom
        column = (y + data.half_width) * data.columns_per_metre
        column_index, row_index = (
            _floor_within(column, data.columns - 2),
            _floor_within(row, data.rows - 2),
        )
        aside = min(max(column - column_index, 0.0), 1.0)
        onward = min(max(row - row_index, 0.0), 1.0)
        first = row_index * data.columns + column_index
        second, beside = first + data.columns, 1
    else:
        level = _floor_within(-row, tower_points - 1)
        first = data.rows * data.columns + level
        second, beside, aside, onward = first + 1, 0, 0.0, -row - level
        if level == tower_points - 1:
            second, onward = first, 0.0
            fade = z / (data.bottom - level / data.rows_per_metre)

    def at(moment: int, axis: int) -> float:
        # Unsigned indices spare the test for negative ones.
        index = np.uint64(moment)
        near = (1.0 - aside) * counts[index, np.uint64(first), axis]
        near += aside * counts[index, np.uint64(first + beside), axis]
        far = (1.0 - aside) * counts[index, np.uint64(second), axis]
        far += aside * counts[index, np.uint64(second + beside), axis]
        value: float = near + onward * (far - near)
        return value

    def component(axis: int) -> float:
        count = (1.0 - later) * at(early, axis) + later * at(late, axis)
        return fade * (count * data.gain[axis] + data.bias[axis])

    return component(0), component(1), component(2)


@kernel
def _fill(data: WindData, points: Array, result: Array) -> None:
    for i in range(points.shape[1]):
        u, v, w = velocity(data, points[0, i], points[1, i], points[2, i], points[3, i])
        result[0, i], result[1, i], result[2, i] = u, v, w


def sample(wind: Wind, time: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    """The wind at broadcast times and points, with u, v and w along a new first axis."""
    points = np.array(np.broadcast_arrays(time, x, y, z), dtype=np.float64, order="C")
    result = np.empty((3, *points.shape[1:]))
    _fill(wind.data, points.reshape(4, -1), result.reshape(3, -1))
    return result
