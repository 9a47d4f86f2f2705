"""Intervals and zonotopes: the sets in which the truth is kept."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection

from turbines.arrays import Array

_THINNEST = 1e-7  # radius of a ball that a polytope must hold, or count as empty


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


@dataclass(frozen=True, eq=False)
class Factors:
    """The ξ that are left of a zonotope's cube: those with normal·ξ + offset ≤ 0 on all `faces`."""

    faces: Array  # in each row a normal, then its offset
    vertices: Array

    @classmethod
    def cube(cls, size: int) -> Self:
        normals = np.vstack([np.eye(size), -np.eye(size)])
        corners = np.array(list(product((-1.0, 1.0), repeat=size)))
        return cls(np.column_stack([normals, -np.ones(2 * size)]), corners)

    @property
    def middle(self) -> Array:
        """The mean of the vertices, which lies inside however thin the polytope is."""
        return np.asarray(self.vertices.mean(axis=0))

    def cut(self, normal: Array, interval: Interval) -> "Factors | None":
        """Those for which normal·ξ is in the interval, or None if there are none."""
        sides = np.array([[*normal, -interval.upper], [*-normal, interval.lower]])
        sides = sides[(self.vertices @ sides[:, :-1].T + sides[:, -1]).max(axis=0) > 0]
        if not len(sides):
            return self
        faces, size = np.vstack([self.faces, sides]), len(normal)
        lengths = np.linalg.norm(faces[:, :-1], axis=1)
        ball = linprog(
            -np.eye(size + 1)[-1],
            np.column_stack([faces[:, :-1], lengths]),
            -faces[:, -1],
            bounds=(-1, 1),
        )
        if not ball.success or ball.x[-1] < _THINNEST:
            return None
        polytope = HalfspaceIntersection(faces, ball.x[:-1])
        touching = np.unique(np.concatenate(polytope.dual_facets))
        return Factors(faces[touching], polytope.intersections)

    def drawn(self, count: int, random: np.random.Generator, steps: int = 40) -> Array:
        """Nearly uniform ones, each from its own walk by hit-and-run."""
        normals, offsets = self.faces[:, :-1], self.faces[:, -1]
        points = np.tile(self.middle, (count, 1))
        spread = self.vertices - points[0]  # steps take the polytope's shape, however thin it is
        for _ in range(steps):
            heading = random.normal(size=(count, len(spread))) @ spread
            reach = -(points @ normals.T + offsets) / (heading @ normals.T)
            back = reach.max(axis=1, where=reach < 0, initial=-np.inf)
            ahead = reach.min(axis=1, where=reach > 0, initial=np.inf)
            points += heading * random.uniform(back, ahead)[:, None]
        return points


@dataclass(frozen=True, eq=False)
class ConstrainedZonotope:
    """The points within `remainder` of centre + generators·ξ, for every ξ among the `factors`.

    A measurement cuts it exactly, where a plain zonotope has to grow around what is left.

    References
    ----------
    J. K. Scott, D. M. Raimondo, G. R. Marseglia and R. D. Braatz, Constrained zonotopes: a new tool
    for set-based estimation and fault detection, Automatica 69, 2016.
    """

    centre: Array
    generators: Array
    remainder: Array
    factors: Factors

    @property
    def box(self) -> tuple[Array, Array]:
        """The least and the most of each coordinate."""
        corners = self.centre + self.factors.vertices @ self.generators.T
        return corners.min(axis=0) - self.remainder, corners.max(axis=0) + self.remainder

    def agreeing(self, axis: int, reading: Interval) -> Factors | None:
        """The factors that let this coordinate lie in the interval."""
        centre, slack = self.centre[axis], self.remainder[axis]
        allowed = Interval(reading.lower - centre - slack, reading.upper - centre + slack)
        return self.factors.cut(self.generators[axis], allowed)
