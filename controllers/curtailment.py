"""How a controller shares a power set point between rotor speed and torque."""

from typing import Any

from turbines.definition import Turbine
from turbines.operation import TorqueCurve, slip_torque

_LOWEST_SPEED_FRACTION = 0.7
_RISE_BEGINS = 0.9  # of the speed set point: where the torque's last rise leaves zero
_SPEED_RATE = 0.005  # of rated per second: a slowing rotor gives off about 6% of rated power


def lowest_speed_fraction(turbine: Turbine) -> float:
    """Of rated: the lowest speed set point, which asks for no torque below the minimum speed."""
    ratings = turbine.ratings
    least = ratings.min_rotor_speed / ratings.rotor_speed / _RISE_BEGINS
    return min(max(least, _LOWEST_SPEED_FRACTION), 1.0)


class Curtailment:
    """The rated point, moved down the curve of the best tip-speed ratio to the set point.

    So the speed falls with the cube root of the power, and the turbine loses nothing in a lull.

    Attributes
    ----------
    speed, torque
        The set points, as fractions of rated. The torque makes up for a speed that lags.
    """

    def __init__(self, turbine: Turbine, period: float, speed: float = 1.0) -> None:
        self._turbine, self._reach = turbine, _SPEED_RATE * period
        self._lowest = lowest_speed_fraction(turbine)
        self.speed, self.torque = max(speed, self._lowest), 1.0

    def update(self, set_point: float, highest_speed: float = 1.0) -> None:
        """One period on, toward `set_point` (W) and no more than this fraction of rated speed."""
        self.speed, self.torque = self.after(self.speed, set_point, highest_speed)

    def after(
        self, speed: Any, set_point: Any, highest_speed: Any, least: Any = min, most: Any = max
    ) -> tuple[Any, Any]:
        """The next set points. With CasADi's `fmin` and `fmax`, it takes expressions."""
        power = set_point / self._turbine.ratings.power
        wanted = most(least(power ** (1 / 3), highest_speed), self._lowest)
        speed = speed + least(most(wanted - speed, -self._reach), self._reach)
        return speed, least(power / speed, 1.0)

    def full_power(self, curve: TorqueCurve, generator_speed: float) -> float:
        """The torque (N·m) that gives the set point."""
        return self.torque * curve.full_power(generator_speed / self.speed)

    def seeking(self, curve: TorqueCurve, generator_speed: float) -> float:
        """The curve's torque (N·m), with its last rise brought forward to the speed set point."""
        if self.speed == self.torque == 1:
            return curve(generator_speed)
        relative = generator_speed / (self.speed * self._turbine.rated_generator_speed)
        rise = float(slip_torque(self.torque * self._turbine.rated_torque, relative))
        return min(max(curve(generator_speed), rise), self.full_power(curve, generator_speed))
