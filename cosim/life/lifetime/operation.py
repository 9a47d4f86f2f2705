"""From runs at a few levels of damage to the loads and power at every damage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosim.life.loads import Loads
from cosim.life.root import RootCycles, RootDuty
from cosim.life.wear import CLASSES, GRID, YEAR, Duty, law_table
from cosim.monitor.blades.deflection import DAMAGES
from cosim.monitor.blades.gauge import Gauge
from turbines.arrays import Array
from turbines.fatigue.stiffness import Material

_FURTHEST = 0.25  # in damage, beyond the levels that were run: there a trend stops
_GWH_PER_WATT_YEAR = YEAR / 3600 / 1e9
_LEAST = 0.2  # of the nearest level's value, below which no trend takes a load


@dataclass(frozen=True, eq=False)
class Level:
    """One setting of a controller, run in every wind with the blade softened by `damage`."""

    damage: float
    loads: Sequence[Loads]
    wear: Array  # per part and wind, as in `Operation`
    weight: float | None  # on health, if the controller has one
    speed_fraction: float
    keys: Mapping[str, Any]  # of a case, which give a run the planned prices

    def per_wind(self, name: str) -> Array:
        return np.array([getattr(loads, name) for loads in self.loads])

    @property
    def root(self) -> RootCycles:
        """Cycles and Miner's sums per wind, and the worst stress of any wind."""
        counts, stress, miner = map(np.array, zip(*(one.root for one in self.loads), strict=True))
        return RootCycles(counts, stress.max(axis=0), miner)


@dataclass(frozen=True, eq=False)
class Operation:
    """One setting of a controller, with what a year in each wind gives at each damage of `GRID`.

    `wear` has the tower's DEL to the power of its slope, and then a pitch bearing's damage.
    """

    duty: Duty
    root: RootDuty
    energy: Array  # GWh
    miner: Array
    wear: Array
    weight: float | None
    speed_fraction: float
    keys: Mapping[str, Any]


class Trend:
    """How the loads of a controller's main setting change with damage.

    Cycles, power and Miner's sum are linear between the `levels`, and a little beyond. Deflection
    follows the static bending of the `gauge`, corrected to pass through the levels.
    """

    def __init__(self, levels: Sequence[Level], gauge: Gauge, material: Material) -> None:
        self._damages = damages = [level.damage for level in levels]

        def stacked(name: str) -> Array:
            return np.array([level.per_wind(name) for level in levels])

        between, beyond = _shares(damages, 0.0), _shares(damages, _FURTHEST)

        def along(values: Array) -> Array:
            return np.asarray(np.maximum(beyond @ values, _LEAST * (between @ values)))

        counts = stacked("counts")
        self._miners, self._energies = stacked("miner"), _GWH_PER_WATT_YEAR * stacked("power")
        self._wears = np.stack([level.wear for level in levels], axis=1)
        law = law_table(material, material, len(CLASSES))
        self._rates = np.tensordot(law, counts, (1, 2))  # per damage, level and wind
        inside, extended = (np.einsum("dl,dlw->dw", one, self._rates) for one in (between, beyond))
        self._rate = np.maximum(extended, _LEAST * inside)

        self._deflections = stacked("deflection").max(axis=1)
        self._stresses = stacked("worst_stress").max(axis=1)
        bending = [np.interp(one, DAMAGES, gauge.expected) for one in (GRID, np.array(damages))]
        self.operation = Operation(
            Duty(
                counts,
                between[:, :, None] * _ratio(self._rate, inside)[:, None, :],
                between @ self._stresses,
                bending[0] * along(self._deflections / bending[1]),
            ),
            RootDuty(damages, *map(np.array, zip(*(one.root for one in levels), strict=True))),
            beyond @ self._energies,
            along(self._miners),
            between @ self._wears,
            levels[0].weight,
            levels[0].speed_fraction,
            levels[0].keys,
        )

    def applied_to(self, level: Level) -> Operation:
        """Another setting, run at just one of the levels, and changing as the main one does."""
        main, index = self.operation, self._damages.index(level.damage)
        stress = level.per_wind("worst_stress").max() / self._stresses[index]
        deflection = level.per_wind("deflection").max() / self._deflections[index]
        return Operation(
            Duty(
                level.per_wind("counts")[None],
                _ratio(self._rate, self._rates[:, index])[:, None, :],
                main.duty.worst_stress * stress,
                main.duty.deflection * deflection,
            ),
            self._root_duty(level.root, index),
            main.energy + _GWH_PER_WATT_YEAR * level.per_wind("power") - self._energies[index],
            main.miner * _ratio(level.per_wind("miner"), self._miners[index]),
            level.wear[:, None] * self._wear_trend(index),
            level.weight,
            level.speed_fraction,
            level.keys,
        )

    def _wear_trend(self, index: int) -> Array:
        """Of all winds together, since a wind in which the pitch hardly moves gives no ratio."""
        totals = self.operation.wear.sum(axis=2, keepdims=True)
        own = self._wears[:, index].sum(axis=1)[:, None, None]
        return _ratio(totals, np.broadcast_to(own, totals.shape))

    def _root_duty(self, cycles: RootCycles, index: int) -> RootDuty:
        """The law goes with the squared stress, so that sets how the counts follow the main's."""
        main = self.operation.root

        def trend(values: Array) -> Array:
            return _ratio(values, np.broadcast_to(values[index], values.shape))

        return RootDuty(
            main.levels,
            cycles.counts * trend(main.counts @ CLASSES**2)[..., None],
            cycles.worst_stress * trend(main.worst_stress),
            cycles.miner * trend(main.miner),
        )


def _shares(levels: Sequence[float], reach: float) -> Array:
    """Per damage of `GRID`, each level's share in a line through them that goes on for `reach`."""
    if len(levels) == 1:
        return np.ones((len(GRID), 1))
    knots = np.array(levels)
    damage = GRID.clip(knots[0] - reach, knots[-1] + reach)
    below = (np.searchsorted(knots, damage) - 1).clip(0, len(knots) - 2)
    share = ((damage - knots[below]) / np.diff(knots)[below])[:, None]
    identity = np.eye(len(knots))
    return np.asarray((1 - share) * identity[below] + share * identity[below + 1])


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.ones_like(above), where=below > 0)
