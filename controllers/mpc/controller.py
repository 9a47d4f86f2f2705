"""`lpv_mpc`, the lower level, and `health_mpc`, which puts the economic level on top."""

from collections.abc import Mapping
from dataclasses import replace
from time import perf_counter
from typing import ClassVar

import numpy as np

from controllers.curtailment import Curtailment
from controllers.forecast import Forecaster
from controllers.mpc import damage
from controllers.mpc.derating import Derating, blade_stages
from controllers.mpc.fallback import Fallback
from controllers.mpc.horizon import PERIOD
from controllers.mpc.matching import MatchedDrives
from controllers.mpc.planner import Planner, base_problem
from controllers.mpc.prices import EQUAL, blade_factors, life_factors
from controllers.mpc.problem import Problem
from controllers.mpc.settings import MOST_DAMAGE, HealthSettings, MpcSettings
from controllers.mpc.solver import Solver
from controllers.mpc.terms import Design
from controllers.protocol import Command, Measurement, OperatingState, Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES, regulating_vector
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.fatigue.stiffness import MATERIALS

_HIGHEST_WEIGHT = 30.0  # on cycles: beyond it damage falls no further, and speed suffers


class LpvMpc:
    """Constrained tracking from cut-in to cut-out, with individual pitch and active damping.

    A subclass changes the optimisation in `extend`.

    Parameters
    ----------
    mpc : MpcSettings, optional
        Keys that it does not give come from the case's ``[mpc]``.

    Attributes
    ----------
    parameters : mapping
        Those that `extend` declared. Assign a number, or one for each stage, before a step.
    stage_times : s
        From a sample to the end of each stage.

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, section 4.1.
    """

    period = PERIOD
    uses_turbine_model = uses_monitor = follows_power_set_point = True
    case_tables: ClassVar[Mapping[str, str]] = {"mpc": "settings"}
    _warning = ""
    _factors = EQUAL
    _solution: Array | None = None

    def __init__(self, mpc: MpcSettings | None = None) -> None:
        self.settings = (mpc or MpcSettings()).with_preset()

    @property
    def start_speed_fraction(self) -> float:
        return self.settings.speed_fraction

    @property
    def prediction(self) -> dict[str, Array] | None:
        """Each signal at `stage_times` under the plan of the last step, or None if it made none.

        Units are SI. A signal of the blades has three rows.
        """
        return None if self._solution is None else self._planner.prediction(self._solution)

    def extend(self, problem: Problem) -> None:
        """Add, remove or reweight terms. It is called at each start, and does nothing here."""

    def start(self, setup: Setup) -> None:
        turbine, point, ratings = setup.turbine, setup.operating_point, setup.turbine.ratings
        settings = self.settings.for_turbine(turbine)
        given = "period" in self.settings.model_fields_set
        self.period = period = settings.period if given else type(self).period
        problem, design = base_problem(setup, settings, period, self._factors)
        self._add_upper_level(problem, design)
        self.extend(problem)
        self._planner = Planner(problem)
        self.parameters, self.stage_times = problem.parameters, problem.times
        self.solver = Solver(self._planner.program, settings.iteration_limit)
        self._forecaster = Forecaster(turbine, period, int(problem.horizon.periods.sum()))
        self._fallback = Fallback(setup, period)
        self._drives = MatchedDrives(setup.actuators, period)
        self._curtailment = Curtailment(turbine, period, settings.speed_fraction)
        self._lowest = regulating_vector(ratings.min_pitch, 0.0)
        self._highest = regulating_vector(ratings.max_pitch, ratings.max_torque)
        self._command, self._solution = regulating_vector(point.pitch, point.torque), None

    def step(self, sensors: Measurement) -> Command:
        command = self._decide(sensors)
        if not sensors.faults and self._drives.idle:
            return command
        pitch = self._drives.set_points(self._command[PITCH_DRIVES].copy(), sensors.faults)
        return replace(command, pitch=pitch)

    def _decide(self, sensors: Measurement) -> Command:
        if sensors.state != OperatingState.PRODUCTION:  # the supervisor has the turbine
            return self._send(self._command, {}, fallback=False)
        planner, curtailment, last_plan = self._planner, self._curtailment, self._solution
        curtailment.update(sensors.power_set_point, self._highest_speed())
        forecast = self._forecaster(sensors.lidar, sensors.time, planner.wind)
        log, self._solution = self._upper_level(sensors), None
        if planner.prepare(sensors, forecast, curtailment, self._command, last_plan):
            started = perf_counter()
            self._solution = self.solver.solve()
            log = {"wind_estimate [m/s]": planner.wind} | log
            log["solver_time [s]"] = perf_counter() - started
        if self._solution is None:
            command = self._fallback.step(sensors, self._command, curtailment)
            return self._send(command, log, fallback=True)
        return self._send(self._command + planner.first_move @ self._solution, log, fallback=False)

    def _add_upper_level(self, problem: Problem, design: Design) -> None:
        """Add to the lower level's cost."""

    def _upper_level(self, sensors: Measurement) -> dict[str, float]:
        """Set the prices of that cost, and give what to log."""
        return {}

    def _highest_speed(self) -> float:
        """The speed set point over rated, unless a power set point lowers it."""
        return self.settings.speed_fraction

    def _send(self, command: Array, log: dict[str, float], fallback: bool) -> Command:
        """Clip off what the solver's tolerance leaves beyond the limits."""
        np.minimum(np.maximum(command, self._lowest), self._highest, out=command)
        self._command = command
        return Command(
            command[PITCH_DRIVES].copy(), float(command[CONVERTER]), log, fallback, self._warning
        )


