"""The wind as an instrument on the nacelle reads it, behind the blade roots."""

from collections.abc import Iterator, Sequence
from math import cos, exp, sqrt

import numpy as np

from cosim.case.tables import SensorSettings
from turbines.definition import BLADES
from turbines.signals import AZIMUTH, ROTOR_SPEED, WIND_SPEED

_WAKE_TIME = 1.0  # s, over which the wake's turbulence loses its correlation
_NOISE_STREAM = 0x414E454D  # sets this noise apart from the others of one seed


class Anemometer:
    """The hub's wind, with a dip at each blade's passage, the wake's turbulence and a lag.

    The mean is right, as it is once a nacelle transfer function has been calibrated.
    """

    def __init__(self, settings: SensorSettings, rated_speed: float, seed: int) -> None:
        self._lag, self._turbulence = settings.anemometer_lag, settings.anemometer_turbulence
        self._ripple, self._rated_speed = settings.anemometer_ripple, rated_speed
        self._normals = _normals(np.random.default_rng([seed, _NOISE_STREAM]))
        self._time: float | None = None
        self._wake = self._reading = 0.0

    def read(self, time: float, true_signals: Sequence[float]) -> float:
        """In m/s, from the plant's signals. Times must rise."""
        wind = true_signals[WIND_SPEED]
        last, self._time = self._time, time
        if last is None:
            self._reading = wind
            return wind
        kept = exp((last - time) / _WAKE_TIME)
        self._wake = kept * self._wake + sqrt(1 - kept**2) * next(self._normals)
        ripple = self._ripple * min(abs(true_signals[ROTOR_SPEED]) / self._rated_speed, 1.0)
        disturbance = self._turbulence * self._wake - ripple * cos(BLADES * true_signals[AZIMUTH])
        local = wind * max(1 + disturbance, 0.0)
        remaining = exp((last - time) / self._lag) if self._lag else 0.0
        self._reading = local + remaining * (self._reading - local)
        return self._reading


def _normals(random: np.random.Generator) -> Iterator[float]:
    """Drawn in blocks, which costs a sample far less than a call of its own."""
    while True:
        yield from random.standard_normal(1024).tolist()
