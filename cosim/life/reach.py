"""Remaining life by reachability, with a Monte Carlo distribution to set beside it.

Damage is one number, and paths of it cannot cross. So the path that always takes the highest rate
which the bounds allow stays above all others, and the one with the lowest stays below.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from cosim.case.life import BoundSettings
from cosim.life.wear import GRID, Clock, Duty, law_table
from cosim.prognosis.remaining_life import RemainingLife
from turbines.arrays import Array
from turbines.fatigue.stiffness import LAST_DAMAGE, Material
from turbines.zonotope import Interval

CAUSES = ("damage threshold", "static failure", "tower clearance")
HORIZON = 1e6  # years
MARGIN = 0.005  # on the rate, for what lies between the tabulated damages, stresses and winds


@dataclass(frozen=True, eq=False)
class Outlook:
    """All that is assumed of a blade's future.

    Attributes
    ----------
    duties, boundaries
        The duty in each stage, and the damages at which the second and later stages begin.
    winds
        Rows of the share of time in each wind, from the calmest year to the windiest. The middle
        row is the expected one.
    threshold, tower_clearance
        The damage at which life ends, and whether it also ends at the tower.
    belief_error, epoch
        The stage follows an estimate that is this far off at most, and this many years old.
    """

    material: Material
    bounds: BoundSettings
    duties: Sequence[Duty]
    boundaries: Sequence[float]
    winds: Array
    threshold: float
    tower_clearance: bool = True
    belief_error: float = 0.0
    epoch: float = 0.0

    @property
    def expected_wind(self) -> Array:
        return np.asarray(self.winds[len(self.winds) // 2])

    def stage(self, damage: float) -> int:
        """The index into `duties`."""
        return int(np.searchsorted(self.boundaries, damage, side="right"))

    def drawn_blades(self, count: int, seed: int) -> Iterator[tuple[Material, float]]:
        """Materials and factors on the largest deflection, uniform within the bounds."""
        for *harm, deflection in np.random.default_rng(seed).uniform(-1, 1, (count, 5)).tolist():
            material = self.bounds.varied(self.material, harm)
            yield material, 1 + deflection * self.bounds.peak_deflection

    def rates(self, material: Material) -> Array:
        """Damage per year of a blade of this material, per stage, damage and wind."""
        law = law_table(material, self.material, max(duty.classes for duty in self.duties))
        return np.array([duty.rates(law) for duty in self.duties])

    def excesses(self, material: Material, deflection: float = 1.0) -> Array:
        """Per stage, cause and damage: at zero or above, life has ended from that cause."""
        weakness = self.material.strength / material.strength
        return np.array(
            [
                (
                    GRID - self.threshold,
                    GRID + weakness * duty.worst_stress - 1,
                    deflection * duty.deflection - 1 if self.tower_clearance else GRID - 2,
                )
                for duty in self.duties
            ]
        )


def end_damage(excess: Array, start: float) -> float:
    """The first damage from `start` on at which `excess` reaches zero."""
    if np.interp(start, GRID, excess) >= 0:
        return start
    ended = np.flatnonzero((excess >= 0) & (start < GRID))
    if not len(ended):
        return LAST_DAMAGE
    cell = slice(ended[0] - 1, ended[0] + 1)
    return float(np.interp(0.0, excess[cell], GRID[cell]))


@dataclass(frozen=True, eq=False)
class _Path:
    clock: Clock
    excess: Array

    def life(self, start: float) -> float:
        return self.clock.years(start, end_damage(self.excess, start))


class Reach:
    """The fastest, the central and the slowest way in which damage can grow."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook = outlook
        nominal, bounds = outlook.material, outlook.bounds
        worst, best = bounds.varied(nominal, [1] * 4), bounds.varied(nominal, [-1] * 4)
        fastest = (outlook.rates(worst) @ outlook.winds.T).max(axis=2) * (1 + MARGIN)
        slowest = (outlook.rates(best) @ outlook.winds.T).min(axis=2) / (1 + MARGIN)
        earliest = outlook.excesses(worst, 1 + bounds.peak_deflection).max(axis=1)
        latest = outlook.excesses(best, 1 - bounds.peak_deflection).max(axis=1)

        possible = self._possible_stages(Clock.of(fastest.max(axis=0), 1))
        self._fast = _Path(
            Clock.of(fastest.max(axis=0, where=possible, initial=0.0), 1),
            earliest.max(axis=0, where=possible, initial=-np.inf),
        )
        self._slow = _Path(
            Clock.of(slowest.min(axis=0, where=possible, initial=np.inf), -1),
            latest.min(axis=0, where=possible, initial=np.inf),
        )
        rates, excess = self._as_scheduled(nominal, 1.0)
        self._central = _Path(Clock.of(rates @ outlook.expected_wind), excess)

    def advance(self, damage: Interval, years: float) -> Interval:
        """All damages that can be reached from these in exactly this time."""
        return Interval(
            self._slow.clock.after(damage.lower, years), self._fast.clock.after(damage.upper, years)
        )

    def remaining_life(self, damage: Interval) -> RemainingLife:
        """In years. The upper bound of the damage gives the lower one of the life."""
        fast, slow = self._fast, self._slow
        lower = fast.clock.years(damage.upper, end_damage(fast.excess, damage.lower))
        # A later stage may derate and so regain clearance. Then the last end is the one to take.
        alive = GRID[(slow.excess < 0) & (damage.upper >= GRID)].max(initial=damage.lower)
        upper = slow.clock.years(damage.lower, end_damage(slow.excess, alive))
        lower = max(lower, 0.0)
        central = min(max(self._central.life(damage.centre), lower), upper)
        return RemainingLife.from_bounds(lower, central, upper, "years", horizon=HORIZON)

    def sample_lives(self, damages: Sequence[Interval], count: int, seed: int) -> Array:
        """Remaining lives from each of `damages`, with all that is bounded drawn uniformly."""
        outlook, random = self.outlook, np.random.default_rng([seed, 1])
        years = [min(max(ceil(self._central.life(one.centre)), 1), 1000) for one in damages]
        lives = np.empty((len(damages), count))
        for sample, blade in enumerate(outlook.drawn_blades(count, seed)):
            rates, excess = self._as_scheduled(*blade)
            for index, damage in enumerate(damages):
                wind = random.choice(outlook.winds, years[index]).mean(axis=0)
                path = _Path(Clock.of(rates @ wind), excess)
                lives[index, sample] = path.life(random.uniform(*damage))
        return lives

    def clock(self, material: Material, wind: Array) -> Clock:
        """Of a blade of this material, with these shares of each wind."""
        return Clock.of(self._as_scheduled(material, 1.0)[0] @ wind)

    def _as_scheduled(self, material: Material, deflection: float) -> tuple[Array, Array]:
        """Rates and excess if the stage is always the right one."""
        outlook = self.outlook
        right = np.searchsorted(outlook.boundaries, GRID, side="right"), np.arange(len(GRID))
        excess = outlook.excesses(material, deflection).max(axis=1)
        return outlook.rates(material)[right], excess[right]

    def _possible_stages(self, fastest: Clock) -> Array:
        """Per stage and damage, whether the controller can believe itself in that stage."""
        outlook = self.outlook
        error = outlook.belief_error + np.diff(GRID).max()
        last_seen = np.interp(fastest.times - outlook.epoch, fastest.times, GRID)
        edges = np.array([-np.inf, *outlook.boundaries, np.inf])[:, None]
        return np.asarray((edges[:-1] <= GRID + error) & (last_seen - error < edges[1:]))
