"""The turbine's life, which ends with the first of its parts that has no replacement."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from cosim.case.life import PARTS, LifetimeSettings, Part, Replacement
from cosim.life.lifetime.epochs import Epoch, Life
from turbines.arrays import Array

_DAYS = 365.25
_SAME = 1e-9  # relative: parts that were sized to end together differ by rounding


def spares_in(replacements: Sequence[Replacement]) -> list[int]:
    """How many there are of each of `PARTS`."""
    return [sum(one.part == part for one in replacements) for part in PARTS]


@dataclass(frozen=True, eq=False)
class TurbineLife:
    """Each set of `blades` is followed to its own end, even if the turbine has ended before.

    Epochs count the years in service. The turbine's years also count its downtime.
    """

    blades: Sequence[Life]
    replacements: Sequence[Replacement]  # that it may have

    @property
    def blade(self) -> Life:
        """The first set."""
        return self.blades[0]

    @cached_property
    def epochs(self) -> list[Epoch]:
        return [epoch for life in self.blades for epoch in life.epochs]

    @cached_property
    def ends(self) -> dict[Part, list[float]]:
        """The time in service at which each one of a part is used up, or would be."""
        times = np.array([epoch.time for epoch in self.epochs])
        ends = [[life.epochs[-1].time for life in self.blades]]
        used = np.transpose([epoch.used for epoch in self.epochs])
        for lives, spares in zip(used, spares_in(self.replacements)[1:], strict=True):
            ends.append([_reaching(1.0 + count, times, lives) for count in range(1 + spares)])
        return dict(zip(PARTS, ends, strict=True))

    @cached_property
    def service_years(self) -> float:
        return min(times[-1] for times in self.ends.values())

    @property
    def cause(self) -> Part:
        return next(x for x in PARTS if self.ends[x][-1] <= self.service_years * (1 + _SAME))

    @cached_property
    def replaced(self) -> list[tuple[float, Replacement]]:
        """Those that are made, each with its time in service."""
        made = [
            (time, spare)
            for part, times in self.ends.items()
            for time, spare in zip(
                times, (one for one in self.replacements if one.part == part), strict=False
            )
            if time < self.service_years * (1 - _SAME)
        ]
        return sorted(made, key=lambda one: one[0])

    def calendar(self, service: Array | float) -> Array:
        """The years that have passed after so many in service."""
        stops = [(service > time) * one.downtime_days / _DAYS for time, one in self.replaced]
        return np.asarray(service + sum(stops))

    @property
    def years(self) -> float:
        return float(self.calendar(self.service_years))

    @property
    def energy(self) -> float:
        """GWh."""
        return float(self._energy(np.array(self.service_years)))

    @property
    def annual_energy(self) -> float:
        return self.energy / self.years if self.years else 0.0

    def present_value(self, settings: LifetimeSettings) -> float | None:
        """Of the energy, less the running cost and the replacements. None without a price."""
        if settings.energy_price is None:
            return None
        worth = 1 / (1 + settings.discount_rate)  # of what comes a year later
        edges = np.linspace(0.0, self.service_years, 2001)
        middles = self.calendar((edges[:-1] + edges[1:]) / 2)
        income = 1e3 * settings.energy_price * np.diff(self._energy(edges))
        flows = income - settings.running_cost * np.diff(self.calendar(edges))
        costs = sum(one.cost * worth ** self.calendar(time) for time, one in self.replaced)
        return float(flows @ worth**middles - costs)

    def _energy(self, service: Array) -> Array:
        times, energy = np.transpose([(epoch.time, epoch.energy) for epoch in self.epochs])
        return np.asarray(np.interp(service, times, energy))


def _reaching(lives: float, times: Array, used: Array) -> float:
    """After the last of the times, wear goes on at its mean rate."""
    if lives <= used[-1]:
        return float(np.interp(lives, used, times))
    worn = used[-1] - used[0]
    return float(times[-1] + (lives - used[-1]) * np.ptp(times) / worn) if worn > 0 else inf
