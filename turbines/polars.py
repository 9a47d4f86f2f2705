"""Airfoil coefficients on an even grid of angles, for lookup without a search."""

from math import pi, radians, sqrt
from typing import NamedTuple

import numpy as np

from turbines.arrays import Array
from turbines.definition import Airfoil, BladeShape
from turbines.jit import kernel

UNSTEADY_LIMIT = pi / 4  # of the angle of attack; beyond it the polars apply as they are

_LIFT, _NORMAL, _CHORDWISE, _ATTACHED, _FRICTION = range(5)
_ANGLES = np.linspace(-pi, pi, 1441)
_PER_RADIAN = (len(_ANGLES) - 1) / (2 * pi)
_SPEED_OF_SOUND = 335.0  # m/s


class Section(NamedTuple):
    """An airfoil at rest in the model of Beddoes and Leishman."""

    normal: float
    chordwise: float  # toward the leading edge
    friction: float  # drag at zero lift, which the two above leave out
    attachment: float  # Kirchhoff's attached share of the chord
    stall_loss: float  # normal force between attachments of 1 and 0
    suction: float  # share of the leading edge's suction that is there
    full_suction: float


def polar_table(shape: BladeShape) -> Array:
    """Coefficients per station, angle and column."""
    return np.array([_columns(airfoil) for airfoil in shape.airfoils])[shape.airfoil]


def _columns(airfoil: Airfoil) -> Array:
    lift = np.interp(_ANGLES, airfoil.angle, airfoil.lift)
    drag = np.interp(_ANGLES, airfoil.angle, airfoil.drag)
    friction = airfoil.unsteady.get("Cd0", drag[np.abs(_ANGLES) < UNSTEADY_LIMIT].min())
    normal = lift * np.cos(_ANGLES) + (drag - friction) * np.sin(_ANGLES)
    chordwise = lift * np.sin(_ANGLES) - (drag - friction) * np.cos(_ANGLES)
    slope, zero_lift = _attached_line(airfoil, normal)
    attached = slope * (_ANGLES - zero_lift)
    return np.column_stack([lift, normal, chordwise, attached, np.full_like(lift, friction)])


def _attached_line(airfoil: Airfoil, normal: Array) -> tuple[float, float]:
    """Slope and zero of the attached flow's normal force: as given, or the polar's steepest."""
    if {"C_nalpha", "alpha0"} <= airfoil.unsteady.keys():
        return airfoil.unsteady["C_nalpha"], radians(airfoil.unsteady["alpha0"])
    near = np.abs(_ANGLES) < radians(20)
    rising = np.flatnonzero(near[:-1] & (normal[:-1] <= 0) & (normal[1:] > 0))
    if len(rising) == 0:
        return 0.0, 0.0
    i = rising[np.argmin(np.abs(_ANGLES[rising]))]
    zero_lift = float(np.interp(0.0, normal[i : i + 2], _ANGLES[i : i + 2]))
    linear = near & (zero_lift + radians(3) < _ANGLES)
    return float(np.max(normal[linear] / (_ANGLES[linear] - zero_lift))), zero_lift


@kernel
def _coefficient(polars: Array, station: int, angle: float, column: int) -> float:
    place = (angle + pi) * _PER_RADIAN
    last = polars.shape[1] - 1
    if not 0.0 <= place < last:
        place = place % last if abs(place) < 1e9 else 0.0
    i = min(int(place), last - 1)
    low: float = polars[station, i, column]
    high: float = polars[station, i + 1, column]
    return low + (high - low) * (place - i)


@kernel
def static_lift(polars: Array, station: int, angle: float) -> float:
    """The tabulated lift coefficient."""
    return _coefficient(polars, station, angle, _LIFT)


@kernel
def section_at(polars: Array, station: int, angle: float, speed: float) -> Section:
    """The polar, as far as it stays within what fully attached flow gives.

    That bound holds in steady flow too. It costs the NREL 5 MW 5% of its power below rated,
    here as in AeroDyn, because its outer airfoil's polar is steeper than its stated slope.
    """
    normal = _coefficient(polars, station, angle, _NORMAL)
    chordwise = _coefficient(polars, station, angle, _CHORDWISE)
    friction = polars[station, 0, _FRICTION]
    compressibility = 1 + 0.5 * (speed / _SPEED_OF_SOUND) ** 2
    attached = _coefficient(polars, station, angle, _ATTACHED) * compressibility
    full_suction = attached * angle * (1 + angle**2 / 3)
    if abs(angle) > UNSTEADY_LIMIT:  # fully separated, which is how the lags must find it
        return Section(normal, chordwise, friction, 0.0, 0.0, 0.0, 0.0)
    if full_suction == 0.0:
        return Section(normal, chordwise, friction, 1.0, 0.0, 1.0, 0.0)
    share = min(normal / attached, 1.0)
    root = 2 * sqrt(max(share, 0.25)) - 1
    stall_loss = attached * (3 + root) / (4 * (1 + root))
    suction = min(abs(chordwise / full_suction + 0.2) - 0.2, 1.0)
    return Section(
        share * attached,
        suction * full_suction,
        friction,
        root**2,
        stall_loss,
        suction,
        full_suction,
    )
