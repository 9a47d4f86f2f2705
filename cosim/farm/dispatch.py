"""Three ways to share the demand among the turbines."""

from functools import partial
from typing import Protocol

import numpy as np

from controllers.tube.controller import Decision, TubeMpc, TubeSettings
from controllers.tube.network import Network, Outlook
from controllers.tube.program import Ends
from cosim.farm.conditions import HORIZON, STEP
from cosim.farm.grid import Situation
from cosim.farm.rates import Inflow, Rates
from cosim.life.wear import YEAR
from turbines.arrays import Array

WEIBULL_SHAPE = 3.0  # κ: a turbine that has used the share D of its life has R = exp(−D^κ)
# For each part, the exponent of `Proportional` that gives the least hazard.
AGE_EXPONENTS = {"root": 0.4, "tower": 1.8, "bearing": 0.0}

_LEAST_AGE = 0.05  # of a life, so that a new turbine's share stays finite
_OUTLOOK = 5 * YEAR
_POWER_STEP, _WIND_STEP = 0.1, 0.1  # of the available power, and m/s, for finite differences
# The costs of a change of a turbine's whole range and of the whole imbalance, per turbine.
# Their unit is what a mean turbine's damage costs in a step.
_SMOOTHNESS, _IMBALANCE = 100.0, 30.0


class Dispatcher(Protocol):
    def step(self, now: Situation) -> tuple[Array, bool]:
        """Each turbine's mean power (W) for the coming step, and whether it keeps all limits."""

    def observe(self, disturbance: Array) -> None:
        """Take the available powers and the demand that the step then had."""


class Proportional:
    """Each turbine gives the same share of its available power, as far as its limits allow.

    With an `exponent`, that share falls with this power of the life that it has used.
    """

    def __init__(self, network: Network, exponent: float = 0.0) -> None:
        count, self._exponent = network.Bd.shape[1] - 1, exponent
        assert network.ramps is not None
        self._least, self._ramps = network.inputs.lower[:count], network.ramps[:count]

    def step(self, now: Situation) -> tuple[Array, bool]:
        last = now.inputs[: len(self._least)]
        most = np.minimum(now.available[0] - now.spread[0], last + self._ramps)
        least = np.minimum(np.maximum(self._least, last - self._ramps), most)
        wanted = now.demand - now.energy / (HORIZON * STEP)
        weights = now.available[0] / np.maximum(now.life_used, _LEAST_AGE) ** self._exponent
        levels = np.sort(np.concatenate([least / weights, most / weights]))
        totals = (levels[:, None] * weights).clip(least, most).sum(axis=1)
        powers = (np.interp(wanted, totals, levels) * weights).clip(least, most)
        return powers, bool(least.sum() <= now.demand <= most.sum())

    def observe(self, disturbance: Array) -> None:
        pass


def coming_hazards(life_used: Array, rates: Array) -> Array:
    """What five years at these rates of damage, in lives per second, add to each −log R."""
    return (life_used + _OUTLOOK * rates) ** WEIBULL_SHAPE - life_used**WEIBULL_SHAPE


class TurbineWear:
    """One part of each turbine, with the hazard D^κ.

    A way of dispatching is kept up, so each step is judged by its `coming_hazards`. That also
    keeps a young turbine from taking all the load.
    """

    def __init__(self, rates: Rates, part: str, wake_slopes: Array, now: Situation) -> None:
        self._rates, self._part, self._wake_slopes, self._now = rates, part, wake_slopes, now
        self._ages = now.life_used
        self.hazards = np.pad(self._ages**WEIBULL_SHAPE, (0, len(self._ages) + 1))

    def added(self, powers: Array, inflow: Inflow | None = None) -> Array:
        """The hazard that each step adds to each turbine."""
        inflow, rates = inflow or self._now.inflow, self._rates
        damage = rates.damage(self._part, inflow, powers / rates.available(inflow))
        return coming_hazards(self._ages, damage) * STEP / _OUTLOOK

    def expansion(self, inputs: Array) -> tuple[Array, Array]:
        """A turbine's slope includes what its wake does to the others."""
        inflow, count = self._now.inflow, len(self._ages)
        powers, step = inputs[:, :count], _POWER_STEP * self._rates.available(inflow)
        centre = powers.clip(2 * step, step / _POWER_STEP - step)
        below, at, above = (self.added(centre + side * step) for side in (-1, 0, 1))
        curvature = np.maximum(above - 2 * at + below, 0.0) / step**2
        slope = (above - below) / (2 * step) + curvature * (powers - centre)
        for nudge, wake_slope in zip(_WIND_STEP * np.eye(2), self._wake_slopes, strict=True):
            less, more = (Inflow(*(inflow + side * nudge[:, None, None])) for side in (-1, 1))
            change = (self.added(centre, more) - self.added(centre, less)) / (2 * _WIND_STEP)
            slope += change @ wake_slope.T
        others = ((0, 0), (0, count + 1))
        return np.pad(slope, others), np.pad(curvature, others)


class ReliabilityAware:
    """The tube MPC, with the probability that this part fails on any turbine as its only price."""

    _decision: Decision

    def __init__(
        self, network: Network, rates: Rates, part: str, wake_slopes: Array, first: Situation
    ) -> None:
        count, self._wear = len(first.life_used), partial(TurbineWear, rates, part, wake_slopes)
        typical = self._wear(first).added(first.inputs[:count]).mean()
        settings = TubeSettings(
            HORIZON,
            smoothness=np.repeat([_SMOOTHNESS, 0.0], [count, count + 1]),
            effort=np.repeat([0.0, _IMBALANCE * count], [2 * count, 1]),
            failure=1 / typical,
        )
        self._controller = TubeMpc(network, settings, _outlook(first).spread.max(axis=0))

    def step(self, now: Situation) -> tuple[Array, bool]:
        ends = Ends(np.array([now.energy]), now.inputs, np.zeros(1))
        self._decision = self._controller.step(ends, _outlook(now), self._wear(now))
        return self._decision.plan.inputs[0, : len(now.life_used)], self._decision.feasible

    def observe(self, disturbance: Array) -> None:
        self._controller.observe(self._decision, disturbance)


def _outlook(now: Situation) -> Outlook:
    """Later steps promise no more than is surely there, since no store could cover a lull."""
    sure = (now.available - now.spread).sum(axis=1) - 2 * now.demand_spread
    demands = np.append(now.demand, np.minimum(now.demand, sure[1:]))
    return Outlook(
        np.column_stack([now.available, demands]),
        np.column_stack([now.spread, np.full(HORIZON, now.demand_spread)]),
        np.zeros((HORIZON, len(now.inputs))),
    )
