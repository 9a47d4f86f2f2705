"""How the supervisor moves the actuators in a start, a stop and a hand-over."""

from math import atan2, exp, hypot, pi, radians

import numpy as np

from cosim.case.supervision import FADED, FADING_TIME, SupervisorSettings
from turbines.actuators import CONTACTOR, CONVERTER, PITCH_DRIVES, REGULATING, actuator_vector
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.modes import lumped_properties
from turbines.operation import TorqueCurve

_BRAKING_SPEEDS = (0.15, 0.35)  # of rated: between them, a braking generator lets go
_SECTION = 0.75  # of the radius: the part of the blade that stands for all of it
_STALL_ANGLE = radians(12.0)  # of the undisturbed flow to that section's pitch
_FREQUENCY, _DAMPING = 0.4, 0.9  # of the speed loop in a start-up, rad/s and ratio
_LEAD = 0.05  # of rated: how far the speed's reference may run ahead of the rotor
_STEADYING = 8.0  # s at the full reference before the hand-over


class StartUp:
    """Pitch follows the inflow angle, less the angle of attack that keeps the speed on a ramp.

    That the pitch follows the inflow is the rule of DTU's basic controller. From cut-in speed on,
    the generator follows its design curve.
    """

    def __init__(
        self, turbine: Turbine, settings: SupervisorSettings, speed_fraction: float, time: float
    ) -> None:
        ratings, rotor = turbine.ratings, turbine.rotor
        self._turbine, self._curve = turbine, TorqueCurve(turbine, speed_fraction)
        self._acceleration = ratings.rotor_speed / settings.start_ramp
        self._top = speed_fraction * ratings.rotor_speed
        self._inertia = lumped_properties(turbine).total_inertia
        # Torque per angle of attack, wind speed and relative speed, by thin-airfoil theory.
        radius = rotor.hub_radius + rotor.shape.span
        area_moment = float(np.trapezoid(rotor.shape.chord * radius, radius))
        self._lift = BLADES * pi * turbine.air_density * area_moment
        self._time, self._pitch = time, ratings.max_pitch
        self._reference = self._integral = self._steady_for = 0.0
        self.done = False

    def set_points(self, time: float, rotor_speed: float, wind_speed: float) -> Array:
        turbine, ratings = self._turbine, self._turbine.ratings
        elapsed, self._time = time - self._time, time
        ramped = self._reference + self._acceleration * elapsed
        self._reference = min(ramped, rotor_speed + _LEAD * ratings.rotor_speed, self._top)
        self._steady_for = self._steady_for + elapsed if self._reference == self._top else 0.0
        gear_ratio = turbine.drivetrain.gear_ratio
        connected = rotor_speed > ratings.cut_in_rotor_speed
        torque = min(self._curve(rotor_speed * gear_ratio), turbine.rated_torque) * connected

        wind, travel = max(wind_speed, 1.0), _SECTION * turbine.rotor.tip_radius * rotor_speed
        inflow, sensitivity = atan2(wind, travel), self._lift * wind * hypot(wind, travel)
        error = self._inertia * (self._reference - rotor_speed) / sensitivity
        direct = 2 * _DAMPING * _FREQUENCY * error + torque * gear_ratio / sensitivity
        self._integral += _FREQUENCY**2 * error * elapsed
        wanted = inflow - min(direct + self._integral, _STALL_ANGLE)
        lowest = max(ratings.min_pitch, self._pitch - ratings.max_pitch_rate / 2 * elapsed)
        self._pitch = min(max(wanted, lowest), ratings.max_pitch)
        self._integral = inflow - self._pitch - direct  # no wind-up at any limit

        at_fine_pitch = connected and self._pitch == ratings.min_pitch
        self.done = at_fine_pitch or self._steady_for > _STEADYING
        return actuator_vector(self._pitch, torque, contactor=connected)


class NormalStop:
    """The blades feather together at a set rate, and the torque falls along its design curve."""

    def __init__(
        self, turbine: Turbine, settings: SupervisorSettings, time: float, position: Array
    ) -> None:
        self._start, self._torque = time, float(position[CONVERTER])
        self._pitch = float(position[PITCH_DRIVES].mean())
        self._differences = position[PITCH_DRIVES] - self._pitch
        self._rate = radians(settings.stop_pitch_rate_deg)
        self._curve, self._gear_ratio = TorqueCurve(turbine), turbine.drivetrain.gear_ratio

    def set_points(self, time: float, rotor_speed: float) -> Array:
        elapsed = time - self._start
        pitch = self._pitch + self._rate * elapsed
        torque = min(self._torque, self._curve(rotor_speed * self._gear_ratio))
        differences = self._differences * exp(-elapsed / FADING_TIME)
        return actuator_vector(pitch + differences, torque, contactor=torque > 0)


class LameStop(NormalStop):
    """For a rotor with a blade that does not feather, whose imbalance grows with the others' pitch.

    The generator brakes with its rated torque, so the rotor is slow before the blades differ much.
    A blade that stands still also leaves time to feather at half the rate.
    """

    def __init__(
        self,
        turbine: Turbine,
        settings: SupervisorSettings,
        time: float,
        position: Array,
        jammed: bool,
    ) -> None:
        super().__init__(turbine, settings, time, position)
        self._pitch = float(np.median(position[PITCH_DRIVES]))  # of the blades that obey
        self._differences = position[PITCH_DRIVES] - self._pitch
        self._rate /= 2 if jammed else 1
        self._rated = turbine.rated_torque, turbine.ratings.rotor_speed

    def set_points(self, time: float, rotor_speed: float) -> Array:
        set_points = super().set_points(time, rotor_speed)
        torque = float(
            np.interp(rotor_speed / self._rated[1], _BRAKING_SPEEDS, (0, self._rated[0]))
        )
        set_points[CONVERTER], set_points[CONTACTOR] = torque, torque > 0
        return set_points


class EmergencyStop:
    """The blades feather as fast as they can, and the torque ramps out. A closed brake stays so."""

    def __init__(
        self, turbine: Turbine, settings: SupervisorSettings, time: float, position: Array
    ) -> None:
        self._start, self._torque = time, float(position[CONVERTER])
        self._ramp, self._feathered = settings.torque_ramp, turbine.ratings.max_pitch
        self._brake_speed = settings.brake_speed * turbine.ratings.rotor_speed
        self.braking = False

    def set_points(self, time: float, rotor_speed: float) -> Array:
        torque = max(0.0, 1 - (time - self._start) / self._ramp) * self._torque
        self.braking |= abs(rotor_speed) >= self._brake_speed
        return actuator_vector(self._feathered, torque, brake=self.braking, contactor=torque > 0)


class HandOver:
    """Fades from where pitch and torque stood to what a controller asks for."""

    def __init__(self, time: float, position: Array) -> None:
        self._start, self._position = time, position[REGULATING].copy()

    def over(self, time: float) -> bool:
        return time - self._start > FADED

    def smoothed(self, time: float, demand: Array) -> Array:
        set_points, kept = demand.copy(), exp((self._start - time) / FADING_TIME)
        set_points[REGULATING] += kept * (self._position - demand[REGULATING])
        return set_points
