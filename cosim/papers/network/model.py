"""A water network's flow model, its daily forecast, and the wear of its actuators."""

import numpy as np

from controllers.tube.network import Box, Network, Outlook
from controllers.tube.reliability import Structure
from cosim.papers.network.schema import HOURS, WaterNetwork
from turbines.arrays import Array


def flow_model(water: WaterNetwork) -> Network:
    """The balance of mass in each tank and at each node, over an hour."""
    tanks, actuators = water.tanks, water.actuators
    places = np.array([*(tank.name for tank in tanks), *water.nodes])[:, None]
    starts, ends = np.transpose(water.links)
    inflows = 1.0 * (places == ends) - (places == starts)
    outflows = -1.0 * (places == np.array([demand.at for demand in water.demands]))
    return Network(
        A=np.eye(len(tanks)),
        B=inflows[: len(tanks)],
        Bd=outflows[: len(tanks)],
        Eu=inflows[len(tanks) :],
        Ed=outflows[len(tanks) :],
        states=Box(*np.transpose([(tank.minimum, tank.capacity) for tank in tanks])),
        inputs=Box(*np.transpose([(one.min_flow, one.max_flow) for one in actuators])),
        safety=np.array([tank.safety for tank in tanks]),
    )


def daily_outlook(water: WaterNetwork) -> Outlook:
    demands = water.demands
    forecast = np.transpose(
        [np.multiply(one.pattern or water.pattern, one.mean) for one in demands]
    )
    errors = [water.demand_error if one.error is None else one.error for one in demands]
    prices = [one.water_price + np.resize(one.energy_price, HOURS) for one in water.actuators]
    return Outlook(forecast, forecast * errors, np.transpose(prices))


def supply_structure(water: WaterNetwork) -> Structure:
    """The supply fails once any demand is cut off from all sources. Tanks and pipes never fail."""
    return Structure.supply(water.links, water.sources, {one.at for one in water.demands})


class ActuatorWear:
    """Failure rates λ = λ0·exp(β·u / umax), and their sums so far (Khoury 2022, 6.36)."""

    def __init__(self, water: WaterNetwork) -> None:
        self._idle_rates = np.array([one.failure_rate for one in water.actuators])
        self._max_flows = np.array([one.max_flow for one in water.actuators])
        self._exponents = np.array([one.load_exponent for one in water.actuators]) / self._max_flows
        self.hazards = np.zeros(len(water.actuators))

    def rates(self, flows: Array) -> Array:
        """Per hour."""
        loads = self._exponents * flows.clip(0.0, self._max_flows)
        return np.asarray(self._idle_rates * np.exp(loads))

    def expansion(self, inputs: Array) -> tuple[Array, Array]:
        slope = self._exponents * self.rates(inputs)
        return slope, self._exponents * slope
