"""TurbSim's binary full-field format."""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from turbines.errors import InputError
from turbines.wind.field import COLUMNS, IMPOSSIBLE_SPEED, Vector, WindData

MAX_BYTES = 4_000_000_000
MAX_POINTS = 1000  # along a side of the grid, or down the tower

_HEADER = struct.Struct("<h4l12fl")
_NOT_PERIODIC, _PERIODIC = 7, 8
_MAX_DESCRIPTION = 10_000
_MAX_COUNT = 32_000


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Where a field's points are. Tower points go down from the bottom row, a row's step apart."""

    columns: int
    rows: int
    column_spacing: float
    row_spacing: float
    bottom: float
    hub_height: float
    tower_points: int = 0

    @property
    def width(self) -> float:
        return (self.columns - 1) * self.column_spacing

    @property
    def top(self) -> float:
        return self.bottom + (self.rows - 1) * self.row_spacing


@dataclass(frozen=True, eq=False, kw_only=True)
class FullField:
    """The content of a .bts file. A speed is (count - offset) / scale."""

    grid: Grid
    time_step: float
    speed: float  # at which the field travels downwind
    periodic: bool
    scale: Vector
    offset: Vector
    counts: NDArray[np.int16]  # by time, point (the rows from the bottom, then the tower), axis
    description: str = ""

    @property
    def start_position(self) -> float:
        """How far downwind of the tower InflowWind puts the first sample at time zero."""
        return 0.0 if self.periodic else self.grid.width / 2

    def wind_data(self) -> WindData:
        grid = self.grid
        gain = [1 / scale for scale in self.scale]
        bias = [-offset / scale for offset, scale in zip(self.offset, self.scale, strict=True)]
        return WindData(
            counts=self.counts,
            table=np.empty((0, COLUMNS)),
            columns=grid.columns,
            rows=grid.rows,
            periodic=self.periodic,
            rate=1 / self.time_step,
            slowness=1 / self.speed,
            start_position=self.start_position,
            half_width=grid.width / 2,
            bottom=float(grid.bottom),
            columns_per_metre=1 / grid.column_spacing,
            rows_per_metre=1 / grid.row_spacing,
            gain=(gain[0], gain[1], gain[2]),
            bias=(bias[0], bias[1], bias[2]),
        )

    def header(self) -> bytes:
        """The file's fixed-length start, without its description."""
        grid = self.grid
        return _HEADER.pack(
            _PERIODIC if self.periodic else _NOT_PERIODIC,
            *(grid.rows, grid.columns, grid.tower_points, len(self.counts)),
            *(grid.row_spacing, grid.column_spacing, self.time_step),
            *(self.speed, grid.hub_height, grid.bottom),
            *(value for pair in zip(self.scale, self.offset, strict=True) for value in pair),
            len(self.description),
        )


def packed(
    components: Iterator[NDArray[np.float32]],
    grid: Grid,
    steps: int,
    time_step: float,
    speed: float,
    periodic: bool,
) -> FullField:
    """A field of u, v and w, each by point and time. They are used up, one at a time."""
    counts = np.empty((steps, grid.rows * grid.columns + grid.tower_points, 3), np.int16)
    scales, offsets = [], []
    for axis in range(3):
        series = next(components)
        low, high = float(series.min()), float(series.max())
        scale = np.float32(2 * _MAX_COUNT / max(high - low, 1.0))
        offset = np.float32(-scale * (low + high) / 2)
        series *= scale
        series += offset
        counts[:, :, axis] = np.rint(series, out=series).T
        scales.append(float(scale))
        offsets.append(float(offset))
        del series  # before the next is made
    return FullField(
        grid=grid,
        time_step=time_step,
        speed=speed,
        periodic=periodic,
        scale=(scales[0], scales[1], scales[2]),
        offset=(offsets[0], offsets[1], offsets[2]),
        counts=counts,
    )


def starts_like_bts(start: bytes) -> bool:
    """Whether a file's first bytes are those of a .bts file."""
    return int.from_bytes(start[:2], "little") in (_NOT_PERIODIC, _PERIODIC)


