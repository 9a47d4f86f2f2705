"""A water network in the loop with one controller."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from controllers.tube.controller import TubeMpc, TubeSettings
from controllers.tube.program import Ends
from cosim.papers.network.model import ActuatorWear, daily_outlook, flow_model, supply_structure
from cosim.papers.network.schema import HOURS, WaterNetwork
from turbines.arrays import Array
from turbines.errors import unknown_name
from turbines.formats import Record


def demand_errors(kind: str, shape: tuple[int, int], seed: int) -> Array:
    """For each hour and demand, as shares of the bound.

    In `spells`, as in the thesis's test, a third of the time is high, a third low and a third
    uniform. The seed also draws their order.
    """
    random = np.random.default_rng(seed)
    uniform = random.uniform(-1, 1, shape)
    sides = random.permutation([1, -1, 0])[3 * np.arange(shape[0]) // shape[0], None]
    kinds = {
        "spells": np.where(sides, sides, uniform),
        "uniform": uniform,
        "corners": np.sign(uniform),
    }
    kinds |= {"high": np.ones(shape), "low": -np.ones(shape)}
    if kind not in kinds:
        raise unknown_name("kind of errors", kind, kinds)
    return kinds[kind]


@dataclass(frozen=True, eq=False)
class Operation:
    """The `figures` of a run, and its `series`, with a row for each hour."""

    figures: Record
    series: dict[str, Array]


class Operator:
    """Runs controllers on one network, all through the same `errors` of demand."""

    def __init__(self, water: WaterNetwork, errors: Array) -> None:
        self._water, self._network, self._day = water, flow_model(water), daily_outlook(water)
        self._structure = supply_structure(water)
        self._hours = hours = self._day.cycled(0, len(errors))
        self.demands = np.maximum(hours.forecast + errors * hours.spread, 0.0)

    def run(self, robust: bool, failure_cost: float) -> Operation:
        """From the controller's own periodic plan, so that no start-up weighs on its cost."""
        water, network, day = self._water, self._network, self._day
        settings = TubeSettings(
            HOURS, smoothness=water.smoothness_cost, safety=water.safety_cost, failure=failure_cost
        )
        spread = day.spread.max(axis=0) if robust else None
        controller, wear = TubeMpc(network, settings, spread, self._structure), ActuatorWear(water)
        cycle, lasting = controller.periodic_plan(day, wear)
        first = volumes = cycle.states[-1].clip(*network.states)
        flows, rows = cycle.inputs[-1], []
        for hour, demand in enumerate(self.demands):
            began = perf_counter()
            ends = Ends(volumes, flows, cycle.states[(hour - 1) % HOURS])
            decision = controller.step(ends, day.cycled(hour, HOURS), wear)
            step_time = perf_counter() - began
            flows = decision.inputs(demand)
            unbounded = network.successor(volumes, flows, demand)
            volumes = unbounded.clip(0.0, network.states.upper)
            wear.hazards += wear.rates(flows)
            rows.append(
                {
                    "volumes": volumes,
                    "planned": decision.plan.states[0],
                    "margins": decision.margins.states[0],
                    "flows": flows,
                    "failure": 1 - self._structure.reliability(wear.hazards),
                    "beyond": network.breach(ends.inputs, flows, unbounded),
                    "infeasible": not decision.feasible,
                    "outside": not controller.observe(decision, demand),
                    "step_time": step_time,
                }
            )
        series = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return Operation(self._figures(series, first) | {"guaranteed": robust and lasting}, series)

    def _figures(self, series: dict[str, Array], first: Array) -> Record:
        """Water that the tanks have gained is credited at the run's mean cost of a m³."""
        paid, served = float((self._hours.prices * series["flows"]).sum()), self.demands.sum()
        stored = (series["volumes"][-1] - first).sum()
        share = served / (served + stored) if served + stored > 0 else 1.0
        return {
            "violations": int(np.count_nonzero(series["beyond"])),
            "cost": float(paid * share * HOURS / len(self.demands)),
            "reliability": float(1 - series["failure"][-1]),
            "failure_probability": float(series["failure"][-1]),
            "largest_violation_m3": float(series["beyond"].max()),
            "infeasible_steps": int(series["infeasible"].sum()),
            "steps_outside_set": int(series["outside"].sum()),
            "median_step_s": float(np.median(series["step_time"])),
            "longest_step_s": float(series["step_time"].max()),
        }
