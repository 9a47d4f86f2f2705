"""One zonotope over the damage around the root and the material's constants.

The turbine counts its cycles. So its damages depend only on the four constants and on where they
began, which are the zonotope's factors. A reading of any point rules out some of those, and so
narrows all other points too.

The law is not linear. So the generators are fitted anew at each step to the paths that it gives for
a grid of factors, and the misfit sets the remainder. No error is carried from step to step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import Self

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from cosim.case.life import BoundSettings
from cosim.life.reach import HORIZON, MARGIN, Reach
from cosim.life.root import RootCycles, RootDuty, RootSet
from cosim.life.wear import CLASSES, GRID, SLOWEST, law_table, looked_up
from cosim.prognosis.remaining_life import RemainingLife
from turbines.arrays import Array
from turbines.fatigue.stiffness import LAST_DAMAGE, Material
from turbines.jit import compiled
from turbines.zonotope import ConstrainedZonotope, Factors, Interval

CONSTANTS = ("c1", "c2", "c3", "strength")  # as `BoundSettings.varied` takes them

_LEVELS = (-1.0, 0.0, 1.0)  # of each factor, at which the law is followed
_HARMS = np.array(list(product(_LEVELS, repeat=len(CONSTANTS))))
# A step between two levels, which is the worst that a monotone function can do, is off the fitted
# line by this many times the largest misfit at the levels.
_SAFETY = 2.5
_ROUNDING = 1e-3  # of age
_INSTANT = 1e-9  # years
_DAMAGES = np.append(GRID, 1e3)  # a path goes on after it has failed, so that it stays smooth
_STEADY = int(np.searchsorted(GRID, 0.4))  # a damage at which the law's growth term is alone


def _age(damage: Array) -> Array:
    """∫ (1 − D)² / D dD, which the law's growth term makes linear in time and in c3."""
    inside = np.clip(damage, 1e-9, LAST_DAMAGE)
    return np.asarray(np.log(inside) - 2 * inside + inside**2 / 2 + (damage - LAST_DAMAGE).clip(0))


_FINE = np.geomspace(1e-9, LAST_DAMAGE, 20_000)
_AGES = _age(_FINE)


