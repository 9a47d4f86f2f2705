"""Intervals and zonotopes: the sets in which the truth is kept."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from turbines.arrays import Array


class Interval(NamedTuple):
    """The numbers from `lower` to `upper`, both included."""

    lower: float
    upper: float

    @property
    def centre(self) -> float:
        return 0.5 * (self.lower + self.upper)

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def contains(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def within(self, other: "Interval") -> "Interval | None":
        """What the two have in common, or None if that is nothing."""
        lower, upper = max(self.lower, other.lower), min(self.upper, other.upper)
        return Interval(lower, upper) if lower <= upper else None

    def joined(self, other: "Interval") -> "Interval":
        """The smallest interval that holds both."""
        return Interval(min(self.lower, other.lower), max(self.upper, other.upper))


@dataclass(frozen=True, eq=False)
class Zonotope:
    """The points centre + generators·ξ, for every ξ with entries from −1 to 1."""

    centre: Array
    generators: Array  # one per column

    @classmethod
    def box(cls, centre: Array, radius: Array) -> Self:
        return cls(centre, np.diag(radius))

    @property
    def radius(self) -> Array:
        """Half the sides of the smallest box that holds the set."""
        radius: Array = np.abs(self.generators).sum(axis=1)
        return radius

    def interval(self, axis: int) -> Interval:
        centre, radius = float(self.centre[axis]), float(np.abs(self.generators[axis]).sum())
        return Interval(centre - radius, centre + radius)

    def __add__(self, other: "Zonotope") -> "Zonotope":
        """The Minkowski sum."""
        return Zonotope(self.centre + other.centre, np.hstack([self.generators, other.generators]))

    def mapped(self, matrix: Array) -> "Zonotope":
        return Zonotope(matrix @ self.centre, matrix @ self.generators)

    def with_interval(self, axis: int, interval: Interval) -> "Zonotope":
        """The set in which this coordinate is anywhere in `interval`, whatever the others are."""
        centre, generators = self.centre.copy(), np.pad(self.generators, ((0, 0), (0, 1)))
        centre[axis], generators[axis] = interval.centre, 0.0
        generators[axis, -1] = interval.width / 2
        return Zonotope(centre, generators)

    def reduced(self, count: int) -> "Zonotope":
        """A set of at most `count` generators that holds this one, and has the same box.

        Girard's method: the generators that are nearest to an axis give way to their box.
        """
        size, held = self.generators.shape
        if count < size:
            raise ValueError(f"A zonotope in {size} dimensions needs {size} generators.")
        if held <= count:
            return self
        lengths = np.abs(self.generators)
        order = np.argsort(lengths.sum(axis=0) - lengths.max(axis=0), kind="stable")
        boxed, kept = np.split(order, [held - count + size])
        box = np.diag(lengths[:, boxed].sum(axis=1))
        return Zonotope(self.centre, np.hstack([self.generators[:, kept], box]))
