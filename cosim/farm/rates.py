"""A turbine's power and damage against wind, turbulence and curtailment.

The tables are fitted to closed-loop runs of the NREL 5 MW under `health_mpc`, by
scripts/data/fit_damage_rates.py. Beyond its edges, a table holds its last value.
"""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from cosim.life.wear import YEAR
from turbines.arrays import Array
from turbines.formats import Format, Record
from turbines.wind.iec import normal_turbulence

FILE = Path(__file__).with_name("rates.json")
FORMAT = Format("cosim damage rates")
DESIGN_LIFE = 20 * YEAR  # s
PARTS = {  # and the metric of a run that gives each one's damage
    "root": "root_del_worst_knm",
    "tower": "tower_del_worst_knm",
    "bearing": "bearing_damage",
}

_CLASS_B = 0.14  # IEC's Iref


class Inflow(NamedTuple):
    """Mean wind speeds (m/s) at the hubs, and their standard deviations (m/s)."""

    speed: Array
    deviation: Array

    @property
    def roughness(self) -> Array:
        """The turbulence over that of IEC class B."""
        return np.asarray(self.deviation / class_b(self.speed))


def class_b(speed: Any) -> Any:
    """The standard deviation (m/s) of IEC's normal turbulence."""
    return normal_turbulence(_CLASS_B, speed)


class Rates:
    """Powers are means in W, and the `share` is such a power over the available one."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self._axes = [np.array(record["axes"][name]) for name in ("speed", "roughness", "share")]
        self._tables = {
            name: RegularGridInterpolator(self._axes[: np.ndim(table)], np.array(table))
            for name, table in record["tables"].items()
        }

    def available(self, inflow: Inflow) -> Array:
        """What an uncurtailed turbine gives in this turbulence."""
        return 1e3 * self._look_up("available_kw", inflow.speed, inflow.roughness)

    def set_point(self, inflow: Inflow, share: Array) -> Array:
        """The set point that gives this share. It is above the mean, to make up for the lulls."""
        over_mean = self._look_up("set_point_over_mean", inflow.speed, inflow.roughness, share)
        return over_mean * share * self.available(inflow)

    def damage(self, part: str, inflow: Inflow, share: Array) -> Array:
        """The share of the part's life that a second uses, by Miner's rule.

        A life is `DESIGN_LIFE` without curtailment at a site of IEC class IIB.
        """
        return np.exp(self._look_up(part, inflow.speed, inflow.roughness, share)) / DESIGN_LIFE

    def covers(self, inflow: Inflow) -> Array:
        """Whether each inflow lies within the fitted ones."""
        pairs = zip((inflow.speed, inflow.roughness), self._axes, strict=False)
        return np.asarray(np.all([(axis[0] <= one) & (one <= axis[-1]) for one, axis in pairs], 0))

    def _look_up(self, name: str, *coordinates: Array) -> Array:
        pairs = zip(np.broadcast_arrays(*coordinates), self._axes, strict=False)
        points = np.stack([one.clip(axis[0], axis[-1]) for one, axis in pairs], axis=-1)
        return np.asarray(self._tables[name](points)).reshape(points.shape[:-1])


@cache
def fitted_rates() -> Rates:
    return Rates(FORMAT.read(FILE))
