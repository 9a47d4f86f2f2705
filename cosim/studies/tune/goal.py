"""What a tuning minimises and what it must keep to, all as lifetime ratios to a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf, log
from numbers import Real
from typing import Self

import numpy as np

from cosim.results.pooling import exponent
from cosim.studies.sweep.weighting import TOTALS
from turbines.arrays import Array
from turbines.errors import InputError, unknown_name

ROOT, TOWER, BEARINGS = "root_del_worst_knm", "tower_del_worst_knm", "bearing_damage_per_year"
ENERGY = "annual_energy_gwh"
MINIMISED = (ROOT, TOWER)
LIMITS = {
    ENERGY: 1.0,
    BEARINGS: 1.0,
    "tower_side_del_knm": 1.0,
    "shaft_bending_del_worst_knm": 1.0,
    "shaft_del_knm": 1.0,
    "yaw_bearing_del_worst_knm": 1.0,
    "speed_std_rpm": 1.2,
}

Ratios = Mapping[str, float]

_ROOM = 0.06  # of damage, which the search leaves below each limit for winds that it has not seen
_ENERGY_WORTH = 60.0  # so that 0.1% of energy counts as 6% of damage
_PENALTY = 4.0  # on the damage beyond a limit, against that which is minimised
_LEAST = 1e-3  # a smaller ratio is no better


@dataclass(frozen=True)
class Goal:
    """Figures are compared as logarithms of damage: a DEL's counts with its S-N slope."""

    minimised: Sequence[str]
    limits: Mapping[str, float]

    @classmethod
    def of(cls, minimise: Sequence[str] | str, limits: Mapping[str, float | None]) -> Self:
        """With the defaults. A limit of None takes one of those away."""
        minimised = [minimise] if isinstance(minimise, str) else list(minimise or MINIMISED)
        for key in (*minimised, *limits):
            if key not in TOTALS:
                raise unknown_name("lifetime figure", key, TOTALS)
        for key, ratio in limits.items():
            if ratio is not None and not (isinstance(ratio, Real) and 0 < ratio < inf):
                raise InputError(f"The limit on {key} must be a ratio above 0, but is {ratio}.")
        kept = {key: float(x) for key, x in {**LIMITS, **limits}.items() if x is not None}
        return cls(list(dict.fromkeys(minimised)), kept)

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys((*self.minimised, *self.limits)))

    def cost(self, ratios: Ratios) -> float:
        return float(np.mean([_harm(key, ratios[key]) for key in self.minimised]))

    def excesses(self, ratios: Ratios) -> Array:
        """Of each limit, with the room that the search leaves. Below zero it is kept."""
        return np.array([_harm(k, ratios[k]) - _harm(k, x) + _ROOM for k, x in self.limits.items()])

    def merit(self, ratios: Ratios) -> float:
        """By which candidates are ranked, the lowest first."""
        return self.cost(ratios) + _PENALTY * float(self.excesses(ratios).clip(min=0).sum())

    def verdict(self, key: str, ratio: Mapping[str, float | None]) -> str:
        """On a limit, from a ratio's `value` and the `lower` and `upper` end of its interval."""
        kept = [
            x is not None and _harm(key, x) <= _harm(key, self.limits[key]) for x in ratio.values()
        ]
        if not kept[0]:
            return "missed"
        return "met" if all(kept) else "met, but not surely"


def _harm(key: str, ratio: float) -> float:
    power = -_ENERGY_WORTH if key == ENERGY else exponent(TOTALS[key].column)
    return power * log(max(ratio, _LEAST))
