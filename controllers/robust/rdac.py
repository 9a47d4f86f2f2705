"""`rdac`: robust disturbance-accommodating control of collective pitch."""

from collections.abc import Mapping
from math import exp, pi, radians
from typing import ClassVar

import numpy as np

from controllers.protocol import Command, Measurement, Setup
from controllers.robust.gains import Gains
from controllers.robust.model import PERIOD, SIZE
from controllers.robust.settings import TowerSettings
from turbines.operation import TorqueCurve

_SMOOTHING = 1 - exp(-pi / 2 * PERIOD)  # of the speed that the torque law reads, as in `baseline`
_FULL_TORQUE_PITCH = radians(1.0)  # above the lowest: beyond it the torque stays at rated
_UNWINDING = 3.0  # s in which the integral follows a command that is held at a limit


class Rdac:
    """Pitch from generator speed and nacelle acceleration, and torque by the design curve.

    References
    ----------
    E. Kipchirchir, J. Liebeton and D. Söffker, A hybrid prognosis approach for robust lifetime
    control of commercial wind turbines, section IV.
    """

    period = PERIOD
    uses_lidar = False
    uses_turbine_model = True
    case_tables: ClassVar[Mapping[str, str]] = {"tower": "settings"}

    def __init__(self, settings: TowerSettings | None = None) -> None:
        self.settings = settings or TowerSettings()

    @property
    def settings(self) -> TowerSettings:
        return self._settings

    @settings.setter
    def settings(self, settings: TowerSettings) -> None:
        self._settings, self.gains = settings, Gains.read(settings.gains)

    def start(self, setup: Setup) -> None:
        turbine, point = setup.turbine, setup.operating_point
        self.gains.check_turbine(turbine)
        self._ratings, self._curve = turbine.ratings, TorqueCurve(turbine)
        self._rated_speed, self._rated_torque = turbine.rated_generator_speed, turbine.rated_torque
        self._law = self.gains.law(self._settings.level)
        self._pitch, self._torque = point.pitch, point.torque
        self._speed = point.rotor_speed * turbine.drivetrain.gear_ratio
        # The observer follows departures from the start, so that it begins at rest in any wind.
        self._start_pitch, self._start_speed = self._pitch, self._speed
        self._predicted, self._estimate = np.zeros((2, SIZE))
        shortfall = self._rated_speed - self._speed
        self._integral = point.pitch + self._law.feedback[SIZE] * shortfall * _UNWINDING

    def set_level(self, level: float) -> None:
        """Change the gains. The integral takes up the difference, so the command does not jump."""
        law = self.gains.law(level)
        self._integral += (law.feedback - self._law.feedback)[:SIZE] @ self._estimate
        self._law = law

    def step(self, sensors: Measurement) -> Command:
        law, ratings, speed = self._law, self._ratings, sensors.generator_speed
        measured = np.array([speed - self._start_speed, sensors.fore_aft_acceleration])
        self._estimate = self._predicted + law.observer @ (measured - law.output @ self._predicted)
        self._integral -= law.feedback[SIZE] * (speed - self._rated_speed) * PERIOD
        wanted = float(self._integral - law.feedback[:SIZE] @ self._estimate)
        allowed = min(max(wanted, ratings.min_pitch), ratings.max_pitch)
        self._pitch = _toward(self._pitch, allowed, ratings.max_pitch_rate)
        self._integral += (self._pitch - wanted) * PERIOD / _UNWINDING
        departure = self._pitch - self._start_pitch
        self._predicted = law.transition @ self._estimate + law.input * departure

        self._speed += _SMOOTHING * (speed - self._speed)
        torque = self._rated_torque
        if self._pitch < ratings.min_pitch + _FULL_TORQUE_PITCH:
            torque = min(torque, self._curve(min(self._speed, self._rated_speed)))
        self._torque = _toward(self._torque, torque, ratings.max_torque_rate)
        return Command(self._pitch, self._torque)


def _toward(value: float, target: float, rate: float) -> float:
    return value + min(max(target - value, -rate * PERIOD), rate * PERIOD)
