"""Steady operation: the design torque curve, and the trim at a given wind speed."""

from collections.abc import Callable
from dataclasses import dataclass
from math import cos, radians, sin, sqrt
from typing import Any

from turbines.definition import BLADES, Turbine
from turbines.modes import lumped_properties
from turbines.performance import FLAP_FORCE, FLAP_MOMENT, THRUST, TORQUE, blade_loads


def slip_torque(rated_torque: float, relative_speed: Any) -> Any:
    """Region 2½: the line of an induction machine with 10% slip, at full power at 99% of speed."""
    return rated_torque / 0.99 * (11 * relative_speed / 0.99 - 10)


class TorqueCurve:
    """Generator torque against generator speed, by the regions of NREL/TP-500-38060, 7.2.

    Derated to a fraction of its speed, a turbine reaches the same rated torque that much sooner.
    """

    def __init__(self, turbine: Turbine, speed_fraction: float = 1.0) -> None:
        ratings = turbine.ratings
        power = ratings.power / turbine.drivetrain.generator_efficiency
        full_speed = 0.99 * turbine.rated_generator_speed
        full_torque = power / full_speed
        self._mechanical_power = speed_fraction * power
        self.full_power_speed = speed_fraction * full_speed
        self._max_torque, self._floats = ratings.max_torque, turbine.floats
        self._cut_in = ratings.cut_in_rotor_speed * turbine.drivetrain.gear_ratio
        self._optimal_from = 1.3 * self._cut_in
        self._gain = min(ratings.optimal_torque_gain, full_torque / full_speed**2)
        self._rated_torque = turbine.rated_torque
        self._set_point = speed_fraction * turbine.rated_generator_speed

    def __call__(self, speed: float) -> float:
        if speed >= self.full_power_speed:
            return self.full_power(speed)
        seeking = self._gain * speed**2
        if speed < self._optimal_from:
            share = max(speed - self._cut_in, 0.0) / (self._optimal_from - self._cut_in)
            seeking = share * self._gain * self._optimal_from**2
        return max(seeking, float(slip_torque(self._rated_torque, speed / self._set_point)))

    def full_power(self, speed: float) -> float:
        """The torque that gives rated power, as far as the generator allows.

        A floater keeps its rated torque, since one that falls with speed adds to its swings.
        """
        if self._floats:
            return self._rated_torque
        return min(self._mechanical_power / max(speed, 1e-6), self._max_torque)


@dataclass(frozen=True)
class OperatingPoint:
    """A steady state in uniform wind.

    Attributes
    ----------
    wind_speed : m/s
    rotor_speed : rad/s
    pitch : rad
    torque : N·m, of the generator
    thrust : N, aerodynamic
    flap_moment : N·m, aerodynamic, at a blade root
    tip_deflection : m, in the first flap mode
    tower_deflection : m, downwind at the top
    side_deflection : m, of the tower top to the left
    """

    wind_speed: float
    rotor_speed: float
    pitch: float
    torque: float
    thrust: float
    flap_moment: float
    tip_deflection: float
    tower_deflection: float
    side_deflection: float = 0.0


