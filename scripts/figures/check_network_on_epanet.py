"""Operate EPANET's example Net1 by the tube MPC, with EPANET as the plant.

    pip install wntr six
    python -m scripts.figures.check_network_on_epanet

Net1 is one pump, one tank and the demands between them. The controller's model is a mass balance
with a constant pump flow, while in EPANET that flow follows the tank's head. A flow is applied as
the share of the hour for which the pump runs.
"""

import tempfile
from pathlib import Path

import numpy as np
import wntr

from controllers.tube.controller import TubeMpc, TubeSettings
from controllers.tube.network import Box, Network, Outlook
from controllers.tube.program import Ends
from cosim.papers.network.operation import demand_errors

HOURS, DAYS, DEMAND_ERROR, SEEDS = 24, 10, 0.2, (1, 2, 3)
LEVELS = (110 * 0.3048, 125 * 0.3048)  # m: well inside the tank, so that EPANET never clips
PRICES = np.repeat([0.03, 0.05, 0.04, 0.03], [7, 7, 9, 1])  # per m³, since Net1 has none


class Net1:
    """EPANET's hydraulics for an hour at a time, without the network's own rules for the pump."""

    def __init__(self, folder: Path) -> None:
        self._model = model = wntr.network.WaterNetworkModel("Net1")
        self._files, self._tank, self._pump = (
            str(folder / "hour"),
            model.get_node("2"),
            model.get_link("9"),
        )
        self._pattern = model.get_pattern("1")
        self.shape = np.repeat(self._pattern.multipliers, 2)  # its steps are of two hours
        self.mean_demand = 3600 * sum(node.base_demand for _, node in model.junctions())
        self.area = np.pi * self._tank.diameter**2 / 4
        model.options.time.duration, model.options.time.hydraulic_timestep = 3600, 300
        model.options.quality.parameter = "NONE"

    def advance(self, volume: float, running: float, demand: float) -> float:
        """The volume (m³) after an hour with the pump on for this share of it."""
        model, controls = self._model, wntr.network.controls
        for name in model.control_name_list:
            model.remove_control(name)
        seconds = round(3600 * running)
        self._pump.initial_status = "Open" if seconds else "Closed"
        if 0 < seconds < 3600:
            stop = controls.ControlAction(self._pump, "status", wntr.network.LinkStatus.Closed)
            when = controls.SimTimeCondition(model, "=", seconds)
            model.add_control("stop", controls.Control(when, stop))
        self._tank.init_level, self._pattern.multipliers = (
            volume / self.area,
            [demand / self.mean_demand],
        )
        results = wntr.sim.EpanetSimulator(model).run_sim(self._files)
        return float(results.node["pressure"]["2"].iloc[-1]) * self.area


def main(plant: Net1) -> None:
    lowest, highest = plant.area * np.array(LEVELS)
    forecast = plant.mean_demand * plant.shape
    flows = [
        plant.advance(volume, 1.0, demand) - volume + demand
        for volume in (lowest, highest)
        for demand in (forecast.min() * (1 - DEMAND_ERROR), forecast.max() * (1 + DEMAND_ERROR))
    ]
    flow, residual = (max(flows) + min(flows)) / 2, (max(flows) - min(flows)) / 2
    print(
        f"The pump gives {flow:.0f} ± {residual:.0f} m³/h. That residual is a second disturbance."
    )
    network = Network(
        A=np.eye(1),
        B=np.eye(1),
        Bd=-np.ones((1, 2)),
        Eu=np.zeros((0, 1)),
        Ed=np.zeros((0, 2)),
        states=Box(np.array([lowest]), np.array([highest])),
        inputs=Box(np.zeros(1), np.array([flow])),
    )
    day = Outlook(
        np.column_stack([forecast, np.zeros(HOURS)]),
        np.column_stack([DEMAND_ERROR * forecast, np.full(HOURS, residual)]),
        PRICES[:, None],
    )
    for name, spread in (("nominal", None), ("tube", day.spread.max(axis=0))):
        broken = outside = infeasible = 0
        worst = paid = served = 0.0
        for seed in SEEDS:
            controller = TubeMpc(network, TubeSettings(HOURS, smoothness=0.1), spread)
            cycle, _ = controller.periodic_plan(day)
            volume, pumped = cycle.states[-1], cycle.inputs[-1]
            served -= volume[0]
            for hour, (error,) in enumerate(demand_errors("spells", (DAYS * HOURS, 1), seed)):
                outlook = day.cycled(hour, HOURS)
                decision = controller.step(
                    Ends(volume, pumped, cycle.states[(hour - 1) % HOURS]), outlook
                )
                demand = outlook.forecast[0, 0] + error * outlook.spread[0, 0]
                pumped, before = decision.plan.inputs[0], volume[0]
                volume = np.array([plant.advance(before, pumped[0] / flow, demand)])
                lost = before + pumped[0] - demand - volume[0]
                outside += not controller.observe(decision, np.array([demand, lost]))
                beyond = float(network.states.broken_by(volume)[0])
                broken, worst = broken + (beyond > 0), max(worst, beyond)
                infeasible += not decision.feasible
                paid, served = paid + outlook.prices[0] @ pumped, served + demand
            served += volume[0]
        print(
            f"{name}: a limit broken in {broken} of {len(SEEDS) * DAYS * HOURS} hours, by up to "
            f"{worst:.1f} m³; {infeasible} infeasible; {outside} outside the set; "
            f"{1000 * paid / served:.2f} per 1000 m³"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Net1(Path(scratch)))