@dataclass(frozen=True, eq=False)
class RootFilter:
    """What is known of a root. It never changes: each step gives a new one.

    Attributes
    ----------
    paths : per start, material of the grid, and direction: the damage that it has come to
    factors : what the readings allow of the start, if that is uncertain, and of the `CONSTANTS`
    even : whether all points began at one damage, so that they share that factor
    """

    material: Material
    bounds: BoundSettings
    paths: Array
    factors: Factors
    even: bool

    @classmethod
    def of(cls, material: Material, bounds: BoundSettings, start: RootSet | Interval) -> Self:
        """An interval is that of one damage all around the root."""
        root = RootSet.even(start) if isinstance(start, Interval) else start
        uncertain = bool((root.lower < root.upper).any())
        starts = np.array([root.lower, root.centre, root.upper] if uncertain else [root.lower])
        paths = np.repeat(starts[:, None].astype(float), len(_HARMS), axis=1)
        factors = Factors.cube(uncertain + len(CONSTANTS))
        return cls(material, bounds, paths, factors, isinstance(start, Interval))

    def advanced(self, counts: Array, years: float) -> Self:
        """After these cycles a year, per direction and class."""
        classes = np.flatnonzero(counts.any(axis=0)).max(initial=0) + 1
        laws, counts = _laws(self.material, self.bounds), counts[:, :classes].copy()
        return replace(self, paths=_worn(laws, counts, _DAMAGES, self.paths, years))

    def corrected(self, direction: int, reading: Interval) -> Self | None:
        """With that point's damage known to lie in the interval. None if it cannot."""
        lower, upper = _age(np.clip(reading, 0.0, _DAMAGES[-1])) + np.array([-1, 1]) * _ROUNDING
        factors = self._ages.agreeing(direction, Interval(lower, upper))
        if factors is None:
            return None
        return self if factors is self.factors else replace(self, factors=factors)

    @cached_property
    def damages(self) -> RootSet:
        lower, upper = (np.interp(one, _AGES, _FINE) for one in self._ages.box)
        # The law is monotone, so the paths of the corners bound all others.
        slowest, fastest = self.paths.min(axis=(0, 1)), self.paths.max(axis=(0, 1))
        slowest, fastest = slowest * (1 - _ROUNDING), fastest * (1 + _ROUNDING)
        return RootSet(*np.clip([lower, upper], slowest, fastest).clip(max=LAST_DAMAGE))

    @property
    def central(self) -> Array:
        """The damages in the middle of the factors."""
        ages = self.at(_age(self.paths), self.factors.middle)[0]
        return np.asarray(np.interp(ages, _AGES, _FINE))

    @property
    def constants(self) -> dict[str, Interval]:
        harms = self.factors.vertices[:, -len(CONSTANTS) :]
        ends = [self.bounds.varied(self.material, x) for x in (harms.min(0), harms.max(0))]
        return {x: Interval(*sorted(float(getattr(one, x)) for one in ends)) for x in CONSTANTS}

    def pace(self, factors: Array) -> Array:
        """Of the growth of damage, c3 / strength², over the nominal one."""
        c3, strength = factors[..., -2:].T
        return np.asarray((1 + self.bounds.c3 * c3) / (1 - self.bounds.strength * strength) ** 2)

    def enclosing(self, values: Array) -> ConstrainedZonotope:
        """The set of a figure that is given for each of the `paths`."""
        grid, inverse = _fit(self.factors.vertices.shape[1])
        rows = values.reshape(len(grid), -1)
        line = inverse @ rows
        remainder, generators = _SAFETY * np.abs(grid @ line - rows).max(axis=0), line[1:].T
        if len(self.paths) > 1 and not self.even:  # then each point has a start of its own
            remainder += np.abs(generators[:, 0])
            generators[:, 0] = 0.0
        return ConstrainedZonotope(line[0], generators, remainder, self.factors)

    def at(self, values: Array, factors: Array) -> Array:
        """Such a figure at each of these factors."""
        size = factors.shape[-1]
        table = values.reshape((len(_LEVELS),) * size + (-1,))
        return np.asarray(RegularGridInterpolator((_LEVELS,) * size, table)(factors.clip(-1, 1)))

    @cached_property
    def _ages(self) -> ConstrainedZonotope:
        return self.enclosing(_age(self.paths))


class RootReach:
    """The blade's remaining life: until a point of the root fails, or its `flapwise` life ends."""

    def __init__(self, flapwise: Reach, duties: Sequence[RootDuty], damage: float) -> None:
        """The central prediction has the cycles of this flapwise `damage`."""
        self._flapwise, outlook = flapwise, flapwise.outlook
        self._usual = duties[int(outlook.usual_shares.argmax())], damage
        possible = [
            duty.at(level, wind)
            for duty in duties
            for level in duty.levels
            for wind in outlook.winds
        ]
        expected = RootCycles.mixed(duties, outlook.usual_shares, damage, outlook.expected_wind)
        self._fast = self._clocks(_envelope(possible, np.max, 1 + MARGIN))
        self._slow = self._clocks(_envelope(possible, np.min, 1 / (1 + MARGIN)))
        self._expected = self._clocks(expected)

    def remaining_life(self, root: RootFilter, flapwise: Interval) -> RemainingLife:
        """In years."""
        short, usual, long = (_left(root, *one) for one in (self._fast, self._expected, self._slow))
        others = self._flapwise.remaining_life(flapwise).bounds
        least = max(root.enclosing(short).box[0].min(), short.min()) - _INSTANT
        lower = min(max(least, 0.0), others[0])
        upper = max(min(*root.enclosing(long).box[1], *long.max(axis=(0, 1)), others[2]), lower)
        central = min(root.at(usual, root.factors.middle).min(), others[1])
        central = min(max(central, lower), upper)
        return RemainingLife.from_bounds(lower, central, upper, "years", horizon=HORIZON)

    def sample_lives(self, root: RootFilter, flapwise: Interval, count: int, seed: int) -> Array:
        """With the factors, the years' winds and all else drawn uniformly within their bounds."""
        outlook, random = self._flapwise.outlook, np.random.default_rng([seed, 2])
        factors, (duty, damage) = root.factors.drawn(count, random), self._usual
        by_point = root.at(_left(root, *self._expected), factors)
        lives, worst = by_point.min(axis=1).clip(min=0.0), by_point.mean(axis=0).argmin()

        # The law goes with the squared stress, so that tells how the weather changes a life.
        alone = np.eye(len(outlook.expected_wind))
        pace = np.array([duty.at(damage, wind).counts[worst] @ CLASSES**2 for wind in alone])
        winds = np.array([outlook.drawn_wind(life, random) for life in lives])
        if pace.any():
            lives *= pace @ outlook.expected_wind / (winds @ pace)
        if self._flapwise.remaining_life(flapwise).bounds[0] >= lives.max():
            return np.asarray(lives)
        harms = factors[:, -len(CONSTANTS) :]
        return np.asarray(np.minimum(lives, self._flapwise.sample_lives(flapwise, harms, random)))

    def _clocks(self, cycles: RootCycles) -> tuple[Array, Array]:
        """Per material and direction: the years to each damage, and those to the point's end."""
        outlook = self._flapwise.outlook
        laws = _laws(outlook.material, outlook.bounds)
        slowness = 1 / np.maximum(cycles.counts @ laws.mT, SLOWEST)
        cells = np.diff(_DAMAGES) * (slowness[..., :-1] + slowness[..., 1:]) / 2
        times = np.pad(np.cumsum(cells, axis=2), ((0, 0), (0, 0), (1, 0)))
        weakness = 1 / (1 - outlook.bounds.strength * _HARMS[:, [CONSTANTS.index("strength")]])
        return times, looked_up(_DAMAGES, times, cycles.ends(outlook.threshold, weakness))


