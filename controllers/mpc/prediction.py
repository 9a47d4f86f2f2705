"""The LPV models condensed over the horizon: every prediction as a row over the plan."""

from typing import Any

import numpy as np

from controllers.estimation import Estimator
from controllers.forecast import Forecast
from controllers.mpc.horizon import (
    BLOCK,
    BLOCK_MIDDLES,
    BLOCKS,
    DURATIONS,
    PERIOD,
    PERIODS,
    PITCH_UNIT,
    STAGES,
    TIMES,
    Layout,
)
from turbines.arrays import Array, ComplexArray
from turbines.definition import BLADES, Turbine
from turbines.jit import compiled, kernel
from turbines.products import applied, dot, product
from turbines.reduced import blades, collective
from turbines.reduced.blades import PHASES
from turbines.reduced.collective import Constants, fastest_mode, linearise
from turbines.reduced.exact import transition

# The predicted signals. The first three are the scheduling variables. See `support_rows` for
# the tower's and for a floater's lean.
SPEED, PITCH, WIND, TORQUE, TOWER, TOWER_RATE, LEAN, LEAN_RATE, THRUST = range(9)
FLAP = THRUST + 1  # the flapwise root moment of each blade
TRAVEL = FLAP + BLADES  # the change of each blade's pitch command since now, in degrees
TILT, YAW = TRAVEL + BLADES, TRAVEL + BLADES + 1  # Coleman's transform of the root moments
IMBALANCE = YAW + 1  # by blade, not stage: its mean travel over the horizon, less the others'
TORQUE_ERROR = IMBALANCE + 1  # off the torque curve's tangent, which the cost knows
SIGNALS = TORQUE_ERROR + 1

_STATES = (
    collective.SPEED,
    collective.PITCH,
    collective.WIND,
    collective.TORQUE,
)
_ENDS = np.cumsum(PERIODS)


def support_rows(turbine: Turbine) -> Array:
    """The signals from `TOWER` to `LEAN_RATE`, as rows over the states. On land, the first two.

    `TOWER` is the base moment, as the deflection that would cause it in the tower's first mode.
    """
    if (foundation := turbine.foundation) is None:
        return np.eye(collective.SIZE)[[collective.TOWER, collective.TOWER_RATE]]
    rows = collective.posture_rows(foundation, "base_moment") / foundation.tower.shape.base_moment
    if not foundation.platform:
        return rows
    return np.vstack([rows, collective.posture_rows(foundation, "lean")])


class Prediction:
    """The signals at the end of each stage.

    Attributes
    ----------
    rows
        Per signal and stage, the row that multiplies a plan.
    values
        Per signal and stage, under the plan of the last `update`.
    """

    def __init__(
        self, estimator: Estimator, layout: Layout, torque_unit: float, support: Array
    ) -> None:
        self._support = support
        self._estimator, self._torque_unit = estimator, torque_unit
        self.rows: Array = np.zeros((SIGNALS, STAGES, layout.size))
        self.rows[TRAVEL : TRAVEL + BLADES] = layout.travel.reshape(-1, STAGES, layout.size)
        mean = np.einsum("s,bsj->bj", DURATIONS / DURATIONS.sum(), self.rows[TRAVEL:TILT])
        self.rows[IMBALANCE, :BLADES] = mean - mean.mean(axis=0)
        self.values: Array = np.zeros((SIGNALS, STAGES))
        self.reset_schedule()

    def reset_schedule(self) -> None:
        """Linearise every block at the present estimate."""
        self._schedule = np.tile(self._estimator.state[list(_STATES[:TORQUE])], (BLOCKS, 1))

    def schedule_along(self, plan: Array) -> None:
        """Linearise each block at the speed, pitch and wind that this plan leads to."""
        _schedule_along(self.rows, plan, self._schedule)

    def update(self, forecast: Forecast, azimuth: float, plan: Array) -> None:
        estimator = self._estimator
        _predict_collective(
            estimator.plain_constants,
            estimator.table,
            estimator.state,
            self._schedule,
            forecast.speed,
            self._torque_unit,
            self._support,
            self.rows,
        )
        _add_differences(
            estimator.blade_transition,
            estimator.blade_moment,
            estimator.differences,
            forecast.shear,
            azimuth,
            estimator.state[collective.SPEED],
            self.rows,
        )
        _transform(azimuth, estimator.state[collective.SPEED], self.rows)
        _evaluate(self.rows, plan, self.values)


