"""Whether a field holds the turbine for the whole run. OpenFAST stops where it does not."""

from dataclasses import replace
from math import ceil, cos, floor, sin

import numpy as np

from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.wind.bts import FullField, Grid

# As shares of the tip radius: the sway of the whole rotor, and a tip's bending out of its plane.
_SWAY, _BENDING = 0.015, 0.1
_TOLERANCE = 1e-3  # of a cell, by which InflowWind lets a point lie outside the grid


def check_coverage(
    field: FullField, turbine: Turbine, duration: float, yaw: float, name: str, upflow: float = 0.0
) -> None:
    """Refuse a field that misses the rotor or the tower, or that ends before the run does."""
    grid, rotor, nacelle = field.grid, turbine.rotor, turbine.nacelle
    radius = rotor.tip_radius * (1 + _SWAY)
    lean = sin(abs(rotor.cone) + abs(nacelle.tilt)) + _BENDING
    depth = abs(nacelle.overhang) + float(np.abs(rotor.shape.prebend).max()) + radius * lean
    half_width = max(radius, radius * cos(yaw) + depth * abs(sin(yaw)))
    half_height = max(radius, radius * cos(upflow) + depth * abs(sin(upflow)))
    low, high = turbine.hub_height - half_height, turbine.hub_height + half_height
    if grid.width / 2 < half_width or grid.bottom > low or grid.top < high:
        raise InputError(
            f"The grid of {name} misses the rotor. It is {grid.width:.1f} m wide and spans heights "
            f"of {grid.bottom:.1f} to {grid.top:.1f} m. The {turbine.name} needs "
            f"{ceil(2 * half_width)} m of width and heights of {floor(low)} to {ceil(high)} m."
        )

    if lowest := _missed_node(grid, turbine, upflow):
        raise InputError(
            f"The grid of {name} misses the tower: it ends {grid.bottom:.1f} m above the ground "
            f"and has no tower points. Extend it down to {floor(10 * lowest) / 10} m, or have "
            "TurbSim add tower points (WrADTWR = True)."
        )

    length = (len(field.counts) - 1) * field.time_step
    offset = (
        field.start_position + depth + radius * (abs(sin(yaw)) + abs(sin(upflow)))
    ) / field.speed
    if not field.periodic and length < duration + offset:
        raise InputError(
            f"{name} is too short. It is not periodic and holds {length:.1f} s, but a run of "
            f"{duration:g} s needs {ceil((duration + offset) * 10) / 10} s: the upwind offset of "
            f"half the grid's width and the rotor's overhang add {offset:.1f} s. It allows a run "
            f"of {max(floor((length - offset) * 10) / 10, 0)} s."
        )


def down_to_the_ground(field: FullField, turbine: Turbine, upflow: float) -> FullField | None:
    """With a tower point, if it needs one in a gap of less than a row: TurbSim writes none."""
    grid = field.grid
    if not _missed_node(grid, turbine, upflow) or grid.bottom > grid.row_spacing:
        return None
    middle = field.counts[:, [grid.columns // 2, (grid.columns - 1) // 2]].mean(1, keepdims=True)
    counts = np.hstack([field.counts, middle.round().astype(np.int16)])
    return replace(field, grid=replace(grid, tower_points=1), counts=counts)


def _missed_node(grid: Grid, turbine: Turbine, upflow: float) -> float | None:
    """The height of the tower's lowest node, if the grid ends above it."""
    # InflowWind answers for a node on the ground without looking at the grid. Upflow lifts it.
    elevation = turbine.tower.elevation * cos(upflow) + grid.hub_height * (1 - cos(upflow))
    lowest = float(elevation[elevation > 0].min(initial=turbine.hub_height)) * (1 - _SWAY)
    missed = grid.tower_points == 0 and grid.bottom > lowest + _TOLERANCE * grid.row_spacing
    return lowest if missed else None
