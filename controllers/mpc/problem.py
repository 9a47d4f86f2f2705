"""The MPC's optimisation problem: named costs and limits over the signals of a stage."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, nan
from numbers import Real

import casadi
import numpy as np
from numpy.typing import ArrayLike

from controllers.graph import Graph
from controllers.mpc.horizon import STAGES
from controllers.mpc.prediction import Prediction, Trajectory
from controllers.mpc.signals import Signals
from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.errors import InputError, unknown_name
from turbines.reduced.algebra import Expression

RESPONSE_TIME = 0.5  # s before which a plan can hardly change a load or the speed
_COMMANDS = ("pitch_command", "pitch_rate", "torque", "torque_rate")


@dataclass
class Term:
    """What was added under one name.

    Attributes
    ----------
    costs
        Each is a column of a stage's expressions, with the cost's first and second derivatives
        by them.
    squares
        Each is a trajectory with constant derivatives, and the weight of its sum of squares.
    limits
        Each is a trajectory, with its bounds and the weight of its squared slack, or None.
    """

    costs: list[tuple[Expression, Expression, Expression]] = field(default_factory=list)
    squares: list[tuple[Trajectory, Expression]] = field(default_factory=list)
    limits: list[tuple[Trajectory, float, float, float | None]] = field(default_factory=list)
    factor: float = 1.0


class Parameters(Mapping[str, Array]):
    """The values of a problem's parameters at each stage. Assign a number, or one per stage."""

    def __init__(self) -> None:
        self._values: dict[str, Array] = {}

    def declare(self, name: str, values: Array) -> None:
        self._values[name] = values

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise unknown_name("parameter", str(name), self)
        return self._values[name]

    def __setitem__(self, name: str, value: ArrayLike) -> None:
        values = np.asarray(value, float)
        if values.shape not in ((), (STAGES,)) or not np.isfinite(values).all():
            raise InputError(
                f"The parameter '{name}' needs one finite number, or one for each of the "
                f"{STAGES} stages, but got {value!r}."
            )
        self[name][:] = values

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


