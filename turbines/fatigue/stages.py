"""The run-to-failure curve, its three stages, and the fits of Khoury (2022), section 4.2.1."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.polynomial import polynomial

from turbines.arrays import Array
from turbines.errors import InputError
from turbines.fatigue.stiffness import END_OF_LIFE, Material, damage_rate
from turbines.jit import compiled

Stage = Literal[1, 2, 3]

FIT_TOLERANCE = 0.002  # in damage
# Fractions of the final damage. Geometric at first, where compression grows from almost nothing.
_GRID = np.concatenate(
    ([0.0], np.geomspace(1e-12, 0.005, 200, endpoint=False), np.linspace(0.005, 1.0, 1600))
)


@dataclass(frozen=True)
class Segment:
    """A piece of the curve as D = b0 + b1·s + b2·s², with s the accumulated stress since `start`.

    Accumulated stress is the peak stress times the number of cycles, in Pa.
    """

    stage: Stage
    start: float
    end: float
    coefficients: tuple[float, float, float]  # b0, b1, b2, with b2 zero where a line is enough
    error: float  # the largest, in damage

    def damage(self, accumulated_stress: float) -> float:
        return float(polynomial.polyval(accumulated_stress - self.start, self.coefficients))


@dataclass(frozen=True, eq=False)
class LifeStages:
    """A new laminate's life under cycles from zero to `stress` (Pa).

    Attributes
    ----------
    cycles, damage
        The curve, up to the end of life or to Σ = 1 if that comes first.
    boundaries
        The damages at which stages 2 and 3 begin. Stage 2 is where damage grows more slowly than
        its average over the whole life. Without an early drop the first boundary is zero.
    """

    stress: float
    cycles: Array
    damage: Array
    boundaries: tuple[float, float]

    @property
    def life(self) -> float:
        """Cycles from new to the end of life."""
        return float(self.cycles[-1])

    def stage(self, damage: float) -> Stage:
        """1 in the early drop, 2 in the slow middle, 3 in the final growth."""
        return 1 if damage < self.boundaries[0] else 2 if damage < self.boundaries[1] else 3

    def cycles_at(self, damage: float) -> float:
        """The cycles that take a new laminate to this damage."""
        return float(np.interp(damage, self.damage, self.cycles))

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """Lines and parabolas that follow the curve within `FIT_TOLERANCE`, in order."""
        edges = [0, *np.searchsorted(self.damage, self.boundaries), len(self.damage) - 1]
        stages: tuple[Stage, ...] = (1, 2, 3)
        return tuple(
            segment
            for stage, first, last in zip(stages, edges, edges[1:], strict=False)
            if last > first
            for segment in _fit(
                stage, self.stress * self.cycles[first : last + 1], self.damage[first : last + 1]
            )
        )


def life_stages(material: Material, stress: float) -> LifeStages:
    """Run a new laminate to failure at one stress, and find the three stages of its life.

    Parameters
    ----------
    material : Material
        Constants of the stiffness law.
    stress : float
        In Pa. The cycles go from zero to this.

    Returns
    -------
    LifeStages
        The damage against the cycles, and the damages at which stages 2 and 3 begin.

    References
    ----------
    W. Van Paepegem and J. Degrieck (2002), for the stiffness law, as given in chapter 3 of B.
    Khoury's doctoral thesis, UPC, 2022.
    """
    if not 0 < stress < material.strength:
        raise InputError(
            f"A life curve needs a stress above zero and below the strength of "
            f"{material.strength / 1e6:g} MPa, not {stress / 1e6:g} MPa."
        )
    damage = _GRID * min(END_OF_LIFE, 1 - stress / material.strength)
    cycles = _cycles_to(material, float(stress), damage)
    slow = np.flatnonzero(np.diff(damage) * cycles[-1] <= np.diff(cycles) * damage[-1])
    boundaries = float(damage[slow[0]]), float(damage[slow[-1] + 1])
    return LifeStages(stress, cycles, damage, boundaries)


@compiled
def _cycles_to(material: Material, stress: float, damage: Array) -> Array:
    """N = ∫ dD / (dD/dN) by two-point Gauss quadrature. In this direction nothing is stiff."""
    cycles = np.zeros(len(damage))
    for index in range(1, len(damage)):
        half = 0.5 * (damage[index] - damage[index - 1])
        middle, offset = damage[index] - half, half / np.sqrt(3.0)
        below = damage_rate(material, stress, middle - offset)
        above = damage_rate(material, stress, middle + offset)
        cycles[index] = cycles[index - 1] + half / below + half / above
    return cycles


def _fit(stage: Stage, accumulated: Array, damage: Array) -> Iterator[Segment]:
    """A line if that is close enough, else a parabola, else the fits of the two halves."""
    span = accumulated[-1] - accumulated[0]
    if span <= 0:  # the last instants before fracture are lost in rounding
        return
    position = (accumulated - accumulated[0]) / span
    for degree in (1, 2):
        powers = polynomial.polyvander(position, degree)
        fitted = np.linalg.lstsq(powers, damage)[0]
        error = float(np.abs(powers @ fitted - damage).max())
        if error <= FIT_TOLERANCE:
            b0, b1, b2 = (np.append(fitted, 0.0)[:3] / span ** np.arange(3)).tolist()
            yield Segment(stage, float(accumulated[0]), float(accumulated[-1]), (b0, b1, b2), error)
            return
    middle = int(np.clip(np.searchsorted(damage, damage[[0, -1]].mean()), 1, len(damage) - 2))
    yield from _fit(stage, accumulated[: middle + 1], damage[: middle + 1])
    yield from _fit(stage, accumulated[middle:], damage[middle:])
