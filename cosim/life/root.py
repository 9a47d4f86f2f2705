"""Damage around the root's circumference, where gravity and the edgewise load act too.

The blade's deflection measures the flapwise damage alone. That damage softens the blade and sets
the stage, and so chooses the cycles. Each point of `DIRECTIONS` then wears by its own cycles.
No sensor sees those points, so their sets grow by reachability and are never cut.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from cosim.life.reach import HORIZON, MARGIN, Outlook, Reach
from cosim.life.wear import Clock, law_table
from cosim.prognosis.remaining_life import RemainingLife
from turbines.arrays import Array
from turbines.fatigue.rose import DIRECTIONS
from turbines.fatigue.stiffness import Material
from turbines.zonotope import Interval

_FLAPWISE_STEP = 0.1  # in damage, over which a prediction holds the cycles fixed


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

    def at(self, flapwise: float, values: Array) -> Array:
        """One of the attributes at this flapwise damage."""
        shares = [np.interp(flapwise, self.levels, one) for one in np.eye(len(self.levels))]
        return np.tensordot(shares, values, 1)

    def shared_with(self, other: "RootDuty", share: float) -> "RootDuty":
        """Operating in the `other` way for this share of the time."""
        return RootDuty(
            self.levels,
            self.counts + share * (other.counts - self.counts),
            np.maximum(self.worst_stress, other.worst_stress),
            self.miner + share * (other.miner - self.miner),
        )


class RootWear:
    """How a root of one `material` wears, given a duty for each stage of the `outlook`."""

    def __init__(self, outlook: Outlook, duties: Sequence[RootDuty], material: Material) -> None:
        self._outlook, self._duties = outlook, duties
        used = np.any([duty.counts.any(axis=(0, 1, 2)) for duty in duties], axis=0)
        self._classes = int(np.flatnonzero(used).max(initial=0)) + 1
        self._law = law_table(material, outlook.material, self._classes)
        self._weakness = outlook.material.strength / material.strength

    def advance(
        self, damages: Array, years: float, stage: int, flapwise: float, wind: Array
    ) -> tuple[Array, float]:
        """The damages after `years`, and the years until the first point fails, if that is sooner.

        `wind` has the share of the time in each bin.
        """
        duty = self._duties[stage]
        spectra = np.tensordot(wind, duty.at(flapwise, duty.counts[..., : self._classes]), 1)
        clocks = Clock.each(spectra @ self._law.T)
        ends = self._ends(duty.at(flapwise, duty.worst_stress))
        years = min(years, _first_failure(clocks, damages, ends))
        return worn_for(clocks, damages, years), years

    def life(self, damages: Array, flapwise: float, clock: Clock, wind: Array) -> float:
        """Years until the first point fails, as the `flapwise` damage follows its `clock`."""
        outlook, total = self._outlook, 0.0
        marks = (*outlook.boundaries, *np.arange(0.0, outlook.threshold, _FLAPWISE_STEP))
        edges = [flapwise, *sorted({mark for mark in marks if flapwise < mark < outlook.threshold})]
        spans = [(clock.years(start, end), (start + end) / 2) for start, end in pairwise(edges)]
        for span, middle in (*spans, (np.inf, edges[-1])):
            damages, years = self.advance(damages, span, outlook.stage(middle), middle, wind)
            total += years
            if years < span:
                break
        return total

    def possibilities(self) -> Iterator[tuple[Array, Array]]:
        """For each stage, level and year's wind: per direction, the rates and the final damage."""
        for duty in dict.fromkeys(self._duties):
            for counts, stress in zip(duty.counts, duty.worst_stress, strict=True):
                for spectra in np.tensordot(self._outlook.winds, counts[..., : self._classes], 1):
                    yield spectra @ self._law.T, self._ends(stress)

    def _ends(self, worst_stress: Array) -> Array:
        return np.asarray(np.minimum(self._outlook.threshold, 1 - self._weakness * worst_stress))


class RootReach:
    """The fastest and the slowest way in which each point can wear, and the blade's life."""

    def __init__(self, flapwise: Reach, duties: Sequence[RootDuty]) -> None:
        self._flapwise, self._duties, self._outlook = flapwise, duties, flapwise.outlook
        nominal, bounds = self._outlook.material, self._outlook.bounds
        worst, best = (self._wear(bounds.varied(nominal, [harm] * 4)) for harm in (1, -1))
        rates, ends = zip(*worst.possibilities(), strict=True)
        self._fast = Clock.each(np.max(rates, axis=0) * (1 + MARGIN), 1)
        self._earliest = np.min(ends, axis=0)
        rates, ends = zip(*best.possibilities(), strict=True)
        self._slow = Clock.each(np.min(rates, axis=0) / (1 + MARGIN), -1)
        self._latest = np.max(ends, axis=0)

    def advance(self, root: RootSet, years: float) -> RootSet:
        """All damages that can be reached from these in exactly this time."""
        if years == 0:
            return root
        return RootSet(
            worn_for(self._slow, root.lower, years), worn_for(self._fast, root.upper, years)
        )

    def expected_life(self, root: RootSet, flapwise: Interval) -> float:
        """Years until a point fails, from the sets' centres, with the nominal material and wind."""
        material, wind = self._outlook.material, self._outlook.expected_wind
        clock = self._flapwise.clock(material, wind)
        return self._wear(material).life(root.centre, flapwise.centre, clock, wind)

    def remaining_life(self, root: RootSet, flapwise: Interval, expected: float) -> RemainingLife:
        """Until a point fails or the flapwise life ends. `expected` is as `expected_life` gives."""
        others = self._flapwise.remaining_life(flapwise).bounds
        lower = min(_first_failure(self._fast, root.upper, self._earliest), others[0])
        upper = min(_first_failure(self._slow, root.lower, self._latest), others[2])
        central = min(max(min(expected, others[1]), lower), upper)
        return RemainingLife.from_bounds(lower, central, upper, "years", horizon=HORIZON)

    def sample_lives(self, root: RootSet, flapwise: Interval, count: int, seed: int) -> Array:
        """Years until a point fails, for the materials that `Reach.sample_lives` draws."""
        outlook, random = self._outlook, np.random.default_rng([seed, 2])
        years = int(np.clip(np.ceil(self.expected_life(root, flapwise)), 1, 1000))
        lives = []
        for material, _ in outlook.drawn_blades(count, seed):
            wind, place = random.choice(outlook.winds, years).mean(axis=0), random.uniform()
            damages = root.lower + place * (root.upper - root.lower)
            start, clock = (
                flapwise.lower + place * flapwise.width,
                self._flapwise.clock(material, wind),
            )
            lives.append(self._wear(material).life(damages, start, clock, wind))
        return np.array(lives)

    def _wear(self, material: Material) -> RootWear:
        return RootWear(self._outlook, self._duties, material)


def worn_for(clocks: Sequence[Clock], damages: Array, years: float) -> Array:
    """Each point's damage that many years on."""
    return np.array([clock.after(one, years) for clock, one in zip(clocks, damages, strict=True)])


def _first_failure(clocks: Sequence[Clock], damages: Array, ends: Array) -> float:
    points = zip(clocks, damages, ends, strict=True)
    return max(min(clock.years(start, end) for clock, start, end in points), 0.0)
