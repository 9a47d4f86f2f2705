"""The price of the damage that the blade roots and the tower are about to meet."""

from typing import Any

import numpy as np

from controllers.mpc.cost import CURVATURE, SLOPE
from controllers.mpc.cycles import RESIDUE_SIZE, STIFFNESS_LAW, Laminate, Law, price_cycles, push
from controllers.mpc.horizon import STAGES
from controllers.mpc.prediction import FLAP, TOWER
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.fatigue.stiffness import Material, damage_after, equivalent_stress, stress_per_moment
from turbines.jit import compiled
from turbines.operation import OperatingPoint

# In degrees from edgewise. Gravity and the wind add up worst near the first.
DIRECTIONS = (20, 50, 90)

_ROOT = Law(slope=10.0, reference=1.0, uncertainty=0.04)
_TOWER = Law(slope=4.0, reference=0.5, uncertainty=0.1)
_FLAPWISE = Law(slope=STIFFNESS_LAW, reference=0.5, uncertainty=0.04)


class DamageCost:
    """Counts the cycles of the tower, and of each blade's root in a few directions.

    Attributes
    ----------
    damages
        The stiffness that each blade has lost, by direction.
    """

    def __init__(
        self,
        turbine: Turbine,
        rated: OperatingPoint,
        material: Material,
        damages: Array,
        flapwise: bool,
    ) -> None:
        law, angles = (_FLAPWISE, np.radians([90])) if flapwise else (_ROOT, np.radians(DIRECTIONS))
        self._directions = np.column_stack([np.cos(angles).round(15), np.sin(angles)])
        stress = stress_per_moment(turbine, material) * rated.flap_moment
        self._root = tuple(law), tuple(material), stress, rated.flap_moment
        self._tower = tuple(_TOWER), tuple(material), rated.tower_deflection
        self._root_residues = np.zeros((BLADES, len(angles), RESIDUE_SIZE))
        self._tower_residue = np.zeros(RESIDUE_SIZE)
        self.damages: Array = damages.reshape(BLADES, -1) * np.ones(len(angles))

    def add_roots(
        self,
        measured: tuple[Array, Array],
        predicted: tuple[Array, Array, float],
        prices: Array,
        expansion: Array,
    ) -> None:
        """Count the measured edgewise and flapwise moments, and price the predicted ones.

        `predicted` holds the values of a `Prediction`, then `values` and `per_flap` of
        `EdgeMoments`. `prices` are those of each blade's reference cycle.
        """
        counters = self._directions, self._root_residues, self.damages
        _add_roots(self._root, counters, measured, predicted, prices, expansion)

    def add_tower(self, deflection: float, values: Array, price: float, expansion: Array) -> None:
        """The same for the tower, whose estimated deflection stands for its base moment."""
        _add_tower(self._tower, self._tower_residue, deflection, values, price, expansion)


@compiled
def _add_roots(
    root: tuple[tuple[Any, ...], tuple[Any, ...], float, float],
    counters: tuple[Array, Array, Array],
    measured: tuple[Array, Array],
    predicted: tuple[Array, Array, float],
    prices: Array,
    expansion: Array,
) -> None:
    law, material, stress, rated = Law(*root[0]), Material(*root[1]), root[2], root[3]
    directions, residues, damages = counters
    values, edge_moments, edge_per_flap = predicted
    for blade in range(BLADES):
        for i in range(len(directions)):
            edgewise, flapwise = directions[i, 0] / rated, directions[i, 1] / rated
            moment = edgewise * measured[0][blade] + flapwise * measured[1][blade]
            for size, mean, count in zip(*push(residues[blade, i], moment)):  # noqa: B905
                peak = equivalent_stress(material, stress * size, stress * mean)
                damages[blade, i] = damage_after(material, peak, damages[blade, i], count)

            moments = edgewise * edge_moments[blade] + flapwise * values[FLAP + blade]
            laminate = Laminate(material, stress, damages[blade, i])
            slopes, curvatures = price_cycles(law, laminate, residues[blade, i], moments)
            # Pitch moves both moments in step, so every direction's cost falls on the flap's rows.
            price, by_flap = prices[blade], flapwise + edgewise * edge_per_flap
            for stage in range(STAGES):
                expansion[SLOPE, FLAP + blade, stage] += price * by_flap * slopes[stage]
                expansion[CURVATURE, FLAP + blade, stage] += price * by_flap**2 * curvatures[stage]


@compiled
def _add_tower(
    tower: tuple[tuple[Any, ...], tuple[Any, ...], float],
    residue: Array,
    deflection: float,
    values: Array,
    price: float,
    expansion: Array,
) -> None:
    law, unused, rated = Law(*tower[0]), Laminate(Material(*tower[1]), 0.0, 0.0), tower[2]
    push(residue, deflection / rated)
    slopes, curvatures = price_cycles(law, unused, residue, values[TOWER] / rated)
    for stage in range(STAGES):
        expansion[SLOPE, TOWER, stage] += price / rated * slopes[stage]
        expansion[CURVATURE, TOWER, stage] += price / rated**2 * curvatures[stage]
