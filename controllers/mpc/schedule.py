"""What the turbine should do at each wind and rotor speed, from cut-in to cut-out."""

from math import inf, sqrt
from typing import Any

import casadi
import numpy as np

from controllers.curtailment import Curtailment
from controllers.mpc.problem import Problem
from controllers.mpc.settings import MpcSettings
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.modes import lumped_properties
from turbines.operation import OperatingPoint, TorqueCurve, rated_wind_speed, slip_torque, trim
from turbines.performance import TORQUE, blade_loads
from turbines.reduced.algebra import Expression, clipped
from turbines.wind.iec import normal_turbulence

# Each ramp of the surplus σ has its start and its width, over the wind of full power or over the
# speed set point.
STRONG_WIND = (0.98, 0.08)  # there is wind enough
NOT_SAGGED = (0.88, 0.05)  # unless the rotor has fallen far behind
AT_SET_POINT = (0.99, 0.015)  # in any wind, the rotor has reached its set point
WIND_BY_SPEED = 0.3  # the share of the wind of full power that falls with the speed set point

_SPEED_STEP = 0.005  # of rated, to either side: the torque law's slope across its corners
_SPREAD = 0.1  # in place of IEC's Iref: the turbulence that the rotor's speed cannot follow
_WALL = 0.1  # of the resonant speed, to either side of an edge of the excluded band
_HIGHEST_EDGE = 0.9  # of rated speed, where the torque begins its rise to full power
_HYSTERESIS = 0.06  # of the wind in which the best speed is the resonant one
_WIND_TIME, _CROSSING_TIME = 15.0, 3.0  # s: of the filter on that wind, and of a change of curve


class Schedule:
    """The torque curve, and a smooth passage to full power as the wind allows it.

    Attributes
    ----------
    speed_fraction, torque_fraction, surplus, wanted_torque
        Expressions of a stage: the set points over rated, σ, and the tangent to Q*(Ω).
    mean_wind : m/s
        Of the graph: the estimate, filtered.
    """

    def __init__(
        self,
        problem: Problem,
        settings: MpcSettings,
        rated: OperatingPoint,
        start_wind: float,
        highest_speed: Expression,
    ) -> None:
        self._problem, signals, turbine = problem, problem.signals, problem.turbine
        graph = problem.graph
        curtailment = Curtailment(turbine, problem.horizon.period, settings.speed_fraction)
        last, power = (
            graph.remember("speed_fraction", curtailment.speed),
            graph.sensor("power_set_point", inf),
        )
        fractions = casadi.vcat(
            curtailment.after(last, power, highest_speed, casadi.fmin, casadi.fmax)
        )
        graph.update("speed_fraction", fractions[0], always=True)
        graph.outputs["set_points"] = fractions
        self.speed_fraction, self.torque_fraction = casadi.vertsplit(signals.given(fractions))
        speed, rated_speed = signals["rotor_speed"], turbine.ratings.rotor_speed

        # Full power is there once it no longer takes more than the limited thrust.
        winds = rated.wind_speed * np.linspace(1.4, 1.0, 9)
        thrusts = [trim(turbine, wind).thrust for wind in winds]
        full_power = float(np.interp(settings.thrust_limit * rated.thrust, thrusts, winds))
        full_power *= 1 - WIND_BY_SPEED * (1 - self.speed_fraction)
        wind = signals["wind"] / (full_power * self.torque_fraction ** (1 / 3))
        relative = speed / (self.speed_fraction * rated_speed)
        self.surplus = signals.given(signals.planned(surplus(wind, relative)))

        speeds = signals.planned(speed + _SPEED_STEP * rated_speed * np.array([-1, 0, 1]))
        seeking = signals.given(self._seeking(settings, start_wind, speeds))
        speeds = signals.given(speeds)
        torques = casadi.vertsplit(signals.given(signals.planned(self._torque(speeds, seeking))))
        slope = (torques[2] - torques[0]) / (2 * _SPEED_STEP * rated_speed)
        self.wanted_torque = torques[1] + slope * (speed - speeds[1])

    def _seeking(self, settings: MpcSettings, start_wind: float, at: Expression) -> Expression:
        """The torque below rated at these speeds. It starts on the turbine's own curve."""
        problem, turbine, graph = self._problem, self._problem.turbine, self._problem.graph
        speeds, design = np.linspace(0.0, turbine.ratings.rotor_speed, 201), TorqueCurve(turbine)
        own = np.array([design(speed * turbine.drivetrain.gear_ratio) for speed in speeds])
        curves, crossing = (own, own), 0.0
        if settings.torque_curve == "optimal":
            curves, crossing = optimal_curves(turbine, speeds, settings)

        wind, period = graph.remember("mean_wind", start_wind), problem.horizon.period
        now = problem.signals.now(problem.signals["wind"])
        self.mean_wind = wind + period / _WIND_TIME * (now - wind)
        above = graph.remember("above_band", start_wind > crossing)
        above = self.mean_wind > crossing * (1 + _HYSTERESIS * (1 - 2 * above))
        shares = graph.remember("curve_shares", [1.0, 0.0, 0.0])
        shares += period / _CROSSING_TIME * (casadi.vertcat(0, 1 - above, above) - shares)
        for name, value in (("mean_wind", self.mean_wind), ("above_band", above)):
            graph.update(name, value)
        graph.update("curve_shares", shares)

        values = np.column_stack([own, *curves]).ravel().tolist()
        table = casadi.interpolant("curves", "linear", [speeds.tolist()], values)
        torques = table.map(at.numel())(clipped(casadi.vec(at).T, 0.0, speeds[-1]))
        return (shares.T @ torques).reshape(at.shape)

    def _torque(self, speed: Expression, seeking: Expression) -> Expression:
        """Q*: from the curve, with its last rise to the set point, to full power as σ grows."""
        turbine = self._problem.turbine
        torque = self.torque_fraction * turbine.rated_torque
        relative = casadi.fmax(speed / (self.speed_fraction * turbine.ratings.rotor_speed), 0.1)
        full = casadi.fmin(torque / relative, turbine.ratings.max_torque)
        seeking = clipped(seeking, slip_torque(torque, relative), full)
        return seeking + self.surplus * (full - seeking)


def surplus(wind: Expression, speed: Expression) -> Expression:
    """σ, which is 0 where power must be sought and 1 where there is enough.

    The wind is over that of full power, and the speed over its set point.
    """

    def ramp(value: Expression, start: float, width: float) -> Expression:
        return clipped((value - start) / width, 0.0, 1.0)

    enough = casadi.fmin(ramp(wind, *STRONG_WIND), ramp(speed, *NOT_SAGGED))
    return casadi.fmax(enough, ramp(speed, *AT_SET_POINT))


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
