"""Pitch drives and the generator's converter, the same for every plant and controller."""

from dataclasses import dataclass
from math import exp, pi

import numpy as np
from numpy.typing import ArrayLike

from turbines.arrays import Array
from turbines.definition import BLADES, Ratings
from turbines.jit import kernel

# Every array of set points or positions has these places, with these names and units.
PITCH_DRIVES, CONVERTER = slice(0, BLADES), BLADES
ACTUATOR_UNITS = {**{f"pitch{blade + 1}": "rad" for blade in range(BLADES)}, "torque": "N-m"}

_SUBSTEPS = 8  # of a pitch drive within a plant step, so that its rate limit acts in time


def actuator_vector(pitch: ArrayLike, torque: float) -> Array:
    """Set points or positions, from one pitch or three (rad) and the generator's torque (N·m)."""
    vector = np.zeros(len(ACTUATOR_UNITS))
    vector[PITCH_DRIVES], vector[CONVERTER] = pitch, torque
    return vector


@dataclass(frozen=True)
class ActuatorDynamics:
    """A second-order pitch drive and a first-order torque lag."""

    pitch_frequency: float = 2 * pi  # rad/s
    pitch_damping: float = 0.7
    torque_time_constant: float = 0.02  # s


class Actuators:
    """Turns held commands into motion at the plant's time step, within the ratings."""

    def __init__(
        self,
        ratings: Ratings,
        dynamics: ActuatorDynamics,
        time_step: float,
        pitch: float,
        torque: float,
    ) -> None:
        self._drive = (dynamics.pitch_frequency, dynamics.pitch_damping, time_step / _SUBSTEPS)
        self._pitch_limits = (ratings.lowest_pitch, ratings.max_pitch, ratings.max_pitch_rate)
        self._converter = (
            1 - exp(-time_step / dynamics.torque_time_constant),
            ratings.max_torque,
            ratings.max_torque_rate * time_step,
        )
        self.position = actuator_vector(pitch, torque)
        self._rate = np.zeros(BLADES)

    def move(self, command: Array, steps: int) -> Array:
        """The positions after each of the next `steps` steps. `command` is ordered like them."""
        motion = np.empty((steps, len(ACTUATOR_UNITS)))
        _move(
            self.position,
            self._rate,
            command,
            self._drive,
            self._pitch_limits,
            self._converter,
            motion,
        )
        self.position = motion[-1]
        return motion


@kernel
def _move(
    start: Array,
    rates: Array,
    command: Array,
    drive: tuple[float, float, float],
    pitch_limits: tuple[float, float, float],
    converter: tuple[float, float, float],
    motion: Array,
) -> None:
    frequency, damping, h = drive
    lowest, highest, fastest = pitch_limits
    for blade in range(BLADES):
        pitch, rate = start[blade], rates[blade]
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
    for step in range(len(motion)):
        torque += min(max(response * (target - torque), -largest_change), largest_change)
        motion[step, CONVERTER] = torque
