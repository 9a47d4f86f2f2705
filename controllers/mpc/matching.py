"""Makes all three pitch drives as slow as the slowest, which is the one in the MPC's model."""

import numpy as np

from controllers.protocol import Fault
from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import BLADES

_SUBSTEPS = 10


class MatchedDrives:
    """A drive that lags alone would turn every collective move into an imbalance of the rotor."""

    def __init__(self, actuators: ActuatorDynamics, period: float) -> None:
        self._designed, self._damping = actuators.pitch_frequency, actuators.pitch_damping
        self._step = period / _SUBSTEPS
        self._pitch: Array | None = None  # where drives as slow as the slowest would be
        self._rate = np.zeros(BLADES)

    @property
    def idle(self) -> bool:
        return self._pitch is None

    def set_points(self, command: Array, faults: tuple[Fault, ...]) -> Array:
        """Those with which each drive follows `command` as the slowest would."""
        own = np.full(BLADES, self._designed)
        for fault in faults:
            if fault.blade and fault.pitch_frequency:
                own[fault.blade - 1] = fault.pitch_frequency
        slowest = float(own.min())
        if slowest == self._designed:
            self._pitch, self._rate = None, np.zeros(BLADES)
            return command
        pitch, rate, total = command if self._pitch is None else self._pitch, self._rate, 0 * own
        for _ in range(_SUBSTEPS):
            acceleration = slowest**2 * (command - pitch) - 2 * self._damping * slowest * rate
            total += pitch + 2 * self._damping * rate / own + acceleration / own**2
            rate = rate + self._step * acceleration
            pitch = pitch + self._step * rate
        self._pitch, self._rate = pitch, rate
        return np.asarray(total / _SUBSTEPS)
