"""The health of one blade, kept up to date from its root moment."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from turbines.arrays import Array
from turbines.errors import InputError
from turbines.fatigue.rainflow import as_samples, count_cycles, extend
from turbines.fatigue.stiffness import Material, damage_after, damage_history, equivalent_stress
from turbines.jit import compiled


class BladeHealth:
    """Online rainflow counting that feeds the stiffness law.

    Parameters
    ----------
    material : Material
    stress_per_moment : Pa per N·m
    damage : the fraction of stiffness already lost

    References
    ----------
    W. Van Paepegem and J. Degrieck (2002), for the stiffness law, as given in chapter 3 of B.
    Khoury's doctoral thesis, UPC, 2022.
    """

    def __init__(self, material: Material, stress_per_moment: float, damage: float = 0.0) -> None:
        if not 0 < stress_per_moment < inf:
            raise InputError(f"The stress per unit load must be positive, not {stress_per_moment}.")
        if not 0 <= damage < 1:
            raise InputError(f"The initial damage must be at least 0 and below 1, not {damage}.")
        self.material = material
        self.stress_per_moment = float(stress_per_moment)
        self._constants = tuple(material)  # numba takes a plain tuple much faster than a named one
        self._damage = float(damage)
        self._residue: Array = np.empty(0)

    @property
    def damage(self) -> float:
        """The fraction of stiffness lost to the cycles that have closed."""
        return self._damage

    @property
    def residue(self) -> Array:
        """The turning points (N·m) that are still open, ending with the latest sample."""
        return self._residue.copy()

    def push(self, moments: ArrayLike) -> None:
        """Take one sample of the root moment (N·m), or many."""
        self._residue, self._damage = _wear(
            self._constants,
            self.stress_per_moment,
            self._damage,
            self._residue,
            as_samples(moments),
        )

    def final_damage(self) -> float:
        """The damage if the record ends here, with the residue as half cycles."""
        stress = count_cycles(self._residue * self.stress_per_moment)
        return float(damage_history(self.material, *stress, self._damage)[-1])


@compiled
def _wear(
    constants: tuple[float, ...], scale: float, damage: float, residue: Array, moments: Array
) -> tuple[Array, float]:
    material = Material(*constants)  # type: ignore[arg-type]
    residue, ranges, means, counts = extend(residue, moments)
    for index in range(len(counts)):
        stress = equivalent_stress(material, scale * ranges[index], scale * means[index])
        damage = damage_after(material, stress, damage, counts[index])
    return residue, damage
