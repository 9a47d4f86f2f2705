"""Steady loads of one blade against tip-speed ratio and pitch, with their sensitivities."""

from functools import lru_cache
from math import atan2, cos, pi, radians, sin, sqrt
from typing import NamedTuple

import numpy as np

from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.induction import induction_table, station_weights, steady_induction
from turbines.interpolation import grid_cell
from turbines.jit import compiled, kernel
from turbines.modes import blade_beam
from turbines.polars import polar_table, section_at

# Columns of a table. The first four are a blade's loads; each later group repeats their order.
THRUST, TORQUE, FLAP_MOMENT, FLAP_FORCE = range(4)
INDUCTION = 4  # mean axial induction, weighted by each station's share in the flap moment
BY_RATIO = 5  # slope of the first five columns against tip-speed ratio
BY_PITCH = 10  # the same against pitch
BY_WIND = 15  # slope of the loads against wind speed, with the wake frozen
BY_FLAP_RATE = 19  # the same against the tip's flapwise velocity
COLUMNS = 23

_RATIO_STEP, _PITCH_STEP, _LOWEST_PITCH = 0.2, radians(0.5), radians(-5.0)
RATIOS = np.arange(101) * _RATIO_STEP
PITCHES = _LOWEST_PITCH + np.arange(191) * _PITCH_STEP


class _Blade(NamedTuple):
    polars: Array
    induction: Array
    twist: Array
    area: Array  # chord times the length that the station stands for
    radius: Array  # from the shaft
    arm: Array  # from the root to where the station's load acts
    lever: Array  # from the shaft to there
    cone: Array  # cosine of cone and prebend together
    flap_shape: Array
    rated_speed: float  # sets the Mach number


@lru_cache(maxsize=8)
def performance_table(turbine: Turbine) -> Array:
    """One blade in a wind of 1 m/s, per tip-speed ratio, pitch and column.

    Loads grow with the square of the wind speed, and the frozen-wake slopes in proportion.
    """
    rotor, shape = turbine.rotor, turbine.rotor.shape
    length, arm = station_weights(shape.span)
    blade = _Blade(
        polars=polar_table(shape),
        induction=induction_table(shape, rotor.hub_radius, rotor.cone),
        twist=shape.twist,
        area=shape.chord * length,
        radius=(rotor.hub_radius + shape.span) * cos(rotor.cone),
        arm=arm,
        lever=(rotor.hub_radius + arm) * cos(rotor.cone),
        cone=np.cos(rotor.cone + shape.prebend_angle),
        flap_shape=np.ascontiguousarray(blade_beam(turbine).shape(arm)[:, :, 0]),
        rated_speed=turbine.ratings.rotor_speed,
    )
    facing = cos(turbine.nacelle.tilt)
    table = _tabulate(blade, RATIOS / rotor.tip_radius, PITCHES, turbine.air_density, facing)
    by_ratio, by_pitch = np.gradient(table[..., :BY_RATIO], _RATIO_STEP, _PITCH_STEP, axis=(0, 1))
    table[..., BY_RATIO:BY_PITCH] = by_ratio
    table[..., BY_PITCH:BY_WIND] = by_pitch
    return table


@kernel
def _section_force(
    blade: _Blade, station: int, pitch: float, axial: float, tangential: float
) -> tuple[float, float]:
    """Force over air density: out of the rotor plane, and in it toward the trailing edge."""
    setting, speed = blade.twist[station] + pitch, sqrt(axial**2 + tangential**2)
    angle = atan2(axial, tangential) - setting
    section = section_at(blade.polars, station, angle, blade.rated_speed * blade.radius[station])
    normal, chordwise = section.normal * speed, section.chordwise * speed
    scale = 0.5 * blade.area[station] * speed
    return (
        scale * (normal * cos(setting) - chordwise * sin(setting) + section.friction * axial),
        scale * (section.friction * tangential - normal * sin(setting) - chordwise * cos(setting)),
    )


