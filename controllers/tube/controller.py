"""The economic MPC that keeps its limits for every bounded disturbance, and prices failure."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from controllers.tube.network import TOLERANCE, Network, Outlook, Plan
from controllers.tube.program import Costs, Ends, Program
from controllers.tube.reliability import Structure, Wear
from controllers.tube.sets import Margins, Tube
from turbines.arrays import Array
from turbines.errors import SimulationError

_NEWTON_STEPS, _SETTLED = 30, 1e-4  # for a periodic plan, and the change of input that ends them


@dataclass(frozen=True, eq=False)
class TubeSettings:
    """The horizon in steps, and the weights, all in the unit of the prices.

    Attributes
    ----------
    pole
        The share of an error that the local feedback leaves after a step.
    smoothness, effort
        For each input or for all: the cost of a change of its whole range, and of that value.
    safety
        The cost of a state that is its whole range below its safety level.
    failure
        The cost of a unit of −log Rs, which is that of a failure of the system.
    """

    horizon: int
    pole: float = 0.5
    smoothness: Array | float = 0.0
    effort: Array | float = 0.0
    safety: float = 0.0
    failure: float = 0.0


@dataclass(frozen=True, eq=False)
class Decision:
    """A plan, of which the first step is to be carried out.

    Attributes
    ----------
    margins
        The tube around the plan.
    feasible
        False if no plan kept the tightened limits. This one then breaks them least.
    """

    plan: Plan
    margins: Margins
    feasible: bool
    network: Network
    outlook: Outlook

    def inputs(self, disturbance: Array) -> Array:
        """What the actuators do, as the balancing ones follow this disturbance."""
        error = disturbance - self.outlook.forecast[0]
        inputs: Array = self.plan.inputs[0] + self.network.balanced[1] @ error
        return inputs

    def excess(self, disturbance: Array) -> Array:
        """How far each disturbance lies outside the outlook's set, or zero."""
        forecast, spread = self.outlook.forecast[0], self.outlook.spread[0]
        excess = np.abs(disturbance - forecast) - spread
        return np.where(excess > TOLERANCE * (np.abs(forecast) + spread), excess, 0.0)


class TubeMpc:
    """Plans from the measured state, within limits that are tightened by a zonotopic tube.

    If one step has a plan and ends on a `periodic_plan`, so has every later one, whatever the
    disturbance does within its set.

    Parameters
    ----------
    largest_spread
        Of each disturbance, at any time. None plans for the forecast alone, without a tube.
    structure
        How the system depends on its parts. By default it needs them all.

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, chapter 6.
    """

    def __init__(
        self,
        network: Network,
        settings: TubeSettings,
        largest_spread: Array | None,
        structure: Structure | None = None,
    ) -> None:
        self._network, self._settings = network, settings
        self._robust = largest_spread is not None
        self._structure = structure or Structure.series(network.B.shape[1])
        self._tube = Tube(network, settings.pole)
        self._invariant = self._tube.invariant_set(
            np.zeros(network.Bd.shape[1]) if largest_spread is None else largest_spread
        )
        terminal = self._tube.terminal_set(self._invariant, settings.horizon)
        self._program = Program(network, settings.horizon, terminal.generators)
        self._expected: Array | None = None  # the last plan's inputs, shifted to now
        self._excesses = deque([np.zeros(network.Bd.shape[1])], settings.horizon)

    def periodic_plan(self, cycle: Outlook, wear: Wear | None = None) -> tuple[Plan, bool]:
        """The best way through an outlook that repeats, and whether it keeps all limits."""
        program, limits = Program(self._network, len(cycle.forecast)), self._network.inputs
        margins = self._tube.lasting_margins(self._invariant, self._robust * cycle.spread)
        inputs = np.tile(limits.lower + limits.width / 2, (len(cycle.forecast), 1))
        for _ in range(_NEWTON_STEPS):
            plan, feasible = program.solve(
                cycle.forecast, margins, self._costs(cycle, wear, inputs)
            )
            if plan is None:
                raise SimulationError("The solver found no periodic plan for the network.")
            change, inputs = np.abs(plan.inputs - inputs) / limits.width, plan.inputs
            if change.max() < _SETTLED:
                break
        assert plan is not None
        return plan, feasible

    def step(self, ends: Ends, outlook: Outlook, wear: Wear | None = None) -> Decision:
        """Plan over the horizon. The `wear` is expanded around the last plan."""
        margins = self._tube.margins(self._robust * (outlook.spread + np.max(self._excesses, 0)))
        expected = self._expected
        if expected is None:
            expected = np.tile(ends.inputs, (self._settings.horizon, 1))
        costs = self._costs(outlook, wear, expected)
        plan, feasible = self._program.solve(outlook.forecast, margins, costs, ends)
        if plan is None:
            plan = self._continued(ends.state, expected, outlook.forecast)
        self._expected = np.vstack([plan.inputs[1:], plan.inputs[-1]])
        return Decision(plan, margins, feasible, self._network, outlook)

    def observe(self, decision: Decision, disturbance: Array) -> bool:
        """Whether the step's disturbance was in its set. If not, the set grows for one horizon."""
        self._excesses.append(decision.excess(disturbance))
        return not self._excesses[-1].any()

    def _costs(self, outlook: Outlook, wear: Wear | None, inputs: Array) -> Costs:
        settings, width = self._settings, self._network.inputs.width
        effort = np.broadcast_to(2 * settings.effort / width**2, inputs.shape)
        smoothness = np.broadcast_to(settings.smoothness, width.shape)
        costs = Costs(outlook.prices, effort, smoothness, settings.safety)
        if wear is None or not settings.failure:
            return costs
        weights = settings.failure * self._structure.importance(wear.hazards)
        slope, curvature = (weights * one for one in wear.expansion(inputs))
        curvature = np.maximum(curvature, 0.0)  # which keeps the program convex
        return replace(
            costs, slope=costs.slope + slope - curvature * inputs, curvature=effort + curvature
        )

    def _continued(self, state: Array, inputs: Array, forecast: Array) -> Plan:
        """The last plan with its nodes balanced anew, for when the solver has failed."""
        network = self._network
        M1, M2 = network.balanced
        free = np.linalg.lstsq(M1, inputs.T - M2 @ forecast.T)[0]
        inputs, states = (M1 @ free + M2 @ forecast.T).T, []
        for one, disturbance in zip(inputs, forecast, strict=True):
            states.append(state := network.successor(state, one, disturbance))
        return Plan(inputs, np.array(states))
