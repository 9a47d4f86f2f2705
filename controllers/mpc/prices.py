"""The upper level: a price for each part, which follows what is left of its life.

To make the first failure late, minimise Σ (rate of damage / life left)² over the parts. At equal
rates, a part's damage then has a price in proportion to 1 / (life left)².
"""

from typing import NamedTuple

import casadi
import numpy as np

from controllers.graph import Graph
from controllers.mpc.derating import Derating, blade_stages
from controllers.mpc.settings import MOST_DAMAGE, HealthSettings, MpcSettings
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.fatigue.stiffness import FAILED, MATERIALS
from turbines.reduced.algebra import Expression

# In degrees from edgewise. Gravity and the wind add up worst near the first.
DIRECTIONS = (20, 50, 90)

_LEAST_LEFT = 0.1  # of a life: a part with less gets no dearer
_HIGHEST_WEIGHT = 30.0  # on cycles: beyond it damage falls no further, and speed suffers


class LifeFactors(NamedTuple):
    """On the prices of `MpcSettings`."""

    blades: Expression
    bearings: Expression
    tower: Expression


EQUAL = LifeFactors(casadi.MX.ones(BLADES), casadi.MX.ones(BLADES), casadi.MX(1))


def life_factor(used: Expression) -> Expression:
    """From the share of its life that a part has used: ¼ when new, 1 at half and 25 at the end."""
    return (0.5 / casadi.fmax(1 - used, _LEAST_LEFT)) ** 2


class Health:
    """Adds the turbine's state of health to a graph, with the output `health`.

    That has the worst damage, its stage of life, that stage's weight, and the blades' prices.

    Attributes
    ----------
    directions : rad
    damages
        The memory of the stiffness that each blade has lost in each direction.
    factors : LifeFactors
    weight, highest_speed
        Of this stage of life: the price of damage, and the speed set point over rated.
    speed_fractions
        Those set points for all three stages, as numbers.
    """

    def __init__(
        self, graph: Graph, turbine: Turbine, mpc: MpcSettings, health: HealthSettings, lost: Array
    ) -> None:
        """`lost` has a damage for each blade, or for each blade and direction."""
        self.material, whole = MATERIALS[health.material], mpc.whole_turbine
        self.directions = np.radians(DIRECTIONS if whole else DIRECTIONS[-1:])
        lost = lost.reshape(BLADES, -1) * np.ones(len(self.directions))
        text = "Stiffness that blades 1 to 3 have lost. More numbers are for further directions"
        given = graph.setting("blade_damage", lost, text, FAILED)
        self.damages, stages = graph.remember("damages", lost), blade_stages(turbine, self.material)

        self.factors = EQUAL
        if whole and health.prices:
            text = "Of the blades, the tower and the pitch bearings"
            prices = graph.setting("prices", health.prices, text, 100, 0.01)
            self.factors = LifeFactors(
                EQUAL.blades * prices[0], EQUAL.blades * prices[2], prices[1]
            )
        elif whole:  # a blade's life is read off the run-to-failure curve
            damages = np.linspace(0.0, 1.0, 1001) ** 2 * MOST_DAMAGE
            used = np.interp(damages, stages.damage, stages.cycles) / stages.life
            life = casadi.interpolant("life", "linear", [damages.tolist()], used.tolist())
            bearings = np.resize(health.bearing_life_used, BLADES)
            shares = (
                life.map(BLADES)(given[:, -1].T).T,
                graph.setting("bearing_life_used", bearings, "Share of each one's life", 1),
                graph.setting("tower_life_used", health.tower_life_used, "Share of its life", 1),
            )
            self.factors = LifeFactors(*map(life_factor, shares))

        shares_by_stage = np.multiply(health.stage_weights, [1, mpc.preset != "thesis", 1])
        derates = not whole if health.derate is None else health.derate
        first, _, last = map(
            Derating(turbine).speed_fraction, derates * health.weight * shares_by_stage
        )
        self.speed_fractions = np.minimum([first, 1.0, last], mpc.speed_fraction)
        worst = casadi.mmax(self.damages)
        stage = 1 + sum(worst >= boundary for boundary in stages.boundaries)
        now = stage == casadi.DM([1, 2, 3])
        weight = graph.setting(
            "health_weight", health.weight, "Price of root and tower damage", 1000
        )
        by_stage = graph.setting(
            "stage_weights",
            shares_by_stage,
            "Factors on it in the blades' three stages of life",
            1000,
        )
        weight *= casadi.dot(now, by_stage)
        speeds = graph.setting(
            "speed_fractions", self.speed_fractions, "Speed set point over rated in those stages", 1
        )
        self.weight, self.highest_speed = (
            casadi.fmin(weight, _HIGHEST_WEIGHT),
            casadi.dot(now, speeds),
        )
        graph.outputs["health"] = casadi.vertcat(worst, stage, weight, self.factors.blades)