class Problem:
    """What the MPC minimises at every sample. `LpvMpc.extend` gets it, and may change it.

    Costs are in units of pitching all blades at 1°/s for a second. An expression is any smooth
    CasADi function of the signals and the parameters, and may be a column. The program takes it to
    first order around the last plan.

    Attributes
    ----------
    signals : mapping of name to CasADi expression
        Of one stage, in SI units. That of the blades has three rows.
    terms : mapping
        The costs and limits so far, by name.
    turbine : Turbine
    times : s
        From now to the end of each stage.
    """

    def __init__(self, graph: Graph, turbine: Turbine, prediction: Prediction) -> None:
        self.graph, self.turbine, self.prediction = graph, turbine, prediction
        self.horizon, self.times = prediction.horizon, prediction.horizon.times
        self.signals, self.parameters = Signals(turbine, prediction), Parameters()
        self.terms: dict[str, Term] = {}
        self._unnamed = self._means = 0
        spans = casadi.MX(casadi.DM([self.horizon.durations, np.eye(STAGES)[-1]]))
        self._duration, self._is_last = casadi.vertsplit(self.signals.given(spans))

    def add_cost(self, expression: Expression, weight: Expression = 1.0, name: str = "") -> None:
        """Add `weight` times the square of `expression`, per second.

        A weight that is an expression keeps the value that it has under the last plan.
        """
        self._add_squares(expression, weight, self._duration, name)

    def add_terminal_cost(
        self, expression: Expression, weight: Expression = 1.0, name: str = ""
    ) -> None:
        """Add `weight` times the square of `expression` at the horizon's end."""
        self._add_squares(expression, weight, self._is_last, name)

    def add_linear_cost(self, expression: Expression, name: str = "") -> None:
        """Add `expression` itself, per second. A negative one is a reward."""
        total = casadi.sum1(self._movable(expression))
        self.term(name or self._new_name()).costs.append((total, self._duration, casadi.SX(1, 1)))

    def add_constraint(
        self,
        inequality: Expression,
        weight: float | None = None,
        name: str = "",
        stages: Sequence[int] | None = None,
    ) -> None:
        """Keep each row of ``left <= right`` or ``left >= right``.

        With a `weight` the limit is soft. Each row then costs that times the square of its largest
        excess, for every second of the horizon. A hard limit that cannot be kept makes the sample
        fall back. By default a limit on the commands holds in all `stages`, and any other from
        half a second on.
        """
        rows = casadi.vertsplit(casadi.vec(inequality)) if isinstance(inequality, casadi.SX) else []
        if not rows or not all(row.is_op(casadi.OP_LE) or row.is_op(casadi.OP_LT) for row in rows):
            raise InputError(
                "A constraint must compare expressions of problem.signals by <= or >=, as in "
                f"signals['thrust'] <= 6e5, but is {inequality}."
            )
        excess = casadi.vcat([row.dep(0) - row.dep(1) for row in rows])
        self.add_bounds(excess, -inf, 0.0, weight, name, stages)

    def add_bounds(
        self,
        expression: Expression,
        lower: float,
        upper: float,
        weight: float | None = None,
        name: str = "",
        stages: Sequence[int] | None = None,
    ) -> None:
        """The same for two numbers that `expression` must stay between."""
        if weight is not None and not (isinstance(weight, Real) and 0 < weight < inf):
            raise InputError(f"A soft limit's weight must be a number above 0, but is {weight}.")
        if not lower <= upper:
            raise InputError(f"The lower bound {lower} is above the upper bound {upper}.")
        if stages is not None and not (len(stages) and {*stages} <= {*range(STAGES)}):
            raise InputError(f"Stages count from 0 to {STAGES - 1}, but got {list(stages)}.")
        expression, name = self._movable(expression), name or self._new_name()
        if stages is None:
            slow = [self.signals[one] for one in self.prediction.signals if one not in _COMMANDS]
            delayed = casadi.depends_on(expression, casadi.vcat(slow))
            stages = np.flatnonzero(self.times > RESPONSE_TIME * delayed).tolist()
        chosen, slack = [int(one) for one in stages], weight and weight * float(self.times[-1])
        sides = [(lower, inf), (-inf, upper)] if weight else [(lower, upper)]
        self.term(name).limits += [
            (Trajectory(values[chosen], jacobian[:, chosen]), low, high, slack)
            for values, jacobian in self.signals.predicted(expression)
            for low, high in sides
            if (low, high) != (-inf, inf)
        ]

    def parameter(self, name: str, value: ArrayLike) -> Expression:
        """A symbol with this first value. The controller's `parameters` can change it later."""
        if name in self.parameters:
            raise InputError(f"The parameter '{name}' is declared twice.")
        key = f"parameter_{len(self.parameters) + 1}"
        values = self.graph.setting(key, np.zeros(STAGES), f"Your parameter '{name}'", inf, -inf)
        symbol = self.signals.given(values.T, name)
        self.parameters.declare(name, self.graph.inputs[key])
        self.parameters[name] = value
        return symbol

    def recent_mean(self, expression: Expression, time: float) -> Expression:
        """A symbol for the mean of `expression` over about the last `time` seconds."""
        if not time >= self.horizon.period:
            raise InputError(f"A mean needs a time of at least one period, but got {time} s.")
        self._means += 1
        now, key = self.signals.now(expression), f"mean_{self._means}"
        mean = self.graph.remember(key, np.full(now.numel(), nan))
        mean = casadi.if_else(casadi.fabs(mean) < inf, mean, now)
        self.graph.update(key, mean + self.horizon.period / time * (now - mean))
        return self.signals.given(mean)

    def remove(self, name: str) -> None:
        """Take a term out of the problem."""
        del self.terms[self._known(name)]

    def reweight(self, name: str, factor: float) -> None:
        """Multiply a term's costs, and the weights of its soft limits, by a factor above 0."""
        term = self.terms[self._known(name)]
        if not (isinstance(factor, Real) and 0 < factor < inf):
            raise InputError(f"The factor on '{name}' must be a number above 0, but is {factor}.")
        if term.limits and not term.costs and not any(limit[-1] for limit in term.limits):
            raise InputError(f"'{name}' is a hard limit, which has no weight.")
        term.factor *= factor

    def term(self, name: str) -> Term:
        """The term of this name, which is made if it is new."""
        return self.terms.setdefault(name, Term())

    def _add_squares(
        self, expression: Expression, weight: Expression, time: Expression, name: str
    ) -> None:
        rows, weight = self._movable(expression), _column(weight, "weight")
        if weight.numel() not in (1, rows.numel()):
            raise InputError(f"A cost of {rows.numel()} rows got {weight.numel()} weights.")
        if weight.is_constant() and not (casadi.DM(weight).full() >= 0).all():
            raise InputError(f"A cost's weight must not be negative, but is {weight}.")
        self.signals.moved_by_the_plan(weight)  # which refuses a symbol of another problem
        term, second = self.term(name or self._new_name()), 2 * time * weight * np.ones(rows.shape)
        if not weight.is_zero():
            term.costs.append((rows, second * rows, second))

    def _movable(self, expression: Expression) -> Expression:
        rows = _column(expression, "cost or limit")
        if not self.signals.moved_by_the_plan(rows)[1]:
            raise InputError(f"No command changes {expression}, so it would have no effect.")
        return rows

    def _new_name(self) -> str:
        self._unnamed += 1
        return f"term {self._unnamed}"

    def _known(self, name: str) -> str:
        if name not in self.terms:
            raise unknown_name("term", str(name), self.terms)
        return name


def _column(value: object, what: str) -> Expression:
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(one, casadi.SX | casadi.DM | np.ndarray | Real) for one in parts):
        raise InputError(
            f"A {what} must be a number or an expression of problem.signals, but is {value!r}."
        )
    return casadi.vvcat([casadi.SX(one) for one in parts])
