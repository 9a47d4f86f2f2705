"""The default yaw controller."""

from cmath import phase, rect
from math import copysign, exp, radians

from cosim.case.supervision import YawSettings


class DeadBandYaw:
    """Yaws at a fixed rate from a filtered error beyond the dead band, until it changes sign."""

    def __init__(self, settings: YawSettings) -> None:
        self._band, self._speed = radians(settings.dead_band_deg), radians(settings.rate_deg)
        self._corner = settings.filter_corner
        self._direction = 0j  # filtered as a vector, which has no jump at 180°
        self.rate = 0.0  # rad/s

    def update(self, elapsed: float, nacelle_yaw: float, yaw_error: float) -> None:
        """Take in the vane's reading, `elapsed` seconds after the last."""
        wind = rect(1.0, nacelle_yaw + yaw_error)
        kept = exp(-self._corner * elapsed) if self._direction else 0.0
        self._direction = wind + kept * (self._direction - wind)
        error = phase(self._direction * rect(1.0, -nacelle_yaw))
        if abs(error) > self._band:
            self.rate = copysign(self._speed, error)
        elif error * self.rate <= 0:
            self.rate = 0.0
