"""The MPC's step as two pure functions of their memory: one up to the solver, and one after it."""

from dataclasses import replace
from functools import cached_property

import casadi
import numpy as np

from controllers.estimation import Estimator
from controllers.forecast import Forecast
from controllers.graph import Graph
from controllers.mpc import damage
from controllers.mpc.horizon import PITCH_UNIT, TORQUE_UNIT, Horizon
from controllers.mpc.move import FED_BACK, PASSED_ON, move
from controllers.mpc.prediction import Prediction
from controllers.mpc.prices import EQUAL, Health, LifeFactors
from controllers.mpc.problem import Problem
from controllers.mpc.schedule import Schedule
from controllers.mpc.settings import MpcSettings
from controllers.mpc.solver import QuadraticProgram
from controllers.mpc.terms import Design, terms_of
from controllers.mpc.transcribe import quadratic_program
from controllers.protocol import Measurement, Setup
from controllers.similarity import similarity
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.errors import InputError
from turbines.operation import rated_wind_speed, trim
from turbines.reduced.algebra import all_finite
from turbines.reduced.lpv import scheduling_point


def base_problem(
    graph: Graph, setup: Setup, settings: MpcSettings, period: float, health: Health | None = None
) -> tuple[Problem, Design]:
    """With the terms of the preset, and with those of damage if there is a state of `health`."""
    turbine, settings = setup.turbine, settings.for_turbine(setup.turbine)
    horizon = Horizon(BLADES if settings.individual_pitch else 1, period, settings.horizon)
    estimator = Estimator(graph, setup, period, int(horizon.periods.sum()))
    problem = Problem(graph, turbine, Prediction(graph, turbine, estimator, horizon))

    rated, part = trim(turbine, rated_wind_speed(turbine)), estimator.collective.part
    outputs = part.at(scheduling_point(rated))[1] @ part.rest(scheduling_point(rated)).full()
    rated = replace(rated, tower_deflection=outputs[part.outputs["tower_deflection"]].item())
    highest_speed = health.highest_speed if health else settings.speed_fraction
    schedule = Schedule(problem, settings, rated, setup.operating_point.wind_speed, highest_speed)
    factors = health.factors if health else EQUAL
    prices, graph.outputs["tower_price"] = (
        LifeFactors(*map(problem.signals.given, factors)),
        factors.tower,
    )
    design = Design(problem, settings, similarity(turbine).pace, rated, prices, schedule)
    for term in terms_of(settings):
        term(problem, design)
    if health:
        damage.root_damage(problem, design, health)
        problem.term("tower_damage")  # which a user may remove by name, whatever its weight
        if settings.tower_damage_weight:
            damage.tower_damage(problem, design, health)
    return problem, design


class Planner:
    """A finished problem, with the arrays that its functions read and write.

    Attributes
    ----------
    step, move : Step
        From the measurement to the program, and from its solution to the command.
    program : QuadraticProgram
        As the last `prepare` left it.
    command
        The last one: three pitches and the torque.
    """

    def __init__(self, problem: Problem, setup: Setup, least_stroke_deg: float) -> None:
        self._problem, self._estimator = problem, problem.prediction.estimator
        parts = quadratic_program(problem, problem.terms.values())
        # Every row has at least one finite bound.
        bounds = casadi.fmin(*(casadi.fabs(parts[side]) for side in ("row_lower", "row_upper")))
        usable = all_finite(parts["gradient"], parts["rows"], bounds)
        self.step = problem.graph.step(parts | {"usable": usable}, usable)
        self._wind = self.step.memory["state"][self._estimator.collective.part.states["wind"]]
        self._check_start()
        self.move, self.command = (
            move(setup, problem.horizon, least_stroke_deg),
            self.step.arguments["command"],
        )
        self.horizon = problem.horizon

        turbine, horizon, outputs = problem.turbine, problem.horizon, self.step.outputs
        torque_unit, fastest = TORQUE_UNIT * turbine.rated_torque, outputs["gradient"] + np.inf
        fastest[horizon.pitch] = turbine.ratings.max_pitch_rate / PITCH_UNIT
        fastest[horizon.torque] = turbine.ratings.max_torque_rate / torque_unit
        self.program = QuadraticProgram(
            lower=-fastest, upper=fastest, **{name: outputs[name] for name in parts}
        )

    @property
    def wind(self) -> float:
        """The last estimate, in m/s."""
        return float(self._wind[0])

    def prepare(self, sensors: Measurement, forecast: Forecast) -> bool:
        """Advance from the last command and plan. False if a sensor that it needs is lost."""
        for name in FED_BACK if self.command is self.move.outputs["command"] else ():
            self.step.arguments[name][:] = self.move.outputs[name]
        self._estimator.read(sensors, forecast)
        self.step()
        return bool(self.step.outputs["usable"][0])

    def finish(self, sensors: Measurement, solution: Array | None) -> None:
        """Set the next command. `prediction` holds until `prepare` is called again."""
        given = self.move.arguments
        self.move.graph.read(sensors)
        given["command"][:] = self.command
        for name in PASSED_ON:
            given[name][:] = self.step.outputs[name]
        given["is_solved"][0] = solution is not None
        if solution is not None:
            given["solution"][:] = solution[: self.horizon.size]
        self.move()
        self.command = self.move.outputs["command"]

    def prediction(self, solution: Array) -> dict[str, Array]:
        """The signals under a solution of the last program."""
        plan = solution[: self._problem.horizon.size]
        found = self._signals(**self.step.arguments, solution=plan)
        return {name: values.full().squeeze() for name, values in found.items()}

    @cached_property
    def _signals(self) -> casadi.Function:
        problem = self._problem
        solution, signals = casadi.MX.sym("solution", problem.horizon.size), problem.signals
        change = (solution - problem.prediction.plan).T
        rows = {name: signals.predicted(expression) for name, expression in signals.items()}
        values = {name: casadi.vcat([v + change @ J for v, J in rows[name]]) for name in rows}
        return problem.graph.function(values, solution=solution)

    def _check_start(self) -> None:
        """A term that is not finite at the operating point would make every sample fall back."""
        problem, arguments = self._problem, self.step.arguments
        if float(self.step.function(**arguments)["usable"]):
            return
        for name, term in problem.terms.items():
            parts = quadratic_program(problem, [term])
            values = [trajectory.values for trajectory, *_ in term.limits]
            finite = all_finite(parts["gradient"], parts["rows"], *values)
            if not float(problem.graph.function({"finite": finite})(**arguments)["finite"]):
                raise InputError(
                    f"The MPC's term '{name}' or its derivative is not finite at the operating "
                    "point. Look for a root, a logarithm or a division at zero."
                )
