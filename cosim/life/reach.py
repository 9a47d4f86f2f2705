"""Remaining life by reachability, with a Monte Carlo distribution to set beside it.

Damage is one number, and paths of it cannot cross. So the path that always takes the highest rate
which the bounds allow stays above all others, and the one with the lowest stays below.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
    duties, schedule, boundaries
        The ways of operating, a row with their shares of the time for each stage, and the damages
        at which the second and later stages begin.
    winds
        Rows of the share of time in each wind, from the calmest year to the windiest. The middle
        row is the expected one.
    threshold, tower_clearance
        The damage at which life ends, and whether it also ends at the tower.
    belief_error, epoch
        The stage follows an estimate that is this far off at most, and this many years old.
    planned
        Whether the shares may yet become any others.
    """

    material: Material
    bounds: BoundSettings
    duties: Sequence[Duty]
    schedule: Array
    boundaries: Sequence[float]
    winds: Array
    threshold: float
    tower_clearance: bool = True
    belief_error: float = 0.0
    epoch: float = 0.0
    planned: bool = False

    @property
    def expected_wind(self) -> Array:
        return np.asarray(self.winds[len(self.winds) // 2])

    @property
    def usual_shares(self) -> Array:
        """Those of the middle stage, which is most of a life."""
        return np.asarray(self.schedule[len(self.schedule) // 2])

    def stage(self, damage: float) -> int:
        """The row of the `schedule`."""
        return int(np.searchsorted(self.boundaries, damage, side="right"))

    def drawn_wind(self, years: float, random: np.random.Generator) -> Array:
        """The mean of so many years."""
        return np.asarray(random.choice(self.winds, int(np.clip(years + 1, 1, 1000))).mean(axis=0))

    def rates(self, material: Material) -> Array:
        """Damage per year of a blade of this material, per duty, damage and wind."""
        law = law_table(material, self.material, max(duty.classes for duty in self.duties))
        return np.array([duty.rates(law) for duty in self.duties])

    def excesses(self, material: Material, deflection: float = 1.0) -> Array:
        """Per duty, cause and damage: at zero or above, life has ended from that cause."""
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

        possible = self._possible_duties(Clock.of(fastest.max(axis=0), 1))
        self._fast = _Path(
            Clock.of(fastest.max(axis=0, where=possible, initial=0.0), 1),
            earliest.max(axis=0, where=possible, initial=-np.inf),
        )
        self._slow = _Path(
            Clock.of(slowest.min(axis=0, where=possible, initial=np.inf), -1),
            latest.min(axis=0, where=possible, initial=np.inf),
        )
        stages = np.searchsorted(outlook.boundaries, GRID, side="right")
        self._shares = outlook.schedule[stages].T  # per duty and damage, if the stage is right
        self._central = self._as_scheduled(nominal, 1.0, outlook.expected_wind)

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

    def sample_lives(self, damage: Interval, harms: Array, random: np.random.Generator) -> Array:
        """For each row of `harms` on the material, a life with all else drawn within its bounds."""
        outlook, lives = self.outlook, []
        for harm in harms.tolist():
            material = outlook.bounds.varied(outlook.material, harm)
            deflection = 1 + random.uniform(-1, 1) * outlook.bounds.peak_deflection
            wind = outlook.drawn_wind(self._central.life(damage.centre), random)
            lives.append(
                self._as_scheduled(material, deflection, wind).life(random.uniform(*damage))
            )
        return np.array(lives)

    def _as_scheduled(self, material: Material, deflection: float, wind: Array) -> _Path:
        used = np.flatnonzero(self._shares.any(axis=1))
        outlook = replace(self.outlook, duties=[self.outlook.duties[one] for one in used.tolist()])
        shares, excess = self._shares[used], outlook.excesses(material, deflection).max(axis=1)
        return _Path(
            Clock.of((shares * (outlook.rates(material) @ wind)).sum(axis=0)),
            excess.max(axis=0, where=shares > 0, initial=-np.inf),
        )

    def _possible_duties(self, fastest: Clock) -> Array:
        """Per duty and damage, whether the controller can be in a stage that has it."""
        outlook = self.outlook
        error = outlook.belief_error + np.diff(GRID).max()
        last_seen = np.interp(fastest.times - outlook.epoch, fastest.times, GRID)
        edges = np.array([-np.inf, *outlook.boundaries, np.inf])[:, None]
        stages = (edges[:-1] <= GRID + error) & (last_seen - error < edges[1:])
        return np.asarray((outlook.schedule.T @ stages > 0) | outlook.planned)
