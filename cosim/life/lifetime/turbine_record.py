"""The life of the whole turbine as the plain data of lifetime.json."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cosim.case.life import PARTS
from cosim.case.schema import Case
from cosim.life.lifetime.epochs import Epoch
from cosim.life.lifetime.parts import TurbineLife
from cosim.life.lifetime.planning import Forecast
from turbines.arrays import Array

KEYS = ("parts", "turbine_life_years", "ended_by", "turbine_energy_gwh", "present_value")

_MOST_POINTS = 500


def describe_turbine(turbine: TurbineLife, case: Case) -> dict[str, Any]:
    """`KEYS`, the operations that it used, and each part's used life against time."""
    parts = {
        part: {
            "life_years": float(turbine.calendar(ends[-1])),
            "replaced_at_years": [
                float(turbine.calendar(time)) for time, one in turbine.replaced if one.part == part
            ],
        }
        for part, ends in turbine.ends.items()
    }
    shares = mean_shares(turbine.epochs, turbine.service_years)
    return {
        "parts": parts,
        "turbine_life_years": turbine.years,
        "ended_by": turbine.cause,
        "turbine_energy_gwh": turbine.energy,
        "turbine_annual_energy_gwh": turbine.annual_energy,
        "present_value": turbine.present_value(case.lifetime),
        "operations": [
            {"share": share, "speed_fraction": one.speed_fraction, "keys": dict(one.keys)}
            for one, share in zip(turbine.blade.course.operations, shares.tolist(), strict=True)
            if share > 0
        ],
        "life_used": _life_used(turbine, case.bounds.life_used),
    }


def mean_shares(epochs: Sequence[Epoch], until: float = np.inf, stage: int | None = None) -> Array:
    """Of each operation, in the time until then or in that stage. Zeros if there is none."""
    years = np.diff(np.minimum([epoch.time for epoch in epochs], until))
    years *= [stage in (None, epoch.stage) for epoch in epochs[:-1]]
    return np.asarray(years @ [epoch.shares for epoch in epochs[:-1]] / (years.sum() or 1.0))


def thinned(epochs: Sequence[Epoch]) -> list[Epoch]:
    places = np.linspace(0, len(epochs) - 1, min(len(epochs), _MOST_POINTS))
    return [epochs[place] for place in places.round().astype(int)]


def _life_used(turbine: TurbineLife, bound: float) -> dict[str, Any]:
    """Up to the turbine's end. A part begins at zero again when it is replaced."""
    epochs, end = thinned(turbine.epochs), turbine.service_years
    forecast = Forecast(turbine.blade.course, epochs[0].estimate.centre)
    times = np.array([epoch.time for epoch in epochs])
    blade = [
        [
            forecast.blade_used(one.known.damages.lower, one.estimate.lower),
            forecast.blade_used(one.root, one.damage),
            forecast.blade_used(one.known.damages.upper, one.estimate.upper),
        ]
        for one in epochs
    ]
    curves = {PARTS[0]: np.transpose(blade)}
    for part, used in zip(PARTS[1:], np.transpose([one.used for one in epochs]), strict=True):
        replaced = sum(times > time for time, one in turbine.replaced if one.part == part)
        curves[part] = np.outer([1 - bound, 1, 1 + bound], used - replaced)

    def until_the_end(values: Array) -> list[float]:
        return [*values[times < end].tolist(), float(np.interp(end, times, values))]

    return {"years": turbine.calendar(np.array(until_the_end(times))).tolist()} | {
        part: dict(zip(("lower", "true", "upper"), map(until_the_end, rows), strict=True))
        for part, rows in curves.items()
    }
