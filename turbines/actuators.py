"""Pitch drives, converter, yaw drive, brake and contactor: the same for every plant."""

from dataclasses import dataclass
from math import exp, pi, radians

import numpy as np
from numpy.typing import ArrayLike

from turbines.arrays import Array
from turbines.definition import BLADES, Ratings
from turbines.jit import kernel

# Every array of set points or positions has these places, with these names and units. The first
# four regulate the rotor's speed, and are all that a reduced model has.
PITCH_DRIVES, CONVERTER = slice(0, BLADES), BLADES
YAW_DRIVE, BRAKE, CONTACTOR = range(CONVERTER + 1, CONVERTER + 4)
REGULATING = slice(0, CONVERTER + 1)
REGULATING_UNITS = {**{f"pitch{blade + 1}": "rad" for blade in range(BLADES)}, "torque": "N-m"}
ACTUATOR_UNITS = REGULATING_UNITS | {"yaw_rate": "rad/s", "brake": "-", "contactor": "-"}

_SUBSTEPS = 8  # of a pitch drive within a plant step, so that its rate limit acts in time
_YAW_RAMP = 1.0  # s in which the yaw drive reaches its highest rate


def actuator_vector(
    pitch: ArrayLike, torque: float, yaw_rate: float = 0.0, brake: float = 0.0, contactor: float = 1
) -> Array:
    """Set points or positions. `brake` is a share of its full torque, and a closed contactor 1."""
    vector = np.empty(len(ACTUATOR_UNITS))
    vector[PITCH_DRIVES], vector[CONVERTER:] = pitch, (torque, yaw_rate, brake, contactor)
    return vector


def in_full(motion: Array) -> Array:
    """Rows of all actuators. Where they hold pitch and torque alone, the others are at rest."""
    if motion.shape[-1] == len(ACTUATOR_UNITS):
        return motion
    full = np.tile(actuator_vector(0.0, 0.0), (*motion.shape[:-1], 1))
    full[..., REGULATING] = motion
    return full


def at_the_blades(motion: Array, pitch_offsets: tuple[float, ...]) -> Array:
    """The rows with each blade's true pitch in place of its drive's."""
    if any(pitch_offsets):
        motion = motion.copy()
        motion[:, PITCH_DRIVES] += pitch_offsets
    return motion


def regulating_vector(pitch: ArrayLike, torque: float) -> Array:
    """From one pitch or three (rad) and the generator's torque (N·m)."""
    vector = np.empty(len(REGULATING_UNITS))
    vector[PITCH_DRIVES], vector[CONVERTER] = pitch, torque
    return vector


@dataclass(frozen=True)
class ActuatorDynamics:
    """A second-order pitch drive, a first-order torque lag, and ramps for yaw and brake."""

    pitch_frequency: float = 2 * pi  # rad/s
    pitch_damping: float = 0.7
    torque_time_constant: float = 0.02  # s
    max_yaw_rate: float = radians(1.0)  # rad/s
    brake_time: float = 0.6  # s from open to full torque


class Actuators:
    """Turns held commands into motion at the plant's time step, within the ratings.

    Attributes
    ----------
    position
        Ordered as `ACTUATOR_UNITS`.
    turned : rad
        How far the nacelle has yawed since the start.
    pitch_frequencies : rad/s
        Of each drive. A fault may lower one.
    """

    def __init__(
        self,
        ratings: Ratings,
        dynamics: ActuatorDynamics,
        time_step: float,
        pitch: float,
        torque: float,
    ) -> None:
        self.pitch_frequencies = np.full(BLADES, float(dynamics.pitch_frequency))
        self._drive = (dynamics.pitch_damping, time_step / _SUBSTEPS)
        self._pitch_limits = (ratings.lowest_pitch, ratings.max_pitch, ratings.max_pitch_rate)
        self._converter = (
            1 - exp(-time_step / dynamics.torque_time_constant),
            ratings.max_torque,
            ratings.max_torque_rate * time_step,
        )
        yaw_rate = dynamics.max_yaw_rate
        self._ramps = (yaw_rate, yaw_rate * time_step / _YAW_RAMP, time_step / dynamics.brake_time)
        self._time_step = time_step
        self.position, self.turned = actuator_vector(pitch, torque), 0.0
        self._rate = np.zeros(BLADES)

    def move(self, command: Array, steps: int) -> Array:
        """The positions after each of the next `steps` steps. `command` is ordered like them."""
        motion = np.empty((steps, len(ACTUATOR_UNITS)))
        self.turned += self._time_step * _move(
            self.position,
            self._rate,
            in_full(command),
            self.pitch_frequencies,
            self._drive,
            self._pitch_limits,
            self._converter,
            self._ramps,
            motion,
        )
        self.position = motion[-1]
        return motion


@kernel
def _move(
    start: Array,
    rates: Array,
    command: Array,
    frequencies: Array,
    drive: tuple[float, float],
    pitch_limits: tuple[float, float, float],
    converter: tuple[float, float, float],
    ramps: tuple[float, float, float],
    motion: Array,
) -> float:
    """Fill `motion`, and return the sum of its yaw rates."""
    damping, h = drive
    lowest, highest, fastest = pitch_limits
    for blade in range(BLADES):
        pitch, rate, frequency = start[blade], rates[blade], frequencies[blade]
        target = min(max(command[blade], lowest), highest)
        for step in range(len(motion)):
            for _ in range(_SUBSTEPS):  # the trapezoidal rule
                drag = damping * frequency * h + (frequency * h) ** 2 / 4
                new = (rate * (1 - drag) + h * frequency**2 * (target - pitch)) / (1 + drag)
                new = min(max(new, -fastest), fastest)
                pitch, rate = pitch + h * (rate + new) / 2, new
                if not lowest <= pitch <= highest:
                    pitch, rate = min(max(pitch, lowest), highest), 0.0
            motion[step, blade] = pitch
        rates[blade] = rate

    response, strongest, largest_change = converter
    torque, target = start[CONVERTER], min(max(command[CONVERTER], 0.0), strongest)
    connected = 1.0 if command[CONTACTOR] > 0.5 else 0.0
    for step in range(len(motion)):
        torque += min(max(response * (target - torque), -largest_change), largest_change)
        torque *= connected
        motion[step, CONVERTER], motion[step, CONTACTOR] = torque, connected

    fastest_yaw, yaw_change, brake_change = ramps
    _ramp(motion, BRAKE, start[BRAKE], min(max(command[BRAKE], 0.0), 1.0), brake_change)
    yaw_rate = min(max(command[YAW_DRIVE], -fastest_yaw), fastest_yaw)
    return _ramp(motion, YAW_DRIVE, start[YAW_DRIVE], yaw_rate, yaw_change)


@kernel
def _ramp(motion: Array, place: int, value: float, target: float, change: float) -> float:
    total = 0.0
    for step in range(len(motion)):
        value = min(max(target, value - change), value + change)
        motion[step, place] = value
        total += value
    return total
