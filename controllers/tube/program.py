"""The sparse quadratic program over a plan, stated in CasADi and solved by PIQP."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np

from controllers.tube.network import TOLERANCE, Network, Plan
from controllers.tube.sets import Margins
from turbines.arrays import Array

# What it costs to break each kind of limit by its whole range, when no plan keeps them all.
_INPUT_PRICE, _RAMP_PRICE, _STATE_PRICE, _END_PRICE = 100.0, 10.0, 1.0, 1e-3
_MARGIN_SHARE = 0.01  # of those, for using up a margin
_COST_SHARE = 1e-5  # the weight that the plan's own cost then keeps
_STRICT = {"max_iter": 100}
# The prices span ten decades, which takes more care and more iterations.
_RELAXED = {
    "max_iter": 400,
    "preconditioner_scale_cost": True,
    "iterative_refinement_always_enabled": True,
}


@dataclass(frozen=True, eq=False)
class Costs:
    """Σ slope·u + ½·curvature·u² + smoothness·Δu² + safety·(shortfall of x)².

    The last two are for a change and a shortfall of the whole range.
    """

    slope: Array
    curvature: Array
    smoothness: Array
    safety: float


class Ends(NamedTuple):
    """The state now, the inputs of the last step, and the centre of the terminal set."""

    state: Array
    inputs: Array
    target: Array


class Program:
    """Its variables are the inputs and states over their ranges, with a column for each step.

    `terminal` holds the generators of the terminal set. Without them, the plan is a cycle.
    """

    def __init__(self, network: Network, steps: int, terminal: Array | None = None) -> None:
        self._network, self._steps, self._cyclic = network, steps, terminal is None
        x_unit, u_unit = network.states.width, network.inputs.width
        safety = network.states.lower if network.safety is None else network.safety
        ramps = np.full(len(u_unit), np.inf) if network.ramps is None else network.ramps
        guarded = np.flatnonzero(safety > network.states.lower).tolist()
        self._ramped = np.flatnonzero(np.isfinite(ramps)).tolist()
        self._ramps = ramps[self._ramped]
        if terminal is None:
            terminal = np.zeros((len(x_unit), 0))

        sym, nx, nu = casadi.SX.sym, len(x_unit), len(u_unit)
        u, x = sym("u", nu, steps), sym("x", nx, steps)
        shortfall, xi = sym("shortfall", len(guarded), steps), sym("xi", terminal.shape[1])
        slope, curvature = sym("slope", nu, steps), sym("curvature", nu, steps)
        smoothness, safety_weight = sym("smoothness", nu), sym("safety")
        d, now, last = sym("d", network.Bd.shape[1], steps), sym("now", nx), sym("last", nu)
        before = casadi.horzcat(x[:, -1] if self._cyclic else now, x[:, :-1])
        change = u - casadi.horzcat(u[:, -1] if self._cyclic else last, u[:, :-1])

        def rows(matrix: Array, unit: Array) -> Any:
            return casadi.sparsify(casadi.DM(matrix / unit[:, None]))

        node_unit = np.abs(network.Eu * u_unit).max(axis=1, initial=0.0)
        dynamics = (
            rows(network.A * x_unit, x_unit) @ before
            + rows(network.B * u_unit, x_unit) @ u
            + rows(network.Bd, x_unit) @ d
        )
        balances = rows(network.Eu * u_unit, node_unit) @ u + rows(network.Ed, node_unit) @ d
        self._equalities = casadi.veccat(x - dynamics, balances)
        self._safe = casadi.vec(x[guarded, :] + shortfall - casadi.DM((safety / x_unit)[guarded]))
        end = casadi.SX(0, 1) if self._cyclic else x[:, -1] - rows(terminal, x_unit) @ xi
        self._limited = casadi.veccat(u, change[self._ramped, :], x, end)
        sizes = nu * steps, len(self._ramped) * steps, nx * steps, end.numel()
        self._prices = np.repeat([_INPUT_PRICE, _RAMP_PRICE, _STATE_PRICE, _END_PRICE], sizes)
        self._cost = (
            casadi.dot(slope + curvature * u / 2, u)
            + casadi.dot(smoothness, casadi.sum2(change**2))
            + safety_weight * casadi.sumsqr(shortfall)
        )
        self._variables = casadi.veccat(u, x, shortfall, xi)
        self._reach = np.full(self._variables.numel(), np.inf)
        self._reach[len(self._reach) - xi.numel() :] = 1.0
        self._parameters = casadi.veccat(slope, curvature, smoothness, safety_weight, d, now, last)
        self._strict = self._solver(self._variables, self._cost, self._limited, _STRICT)

    def solve(
        self, forecast: Array, margins: Margins, costs: Costs, ends: Ends | None = None
    ) -> tuple[Plan | None, bool]:
        """The best plan and True, or else the one that breaks the limits least and False.

        There is no plan only if the solver fails on both.
        """
        lower, upper, margin = self._limits(margins, ends)
        fits = bool((2 * margin <= upper - lower).all())
        margin = np.minimum(margin, (upper - lower) / 2)
        fixed, safe = np.zeros(self._equalities.numel()), np.zeros(self._safe.numel())
        given = {
            "p": self._values(forecast, costs, ends),
            "lbg": np.concatenate([fixed, safe, lower + margin]),
            "ubg": np.concatenate([fixed, safe + np.inf, upper - margin]),
        }
        found = self._strict(lbx=-self._reach, ubx=self._reach, **given)["x"].full().ravel()
        if self._strict.stats()["success"]:
            return self._plan(found), fits

        room = np.concatenate([margin, margin, np.full(2 * len(margin), np.inf)])
        lowest, highest = np.append(-self._reach, np.zeros(len(room))), np.append(self._reach, room)
        found = self._relaxed(lbx=lowest, ubx=highest, **given)["x"].full().ravel()
        if not self._relaxed.stats()["success"]:
            return None, False
        return self._plan(found), fits and bool(found[len(self._reach) :].max() < TOLERANCE)

    @cached_property
    def _relaxed(self) -> Any:
        """Each limit has four slacks: into its two margins, and beyond its two ends."""
        slack = casadi.SX.sym("slack", self._limited.numel(), 4)
        breach = casadi.dot(
            casadi.DM(self._prices), slack @ casadi.DM([_MARGIN_SHARE] * 2 + [1] * 2)
        )
        return self._solver(
            casadi.veccat(self._variables, slack),
            breach + _COST_SHARE * self._cost,
            self._limited + slack @ casadi.DM([1, -1, 1, -1]),
            _RELAXED,
        )

    def _solver(self, variables: Any, cost: Any, limited: Any, options: dict[str, Any]) -> Any:
        constraints = casadi.densify(casadi.vertcat(self._equalities, self._safe, limited))
        problem = {"x": variables, "p": self._parameters, "f": cost, "g": constraints}
        return casadi.qpsol("tube", "piqp", problem, {"error_on_fail": False, "piqp": options})

    def _limits(self, margins: Margins, ends: Ends | None) -> list[Array]:
        """The lower limit, the upper one and the margin of each limited row."""
        inputs, states, ramped = self._network.inputs, self._network.states, self._ramped
        earlier = np.roll(margins.inputs, 1, axis=0)
        earlier[0] *= self._cyclic  # the last step's inputs are known
        ramp_margins = (margins.inputs + earlier)[:, ramped]
        kinds = [
            (*inputs, margins.inputs, inputs.width),
            (-self._ramps, self._ramps, ramp_margins, inputs.width[ramped]),
            (*states, margins.states, states.width),
        ]
        if ends:
            kinds.append((ends.target, ends.target, np.zeros(len(ends.target)), states.width))
        scaled = [
            [(one / unit).ravel() for one in np.broadcast_arrays(*kind)] for *kind, unit in kinds
        ]
        return [np.concatenate(column) for column in zip(*scaled, strict=True)]

    def _values(self, forecast: Array, costs: Costs, ends: Ends | None) -> Array:
        """The parameters, with the cost scaled to suit the solver's tolerances."""
        x_unit, u_unit = self._network.states.width, self._network.inputs.width
        weights = costs.slope * u_unit, costs.curvature * u_unit**2, costs.smoothness
        largest = max(float(np.abs(one).max()) for one in weights) or 1.0
        start = (ends.state / x_unit, ends.inputs / u_unit) if ends else (0 * x_unit, 0 * u_unit)
        parts = *(np.divide(one, largest) for one in (*weights, costs.safety)), forecast, *start
        return np.concatenate([np.ravel(one) for one in parts])

    def _plan(self, found: Array) -> Plan:
        x_unit, u_unit = self._network.states.width, self._network.inputs.width
        inputs, states, _ = np.split(found, self._steps * np.cumsum([len(u_unit), len(x_unit)]))
        return Plan(
            inputs.reshape(self._steps, -1) * u_unit, states.reshape(self._steps, -1) * x_unit
        )
