"""`lpv_mpc`, the lower level, and `health_mpc`, which puts the economic level on top."""

from collections.abc import Mapping
from time import perf_counter
from typing import ClassVar

import numpy as np

from controllers.forecast import Forecaster
from controllers.graph import Graph
from controllers.mpc.horizon import PERIOD
from controllers.mpc.matching import MatchedDrives
from controllers.mpc.planner import Planner, base_problem
from controllers.mpc.prices import Health
from controllers.mpc.problem import Problem
from controllers.mpc.settings import MOST_DAMAGE, HealthSettings, MpcSettings
from controllers.mpc.solver import Solver
from controllers.protocol import Command, Measurement, OperatingState, Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.arrays import Array
from turbines.definition import BLADES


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
        return None if self._solution is None else self.planner.prediction(self._solution)

    def extend(self, problem: Problem) -> None:
        """Add, remove or reweight terms. It is called at each start, and does nothing here."""

    def start(self, setup: Setup) -> None:
        settings, graph = self.settings, Graph()
        given = "period" in settings.model_fields_set
        self.period = period = settings.period if given else type(self).period
        problem, _ = base_problem(
            graph, setup, settings, period, self._state_of_health(graph, setup)
        )
        self.extend(problem)
        self.planner = Planner(problem, setup, settings.least_stroke_deg)
        self.parameters, self.stage_times = problem.parameters, problem.times
        self.solver, self._solution = Solver(self.planner.program, settings.iteration_limit), None
        self._forecaster = Forecaster(setup.turbine, period, int(problem.horizon.periods.sum()))
        self._drives = MatchedDrives(setup.actuators, period)

    def step(self, sensors: Measurement) -> Command:
        producing = sensors.state == OperatingState.PRODUCTION  # or else the supervisor steers
        log = self._decide(sensors) if producing else {}
        pitch, torque = self.planner.command[PITCH_DRIVES].copy(), self.planner.command[CONVERTER]
        if sensors.faults or not self._drives.idle:
            pitch = self._drives.set_points(pitch, sensors.faults)
        return Command(
            pitch, float(torque), log, producing and self._solution is None, self._warning
        )

    def _decide(self, sensors: Measurement) -> dict[str, float]:
        """Make the next command, and give what to log."""
        planner, log, self._solution = self.planner, {}, None
        if planner.prepare(sensors, self._forecaster(sensors.lidar, sensors.time, planner.wind)):
            started = perf_counter()
            self._solution = self.solver.solve()
            log = {"wind_estimate [m/s]": planner.wind, "solver_time [s]": perf_counter() - started}
        planner.finish(sensors, self._solution)
        return log

    def _state_of_health(self, graph: Graph, setup: Setup) -> Health | None:
        return None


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
        self._monitored, self._led_by_monitor = None, np.zeros(BLADES, bool)
        super().start(setup)
        self._damages = self.planner.step.memory["damages"]

    def _state_of_health(self, graph: Graph, setup: Setup) -> Health:
        lost = self._damages if setup.time else np.array(self._health.blade_damages)
        health = Health(graph, setup.turbine, self.settings, self._health, lost)
        self._warnings = [
            f"The blades are in stage {stage} of their life, so health_mpc derates to "
            f"{fraction:.0%}. health.stage_weights sets how far."
            * (fraction < self.settings.speed_fraction)
            for stage, fraction in enumerate(health.speed_fractions.tolist(), start=1)
        ]
        return health

    def _decide(self, sensors: Measurement) -> dict[str, float]:
        if (bounds := sensors.blade_damage) is not None and bounds is not self._monitored:
            self._follow_monitor(bounds)
        log, outputs = super()._decide(sensors), self.planner.step.outputs
        worst, stage, weight, *prices = outputs["health"].tolist()
        self._warning = self._warnings[int(stage) - 1]
        if bounds is not None:
            log |= {f"price_of_blade{blade}": price for blade, price in enumerate(prices, 1)}
        speed = outputs["set_points"].item(0)
        return log | {
            "damage": worst,
            "stage": stage,
            "health_weight": weight,
            "speed_fraction": speed,
        }

    def _follow_monitor(self, bounds: Array) -> None:
        """A blade's damage stays as believed until its set rules that out.

        From then on it is the centre of the set.
        """
        self._monitored, damages, led = bounds, self._damages, self._led_by_monitor
        led |= (damages[:, -1] < bounds[:, 0]) | (damages[:, -1] > bounds[:, 1])
        damages[led] = np.minimum(bounds[led].mean(axis=1), MOST_DAMAGE)[:, None]
        self.planner.step.arguments["blade_damage"][:] = damages
