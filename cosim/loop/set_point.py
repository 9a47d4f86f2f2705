"""The power set point that a farm or a grid operator sends."""

from math import exp, inf

from cosim.case.supervision import SupervisorSettings
from turbines.definition import Turbine

_SPEED_TIME = 1.0  # s, of a filter: constant power on the raw speed would undamp the drivetrain


class PowerSetPoint:
    """Follows the case's orders at its ramp rate, from rated power.

    Attributes
    ----------
    power : W
        Infinite while it is at rated or above.
    """

    def __init__(self, settings: SupervisorSettings, turbine: Turbine, rotor_speed: float) -> None:
        self._rated = self._order = self._level = turbine.ratings.power
        self._orders = [(time, 1e3 * power) for time, power in reversed(settings.power_orders)]
        self._rate, self._speed = settings.power_ramp * self._rated, rotor_speed
        self._gearing = turbine.drivetrain.gear_ratio * turbine.drivetrain.generator_efficiency
        self.power = inf

    def update(self, time: float, elapsed: float, rotor_speed: float) -> None:
        reach = self._rate * elapsed
        self._level += min(max(self._order - self._level, -reach), reach)
        self.power = self._level if self._level < self._rated else inf
        while self._orders and self._orders[-1][0] <= time + 1e-9:
            self._order = min(self._orders.pop()[1], self._rated)
        self._speed += (1 - exp(-elapsed / _SPEED_TIME)) * (rotor_speed - self._speed)

    @property
    def torque_limit(self) -> float:
        """The generator's torque (N·m) at the set point, for a controller that does not heed it."""
        return self.power / (self._gearing * max(self._speed, 1e-6))
