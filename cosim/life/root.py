"""Damage around the root's circumference, where gravity and the edgewise load act too.

The flapwise damage softens the blade and so chooses the cycles. Each point of `DIRECTIONS` then
wears by its own cycles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from cosim.life.wear import Clock
from turbines.arrays import Array
from turbines.fatigue.rose import DIRECTIONS
from turbines.zonotope import Interval


class RootSet(NamedTuple):
    """Bounds on the damage at each of `DIRECTIONS`."""

    lower: Array
    upper: Array

    @classmethod
    def even(cls, damage: Interval) -> Self:
        """The same all around."""
        return cls(*(np.full(len(DIRECTIONS), bound) for bound in damage))

    @property
    def centre(self) -> Array:
        return (self.lower + self.upper) / 2

    @property
    def worst(self) -> Interval:
        """Bounds on the largest damage."""
        return Interval(float(self.lower.max()), float(self.upper.max()))

    def contains(self, damages: Array) -> bool:
        return bool(((self.lower <= damages) & (damages <= self.upper)).all())


@dataclass(frozen=True, eq=False)
class RootDuty:
    """What one way of operating does around the root.

    Attributes
    ----------
    levels : flapwise damages. Between them all is linear, and beyond them it holds.
    counts : per level, wind, direction and class: cycles per year spent in that wind
    worst_stress : per level and direction, over the nominal strength
    miner : per level, wind and direction: Σ count·range^10 per second, with ranges in MN·m
    """

    levels: Sequence[float]
    counts: Array
    worst_stress: Array
    miner: Array

    def at(self, flapwise: float, wind: Array) -> "RootCycles":
        """At this flapwise damage, with these shares of each wind."""
        shares = np.array([np.interp(flapwise, self.levels, x) for x in np.eye(len(self.levels))])
        weights = np.outer(shares, wind)
        counts, miner = (np.tensordot(weights, one, 2) for one in (self.counts, self.miner))
        return RootCycles(counts, shares @ self.worst_stress, miner)


class RootCycles(NamedTuple):
    """Of the mean blade, with a row for each of the root's `DIRECTIONS`."""

    counts: Array  # cycles per year in each class of stress
    worst_stress: Array  # over the nominal strength
    miner: Array  # Σ count·range^10 per second, with ranges in MN·m

    @classmethod
    def mixed(cls, duties: Sequence[RootDuty], shares: Array, flapwise: float, wind: Array) -> Self:
        """With each duty for its share of the time."""
        used = [duty.at(flapwise, wind) for duty, x in zip(duties, shares, strict=True) if x > 0]
        counts, stress, miner = map(np.array, zip(*used, strict=True))
        shares = shares[shares > 0]
        return cls(np.tensordot(shares, counts, 1), stress.max(axis=0), shares @ miner)

    def unending(self) -> RootDuty:
        """These cycles, whatever the damage."""
        return RootDuty(
            [0.0], self.counts[None, None], self.worst_stress[None], self.miner[None, None]
        )

    def ends(self, threshold: float, weakness: Array | float = 1.0) -> Array:
        """The damage at which each point fails. `weakness` is the nominal strength over its own."""
        return np.asarray(np.clip(1 - weakness * self.worst_stress, 0.0, threshold))


def worn_for(clocks: Sequence[Clock], damages: Array, years: float) -> Array:
    """Each point's damage that many years on."""
    return np.array([clock.after(one, years) for clock, one in zip(clocks, damages, strict=True)])


def first_failure(clocks: Sequence[Clock], damages: Array, ends: Array) -> float:
    """Years until a point reaches its end."""
    points = zip(clocks, damages, ends, strict=True)
    return max(min(clock.years(start, end) for clock, start, end in points), 0.0)