def write_bts(path: Path, field: FullField) -> None:
    """Write a field as TurbSim would."""
    with path.open("wb") as file:
        file.write(field.header() + field.description.encode("ascii", "replace"))
        file.write(np.ascontiguousarray(field.counts, "<i2").data)


def read_bts(path: Path) -> FullField:
    """Read a field, after checking its header against sense and against the file's size."""
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        start = file.read(_HEADER.size)
        if len(start) >= 2 and not starts_like_bts(start):
            raise InputError(f"{path} is not a TurbSim .bts file: its format number is not 7 or 8.")
        if len(start) < _HEADER.size:
            raise InputError(f"{path} is truncated: it has {size} bytes, less than a .bts header.")
        form, rows, columns, tower_points, steps, *numbers, letters = _HEADER.unpack(start)
        row_spacing, column_spacing, time_step, speed, hub_height, bottom = numbers[:6]
        scale, offset = tuple(numbers[6::2]), tuple(numbers[7::2])
        for name, value, low, high in (
            ("number of rows", rows, 2, MAX_POINTS),
            ("number of columns", columns, 2, MAX_POINTS),
            ("number of tower points", tower_points, 0, MAX_POINTS),
            ("number of time steps", steps, 2, MAX_BYTES // 24),
            ("length of the description", letters, 0, _MAX_DESCRIPTION),
            ("row spacing", row_spacing, 1e-3, 1e4),
            ("column spacing", column_spacing, 1e-3, 1e4),
            ("time step", time_step, 1e-4, 1e4),
            ("mean speed", speed, 0.1, IMPOSSIBLE_SPEED),
            ("hub height", hub_height, 0, 1e4),
            ("height of the bottom row", bottom, -1e4, 1e4),
        ):
            if not low <= value <= high:
                raise InputError(
                    f"{path} has a corrupt header: the {name} is {value:.10g}, "
                    f"outside {low:.10g} to {high:.10g}."
                )
        if not all(map(isfinite, scale + offset)) or 0 in scale:
            raise InputError(f"{path} has a corrupt header: its scaling is zero or not a number.")

        points = rows * columns + tower_points
        _check_size(path, size - _HEADER.size - letters, steps, 6 * points, time_step)
        description = file.read(letters).decode("latin-1")
        counts = np.fromfile(file, "<i2", steps * points * 3)
    for axis in range(3):
        _check_speeds(path, counts[axis::3], scale[axis], offset[axis])
    return FullField(
        grid=Grid(
            columns=columns,
            rows=rows,
            column_spacing=column_spacing,
            row_spacing=row_spacing,
            bottom=bottom,
            hub_height=hub_height,
            tower_points=tower_points,
        ),
        time_step=time_step,
        speed=speed,
        periodic=form == _PERIODIC,
        scale=scale,
        offset=offset,
        counts=counts.astype(np.int16, copy=False).reshape(steps, points, 3),
        description=description,
    )


def _check_speeds(path: Path, counts: NDArray[np.int16], scale: float, offset: float) -> None:
    if (2**15 + abs(offset)) / abs(scale) <= IMPOSSIBLE_SPEED:  # whatever the counts are
        return
    fastest = max(abs((int(count) - offset) / scale) for count in (counts.min(), counts.max()))
    if fastest > IMPOSSIBLE_SPEED:
        raise InputError(f"{path} is corrupt: its scaling gives a wind of {fastest:.3g} m/s.")


def _check_size(path: Path, present: int, steps: int, step_bytes: int, time_step: float) -> None:
    claimed = steps * step_bytes
    whole = max(present, 0) // step_bytes
    if claimed > MAX_BYTES:
        raise InputError(
            f"The header of {path} claims {claimed / 1e9:.3g} GB of wind, and the file holds "
            f"{max(present, 0) / 1e9:.3g} GB. The limit is {MAX_BYTES / 1e9:g} GB."
        )
    if whole < steps:
        raise InputError(
            f"{path} is truncated: it holds {whole} of its {steps} time steps "
            f"({whole * time_step:g} of {steps * time_step:g} s)."
        )
    # A wrong row or column count would scramble the field, and shows only in the size.
    if whole > steps:
        raise InputError(
            f"{path} does not match its header, which accounts for {claimed} of the "
            f"{present} bytes of wind in it."
        )
