"""Hard limits on pitch, torque and their rates, and soft ones on speed, thrust and power."""

import numpy as np

from controllers.mpc.horizon import (
    BLOCK_ENDS,
    BLOCKS,
    PITCH_UNIT,
    STAGES,
    TIMES,
    TORQUE_UNIT,
    Layout,
)
from controllers.mpc.prediction import SPEED, THRUST, TORQUE, drives_in
from controllers.mpc.settings import MpcSettings
from controllers.mpc.solver import QuadraticProgram
from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.jit import kernel

# The stages at which speed and thrust are limited. Numba caches only a contiguous constant.
_WATCHED = np.flatnonzero(TIMES > 0.5)[::2].copy()
_EXCESS_COST = 30.0  # of 1% of rated beyond the speed or the power limit


class Limits:
    """Owns the program's bounds and rows. Each soft limit has one slack, after the rates.

    Holding every command still meets the hard limits, so the program is always feasible.
    """

    def __init__(
        self, turbine: Turbine, settings: MpcSettings, layout: Layout, rated_thrust: float
    ) -> None:
        ratings, rated_torque = turbine.ratings, turbine.rated_torque
        self._pitch_range, pitches = (ratings.min_pitch, ratings.max_pitch), len(layout.travel)
        # All rows but the pitches are in percent of a rated value.
        self._percent = 100 / np.array([rated_torque, ratings.rotor_speed, rated_thrust])
        counts = [BLOCKS, len(_WATCHED), len(_WATCHED), BLOCKS]
        torque_limit = ratings.max_torque / rated_torque
        limits = [torque_limit, settings.speed_limit, settings.thrust_limit, settings.power_limit]
        self._upper = 100 * np.repeat(limits, counts)

        excess_costs = (_EXCESS_COST, settings.thrust_weight, _EXCESS_COST)
        rates, slacks = layout.size - 1, len(excess_costs)
        self.program = program = QuadraticProgram.empty(rates + slacks, pitches + sum(counts))
        fastest = np.zeros(layout.size)
        fastest[layout.pitch] = ratings.max_pitch_rate / PITCH_UNIT
        fastest[layout.torque] = ratings.max_torque_rate / rated_torque / TORQUE_UNIT
        program.lower[:rates], program.upper[:rates] = -fastest[1:], fastest[1:]
        program.rows[:pitches, :rates] = layout.travel[:, 1:]
        program.rows[pitches + BLOCKS :, rates:] = -np.repeat(np.eye(slacks), counts[1:], 0)
        program.hessian[rates:, rates:] = np.diag(excess_costs)

    def fill(self, rows: Array, command: Array) -> None:
        """From the rows of a `Prediction`, and the last command."""
        program = self.program
        bounds = program.row_lower, program.row_upper
        _fill(rows, command, self._pitch_range, self._percent, self._upper, program.rows, *bounds)


@kernel
def _fill(
    predicted: Array,
    command: Array,
    pitch_range: tuple[float, float],
    percent: Array,
    limits: Array,
    rows: Array,
    lower: Array,
    upper: Array,
) -> None:
    first = drives_in(predicted) * STAGES
    for row in range(first):
        lower[row] = (pitch_range[0] - command[row // STAGES]) / PITCH_UNIT
        upper[row] = (pitch_range[1] - command[row // STAGES]) / PITCH_UNIT

    torque, speed, thrust = predicted[TORQUE], predicted[SPEED], predicted[THRUST]
    for j in range(predicted.shape[-1]):
        column = rows[first:, j - 1] if j else upper[first:]
        for block, end in enumerate(BLOCK_ENDS):
            column[block] = torque[end, j] * percent[0]
            power = torque[end, j] * speed[end, 0] + (j > 0) * torque[end, 0] * speed[end, j]
            column[block - BLOCKS] = power * percent[0] * percent[1] / 100  # to first order
        for watched, stage in enumerate(_WATCHED):
            column[BLOCKS + watched] = speed[stage, j] * percent[1]
            column[BLOCKS + len(_WATCHED) + watched] = thrust[stage, j] * percent[2]
    for block in range(BLOCKS):
        lower[first + block] = -upper[first + block]
    for row in range(len(limits)):
        upper[first + row] = limits[row] - upper[first + row]