@kernel
def drives_in(rows: Array) -> int:
    """The pitch drives that the plan of these rows moves apart: one, or all."""
    return int((rows.shape[-1] - 1 - BLOCKS) // STAGES)


@kernel
def _evaluate(rows: Array, plan: Array, values: Array) -> None:
    for signal in range(TORQUE_ERROR):
        for stage in range(STAGES):
            values[signal, stage] = dot(plan, rows[signal, stage])


@kernel
def _schedule_along(rows: Array, plan: Array, schedule: Array) -> None:
    for block in range(BLOCKS):
        for signal in (SPEED, PITCH, WIND):
            schedule[block, signal] = dot(plan, rows[signal, BLOCK_MIDDLES[block]])


@compiled
def _predict_collective(
    numbers: tuple[Any, ...],
    table: Array,
    state: Array,
    schedule: Array,
    wind_changes: Array,
    torque_unit: float,
    support: Array,
    rows: Array,
) -> None:
    constants = Constants(*numbers)
    # The free response, then that to each collective pitch rate and to each torque rate.
    states = np.zeros((len(state), 1 + STAGES + BLOCKS))
    for i in range(len(state)):
        states[i, 0] = state[i]
    for stage in range(STAGES):
        block, duration = BLOCK[stage], PERIODS[stage] * PERIOD
        if stage == 0 or block != BLOCK[stage - 1]:
            point = schedule[block]
            A, C = linearise(constants, table, point[SPEED], point[PITCH], point[WIND])
            step = transition(A, duration, fastest_mode(constants))
        states[collective.PITCH_INPUT : collective.SIZE] = 0.0
        states[collective.PITCH_INPUT, 1 + stage] = PITCH_UNIT
        states[collective.TORQUE_INPUT, 1 + STAGES + block] = torque_unit
        for period in range(_ENDS[stage] - PERIODS[stage], _ENDS[stage]):
            states[collective.WIND_INPUT, 0] += wind_changes[1 + period] / duration
        states = product(step, states)
        outputs, swaying = product(C, states), product(support, states)
        for signal in range(len(support)):
            _share_among_drives(swaying[signal], rows[TOWER + signal, stage])
        for signal in range(len(_STATES)):
            _share_among_drives(states[_STATES[signal]], rows[signal, stage])
        _share_among_drives(outputs[collective.THRUST], rows[THRUST, stage])
        for blade in range(BLADES):
            _share_among_drives(outputs[collective.MOMENT], rows[FLAP + blade, stage])


@kernel
def _share_among_drives(response: Array, row: Array) -> None:
    """The collective pitch rate is the mean of the drives' rates."""
    drives = drives_in(row)
    row[0] = response[0]
    for drive in range(drives):
        for stage in range(STAGES):
            row[1 + drive * STAGES + stage] = response[1 + stage] / drives
    for block in range(BLOCKS):
        row[1 + drives * STAGES + block] = response[1 + STAGES + block]


@compiled
def _add_differences(
    step: ComplexArray,
    moment: ComplexArray,
    differences: ComplexArray,
    shear_changes: ComplexArray,
    azimuth: float,
    speed: float,
    rows: Array,
) -> None:
    """Add each blade's moment over the mean: the free one, and that of its excess pitch rates."""
    state, ramp = differences.copy(), np.zeros(len(differences), np.complex128)
    state[blades.PITCH_INPUT], ramp[blades.PITCH_INPUT] = 0.0, PITCH_UNIT
    free, to_ramp = np.zeros(_ENDS[-1] + 1, np.complex128), np.zeros(_ENDS[-1] + 1)
    for k in range(1, _ENDS[-1] + 1):
        state, ramp = applied(step, state), applied(step, ramp)
        turned = np.exp(1j * (azimuth + speed * k * PERIOD))
        state[blades.PATTERNS + 1] += shear_changes[k] * turned
        free[k], to_ramp[k] = dot(moment, state), dot(moment, ramp).real
    for stage in range(STAGES):
        for blade in range(BLADES):
            row = rows[FLAP + blade, stage]
            row[0] += (PHASES[blade] * free[_ENDS[stage]]).real
            for earlier in range(stage + 1 if drives_in(rows) == BLADES else 0):
                since = _ENDS[stage] - _ENDS[earlier]
                forced = to_ramp[since + PERIODS[earlier]] - to_ramp[since]
                for drive in range(BLADES):
                    row[1 + drive * STAGES + earlier] += forced * ((drive == blade) - 1 / BLADES)


@kernel
def _transform(azimuth: float, speed: float, rows: Array) -> None:
    """The moments with which the rotor tilts and yaws the nacelle, as amplitudes at a root."""
    rows[TILT : YAW + 1] = 0.0
    for stage in range(STAGES):
        for blade in range(BLADES):
            turned = 2 / BLADES * PHASES[blade] * np.exp(1j * (azimuth + speed * TIMES[stage]))
            for j in range(rows.shape[-1]):
                rows[TILT, stage, j] += turned.real * rows[FLAP + blade, stage, j]
                rows[YAW, stage, j] += turned.imag * rows[FLAP + blade, stage, j]
