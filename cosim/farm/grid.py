"""The farm as a network whose one store is the energy that it owes the grid.

The inputs are each turbine's power p, each one's curtailment c, and the imbalance b. The
disturbances are each one's available power a, and the demand. The nodes are p + c = a and
Σp + b = demand, and the store follows E⁺ = E − Ts·b.
"""

from typing import NamedTuple

import numpy as np

from controllers.tube.network import Box, Network
from cosim.farm.conditions import STEP
from cosim.farm.rates import Inflow
from turbines.arrays import Array
from turbines.nrel5mw import nrel5mw

LEAST_SHARE = 0.25  # of the power that a turbine has when the farm is uncurtailed
RAMP = 0.1  # of rated power per step
STORE = 60.0  # s of the regulation's capacity, by which the energy may be ahead or behind


class Situation(NamedTuple):
    """What a dispatcher knows before a step. Powers are in W, and `energy` is in J.

    Attributes
    ----------
    inflow, available, spread
        For each step of the horizon and each turbine: the centre of the set of its wind, that of
        its available power, and the most by which that power can differ.
    demand, demand_spread
        The demand as it last was, and the most by which it moves in a step.
    inputs
        Those of the last step.
    life_used
        Of the part that is to be spared, on each turbine.
    """

    inflow: Inflow
    available: Array
    spread: Array
    demand: float
    demand_spread: float
    energy: float
    inputs: Array
    life_used: Array


def farm_network(uncurtailed: Array, capacity: float) -> Network:
    """From each turbine's power without curtailment, and the regulation's capacity (W)."""
    count, rated = len(uncurtailed), nrel5mw().ratings.power
    ones, zeros, eye = np.ones(count), np.zeros(count), np.eye(count)
    return Network(
        A=np.eye(1),
        B=np.block([[zeros, zeros, -STEP]]),
        Bd=np.zeros((1, count + 1)),
        Eu=np.block([[eye, eye, zeros[:, None]], [ones, zeros, 1.0]]),
        Ed=-np.eye(count + 1),
        states=Box(np.array([-STORE * capacity]), np.array([STORE * capacity])),
        inputs=Box(
            np.block([LEAST_SHARE * uncurtailed, zeros, -capacity]),
            np.block([rated * ones, rated * ones, capacity]),
        ),
        ramps=np.block([RAMP * rated * ones, np.inf * ones, np.inf]),
        balancing=tuple(range(count, 2 * count + 1)),
    )
