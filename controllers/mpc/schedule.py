"""What the turbine should do at each wind and rotor speed, from cut-in to cut-out."""

from math import sqrt
from typing import Any

import numpy as np

from controllers.curtailment import Curtailment
from controllers.mpc.horizon import PERIOD, STAGES
from controllers.mpc.prediction import SPEED, WIND
from controllers.mpc.settings import MpcSettings
from turbines import operation
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.interpolation import grid_cell
from turbines.jit import kernel
from turbines.modes import lumped_properties
from turbines.operation import TorqueCurve, rated_wind_speed, trim
from turbines.performance import TORQUE, blade_loads
from turbines.wind.iec import normal_turbulence

SURPLUS, WANTED_TORQUE, TORQUE_SLOPE = range(3)  # the rows of `Schedule.targets`

_SPEED_STEP = 0.005  # of rated, to either side: the torque law's slope across its corners
_SPREAD = 0.1  # in place of IEC's Iref: the turbulence that the rotor's speed cannot follow
_WALL = 0.1  # of the resonant speed, to either side of an edge of the excluded band
_HIGHEST_EDGE = 0.9  # of rated speed, where the torque begins its rise to full power
_HYSTERESIS = 0.06  # of the wind in which the best speed is the resonant one
_WIND_TIME, _CROSSING_TIME = 15.0, 3.0  # s: of the filter on that wind, and of a change of curve

slip_torque = kernel(operation.slip_torque)


class Schedule:
    """The torque curve, and a smooth passage to full power as the wind allows it.

    Attributes
    ----------
    rated : OperatingPoint
    mean_wind : m/s
        The estimate, filtered.
    targets
        Per stage: how far power is in surplus, the torque wanted, and its slope against speed.
    """

    def __init__(self, turbine: Turbine, settings: MpcSettings, start_wind: float) -> None:
        ratings, gear_ratio = turbine.ratings, turbine.drivetrain.gear_ratio
        self._ratings = ratings.rotor_speed, turbine.rated_torque, ratings.max_torque
        rated_wind = rated_wind_speed(turbine)
        self.rated = trim(turbine, rated_wind)
        self.targets = np.zeros((3, STAGES))

        design, speeds = TorqueCurve(turbine), np.linspace(0.0, ratings.rotor_speed, 201)
        self._curve = np.array([design(speed * gear_ratio) for speed in speeds])
        self._curves, self._crossing_wind = (self._curve.copy(),) * 2, 0.0
        if settings.torque_curve == "optimal":
            self._curves, self._crossing_wind = optimal_curves(turbine, speeds, settings)
        self.mean_wind, self._above = start_wind, start_wind > self._crossing_wind

        # Full power is there once it no longer takes more than the limited thrust.
        winds = rated_wind * np.linspace(1.4, 1.0, 9)
        thrusts = [trim(turbine, wind).thrust for wind in winds]
        limit = settings.thrust_limit * self.rated.thrust
        self._full_power_wind = float(np.interp(limit, thrusts, winds))

    def update(self, predicted: Array, curtailment: Curtailment) -> None:
        """`predicted` are the values of a `Prediction`."""
        self.mean_wind += PERIOD / _WIND_TIME * (float(predicted[WIND, 0]) - self.mean_wind)
        margin = -_HYSTERESIS if self._above else _HYSTERESIS
        self._above = self.mean_wind > self._crossing_wind * (1 + margin)
        curves = self._curve, self._curves[self._above]
        fractions = curtailment.speed, curtailment.torque
        _fill(self._ratings, *curves, self._full_power_wind, fractions, predicted, self.targets)