def trim(turbine: Turbine, wind_speed: float, speed_fraction: float = 1.0) -> OperatingPoint:
    """Find the steady state on the design curve in a uniform wind.

    Parameters
    ----------
    turbine : Turbine
        The definition.
    wind_speed : float
        In m/s.
    speed_fraction : float
        Of rated, at which the rotor's speed is capped. A capped turbine keeps its rated torque,
        so its power falls with its speed.

    Returns
    -------
    OperatingPoint
        In SI units, with angles in rad.

    References
    ----------
    J. Jonkman, S. Butterfield, W. Musial and G. Scott, Definition of a 5-MW reference wind
    turbine for offshore system development, NREL/TP-500-38060, 2009, section 7.2, for the
    torque curve.
    """
    ratings, drivetrain = turbine.ratings, turbine.drivetrain
    curve = TorqueCurve(turbine, speed_fraction)
    gearing = drivetrain.gear_ratio / drivetrain.gearbox_efficiency
    top_speed = speed_fraction * ratings.rotor_speed

    def shaft_torque(rotor_speed: float, pitch: float) -> float:
        return (
            BLADES * float(blade_loads(turbine, wind_speed, rotor_speed, pitch)[TORQUE]) / gearing
        )

    speed, pitch = top_speed, ratings.min_pitch
    at_top = curve(top_speed * drivetrain.gear_ratio)
    # A stalled rotor can lack torque at fine pitch although the wind is far above rated.
    pitches = [pitch + (ratings.max_pitch - pitch) * i / 90 for i in range(90)]
    strongest = max(pitches, key=lambda angle: shaft_torque(speed, angle))
    if shaft_torque(speed, strongest) > turbine.rated_torque:
        torque = turbine.rated_torque
        pitch = _root(
            lambda angle: shaft_torque(speed, angle) - torque, strongest, ratings.max_pitch
        )
    elif shaft_torque(speed, pitch) > at_top:
        torque = shaft_torque(speed, pitch)
    else:
        speed = _root(
            lambda speed: shaft_torque(speed, pitch) - curve(speed * drivetrain.gear_ratio),
            min(0.5 * ratings.cut_in_rotor_speed, 3 * wind_speed / turbine.rotor.tip_radius),
            top_speed,
        )
        torque = curve(speed * drivetrain.gear_ratio)
    return _loaded(turbine, wind_speed, speed, pitch, torque)


def rated_wind_speed(turbine: Turbine) -> float:
    """The lowest wind speed that gives rated torque at rated speed."""
    ratings, drivetrain, radius = turbine.ratings, turbine.drivetrain, turbine.rotor.tip_radius
    speed = ratings.rotor_speed
    needed = turbine.rated_torque * drivetrain.gear_ratio / drivetrain.gearbox_efficiency
    lowest = (speed * needed / (0.93 * turbine.air_density * radius**2)) ** (1 / 3)  # by Betz
    return _root(
        lambda wind: needed - BLADES * blade_loads(turbine, wind, speed, ratings.min_pitch)[TORQUE],
        lowest,
        sqrt(2) * lowest,
    )


def pitch_per_flap_moment(turbine: Turbine) -> float:
    """The pitch that sheds a unit of root moment in 1.5 times rated wind, in rad per N·m."""
    point, step = trim(turbine, 1.5 * rated_wind_speed(turbine)), radians(1.0)
    pitched = blade_loads(turbine, point.wind_speed, point.rotor_speed, point.pitch + step)
    return step / (point.flap_moment - float(pitched[FLAP_MOMENT]))


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    """Bisection, which ends at the nearer bound if there is no crossing."""
    for _ in range(30):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return 0.5 * (low + high)


def _loaded(
    turbine: Turbine, wind_speed: float, rotor_speed: float, pitch: float, torque: float
) -> OperatingPoint:
    lumped = lumped_properties(turbine)
    loads = blade_loads(turbine, wind_speed, rotor_speed, pitch)
    thrust = BLADES * float(loads[THRUST])
    flapwise, edgewise = lumped.flap_radial_moment
    coning = (
        -(rotor_speed**2)
        * sin(turbine.rotor.cone)
        * (flapwise * cos(pitch) + edgewise * sin(pitch))
    )
    stiffness = lumped.flap_stiffness + lumped.flap_stiffening * rotor_speed**2
    tower_force = thrust * lumped.hub_motion + lumped.tower_weight_force
    # The rotor's torque rolls the nacelle, and a yawed one turns its load sideways.
    yaw, roll = turbine.nacelle.yaw, -BLADES * float(loads[TORQUE]) * lumped.side_slope
    side_force = roll * cos(yaw) + tower_force * sin(yaw)
    return OperatingPoint(
        wind_speed=wind_speed,
        rotor_speed=rotor_speed,
        pitch=pitch,
        torque=torque,
        thrust=thrust,
        flap_moment=float(loads[FLAP_MOMENT]),
        tip_deflection=(float(loads[FLAP_FORCE]) + coning) / stiffness,
        tower_deflection=tower_force / lumped.tower_stiffness,
        side_deflection=side_force / lumped.side_stiffness,
    )
