"""The lower level's cost: what it tracks and what it avoids.

Costs are per second, in units of that of pitching all blades at 1°/s. Each is stated by its slope
and curvature in a predicted signal under the last plan, and `_condense` sums them into the program.
"""

from math import hypot
from typing import NamedTuple

import numpy as np

from controllers.curtailment import Curtailment
from controllers.mpc.horizon import BLOCK_DURATIONS, BLOCKS, DURATIONS, PERIOD, PITCH_UNIT, STAGES
from controllers.mpc.prediction import (
    FLAP,
    IMBALANCE,
    LEAN,
    LEAN_RATE,
    SIGNALS,
    SPEED,
    TILT,
    TORQUE,
    TORQUE_ERROR,
    TOWER_RATE,
    TRAVEL,
    WIND,
    YAW,
    Prediction,
    drives_in,
)
from controllers.mpc.prices import LifeFactors
from controllers.mpc.schedule import SURPLUS, TORQUE_SLOPE, WANTED_TORQUE
from controllers.mpc.settings import MpcSettings
from controllers.mpc.solver import QuadraticProgram
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.jit import kernel
from turbines.modes import blade_beam
from turbines.operation import OperatingPoint

SLOPE, CURVATURE = range(2)

_TERMINAL_TIME = 1.0  # s for which the last speed error is taken to last
_TORQUE_RATE_COST = 0.02  # of 1% of rated torque per second
_LOSS_OFFSET = 1.5  # degrees: below rated, energy lost grows as (pitch + this)²
_LIGHTEST_WIND = 0.5  # of rated: below it, pitch gets no cheaper
_MEAN_LOAD_TIME = 30.0  # s, over which the mean loads are taken


class _Weights(NamedTuple):
    """The settings' weights in SI units, and the ratings that the costs refer to."""

    speed: float
    torque: float
    tower: float
    lean: float
    lean_rate: float
    load: float
    hub: float
    imbalance: float
    energy: float
    energy_exponent: float
    travel: float
    smooth_travel: float
    rated_wind: float
    rated_moment: float
    axial_moment: float
    min_pitch: float


class Cost:
    """Fills the objective of a quadratic program over the plan's rates.

    Attributes
    ----------
    expansion
        The `SLOPE` and `CURVATURE` of the cost, per signal and stage. Others may add to it.
    """

    def __init__(
        self, turbine: Turbine, settings: MpcSettings, rated: OperatingPoint, factors: LifeFactors
    ) -> None:
        self._rated_speed = turbine.ratings.rotor_speed
        weights = _Weights(
            settings.speed_weight / (0.01 * self._rated_speed) ** 2,
            settings.power_weight / (0.01 * turbine.rated_torque) ** 2,
            factors.tower * settings.tower_weight / (0.1 * rated.tower_deflection) ** 2,
            *_platform_weights(turbine, settings, rated),
            settings.load_weight / (0.1 * rated.flap_moment) ** 2,
            settings.hub_weight / (0.1 * rated.flap_moment) ** 2,
            settings.imbalance_weight,
            settings.energy_weight,
            settings.energy_exponent,
            settings.travel_weight,
            settings.smooth_travel,
            rated.wind_speed,
            rated.flap_moment,
            _axial_moment(turbine),
            turbine.ratings.min_pitch,
        )
        self._weights = tuple(map(float, weights))
        self.expansion = np.zeros((2, SIGNALS, STAGES))
        self._bearing_prices = settings.bearing_weight * factors.bearings
        self._means = np.full(4, np.nan)  # of the root, tilt and yaw moments, and of the lean

    def fill(
        self,
        program: QuadraticProgram,
        prediction: Prediction,
        edge_moments: Array,
        targets: Array,
        plan: Array,
        command: Array,
        curtailment: Curtailment,
    ) -> None:
        """Expand around `plan`, which follows on `command`. This empties `expansion`."""
        rows, values, weights = prediction.rows, prediction.values, self._weights
        set_points = curtailment.speed * self._rated_speed, curtailment.torque
        _add_tracking(weights, set_points, targets, command, rows, values, self.expansion)
        _add_loads(weights, self._means, targets, command, rows, values, self.expansion)
        _condense(rows, values, self.expansion, program.hessian, program.gradient)
        _add_effort(weights, self._bearing_prices, values, edge_moments, plan, program.hessian)


def _platform_weights(
    turbine: Turbine, settings: MpcSettings, rated: OperatingPoint
) -> tuple[float, float]:
    """On a floater's lean and on its rate, by the lean at rated thrust and its slowest swing."""
    if not (foundation := turbine.foundation) or not turbine.floats:
        return 0.0, 0.0
    unit = 0.1 * rated.thrust * foundation.compliance.lean
    return settings.lean_weight / unit**2, settings.platform_weight / (
        unit * foundation.platform[-1].frequency
    ) ** 2


def _axial_moment(turbine: Turbine) -> float:
    """The moment that loads a pitch bearing as much as the blade's pull does at rated speed.

    By DG03 the load is Fa + 2·M/d, and the bearing is about as wide as the root.
    """
    blade, rotor = blade_beam(turbine), turbine.rotor
    pull = blade.mass @ (rotor.hub_radius + blade.position) * turbine.ratings.rotor_speed**2
    return float(pull * rotor.shape.chord[0] / 2)


@kernel
def _square(expansion: Array, signal: int, stage: int, weight: float, error: float) -> None:
    """Add the cost weight·error²."""
    expansion[SLOPE, signal, stage] += 2 * weight * error
    expansion[CURVATURE, signal, stage] += 2 * weight


