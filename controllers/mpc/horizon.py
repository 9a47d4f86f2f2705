"""The prediction's time grid, and the plan of command rates that lives on it."""

from math import radians

import numpy as np

from turbines.arrays import Array, IndexArray

PERIOD = 0.1  # s

# Periods per stage, and stages, in each block. A block shares one scheduling point and one
# torque rate. Five seconds are one turn of the rotor and nearly two swings of the tower.
_BLOCKS = ((1, 2), (2, 4), (3, 4), (4, 3), (5, 3))

PERIODS: IndexArray = np.array([periods for periods, stages in _BLOCKS for _ in range(stages)])
BLOCK: IndexArray = np.repeat(np.arange(len(_BLOCKS)), [stages for _, stages in _BLOCKS])
STAGES, BLOCKS = len(PERIODS), len(_BLOCKS)
DURATIONS: Array = PERIODS.astype(float) * PERIOD
TIMES: Array = np.cumsum(DURATIONS)  # at the end of each stage
BLOCK_ENDS: IndexArray = np.cumsum([stages for _, stages in _BLOCKS]) - 1
BLOCK_MIDDLES: IndexArray = BLOCK_ENDS - np.array([stages // 2 for _, stages in _BLOCKS])
BLOCK_DURATIONS: Array = np.diff(TIMES[BLOCK_ENDS], prepend=0.0)

PITCH_UNIT = radians(1.0)  # rad/s of a unit pitch rate in a plan
TORQUE_UNIT = 0.01  # rated torques per second of a unit torque rate


class Layout:
    """Where each rate is in a plan.

    A plan is 1, then the pitch rates of each drive per stage, then the torque rate per block.
    Any predicted value is a row that multiplies it. With one drive the blades pitch together.
    """

    def __init__(self, drives: int) -> None:
        self.drives = drives
        self.pitch = slice(1, 1 + drives * STAGES)
        self.size = self.pitch.stop + BLOCKS
        self.torque = slice(self.pitch.stop, self.size)
        since_now = np.kron(np.eye(drives), np.tril(np.tile(DURATIONS, (STAGES, 1))))
        self.travel: Array = since_now @ np.eye(self.size)[self.pitch]  # per drive and stage

        self.shift = np.eye(self.size)  # the same commands, as seen one period later
        self.shift[self.pitch, self.pitch] = np.kron(np.eye(drives), _shifted(DURATIONS))
        self.shift[self.torque, self.torque] = _shifted(BLOCK_DURATIONS)

    def resting(self) -> Array:
        """The plan that moves nothing."""
        plan = np.zeros(self.size)
        plan[0] = 1.0
        return plan


def _shifted(durations: Array) -> Array:
    share = PERIOD / durations
    matrix: Array = np.diag(1 - share) + np.diag(share[:-1], 1)
    return matrix
