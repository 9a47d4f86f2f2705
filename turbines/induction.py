"""Steady blade-element momentum theory: the induction at each blade station.

The balance is solved for the inflow angle alone, by bisection, with Prandtl's tip and hub
losses and Buhl's thrust curve at high induction. Drag does not induce. The solution depends
only on pitch and on the direction of the undisturbed flow, so it is tabulated once.
"""

from functools import lru_cache
from math import acos, cos, exp, pi, radians, sin, sqrt

import numpy as np

from turbines.arrays import Array
from turbines.definition import BLADES, BladeShape
from turbines.interpolation import grid_cell
from turbines.jit import compiled, kernel
from turbines.polars import polar_table, static_lift

_FLOWS = 65  # even in the square root of axial / (axial + tangential) speed
_PITCHES = 61  # even in the square root of the pitch above the lowest
_LOWEST_PITCH, _PITCH_SPAN = radians(-10.0), radians(105.0)


@lru_cache(maxsize=8)
def induction_table(shape: BladeShape, hub_radius: float, cone: float) -> Array:
    """Axial and swirl induced velocity over the axial flow, per station, pitch and flow."""
    radius = hub_radius + shape.span
    solidity = BLADES * shape.chord / (2 * pi * radius * cos(cone))
    tip = BLADES / 2 * (radius[-1] - radius) / radius
    hub = BLADES / 2 * (radius - hub_radius) / hub_radius
    return _tabulate(polar_table(shape), shape.twist, solidity, tip, hub)


@kernel
def _balance(
    polars: Array, station: int, setting: float, element: tuple[float, float, float], inflow: float
) -> tuple[float, float]:
    """Axial induction a, and a'/(1 + a'), that balance the lift at this inflow angle."""
    solidity, tip, hub = element
    sine = sin(inflow)
    loss = (2 / pi) ** 2 * acos(exp(-tip / sine)) * acos(exp(-hub / sine))
    loading = solidity * static_lift(polars, station, inflow - setting) / (4 * loss)
    k = loading * cos(inflow) / sine**2
    if k <= 2 / 3:
        return k / (1 + k), loading / cos(inflow)
    t = 2 * loss * k
    axial = (t - 10 / 9 + loss - sqrt(t - loss * (4 / 3 - loss))) / (t - 25 / 9 + 2 * loss)
    return axial, loading / cos(inflow)


@kernel
def _solve(
    polars: Array, station: int, setting: float, element: tuple[float, float, float], ratio: float
) -> tuple[float, float]:
    """The induction where the tangential flow is `ratio` times the axial one."""
    if element[1] == 0.0 or element[2] == 0.0:
        return 1.0, 0.0  # at the very tip and root the loss factor is zero and the flow stops
    low, high = 1e-6, pi / 2 - 1e-6
    axial = swirl = 0.0
    for _ in range(22):
        inflow = 0.5 * (low + high)
        axial, swirl = _balance(polars, station, setting, element, inflow)
        if ratio * sin(inflow) / (1 - axial) > cos(inflow) * (1 - swirl):
            high = inflow
        else:
            low = inflow
    swirl_speed = ratio * swirl / (1 - swirl)
    return min(max(axial, -1.0), 1.0), min(max(swirl_speed, -1.0), 1.0)


@compiled
def _tabulate(polars: Array, twist: Array, solidity: Array, tip: Array, hub: Array) -> Array:
    table = np.empty((len(twist), _PITCHES, _FLOWS, 2))
    for station in range(len(twist)):
        element = (solidity[station], tip[station], hub[station])
        for i in range(_PITCHES):
            setting = twist[station] + _LOWEST_PITCH + _PITCH_SPAN * (i / (_PITCHES - 1)) ** 2
            for j in range(_FLOWS):
                axial_share = (min(max(j, 1), _FLOWS - 2) / (_FLOWS - 1)) ** 2
                axial, swirl = _solve(polars, station, setting, element, 1 / axial_share - 1)
                table[station, i, j, 0] = axial
                table[station, i, j, 1] = swirl
    return table


@kernel
def _cell(share: float, points: int) -> tuple[int, float]:
    """The table is densest near zero."""
    return grid_cell(sqrt(max(share, 0.0)) * (points - 1), points)


@kernel
def steady_induction(
    table: Array, station: int, pitch: float, axial: float, tangential: float
) -> tuple[float, float]:
    """Axial and swirl induced velocity, in m/s, for the undisturbed flow at a station."""
    if not (axial > 0.0 and tangential > 0.0):
        return 0.0, 0.0
    i, p = _cell((pitch - _LOWEST_PITCH) / _PITCH_SPAN, _PITCHES)
    j, f = _cell(axial / (axial + tangential), _FLOWS)
    induced = swirl = 0.0
    for di, dj, weight in (
        (0, 0, (1 - p) * (1 - f)),
        (0, 1, (1 - p) * f),
        (1, 0, p * (1 - f)),
        (1, 1, p * f),
    ):
        induced += weight * table[station, i + di, j + dj, 0]
        swirl += weight * table[station, i + di, j + dj, 1]
    return induced * axial, swirl * axial


def station_weights(span: Array) -> tuple[Array, Array]:
    """The length that each station's load acts on, and the span at which it acts.

    Exact in force and moment for a load that varies linearly between stations.
    """
    inner, outer = np.diff(span, prepend=span[0]), np.diff(span, append=span[-1])
    return (inner + outer) / 2, span + (outer - inner) / 3