class HealthMpc(LpvMpc):
    """Adds the price of damage to blades and tower, and lets each part's life set its price.

    Parameters
    ----------
    mpc : MpcSettings, optional
    health : HealthSettings, optional
        Keys that they do not give come from the case's ``[mpc]`` and ``[health]``.

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, section 4.2.
    """

    case_tables: ClassVar[Mapping[str, str]] = {"mpc": "settings", "health": "_health"}
    _damages: Array  # the stiffness that each blade has lost, by direction
    _monitored: Array | None

    def __init__(
        self, mpc: MpcSettings | None = None, health: HealthSettings | None = None
    ) -> None:
        super().__init__(mpc)
        self._health = health or HealthSettings()

    def start(self, setup: Setup) -> None:
        turbine, health, settings = setup.turbine, self._health, self.settings
        self._stages = blade_stages(turbine, MATERIALS[health.material])
        self._factors = life_factors(health, self._stages) if settings.whole_turbine else EQUAL
        self._monitored, self._led_by_monitor = None, np.zeros(BLADES, bool)
        if not setup.time:
            self._damages = np.array(health.blade_damages)
        super().start(setup)
        self._damages = self._planner.step.memory["damages"]

        self._weights = [health.weight * share for share in health.stage_weights]
        if settings.preset == "thesis":
            self._weights[1] = 0.0
        derating, ordered = Derating(turbine), settings.speed_fraction
        first, _, last = (min(derating.speed_fraction(weight), ordered) for weight in self._weights)
        self._speed_fractions = (first, ordered, last)
        self._warnings = [
            f"The blades are in stage {stage} of their life, so health_mpc derates to "
            f"{fraction:.0%}. health.stage_weights sets how far." * (fraction < ordered)
            for stage, fraction in enumerate(self._speed_fractions, start=1)
        ]

    def _add_upper_level(self, problem: Problem, design: Design) -> None:
        damage.root_damage(problem, design, MATERIALS[self._health.material], self._damages)
        problem.term("tower_damage")  # which a user may remove by name, whatever its weight
        if design.settings.tower_damage_weight:
            damage.tower_damage(problem, design)

    def _highest_speed(self) -> float:
        return self._speed_fractions[self._stages.stage(float(self._damages.max())) - 1]

    def _upper_level(self, sensors: Measurement) -> dict[str, float]:
        log = {} if sensors.blade_damage is None else self._follow_monitor(sensors.blade_damage)
        worst = float(self._damages.max())
        stage = self._stages.stage(worst)
        weight, self._warning = self._weights[stage - 1], self._warnings[stage - 1]
        self._planner.step.arguments["health_weight"][0] = min(weight, _HIGHEST_WEIGHT)
        speed = self._curtailment.speed
        return log | {
            "damage": worst,
            "stage": stage,
            "health_weight": weight,
            "speed_fraction": speed,
        }

    def _follow_monitor(self, bounds: Array) -> dict[str, float]:
        """A blade's damage stays as believed until its set rules that out.

        From then on it is the centre of the set.
        """
        prices = self._planner.step.arguments["blade_prices"]
        if bounds is not self._monitored:
            self._monitored, damages, led = bounds, self._damages, self._led_by_monitor
            led |= (damages[:, -1] < bounds[:, 0]) | (damages[:, -1] > bounds[:, 1])
            damages[led] = np.minimum(bounds[led].mean(axis=1), MOST_DAMAGE)[:, None]
            if self.settings.whole_turbine:
                prices[:] = blade_factors(damages[:, -1], self._stages)
        return {f"price_of_blade{blade}": price for blade, price in enumerate(prices.tolist(), 1)}
