"""What is left of an actuator that has failed: an offset, a lag, or nothing."""

from copy import deepcopy
from math import exp, radians

import numpy as np

from cosim.diagnosis.design import Design
from turbines.actuators import PITCH_DRIVES, REGULATING, Actuators, regulating_vector
from turbines.arrays import Array, Flags

_OFFSET_TIME = 1.0  # s
_LAG_TIME, _LARGEST_LAG_STEP, _LONGEST_LAG = 4.0, 0.3, 10.0  # s, s, and designed lags
_RATE_TIME, _LEAST_RATE = 5.0, radians(0.2)  # s, and rad/s below which a lag does not show
_OUTLIER = radians(1.0)  # an innovation that is more likely an offset's onset than a lag
_SLOW = 1.4  # designed lags
_JAM_TIME = 1.0  # s
# For pitch, and for torque as a share of rated.
_LARGEST_OFFSET = radians(12.0), 0.5
_LARGEST_ERROR = radians(6.5), 0.5
_JAM_TRAVEL = radians(1.0), 0.05
_LEAST_MOTION = radians(0.03), 0.002


class DriveTracker:
    """A model of the actuators that learns their offsets and the pitch drives' lags.

    Attributes
    ----------
    offsets
        What each actuator adds to its set point. Ordered as `REGULATING_UNITS`.
    """

    def __init__(self, design: Design, healthy: Actuators, noise: Array) -> None:
        """`healthy` is the model as designed, and `noise` that of the actuators' sensors."""

        def each(limits: tuple[float, float]) -> Array:
            return regulating_vector(limits[0], limits[1] * design.rated_torque)

        ratings, self._model = design.ratings, deepcopy(healthy)
        self._frequency, damping = design.actuators.pitch_frequency, design.actuators.pitch_damping
        self._designed_lag = 2 * damping / self._frequency
        self._largest_offset, self._largest_error = each(_LARGEST_OFFSET), each(_LARGEST_ERROR)
        self._jam_travel = each(_JAM_TRAVEL)
        self._band = each(_LEAST_MOTION) + 6 * noise
        self._lowest = regulating_vector(ratings.lowest_pitch, 0.0) + self._band
        self._highest = regulating_vector(ratings.max_pitch, ratings.max_torque) - self._band
        self._last = self._model.position[REGULATING].copy()
        self._lags, self._mean_squares = np.full(3, self._designed_lag), np.zeros(3)
        self._anchors = np.full((3, len(noise)), np.inf)  # reading, model, and seconds since
        self.offsets = np.zeros(len(noise))

    @property
    def slow_frequencies(self) -> list[float | None]:
        """The natural frequency of each pitch drive that is slow, in steps of 5% of its design."""
        shares = (self._designed_lag / self._lags).tolist()
        return [
            round(20 * one) / 20 * self._frequency if one < 1 / _SLOW else None for one in shares
        ]

    def matter(self, offsets: Array) -> Flags:
        """Whether each is more than the noise could have left."""
        return np.asarray(np.abs(offsets) > 3 * self._band)

    def move(self, set_points: Array, steps: int) -> None:
        obeyed = set_points.copy()
        obeyed[REGULATING] += self.offsets
        self._model.move(obeyed, steps)

    def correct(
        self, elapsed: float, positions: Array, healthy: Array, trusted: Flags
    ) -> tuple[Flags, Flags]:
        """Learn from the `positions` that are read, where their sensors are `trusted`.

        `healthy` are those as designed. Returns which actuators have jammed, and which run away.
        """
        model = self._model.position[REGULATING]
        innovation = (positions - model) * trusted
        rates, self._last = (model - self._last)[PITCH_DRIVES] / elapsed, model.copy()
        self.offsets = trusted * (self.offsets + (1 - exp(-elapsed / _OFFSET_TIME)) * innovation)

        self._mean_squares += (1 - exp(-elapsed / _RATE_TIME)) * (rates**2 - self._mean_squares)
        late = -innovation[PITCH_DRIVES] * rates / (self._mean_squares + _LEAST_RATE**2)
        free = (self._lowest < positions) & (positions < self._highest)
        late = late.clip(-_LARGEST_LAG_STEP, _LARGEST_LAG_STEP) * free[PITCH_DRIVES]
        late /= 1 + (innovation[PITCH_DRIVES] / _OUTLIER) ** 2
        lags = self._lags + elapsed / _LAG_TIME * late
        shares = (lags / self._designed_lag * trusted[PITCH_DRIVES]).clip(1.0, _LONGEST_LAG)
        self._lags = shares * self._designed_lag
        self._model.pitch_frequencies = self._frequency / shares

        away = np.abs(self.offsets) > self._largest_offset
        away |= np.abs(innovation) > self._largest_error
        return self._jammed(elapsed, positions, healthy, free) & trusted, away

    def _jammed(self, elapsed: float, positions: Array, healthy: Array, free: Flags) -> Flags:
        """Whether it stands still while its model has left. At an end of travel, an offset may."""
        read, modelled, seconds = self._anchors
        moved = ~(np.abs(positions - read) < self._band)
        read[moved], modelled[moved], seconds[moved] = positions[moved], healthy[moved], 0.0
        seconds[:] = free * (seconds + elapsed * (np.abs(healthy - modelled) > self._jam_travel))
        modelled[~free] = healthy[~free]
        return np.asarray(seconds > _JAM_TIME)
