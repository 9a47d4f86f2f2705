"""`lpv_mpc`, the lower level, and `health_mpc`, which puts the economic level on top."""

from time import perf_counter

import numpy as np

from controllers.estimation import Estimator
from controllers.forecast import Forecaster
from controllers.mpc.damage import DamageCost
from controllers.mpc.derating import Derating, blade_stages
from controllers.mpc.fallback import Fallback
from controllers.mpc.horizon import (
    BLOCK_MIDDLES,
    BLOCKS,
    PERIOD,
    PERIODS,
    PITCH_UNIT,
    TORQUE_UNIT,
    Layout,
)
from controllers.mpc.prediction import Prediction, predict
from controllers.mpc.problem import Problem, Term
from controllers.mpc.settings import HealthSettings, MpcSettings
from controllers.mpc.solver import Solver
from controllers.protocol import Command, Measurement, Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES, actuator_vector
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.fatigue.stiffness import MATERIALS
from turbines.reduced.collective import PITCH, SPEED, WIND

_DERATING_RATE = 0.005  # of rated speed per second
_HIGHEST_PRICE = 30.0  # of cycles: beyond it damage falls no further, and tower and speed suffer


class LpvMpc:
    """Constrained tracking from cut-in to cut-out, with individual pitch and tower damping."""

    period = PERIOD
    uses_turbine_model = True
    _warning = ""
    _plan: Array  # the last one, shifted to now
    _schedule: Array  # per block, the speed, pitch and wind that it led to

    def __init__(self, mpc: MpcSettings | None = None) -> None:
        self.settings = (mpc or MpcSettings()).with_preset()
        self.start_speed_fraction = self.settings.speed_fraction

    def start(self, setup: Setup) -> None:
        turbine, point, settings = setup.turbine, setup.operating_point, self.settings
        self._ratings, self._torque_unit = turbine.ratings, TORQUE_UNIT * turbine.rated_torque
        self._layout = Layout(BLADES if settings.individual_pitch else 1)
        self._forecaster = Forecaster(turbine, PERIOD, int(PERIODS.sum()))
        self._estimator = Estimator(setup, PERIOD)
        self._problem = Problem(turbine, settings, self._layout)
        self.solver = Solver(self._problem.program, settings.iteration_limit)
        self._fallback = Fallback(setup, PERIOD)
        self._speed_fraction = settings.speed_fraction
        self._command = actuator_vector(point.pitch, point.torque)
        self._forget_plan()

    def step(self, sensors: Measurement) -> Command:
        estimator = self._estimator
        forecast = self._forecaster(sensors.lidar, sensors.time, estimator.state[WIND])
        if not estimator.update(sensors, self._command, forecast):
            return self._fall_back(sensors, {})

        layout, plan = self._layout, self._plan
        prediction = predict(
            estimator, forecast, sensors.azimuth, self._schedule, layout, self._torque_unit
        )
        log = {"wind_estimate [m/s]": float(estimator.state[WIND])}
        extra = self._upper_level(sensors, prediction, log)
        self._problem.fill(
            prediction, plan, self._command[: layout.drives], self._speed_fraction, extra
        )
        started = perf_counter()
        solution = self.solver.solve()
        log["solver_time [s]"] = perf_counter() - started
        if solution is None:
            return self._fall_back(sensors, log)

        plan[1:] = solution[: layout.size - 1]
        for column, rows in enumerate(prediction[:3]):
            self._schedule[:, column] = rows[BLOCK_MIDDLES] @ plan
        self._plan = layout.shift @ plan
        pitch_rates, torque_rate = layout.first_rates(plan)
        change = actuator_vector(pitch_rates * PITCH_UNIT, torque_rate * self._torque_unit) * PERIOD
        return self._send(self._command + change, log, fallback=False)

    def _upper_level(
        self, sensors: Measurement, prediction: Prediction, log: dict[str, float]
    ) -> list[Term]:
        """Costs on top of the lower level's. It may also move the speed set point."""
        return []

    def _forget_plan(self) -> None:
        self._plan = self._layout.resting()
        self._schedule = np.tile(self._estimator.state[[SPEED, PITCH, WIND]], (BLOCKS, 1))

    def _fall_back(self, sensors: Measurement, log: dict[str, float]) -> Command:
        self._forget_plan()
        command = self._fallback.step(sensors, self._command, self._speed_fraction)
        return self._send(command, log, fallback=True)

    def _send(self, command: Array, log: dict[str, float], fallback: bool) -> Command:
        """Clip off what the solver's tolerance leaves beyond the limits."""
        ratings = self._ratings
        command[PITCH_DRIVES] = command[PITCH_DRIVES].clip(ratings.min_pitch, ratings.max_pitch)
        command[CONVERTER] = min(max(command[CONVERTER], 0.0), ratings.max_torque)
        self._command = command
        return Command(
            command[PITCH_DRIVES].copy(), float(command[CONVERTER]), log, fallback, self._warning
        )


class HealthMpc(LpvMpc):
    """Adds the price of blade damage, weighted by the stage of life that the blades are in."""

    def __init__(
        self, mpc: MpcSettings | None = None, health: HealthSettings | None = None
    ) -> None:
        super().__init__(mpc)
        self._health = health or HealthSettings()

    def start(self, setup: Setup) -> None:
        super().start(setup)
        turbine, health = setup.turbine, self._health
        material, moment = MATERIALS[health.material], self._problem.schedule.rated.flap_moment
        self._cost = DamageCost(turbine, material, health.initial_damage, moment)
        self._stages = blade_stages(turbine, material)
        self._weights = [health.weight * share for share in health.stage_weights]
        if self.settings.preset == "thesis":
            self._weights[1] = 0.0
        derating, ordered = Derating(turbine), self.settings.speed_fraction
        first, _, last = (min(derating.speed_fraction(weight), ordered) for weight in self._weights)
        self._speed_fractions = (first, ordered, last)
        self._warnings = [
            f"The blades are in stage {stage} of their life, so health_mpc derates to "
            f"{fraction:.0%}. health.stage_weights sets how far." * (fraction < ordered)
            for stage, fraction in enumerate(self._speed_fractions, start=1)
        ]

    def _upper_level(
        self, sensors: Measurement, prediction: Prediction, log: dict[str, float]
    ) -> list[Term]:
        self._cost.observe(sensors.flap_moment)
        damage = self._cost.damage
        stage = self._stages.stage(damage)
        weight, reach = self._weights[stage - 1], _DERATING_RATE * PERIOD
        self._warning = self._warnings[stage - 1]
        gap = self._speed_fractions[stage - 1] - self._speed_fraction
        self._speed_fraction += min(max(gap, -reach), reach)
        log |= {
            "damage": damage,
            "stage": stage,
            "health_weight": weight,
            "speed_fraction": self._speed_fraction,
        }
        price = min(weight, _HIGHEST_PRICE)
        return [self._cost.term(prediction, self._plan, price)] if price else []
