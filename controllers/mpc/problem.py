"""The lower level's cost: what it tracks and what it avoids.

Costs are per second, in units of that of pitching all blades at 1°/s.
"""

from typing import NamedTuple

import numpy as np

from controllers.mpc.horizon import BLOCK_DURATIONS, DURATIONS, PERIOD, PITCH_UNIT, STAGES, Layout
from controllers.mpc.limits import Limits
from controllers.mpc.prediction import Prediction
from controllers.mpc.schedule import Schedule
from controllers.mpc.settings import MpcSettings
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine

_TERMINAL_TIME = 1.0  # s for which the last speed error is taken to last
_TORQUE_RATE_COST = 0.02  # of 1% of rated torque per second
_LOSS_OFFSET = 1.5  # degrees: below rated, energy lost grows as (pitch + this)²
_SMOOTH_TRAVEL = 0.5  # °/s, below which the cost of travel is rounded
_MEAN_LOAD_TIME = 30.0  # s, over which the mean root moment is taken
_SPEED_STEP = 0.005  # of rated, to either side: the torque law's slope across its corners


class Term(NamedTuple):
    """The cost Σ weight·(row·plan − target)²."""

    rows: Array
    weight: Array
    target: Array | float = 0.0


class Problem:
    """Fills a quadratic program over the plan's rates and the soft limits' slacks."""

    def __init__(self, turbine: Turbine, settings: MpcSettings, layout: Layout) -> None:
        self._ratings, self._rated_torque = turbine.ratings, turbine.rated_torque
        self._settings, self._layout = settings, layout
        self.schedule = Schedule(turbine, settings.thrust_limit)
        self._limits = Limits(turbine, settings, layout, self.schedule.rated.thrust)
        self.program = self._limits.program
        self._mean_moment: float | None = None

        self._drive_durations = np.tile(DURATIONS, layout.drives) / layout.drives
        self._speed_durations = DURATIONS + _TERMINAL_TIME * (np.arange(STAGES) == STAGES - 1)
        self._speed_steps = np.array([[-1], [0], [1]]) * _SPEED_STEP * turbine.ratings.rotor_speed

    def fill(
        self,
        prediction: Prediction,
        plan: Array,
        pitch: Array,
        speed_fraction: float,
        extra: list[Term],
    ) -> None:
        """Linearise around `plan`. `pitch` is the last command of each drive."""
        speed = prediction.speed @ plan
        surplus = self.schedule.above_rated(prediction.wind[:, 0], speed, speed_fraction)
        terms = [
            *self._tracking(prediction, speed, surplus, speed_fraction),
            self._energy(pitch, surplus),
            *self._loads(prediction, surplus),
            *extra,
        ]
        rows = np.concatenate([term.rows for term in terms])
        start = 0
        for term in terms:
            rows[start : start + len(term.rows), 0] -= term.target
            start += len(term.rows)
        rows *= np.sqrt(np.concatenate([term.weight for term in terms]))[:, None]
        cost = rows.T @ rows
        cost.flat[:: len(cost) + 1] += self._effort(plan)
        rates = len(plan) - 1
        self.program.hessian[:rates, :rates] = cost[1:, 1:]
        self.program.gradient[:rates] = cost[0, 1:]
        self._limits.fill(prediction, pitch)

    def _effort(self, plan: Array) -> Array:
        """Weights on the squared rates. Travel, |rate|, is the parabola that touches it."""
        layout = self._layout
        effort = np.zeros(layout.size)
        rates = np.maximum(np.abs(plan[layout.pitch]), _SMOOTH_TRAVEL)
        effort[layout.pitch] = (
            1 + self._settings.travel_weight / 2 / rates
        ) * self._drive_durations
        effort[layout.torque] = _TORQUE_RATE_COST * BLOCK_DURATIONS
        return effort

    def _tracking(
        self, prediction: Prediction, speed: Array, surplus: Array, speed_fraction: float
    ) -> list[Term]:
        """Short of rated power, a slow rotor is left to the torque law."""
        settings, rated_speed = self._settings, self._ratings.rotor_speed
        set_point = speed_fraction * rated_speed
        holding = np.maximum(surplus, speed > set_point) * self._speed_durations
        slower, law, faster = self.schedule.torque(
            speed + self._speed_steps, surplus, speed_fraction
        )
        slope = (faster - slower) / (2 * _SPEED_STEP * rated_speed)
        return [
            Term(
                prediction.speed,
                settings.speed_weight / (0.01 * rated_speed) ** 2 * holding,
                set_point,
            ),
            Term(
                prediction.torque - slope[:, None] * prediction.speed,
                settings.power_weight / (0.01 * self._rated_torque) ** 2 * DURATIONS,
                law - slope * speed,
            ),
        ]

    def _energy(self, pitch: Array, surplus: Array) -> Term:
        """Short of rated power, any pitch costs energy."""
        seeking = np.concatenate([1 - surplus] * len(pitch)) * self._drive_durations
        pitched = np.repeat(pitch - self._ratings.min_pitch, STAGES) / PITCH_UNIT
        return Term(
            self._layout.travel, self._settings.energy_weight * seeking, -pitched - _LOSS_OFFSET
        )

    def _loads(self, prediction: Prediction, surplus: Array) -> list[Term]:
        settings, rated = self._settings, self.schedule.rated
        now = float(prediction.moment[0, 0])
        mean = now if self._mean_moment is None else self._mean_moment
        self._mean_moment = mean + PERIOD / _MEAN_LOAD_TIME * (now - mean)
        moments = (prediction.excess_moment + prediction.moment).reshape(BLADES * STAGES, -1)
        load = settings.load_weight / BLADES / (0.1 * rated.flap_moment) ** 2 * DURATIONS * surplus
        sway = settings.tower_weight / (0.1 * rated.tower_deflection) ** 2 * DURATIONS
        return [
            Term(prediction.tower_rate, sway),
            Term(moments, np.concatenate([load] * BLADES), mean),
        ]