@compiled
def _tabulate(blade: _Blade, speeds: Array, pitches: Array, density: float, facing: float) -> Array:
    table = np.zeros((len(speeds), len(pitches), COLUMNS))
    for i, speed in enumerate(speeds):
        for j, pitch in enumerate(pitches):
            row, cosine, sine = table[i, j], cos(pitch), sin(pitch)
            nudge = 0.05  # m/s: wide enough to smooth over the polars' corners
            for n in range(len(blade.area)):
                axial, tangential = facing * blade.cone[n], speed * blade.radius[n]
                induced, swirl = steady_induction(blade.induction, n, pitch, axial, tangential)
                flapwise, edgewise = blade.flap_shape[n, 0], blade.flap_shape[n, 1]
                flap = (flapwise * cosine + edgewise * sine, edgewise * cosine - flapwise * sine)
                x, y = axial - induced, tangential + swirl
                force = _section_force(blade, n, pitch, x, y)
                gust = _section_force(blade, n, pitch, x + nudge, y)
                lull = _section_force(blade, n, pitch, x - nudge, y)
                back = _section_force(blade, n, pitch, x - nudge * flap[0], y - nudge * flap[1])
                ahead = _section_force(blade, n, pitch, x + nudge * flap[0], y + nudge * flap[1])
                # How each load picks up a force out of the plane and in it.
                levers = (
                    (blade.cone[n], 0.0),
                    (0.0, -blade.lever[n]),
                    (blade.arm[n] * cosine, -blade.arm[n] * sine),
                    flap,
                )
                for load in range(4):
                    for axis in range(2):
                        lever = density * levers[load][axis]
                        by_wind = lever * (gust[axis] - lull[axis]) / (2 * nudge)
                        row[load] += lever * force[axis]
                        row[BY_WIND + load] += by_wind
                        row[BY_FLAP_RATE + load] += lever * (back[axis] - ahead[axis]) / (2 * nudge)
            # Weights that stay positive in stall: an attached section's slope grows with radius.
            total = 0.0
            for n in range(1, len(blade.area) - 1):
                axial, tangential = facing * blade.cone[n], speed * blade.radius[n]
                weight = blade.area[n] * blade.radius[n] * blade.arm[n]
                row[INDUCTION] += (
                    weight * steady_induction(blade.induction, n, pitch, axial, tangential)[0]
                )
                total += weight
            row[INDUCTION] /= total
    return table


@compiled
def look_up(table: Array, tip_speed_ratio: float, pitch: float) -> Array:
    """All columns, interpolated. Outside the table they keep their values at its edge."""
    i, r = grid_cell(tip_speed_ratio / _RATIO_STEP, table.shape[0])
    j, p = grid_cell((pitch - _LOWEST_PITCH) / _PITCH_STEP, table.shape[1])
    row = np.empty(COLUMNS)
    for c in range(COLUMNS):
        low = (1 - p) * table[i, j, c] + p * table[i, j + 1, c]
        high = (1 - p) * table[i + 1, j, c] + p * table[i + 1, j + 1, c]
        row[c] = (1 - r) * low + r * high
    return row


def blade_loads(turbine: Turbine, wind_speed: float, rotor_speed: float, pitch: float) -> Array:
    """One blade's steady thrust, torque, flap moment and modal flap force."""
    ratio = rotor_speed * turbine.rotor.tip_radius / wind_speed
    return look_up(performance_table(turbine), ratio, pitch)[:INDUCTION] * wind_speed**2


def frozen_wake_pitch_sensitivity(
    turbine: Turbine, wind_speed: float, rotor_speed: float, pitch: float
) -> float:
    """Slope of one blade's torque against pitch, before the wake has adjusted."""
    ratio = rotor_speed * turbine.rotor.tip_radius / wind_speed
    row = look_up(performance_table(turbine), ratio, pitch)
    wake = row[BY_WIND + TORQUE] * row[BY_PITCH + INDUCTION]
    return float(row[BY_PITCH + TORQUE] + wake) * wind_speed**2


class Coefficients(NamedTuple):
    """Cp, Cq and Ct."""

    power: float
    torque: float
    thrust: float


def coefficients(turbine: Turbine, tip_speed_ratio: float, pitch: float) -> Coefficients:
    """The rotor's power, torque and thrust coefficients, on the area π·R²."""
    radius = turbine.rotor.tip_radius
    row = look_up(performance_table(turbine), tip_speed_ratio, pitch)
    scale = BLADES / (0.5 * turbine.air_density * pi * radius**2)
    torque = float(row[TORQUE]) * scale / radius
    return Coefficients(torque * tip_speed_ratio, torque, float(row[THRUST]) * scale)
