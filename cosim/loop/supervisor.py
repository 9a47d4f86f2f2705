"""The safety system, which takes the turbine from the controller on overspeed."""

from collections.abc import Callable
from math import pi

from cosim.case.tables import SupervisorSettings
from turbines.actuators import CONVERTER, actuator_vector
from turbines.arrays import Array
from turbines.definition import Ratings

LONGEST_INTERVAL = 0.1  # s between its looks at the rotor, however slow the controller
_RPM = 30 / pi


class Supervisor:
    """Trips once and for good. It has its own speed sensor, free of the controller's noise."""

    def __init__(
        self, settings: SupervisorSettings, ratings: Ratings, report: Callable[[float, str], None]
    ) -> None:
        self._trip_speed = settings.overspeed * ratings.rotor_speed
        self._ramp = settings.torque_ramp
        self._feathered = ratings.max_pitch
        self._report = report
        self._trip: tuple[float, float] | None = None  # its time, and the torque then

    @property
    def tripped(self) -> bool:
        return self._trip is not None

    def oversee(self, time: float, rotor_speed: float, position: Array, demand: Array) -> Array:
        """The set points for the actuators: the controller's `demand`, until a trip."""
        if self._trip is None:
            if rotor_speed <= self._trip_speed:
                return demand
            self._trip = (time, position[CONVERTER])
            self._report(
                time,
                f"Overspeed: the rotor reached {rotor_speed * _RPM:.2f} rpm, past the limit of "
                f"{self._trip_speed * _RPM:.2f} rpm. The turbine was shut down.",
            )
        since, torque = self._trip
        remaining = max(0.0, 1 - (time - since) / self._ramp)
        return actuator_vector(self._feathered, remaining * torque)
