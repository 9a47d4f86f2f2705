"""From a box of turbulence to the full field that both plants and the lidar read."""

from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from turbines.errors import InputError
from turbines.wind import iec
from turbines.wind.bts import FullField, Grid, packed
from turbines.wind.field import IMPOSSIBLE_SPEED
from turbines.wind.settings import WindSettings

Speeds = NDArray[np.float32]

_TOWER_SHEAR = 0.2  # the exponent with which a grid's bottom row goes on down to the ground


class Box(NamedTuple):
    """Speeds about the mean by plane, row, column and axis, and the metres along, across and up."""

    speeds: Speeds
    spacing: tuple[float, float, float]


def field_of_box(
    box: Box, path: Path, settings: WindSettings, hub_height: float
) -> tuple[FullField, str]:
    """The box around the hub in the case's mean wind, and a sentence on how it was scaled."""
    speeds, (along, across, up) = box
    planes, rows, columns, _ = speeds.shape
    centre = speeds[:, (rows - 1) // 2, (columns - 1) // 2].astype(np.float64)
    with np.errstate(all="ignore"):
        deviation, largest = centre.std(axis=0), np.abs(speeds).max()
    if not (deviation[0] > 0 and largest < IMPOSSIBLE_SPEED):
        raise InputError(f"{path} holds no turbulence, or numbers that are no speeds.")
    if settings.box_scaled:
        wanted = iec.standard_deviation(settings) * np.array(iec.DEVIATION_RATIO)
        factors = np.divide(wanted, deviation, out=np.zeros(3), where=deviation > 0)
        speeds[..., 0] -= speeds[..., 0].mean(axis=0, dtype=np.float64)
        speeds *= factors
        deviation *= factors
    elif abs(centre[:, 0].mean()) > 3 * deviation[0]:
        raise InputError(f"{path} has a mean wind in it, to which wind.speed would be added.")
    height = settings.reference_height or hub_height
    z = height + up * (np.arange(rows) - (rows - 1) / 2)
    speeds, z = speeds[:, z > 0], z[z > 0]
    speeds[..., 0] += (settings.speed * (z / height) ** settings.shear)[:, None]
    grid = Grid(
        columns=columns,
        rows=len(z),
        column_spacing=across,
        row_spacing=up,
        bottom=float(z[0]),
        hub_height=height,
    )
    time_step = along / settings.speed
    words = (
        f"Read {path.name} as {planes} × {columns} × {rows} points around {height:g} m, which "
        f"repeat every {planes * time_step:.0f} s. The case gives the mean of {settings.speed:g} "
        f"m/s and the shear exponent of {settings.shear:g}. At the centre u, v and w "
        f"{'were scaled to' if settings.box_scaled else 'have'} deviations of "
        f"{', '.join(f'{one:.3g}' for one in deviation)} m/s."
    )
    return full_field(speeds, None, grid, time_step, settings.speed, periodic=True), words


def full_field(
    speeds: Speeds, tower: Speeds | None, grid: Grid, time_step: float, speed: float, periodic: bool
) -> FullField:
    """Without `tower` points of its own, the middle of the bottom row is carried down."""
    if tower is None:
        levels = np.arange(max(ceil(grid.bottom / grid.row_spacing), 0))
        profile = (1 - levels * grid.row_spacing / grid.bottom).clip(0) ** _TOWER_SHEAR
        middle = (speeds[:, 0, grid.columns // 2] + speeds[:, 0, (grid.columns - 1) // 2]) / 2
        tower = middle[:, None] * profile[:, None].astype(np.float32)
    series = (
        np.concatenate([speeds[..., axis].reshape(len(speeds), -1), tower[..., axis]], axis=1).T
        for axis in range(3)
    )
    grid = replace(grid, tower_points=tower.shape[1])
    return packed(series, grid, len(speeds), time_step, speed, periodic)
