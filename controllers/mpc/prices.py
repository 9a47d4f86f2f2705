"""A price for each part that follows what is left of its life.

To make the first failure late, minimise Σ (rate of damage / life left)² over the parts. At equal
rates, a part's damage then has a price in proportion to 1 / (life left)².
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from controllers.mpc.settings import HealthSettings
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.fatigue.stages import LifeStages

_LEAST_LEFT = 0.1  # of a life: a part with less gets no dearer


class LifeFactors(NamedTuple):
    """On the prices of `MpcSettings`."""

    blades: Array
    bearings: Array
    tower: float


EQUAL = LifeFactors(np.ones(BLADES), np.ones(BLADES), 1.0)


def life_factor(used: ArrayLike) -> Array:
    """From the share of its life that a part has used: ¼ when new, 1 at half and 25 at the end."""
    factor: Array = (0.5 / np.maximum(1 - np.asarray(used), _LEAST_LEFT)) ** 2
    return factor


def blade_factors(damages: Iterable[float], stages: LifeStages) -> Array:
    """A blade's life is read off the run-to-failure curve, at the stiffness that it has lost."""
    return life_factor([stages.cycles_at(damage) / stages.life for damage in damages])


def life_factors(health: HealthSettings, stages: LifeStages) -> LifeFactors:
    return LifeFactors(
        blade_factors(health.blade_damages, stages),
        life_factor(np.resize(health.bearing_life_used, BLADES)),
        float(life_factor(health.tower_life_used)),
    )
