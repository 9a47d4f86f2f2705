"""What steers while the optimisation has no answer."""

from dataclasses import replace
from math import exp, inf, isfinite

import numpy as np

from controllers.baseline import Baseline
from controllers.curtailment import Curtailment
from controllers.protocol import Measurement, Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES, regulating_vector
from turbines.arrays import Array

_FADING_TIME = 1.0  # s, of the differences between the blades' pitches


class Fallback:
    """The baseline controller, which takes over from the last command without a bump."""

    def __init__(self, setup: Setup, period: float) -> None:
        self._baseline = Baseline(period)
        self._baseline.start(setup)
        self._gear_ratio = setup.turbine.drivetrain.gear_ratio
        self._fading = exp(-period / _FADING_TIME)
        self._last: Array | None = None

    def step(self, sensors: Measurement, command: Array, curtailment: Curtailment) -> Array:
        """The successor of `command`. With no speed it is held."""
        speed = sensors.generator_speed
        if not isfinite(speed):
            speed = sensors.rotor_speed * self._gear_ratio
        if not isfinite(speed):
            return command.copy()
        # The baseline sees a rated turbine, so it goes on from whatever derating there is.
        speed, share = speed / curtailment.speed, curtailment.torque
        mean = float(command[PITCH_DRIVES].mean())
        if self._last is None or not np.array_equal(command, self._last):
            self._baseline.take_over(speed, mean, float(command[CONVERTER]) / share)
        answer = self._baseline.step(replace(sensors, generator_speed=speed, power_set_point=inf))
        differences = self._fading * (command[PITCH_DRIVES] - mean)
        self._last = regulating_vector(answer.pitch + differences, share * answer.torque)
        return self._last
