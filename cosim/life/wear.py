"""The stiffness law under a spectrum of cycles, followed over years without time steps.

Time is a function of damage, t(D) = ∫ dD / (dD/dt), and in that direction nothing is stiff.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from turbines.arrays import Array
from turbines.fatigue.rainflow import count_cycles
from turbines.fatigue.stiffness import LAST_DAMAGE, Material, damage_rate, equivalent_stress
from turbines.jit import compiled

YEAR = 365.25 * 86_400.0  # s
# Geometric at first, where compression grows from almost nothing, and fine in the early drop.
GRID = np.concatenate(
    (
        [0.0],
        np.geomspace(1e-8, 0.008, 300, endpoint=False),
        np.linspace(0.008, 0.1, 92, endpoint=False),
        np.linspace(0.1, LAST_DAMAGE, 426),
    )
)
CLASSES = np.concatenate(([0.0], np.geomspace(1e-3, 1.0, 180)))  # peak stress over strength

_CELLS = np.diff(GRID)
SLOWEST = 1e-30  # damage per year, which keeps every time finite


def stress_spectrum(
    material: Material, stresses: Iterable[Array], seconds: float
) -> tuple[Array, float]:
    """Cycles per year in each of `CLASSES`, and the worst cycle's stress over the strength.

    The `stresses` (Pa) last `seconds` together. A cycle is shared between its two nearest classes
    so that the sum of squared stress, on which the law mostly depends, is kept.
    """
    counts, worst, squares = np.zeros(len(CLASSES)), 0.0, CLASSES**2
    for signal in stresses:
        cycles = count_cycles(signal)
        peaks = _equivalent_stresses(material, cycles.range, cycles.mean) / material.strength
        place = np.interp(peaks**2, squares, np.arange(len(CLASSES)))
        below = np.minimum(place.astype(int), len(CLASSES) - 2)
        np.add.at(counts, below, cycles.count * (below + 1 - place))
        np.add.at(counts, below + 1, cycles.count * (place - below))
        worst = max(worst, float(peaks.max(initial=0.0)))
    return counts * YEAR / seconds, min(worst, 1.0)


@dataclass(frozen=True, eq=False)
class Duty:
    """What one way of operating does to a blade, per damage of `GRID` and per wind.

    Attributes
    ----------
    counts : per spectrum, wind and class: cycles per year spent in that wind
    weights : per damage, spectrum and wind: how much of each spectrum applies
    worst_stress : per damage, over the nominal strength
    deflection : per damage, the largest toward the tower, over the room that there is for it
    """

    counts: Array
    weights: Array
    worst_stress: Array
    deflection: Array

    @property
    def classes(self) -> int:
        """How many of `CLASSES`, from the first, hold any cycles."""
        return int(np.flatnonzero(self.counts.any(axis=(0, 1))).max(initial=0)) + 1

    def rates(self, law: Array) -> Array:
        """Damage per year, per damage and wind, by a `law_table`."""
        each = np.tensordot(law, self.counts[..., : law.shape[1]], (1, 2))
        rates: Array = (each * self.weights).sum(axis=1)
        return rates


def law_table(material: Material, nominal: Material, classes: int) -> Array:
    """dD/dN per damage of `GRID` and class. The classes are of the `nominal` strength."""
    return _law_table(material, GRID, CLASSES[:classes] * nominal.strength)


@dataclass(frozen=True, eq=False)
class Clock:
    """The years that a new blade takes to reach each damage of `GRID`."""

    times: Array

    @classmethod
    def of(cls, rates: Array, side: int = 0) -> Self:
        """From the damage per year. With `side` 1 the clock is sure to be early, with −1 late."""
        return cls.each(rates[None], side)[0]

    @classmethod
    def each(cls, rates: Array, side: int = 0) -> list[Self]:
        """One for each row of `rates`."""
        slowness = 1 / np.maximum(rates, SLOWEST)
        left, right = slowness[:, :-1], slowness[:, 1:]
        times = np.zeros_like(slowness)
        np.cumsum(_CELLS * (left + right - side * np.abs(left - right)) / 2, 1, out=times[:, 1:])
        return [cls(row) for row in times]

    def years(self, start: float, end: float) -> float:
        """From one damage to another."""
        first, last = np.interp((start, end), GRID, self.times)
        return float(last - first)

    def after(self, damage: float, years: float) -> float:
        """The damage that many years on."""
        return float(np.interp(np.interp(damage, GRID, self.times) + years, self.times, GRID))


def looked_up(grid: Array, table: Array, places: Array) -> Array:
    """Linear in the table's last axis, which is along `grid`, at a place for each of its rows."""
    above = np.searchsorted(grid, places).clip(1, len(grid) - 1)
    rows = np.indices(table.shape[:-1], sparse=True)
    low, high = table[(*rows, above - 1)], table[(*rows, above)]
    return np.asarray(low + (high - low) * (places - grid[above - 1]) / np.diff(grid)[above - 1])


@compiled
def _equivalent_stresses(material: Material, ranges: Array, means: Array) -> Array:
    return np.array([equivalent_stress(material, ranges[i], means[i]) for i in range(len(ranges))])


@compiled
def _law_table(material: Material, damages: Array, stresses: Array) -> Array:
    table = np.empty((len(damages), len(stresses)))
    for row, damage in enumerate(damages):
        for column, stress in enumerate(stresses):
            # No cycle does more than break the blade.
            table[row, column] = min(damage_rate(material, stress, damage), 1.0)
    return table