def _left(root: RootFilter, times: Array, ends: Array) -> Array:
    return np.asarray(ends - looked_up(_DAMAGES, times, root.paths))


def _envelope(
    possible: Sequence[RootCycles], pick: Callable[..., Array], margin: float
) -> RootCycles:
    """The most, or the fewest, cycles above each stress. The law rises with stress, so the damage
    of these bounds that of any mixture."""
    counts, stress, miner = map(np.array, zip(*possible, strict=True))
    above = pick(np.cumsum(counts[..., ::-1], axis=2), axis=0)
    counts = np.diff(above, prepend=0.0)[:, ::-1]
    return RootCycles(margin * counts, pick(stress, axis=0), pick(miner, axis=0))


@cache
def _fit(size: int) -> tuple[Array, Array]:
    """The grid of so many factors after a column of ones, and its pseudo-inverse."""
    grid = np.array([(1.0, *levels) for levels in product(_LEVELS, repeat=size)])
    return grid, np.linalg.pinv(grid)


@lru_cache(maxsize=1)
def _laws(material: Material, bounds: BoundSettings) -> Array:
    """dD/dN per material of the grid, damage and class."""
    laws = np.empty((len(_HARMS), len(_DAMAGES), len(CLASSES)))
    for law, harm in zip(laws, _HARMS.tolist(), strict=True):
        law[:-1] = law_table(bounds.varied(material, harm), material, len(CLASSES))
    # Past its failure a path ages as steadily as before. The half is the trapezoid rule's.
    laws[:, -1] = 0.5 * laws[:, _STEADY] * (1 - GRID[_STEADY]) ** 2 / GRID[_STEADY]
    return laws


@compiled
def _worn(laws: Array, counts: Array, grid: Array, paths: Array, years: float) -> Array:
    """As `Clock.after` for every path, but only through the cells that it crosses."""
    worn = paths.copy()
    for start, material, point in np.ndindex(paths.shape):
        damage, left = paths[start, material, point], years
        first = np.searchsorted(grid, damage, side="right") - 1
        before = 0.0
        for node in range(first, len(grid)):
            rate = 0.0
            for stress in range(counts.shape[1]):
                rate += laws[material, node, stress] * counts[point, stress]
            slowness = 1 / max(rate, SLOWEST)
            if node > first:
                pace = (before + slowness) / 2
                if (grid[node] - damage) * pace >= left:
                    damage += left / pace
                    break
                left, damage = left - (grid[node] - damage) * pace, grid[node]
            before = slowness
        worn[start, material, point] = damage
    return worn