def optimal_curves(
    turbine: Turbine, speeds: Array, settings: MpcSettings
) -> tuple[tuple[Array, Array], float]:
    """Torques that hold the speed of most power, but keep 3P off the tower's frequency.

    The first curve stays below the excluded band and the second above it. With them comes the
    wind in which the rotor should cross. Both end at the turbine's minimum speed. A band that
    leaves no room above it is not excluded, and one that leaves none below is never crossed.
    """
    ratings = turbine.ratings
    winds = rated_wind_speed(turbine) * np.linspace(0.25, 1.0, 16)
    best, torques = np.transpose([_best_operation(turbine, wind) for wind in winds])
    best = np.maximum.accumulate(best)

    def seeking_at(speed: Any) -> Any:
        return settings.torque_gain_factor * np.interp(speed, best, torques / best**2) * speed**2

    def rising_from(lowest: float, width: float) -> Array:
        return np.asarray(((speeds - lowest) / max(width, 1e-6)).clip(0.0, 1.0))

    seeking, slowest = seeking_at(speeds), ratings.min_rotor_speed
    engaged = rising_from(slowest, 2 * _WALL * slowest)
    lumped, band = lumped_properties(turbine), settings.exclusion_band
    resonance = sqrt(lumped.tower_stiffness / lumped.tower_mass) / BLADES
    if not 0 < band < _HIGHEST_EDGE * ratings.rotor_speed / resonance - 1:
        return (seeking * engaged, seeking * engaged), 0.0
    width = 2 * _WALL * resonance
    above = seeking * np.minimum(rising_from((1 + band - _WALL) * resonance, width), engaged)
    if (1 + _WALL) * slowest > (1 - band) * resonance:
        return (above, above), 0.0
    wall = seeking_at(resonance * (1 + band)) * rising_from((1 - band - _WALL) * resonance, width)
    below = engaged * np.maximum(seeking, wall)
    return (below, above), float(np.interp(resonance, best, winds))


def _best_operation(turbine: Turbine, wind: float) -> tuple[float, float]:
    """The rotor speed of most power in this mean wind, and the generator's torque there.

    Gusts stall a slow blade, so in turbulence it is faster than in steady wind.
    """
    drivetrain, pitch = turbine.drivetrain, turbine.ratings.min_pitch
    deviations, weights = np.polynomial.hermite_e.hermegauss(7)
    spread = normal_turbulence(_SPREAD, wind)
    gusts = np.maximum(wind + spread * deviations, 0.1 * wind)
    speeds = np.arange(4.0, 13.0, 0.1) * wind / turbine.rotor.tip_radius
    loads = [
        [blade_loads(turbine, gust, speed, pitch)[TORQUE] for gust in gusts] for speed in speeds
    ]
    torques = BLADES * np.average(loads, axis=1, weights=weights)
    best = np.argmax(torques * speeds)
    return speeds[best], torques[best] * drivetrain.gearbox_efficiency / drivetrain.gear_ratio


@kernel
def _fill(
    ratings: tuple[float, float, float],
    curve: Array,
    wanted_curve: Array,
    full_power_wind: float,
    fractions: tuple[float, float],
    predicted: Array,
    targets: Array,
) -> None:
    """The surplus is 0 where power must be sought and 1 where there is enough, with ramps between.

    There is enough in a strong wind unless the rotor has sagged, and in any wind that has carried
    the rotor to its set point.
    """
    for i in range(len(curve)):
        curve[i] += PERIOD / _CROSSING_TIME * (wanted_curve[i] - curve[i])
    speed_fraction, torque_fraction = fractions
    full_power_wind *= (0.7 + 0.3 * speed_fraction) * torque_fraction ** (1 / 3)
    step = _SPEED_STEP * ratings[0]
    for stage in range(STAGES):
        speed, wind = predicted[SPEED, stage], predicted[WIND, stage]
        relative = speed / (speed_fraction * ratings[0])
        strong_wind = min((wind / full_power_wind - 0.98) / 0.08, (relative - 0.88) / 0.05)
        surplus = min(max(strong_wind, (relative - 0.99) / 0.015, 0.0), 1.0)
        law = ratings, curve, surplus, fractions
        targets[SURPLUS, stage], targets[WANTED_TORQUE, stage] = surplus, _torque(speed, *law)
        rise = _torque(speed + step, *law) - _torque(speed - step, *law)
        targets[TORQUE_SLOPE, stage] = rise / (2 * step)


@kernel
def _torque(
    speed: float,
    ratings: tuple[float, float, float],
    curve: Array,
    surplus: float,
    fractions: tuple[float, float],
) -> float:
    """`fractions` are the set points of speed and torque, over their rated values."""
    rated_speed, rated_torque, max_torque = ratings
    rated_torque *= fractions[1]
    relative = max(speed / (fractions[0] * rated_speed), 0.1)
    full = min(rated_torque / relative, max_torque)
    index, share = grid_cell(speed / rated_speed * (len(curve) - 1), len(curve))
    seeking = (1 - share) * curve[index] + share * curve[index + 1]
    seeking = min(max(seeking, slip_torque(rated_torque, relative)), full)
    return float(seeking + surplus * (full - seeking))
