"""The LPV models condensed over the horizon: every prediction as a row over the plan."""

from typing import NamedTuple

import numpy as np

from controllers.estimation import Estimator
from controllers.forecast import Forecast
from controllers.mpc.horizon import BLOCK, BLOCKS, PERIOD, PERIODS, PITCH_UNIT, STAGES, Layout
from turbines.arrays import Array, ComplexArray, IndexArray
from turbines.jit import compiled
from turbines.reduced import blades, collective
from turbines.reduced.collective import Constants, fastest_mode, linearise
from turbines.reduced.exact import transition

_STATES = np.array(
    [
        collective.SPEED,
        collective.PITCH,
        collective.WIND,
        collective.TORQUE,
        collective.TOWER,
        collective.TOWER_RATE,
    ]
)


class Prediction(NamedTuple):
    """Rows per stage. The first three are the scheduling variables."""

    speed: Array
    pitch: Array
    wind: Array
    torque: Array
    tower: Array
    tower_rate: Array
    moment: Array  # the mean of the blades' flapwise root moments
    thrust: Array
    excess_moment: Array  # per blade, over that mean


def predict(
    estimator: Estimator,
    forecast: Forecast,
    azimuth: float,
    schedule: Array,
    layout: Layout,
    torque_unit: float,
) -> Prediction:
    """`schedule` gives the rotor speed, pitch and wind at which each block is linearised."""
    response = _collective_response(
        estimator.constants,
        estimator.table,
        estimator.state,
        schedule,
        forecast.speed[1:],
        PERIODS,
        BLOCK,
        torque_unit,
    )
    free, forced = _blade_response(
        estimator.blade_transition,
        estimator.blade_moment,
        estimator.differences,
        forecast.shear[1:],
        azimuth,
        estimator.state[collective.SPEED],
        PERIODS,
    )
    if layout.drives > 1:
        excess = forced @ layout.excess
    else:
        excess = np.zeros((len(blades.PHASES), STAGES, layout.size))
    excess[:, :, 0] = (blades.PHASES[:, None] * free).real
    rows = (response.reshape(-1, response.shape[-1]) @ layout.collective).reshape(
        -1, STAGES, layout.size
    )
    return Prediction(*rows, excess)  # type: ignore[call-arg]


@compiled
def _collective_response(
    constants: Constants,
    table: Array,
    state: Array,
    schedule: Array,
    wind_changes: Array,
    periods: IndexArray,
    blocks: IndexArray,
    torque_unit: float,
) -> Array:
    """Per output and stage: the free response, then that to each pitch and torque rate."""
    columns = 1 + STAGES + BLOCKS
    response = np.empty((len(_STATES) + 2, STAGES, columns))
    states = np.zeros((collective.SIZE, columns))
    for i in range(collective.SIZE):
        states[i, 0] = state[i]
    elapsed = 0
    for stage in range(STAGES):
        block, duration = blocks[stage], periods[stage] * PERIOD
        if stage == 0 or block != blocks[stage - 1]:
            point = schedule[block]
            A, C = linearise(constants, table, point[0], point[1], point[2])
            step = transition(A, duration, fastest_mode(constants))
        states[collective.PITCH_INPUT :] = 0.0
        states[collective.PITCH_INPUT, 1 + stage] = PITCH_UNIT
        states[collective.TORQUE_INPUT, 1 + STAGES + block] = torque_unit
        for _ in range(periods[stage]):
            states[collective.WIND_INPUT, 0] += wind_changes[elapsed] / duration
            elapsed += 1
        states = step @ states
        outputs = C @ states
        for j in range(columns):
            for i in range(len(_STATES)):
                response[i, stage, j] = states[_STATES[i], j]
            response[-2, stage, j] = outputs[collective.MOMENT, j]
            response[-1, stage, j] = outputs[collective.THRUST, j]
    return response


@compiled
def _blade_response(
    step: ComplexArray,
    moment: ComplexArray,
    differences: ComplexArray,
    shear_changes: ComplexArray,
    azimuth: float,
    speed: float,
    periods: IndexArray,
) -> tuple[ComplexArray, Array]:
    """The free response per stage, and a blade's response to its own excess pitch rates."""
    ends = np.cumsum(periods)
    state, ramp = differences.copy(), np.zeros_like(differences)
    state[blades.PITCH_INPUT], ramp[blades.PITCH_INPUT] = 0.0, PITCH_UNIT
    free, to_ramp = np.zeros(ends[-1] + 1, np.complex128), np.zeros(ends[-1] + 1)
    for k in range(1, ends[-1] + 1):
        state, ramp = step @ state, step @ ramp
        turned = np.exp(1j * (azimuth + speed * k * PERIOD))
        state[blades.PATTERNS + 1] += shear_changes[k - 1] * turned
        free[k], to_ramp[k] = moment @ state, (moment @ ramp).real
    at_stages, forced = np.empty(STAGES, np.complex128), np.zeros((STAGES, STAGES))
    for stage in range(STAGES):
        at_stages[stage] = free[ends[stage]]
        for i in range(stage + 1):
            since = ends[stage] - ends[i]
            forced[stage, i] = to_ramp[since + periods[i]] - to_ramp[since]
    return at_stages, forced
