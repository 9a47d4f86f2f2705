"""What the turbine should do at each wind and rotor speed, from cut-in to cut-out."""

import numpy as np

from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.operation import TorqueCurve, rated_wind_speed, slip_torque, trim

LOWEST_SPEED_FRACTION = 0.7


class Schedule:
    """The design torque curve, and a smooth passage to full power as the wind allows it."""

    def __init__(self, turbine: Turbine, thrust_limit: float) -> None:
        self._rated_speed, self._rated_torque = turbine.ratings.rotor_speed, turbine.rated_torque
        self._max_torque = turbine.ratings.max_torque
        rated_wind = rated_wind_speed(turbine)
        self.rated = trim(turbine, rated_wind)

        curve, gear_ratio = TorqueCurve(turbine), turbine.drivetrain.gear_ratio
        self._speeds = np.linspace(0.0, self._rated_speed, 201)
        self._torques = np.array([curve(speed * gear_ratio) for speed in self._speeds])

        # Full power is there once it no longer takes more than the limited thrust.
        winds = rated_wind * np.linspace(1.4, 1.0, 9)
        thrusts = [trim(turbine, wind).thrust for wind in winds]
        self._full_power_wind = float(np.interp(thrust_limit * self.rated.thrust, thrusts, winds))

    def above_rated(self, wind: Array, speed: Array, speed_fraction: float) -> Array:
        """0 where power must be sought and 1 where it is in surplus, with ramps between.

        There is a surplus in a strong wind unless the rotor has sagged, and in any wind that
        has carried the rotor to its set point.
        """
        full_power_wind = self._full_power_wind * (0.7 + 0.3 * speed_fraction)
        relative = speed / (speed_fraction * self._rated_speed)
        strong_wind = np.minimum((wind / full_power_wind - 0.98) / 0.08, (relative - 0.88) / 0.05)
        share: Array = np.maximum(strong_wind, (relative - 0.99) / 0.015).clip(0.0, 1.0)
        return share

    def torque(self, speed: Array, above_rated: Array, speed_fraction: float) -> Array:
        """A derated turbine keeps its rated torque, so its power falls with its speed."""
        relative = np.maximum(speed / (speed_fraction * self._rated_speed), 0.1)
        full = np.minimum(self._rated_torque / relative, self._max_torque)
        steep = slip_torque(self._rated_torque, relative)
        seeking = np.minimum(np.maximum(np.interp(speed, self._speeds, self._torques), steep), full)
        torque: Array = seeking + above_rated * (full - seeking)
        return torque
