"""The prediction's time grid, and the plan of command rates that lives on it."""

from math import radians

import numpy as np
from scipy.linalg import block_diag

from turbines.arrays import Array, IndexArray

PERIOD, HORIZON = 0.1, 4.9  # s: by default one turn of the rotor, and two swings of the tower
# The stages of each block, and their relative durations. A block shares one scheduling point and
# one torque rate.
_STAGES, _LENGTHS = np.array([2, 4, 4, 3, 3]), np.arange(1, 6)
STAGES, BLOCKS = int(_STAGES.sum()), len(_STAGES)

PITCH_UNIT = radians(1.0)  # rad/s of a unit pitch rate in a plan
TORQUE_UNIT = 0.01  # rated torques per second of a unit torque rate


class Horizon:
    """A plan is each drive's pitch rate per stage, then the torque's rate per block.

    With one drive the blades pitch together.

    Attributes
    ----------
    periods, durations, times, block
        Of each stage: its length in periods and in seconds, its end, and its block.
    block_ends, block_middles
        The stages there.
    shift
        Gives the same commands as a plan does, seen one period later.
    """

    def __init__(self, drives: int, period: float = PERIOD, length: float = HORIZON) -> None:
        self.drives, self.period = drives, period
        self.block: IndexArray = np.repeat(np.arange(BLOCKS), _STAGES)
        self.periods: IndexArray = _periods_per_stage(round(length / period))[self.block]
        self.durations: Array = self.periods.astype(float) * period
        self.times: Array = np.cumsum(self.durations)
        self.block_ends: IndexArray = np.cumsum(_STAGES) - 1
        self.block_middles: IndexArray = self.block_ends - _STAGES // 2
        self.size = drives * STAGES + BLOCKS
        self.pitch, self.torque = slice(0, drives * STAGES), slice(drives * STAGES, self.size)
        pitch = self._shifted(self.durations)
        torque = self._shifted(np.diff(self.times[self.block_ends], prepend=0.0))
        self.shift: Array = block_diag(*[pitch] * drives, torque)

    def pitch_rates(self, blade: int) -> Array:
        """The blade's rate in each stage, as columns that multiply a plan."""
        return np.eye(self.size, STAGES, -(blade % self.drives) * STAGES)

    def torque_rates(self) -> Array:
        return np.eye(self.size)[:, self.torque.start + self.block]

    def integrated(self, rates: Array) -> Array:
        """How far such rates have led by the end of each stage."""
        return np.cumsum(rates * self.durations, axis=1)

    def _shifted(self, durations: Array) -> Array:
        share = self.period / durations
        matrix: Array = np.diag(1 - share) + np.diag(share[:-1], 1)
        return matrix


def _periods_per_stage(total: int) -> IndexArray:
    """By block. The first has one, and each later one its share of what is left of `total`."""
    periods = np.ones(BLOCKS, int)
    for block in range(1, BLOCKS):
        left = total - periods[:block] @ _STAGES[:block]
        nominal = _LENGTHS[block:] @ _STAGES[block:]
        periods[block] = max(round(left * _LENGTHS[block] / nominal), 1)
    return periods