@kernel
def _add_tracking(
    numbers: tuple[float, ...],
    set_points: tuple[float, float],
    targets: Array,
    command: Array,
    rows: Array,
    values: Array,
    expansion: Array,
) -> None:
    """Short of rated power, a slow rotor is left to the torque law, and any pitch costs energy.

    A curtailed torque is held more firmly, so that its error stays in proportion.
    """
    weights, (set_point, torque_fraction) = _Weights(*numbers), set_points
    torque_weight = weights.torque / torque_fraction
    for stage in range(STAGES):
        duration, surplus = DURATIONS[stage], targets[SURPLUS, stage]
        excess = values[SPEED, stage] - set_point
        holding = max(surplus, 1.0 * (excess > 0)) * (
            duration + (stage == STAGES - 1) * _TERMINAL_TIME
        )
        _square(expansion, SPEED, stage, weights.speed * holding, excess)

        slope = targets[TORQUE_SLOPE, stage]
        for j in range(rows.shape[-1]):
            rows[TORQUE_ERROR, stage, j] = rows[TORQUE, stage, j] - slope * rows[SPEED, stage, j]
        values[TORQUE_ERROR, stage] = values[TORQUE, stage] - slope * values[SPEED, stage]
        error = values[TORQUE, stage] - targets[WANTED_TORQUE, stage]
        _square(expansion, TORQUE_ERROR, stage, torque_weight * duration, error)

        wind = min(max(values[WIND, stage] / weights.rated_wind, _LIGHTEST_WIND), 1.0)
        seeking = weights.energy * wind**weights.energy_exponent * (1 - surplus) * duration / BLADES
        for blade in range(BLADES):
            pitch = (command[blade] - weights.min_pitch) / PITCH_UNIT + values[
                TRAVEL + blade, stage
            ]
            _square(expansion, TRAVEL + blade, stage, seeking, pitch + _LOSS_OFFSET)


@kernel
def _add_loads(
    numbers: tuple[float, ...],
    means: Array,
    targets: Array,
    command: Array,
    rows: Array,
    values: Array,
    expansion: Array,
) -> None:
    weights = _Weights(*numbers)
    now = (
        rows[FLAP : FLAP + BLADES, 0, 0].sum() / BLADES,
        rows[TILT, 0, 0],
        rows[YAW, 0, 0],
        rows[LEAN, 0, 0],
    )
    for i in range(len(means)):
        means[i] = now[i] if np.isnan(means[i]) else means[i]
    for stage in range(STAGES):
        duration = DURATIONS[stage]
        _square(expansion, TOWER_RATE, stage, weights.tower * duration, values[TOWER_RATE, stage])
        _square(expansion, LEAN, stage, weights.lean * duration, values[LEAN, stage] - means[3])
        _square(expansion, LEAN_RATE, stage, weights.lean_rate * duration, values[LEAN_RATE, stage])
        _square(expansion, TILT, stage, weights.hub * duration, values[TILT, stage] - means[1])
        _square(expansion, YAW, stage, weights.hub * duration, values[YAW, stage] - means[2])
        load = weights.load * targets[SURPLUS, stage] * duration / BLADES
        for signal in range(FLAP, FLAP + BLADES):
            _square(expansion, signal, stage, load, values[signal, stage] - means[0])
    for i in range(len(means)):
        means[i] += PERIOD / _MEAN_LOAD_TIME * (now[i] - means[i])

    # Travel has a price, so without this a blade would stay wherever a gust had left it.
    collective = command[:BLADES].sum() / BLADES
    for blade in range(BLADES):
        offset = (command[blade] - collective) / PITCH_UNIT + values[IMBALANCE, blade]
        _square(expansion, IMBALANCE, blade, weights.imbalance, offset)


@kernel
def _condense(
    rows: Array, values: Array, expansion: Array, hessian: Array, gradient: Array
) -> None:
    """The program's objective is half the cost."""
    rates = rows.shape[-1] - 1
    hessian[:rates, :rates], gradient[:rates] = 0.0, 0.0
    for signal in range(SIGNALS):
        for stage in range(STAGES):
            slope, curvature = expansion[SLOPE, signal, stage], expansion[CURVATURE, signal, stage]
            if slope == 0 and curvature == 0:
                continue
            row = rows[signal, stage, 1:]
            at_rest = slope - curvature * (values[signal, stage] - rows[signal, stage, 0])
            for i in range(rates):
                if row[i] != 0:  # half are: no rate acts before its stage
                    gradient[i] += at_rest / 2 * row[i]
                    factor, into = curvature / 2 * row[i], hessian[i]
                    for j in range(rates):
                        into[j] += factor * row[j]
    expansion[:] = 0.0


@kernel
def _add_effort(
    numbers: tuple[float, ...],
    bearing_prices: Array,
    values: Array,
    edge_moments: Array,
    plan: Array,
    hessian: Array,
) -> None:
    """Weights on the squared rates. Travel, |rate|, is the parabola that touches it."""
    weights, drives = _Weights(*numbers), drives_in(plan)
    rated_load = weights.rated_moment + weights.axial_moment
    for blade in range(BLADES):
        for stage in range(STAGES):
            moment = hypot(values[FLAP + blade, stage], edge_moments[blade, stage])
            load = (moment + weights.axial_moment) / rated_load
            price = weights.travel + bearing_prices[blade] * load**3
            i = blade % drives * STAGES + stage
            rate = max(abs(plan[1 + i]), weights.smooth_travel)
            hessian[i, i] += (1 + price / 2 / rate) * DURATIONS[stage] / BLADES
    for block in range(BLOCKS):
        i = drives * STAGES + block
        hessian[i, i] += _TORQUE_RATE_COST * BLOCK_DURATIONS[block]
