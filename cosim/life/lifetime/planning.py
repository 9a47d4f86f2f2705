"""Prices that plan: how to share the time among operations, from each part's predicted life.

Between operations the turbine shares its time, so wear and energy are linear in the shares, and
the best shares solve a linear program. It is solved again in every epoch.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from cosim.life.lifetime.epochs import Course, Epoch
from cosim.life.reach import HORIZON, end_damage
from cosim.life.wear import CLASSES, GRID, Clock, law_table, looked_up
from turbines.arrays import Array
from turbines.errors import SimulationError

_LEAST_SHARE = 1e-6
_FASTEST = 1e6  # times the pace of the best operation, for one that ends a part at once


class Forecast:
    """The years that are left under each operation alone, in the expected wind."""

    def __init__(self, course: Course, damage: float) -> None:
        """The root has the cycles of this flapwise `damage`."""
        self._course, outlook = course, course.outlook
        material, wind = outlook.material, outlook.expected_wind
        law = law_table(material, material, len(CLASSES))
        cycles = [one.root.at(damage, wind) for one in course.operations]
        self._root = np.array([[x.times for x in Clock.each(one.counts @ law.T)] for one in cycles])
        ends = np.array([one.ends(outlook.threshold) for one in cycles])
        self._root_ends = looked_up(GRID, self._root, ends)
        self._clocks = Clock.each(outlook.rates(material) @ wind)
        self._excesses = outlook.excesses(material).max(axis=1)
        self._new = self._blade(np.zeros(1), 0.0)

    def _blade(self, root: Array, flapwise: float) -> Array:
        """A row for each point of the root, since operations wear different ones, and the tip's."""
        own = self._root_ends - looked_up(GRID, self._root, root)
        paths = zip(self._clocks, self._excesses, strict=True)
        tip = [clock.years(flapwise, end_damage(excess, flapwise)) for clock, excess in paths]
        return np.asarray(np.vstack([own.T, tip]).clip(min=0.0))

    def blade_used(self, root: Array, flapwise: float) -> float:
        """The share of its life, which is one of time under the first operation."""
        left, whole = (one[:, 0].min() for one in (self._blade(root, flapwise), self._new))
        return float(1 - left / max(whole, 1 / HORIZON))

    def parts(self, epoch: Epoch, spares: Sequence[int]) -> tuple[Array, Array]:
        """From what is known then: the years per place of wear and operation, and GWh a year."""
        damage = epoch.estimate.centre
        energy, _, *wear = self._course.yearly(damage, self._course.outlook.expected_wind).T
        known = epoch.known
        blade = self._blade(known.central, damage) / known.pace(known.factors.middle)
        blade += spares[0] * self._new
        left = (1 + np.array(spares[1:]) - epoch.used).clip(min=0.0)
        return np.vstack([blade, left[:, None] / np.maximum(wear, 1 / HORIZON)]), energy


@dataclass(frozen=True)
class Goal:
    """To last until a time in service with the most energy, or else for as long as can be.

    Without a time, the annual energy stays above `least_energy` of the first operation's.
    """

    until: float | None = None
    least_energy: float = 0.0

    def shares(self, years: Array, energy: Array, time: float) -> Array | None:
        """From `Forecast.parts` at this time. None if a part has ended."""
        if (unit := years.max(axis=1).min()) <= 0:
            return None
        paces = unit / np.maximum(years, unit / _FASTEST)
        gains = energy / max(energy[0], 1 / HORIZON)

        # The last unknown is the pace of the part that ends first.
        rows = np.block([[paces, -np.ones((len(paces), 1))], [-gains, 0.0]])
        limits = np.append(np.zeros(len(paces)), -self.least_energy * gains[0])
        best = _solved(np.eye(len(gains) + 1)[-1], rows, limits, None)
        if self.until is not None:
            allowed = unit / (self.until - time) if time < self.until else _FASTEST
            best = _solved(
                np.append(-gains, 0.0), rows, limits, max(allowed, best[-1] * (1 + 1e-7))
            )
        shares = np.where(best[:-1] > _LEAST_SHARE, best[:-1], 0.0)
        return np.asarray(shares / shares.sum())


def _solved(cost: Array, rows: Array, limits: Array, fastest: float | None) -> Array:
    count = len(cost) - 1
    bounds = [(0.0, 1.0)] * count + [(0.0, fastest)]
    found = linprog(cost, rows, limits, [[1.0] * count + [0.0]], [1.0], bounds)
    if not found.success:
        raise SimulationError(f"The prices could not be planned: {found.message}")
    return np.asarray(found.x)
