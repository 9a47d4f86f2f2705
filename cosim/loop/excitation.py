"""A multisine on the pitch command, by which a loop is measured while it runs."""

from math import pi, radians, sqrt, tau

import numpy as np

from cosim.case.tables import ExcitationSettings
from turbines.arrays import Array

_LINES, _HIGHEST = 140, 12.0  # at most, and in rad/s


class Multisine:
    """Equal sines of fixed random phases, in rad.

    They are odd harmonics, so that an even nonlinearity puts nothing on them.

    Attributes
    ----------
    frequencies : rad/s
        About evenly spaced on a logarithmic scale, up to what the samples can carry.
    """

    def __init__(self, settings: ExcitationSettings, sample_time: float) -> None:
        lowest, highest = tau / settings.period, min(_HIGHEST, 0.8 * pi / sample_time)
        harmonics = np.unique(np.geomspace(1, highest / lowest, _LINES) // 2 * 2 + 1)
        self.frequencies: Array = lowest * harmonics
        self._phases = np.random.default_rng(0).uniform(0, tau, len(harmonics))
        self._amplitude = radians(settings.pitch_rms_deg) * sqrt(2 / len(harmonics))

    def __call__(self, time: float) -> float:
        return self._amplitude * float(np.sin(self.frequencies * time + self._phases).sum())
