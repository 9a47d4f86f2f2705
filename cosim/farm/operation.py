"""A farm in the loop with each dispatcher, all in the same wind and under the same demand."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from controllers.tube.network import TOLERANCE
from cosim.farm.conditions import HORIZON, REGULATION_PACE, SETTLING, STEP, WIND_PACE, Conditions
from cosim.farm.dispatch import AGE_EXPONENTS, Dispatcher, Proportional, ReliabilityAware
from cosim.farm.grid import Situation, farm_network
from cosim.farm.layout import Layout
from cosim.farm.rates import PARTS, Inflow, Rates
from cosim.farm.wakes import UNCURTAILED, Wakes
from turbines.arrays import Array, IndexArray
from turbines.formats import Record

Series = dict[str, Array]  # with a row for each step

_START_ROUNDS = 4  # between proportional dispatch and the wakes that it leaves


class Farm:
    """The turbines with their wakes, and the signals of one run.

    Attributes
    ----------
    schedule : W
    demands : W
        Before the first step, and then in each.
    """

    def __init__(self, layout: Layout, conditions: Conditions, rates: Rates, part: str) -> None:
        self.layout, self.conditions, self.rates, self.part = layout, conditions, rates, part
        self.wakes = Wakes((layout.x, layout.y), layout.floris, conditions)
        self.common_errors, self.errors = conditions.wind_errors(len(layout.x))
        uncurtailed = self._steady(np.full(len(layout.x), UNCURTAILED))[1]
        self.schedule = conditions.demand * uncurtailed.sum()
        self.capacity = conditions.regulation * self.schedule
        self.demands = self.schedule + self.capacity * conditions.regulation_signal()
        self.network = farm_network(uncurtailed, self.capacity)
        available = uncurtailed
        for _ in range(_START_ROUNDS):
            powers = available * min(self.demands[0] / available.sum(), 1.0)
            self.first_flow, available = self._steady(powers)
        self.first_powers = powers

    def inflow(self, flow: Array, errors: Array | float) -> Inflow:
        """`flow` holds the winds and the deviations that `Wakes.solve` gives, in its first axis."""
        return Inflow(*(self.conditions.wind_speed * (1 + errors) * flow))

    def operate(self, progress: Callable[[float], None] = lambda time: None) -> dict[str, Series]:
        """By dispatcher, the steps after `SETTLING`. `progress` receives the share that is done."""
        runs = {name: _Run(self) for name in ("proportional", "age_weighted", "reliability_aware")}
        first = runs["reliability_aware"].situation(0)
        aware = ReliabilityAware(self.network, self.rates, self.part, self._wake_slopes(), first)
        weighted = Proportional(self.network, AGE_EXPONENTS[self.part])
        dispatchers: list[Dispatcher] = [Proportional(self.network), weighted, aware]
        for step in range(self.conditions.steps):
            pairs = zip(runs.values(), dispatchers, strict=True)
            powers = np.array([run.step(step, dispatcher) for run, dispatcher in pairs])
            wind = self.conditions.wind_speed * (1 + self.common_errors[step + 1])
            flows = np.stack(self.wakes.solve(wind, powers), axis=1)
            for run, flow in zip(runs.values(), flows, strict=True):
                run.shed(flow)
            progress((step + 1) / self.conditions.steps)
        return {
            name: {key: np.array([row[key] for row in run.rows[SETTLING:]]) for key in run.rows[0]}
            for name, run in runs.items()
        }

    def _wake_slopes(self) -> Array:
        """Of the winds and of their deviations, in m/s per W: a row for each turbine's power."""
        wind, steps = self.conditions.wind_speed, 0.05 * self.first_powers
        flows = np.array(self.wakes.solve(wind, self.first_powers - np.diag(steps)))
        return np.asarray(wind * (self.first_flow[:, None] - flows) / steps[:, None])

    def _steady(self, powers: Array) -> tuple[Array, Array]:
        flow = np.concatenate(self.wakes.solve(self.conditions.wind_speed, powers[None]))
        return flow, self.rates.available(self.inflow(flow, 0.0))


class _Run:
    """The farm as one dispatcher leaves it."""

    def __init__(self, farm: Farm) -> None:
        self._farm, self._count = farm, len(farm.first_powers)
        # The wakes on their way, the newest last.
        self._flows = np.repeat(farm.first_flow[:, None], farm.wakes.delays.max(), axis=1)
        self._inputs = np.block([farm.first_powers, np.zeros(self._count + 1)])
        self._energy, self._life_used = 0.0, farm.layout.life_used
        self.rows: list[Record] = []

    def shed(self, flow: Array) -> None:
        self._flows = np.concatenate([self._flows[:, 1:], flow[:, None]], axis=1)

    def situation(self, step: int) -> Situation:
        """The wind's error was measured in the last step, and moves at a bounded pace."""
        farm, leads = self._farm, np.arange(HORIZON)[:, None]
        flow, bound = self._arriving(leads), farm.conditions.wind_error
        reach = (leads + 1) * WIND_PACE * bound
        low, high = ((farm.errors[step] + side * reach).clip(-bound, bound) for side in (-1, 1))
        powers = [farm.rates.available(farm.inflow(flow, one)) for one in np.linspace(low, high, 3)]
        least, most = np.min(powers, axis=0), np.max(powers, axis=0)
        return Situation(
            farm.inflow(flow, (low + high) / 2),
            (least + most) / 2,
            (most - least) / 2,
            farm.demands[step],
            REGULATION_PACE * farm.capacity,
            self._energy,
            self._inputs,
            self._life_used,
        )

    def step(self, step: int, dispatcher: Dispatcher) -> Array:
        """The powers that the turbines then give."""
        farm, network, rates, now = (
            self._farm,
            self._farm.network,
            self._farm.rates,
            self.situation(step),
        )
        began = perf_counter()
        wanted, feasible = dispatcher.step(now)
        step_time = perf_counter() - began
        inflow = farm.inflow(self._arriving(0), farm.errors[step + 1])
        available, demand = rates.available(inflow), farm.demands[step + 1]
        dispatcher.observe(np.append(available, demand))

        powers = wanted.clip(0.0, available)
        inputs = np.block([wanted, available - wanted, demand - powers.sum()])
        energy = np.array([self._energy - STEP * inputs[-1]])
        broken = network.breach(self._inputs, inputs, energy) > 0
        outside = np.abs(available - now.available[0]) - now.spread[0] > TOLERANCE * available
        damages = {part: STEP * rates.damage(part, inflow, powers / available) for part in PARTS}
        self._inputs, self._energy = inputs, float(energy.clip(*network.states)[0])
        self._life_used = self._life_used + damages[farm.part]
        self.rows.append(
            {
                "power": powers,
                "available": available,
                "speed": inflow.speed,
                "deviation": inflow.deviation,
                "energy": self._energy,
                "broken": broken,
                "infeasible": not feasible,
                "outside": outside.any(),
                "step_time": step_time,
                **damages,
            }
        )
        return powers

    def _arriving(self, leads: IndexArray | int) -> Array:
        """The flow at each rotor so many steps on. Wakes not yet shed are taken as the newest."""
        ages = np.maximum(self._farm.wakes.delays - leads, 1)
        return self._flows[:, -ages, np.arange(self._count)]
