"""A turbine's set points from a farm run, played to `health_mpc` on the embedded plant."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from cosim.case.loading import load_case
from cosim.case.supervision import NO_CUT_OUT
from cosim.farm.conditions import SETTLING, STEP
from cosim.farm.operation import Farm, Series
from cosim.farm.rates import PARTS, Inflow, Rates
from cosim.farm.score import tracking_score
from cosim.results.metrics import METRICS
from cosim.results.pooling import hours
from cosim.simulation import Simulation
from turbines.arrays import Array
from turbines.errors import SimulationError
from turbines.formats import Record

_LEAD_IN = 90.0  # s, in which the rotor slows to the first set point


def damage_per_second(summary: Mapping[str, Any]) -> dict[str, float]:
    """Of each part in a run, in the units of its metric."""
    return {
        part: summary[key] ** slope
        if (slope := METRICS[key].slope)
        else summary[key] / (3600 * hours(summary))
        for part, key in PARTS.items()
    }


def replay_turbines(
    farm: Farm,
    runs: Mapping[str, Series],
    turbines: Sequence[int],
    progress: Callable[[float], None],
) -> Record:
    """Under the first dispatcher and the last. A turbine has the same turbulence under both.

    If all turbines are replayed, their summed power is scored too.
    """
    found: Record = {}
    for name in ("proportional", "reliability_aware"):
        rows, powers = [], []
        for turbine in turbines:
            seed = (farm.conditions.seed * len(farm.layout.x) + turbine) % 10**18
            damage, power = _replay(runs[name], turbine, farm.rates, seed)
            ordered = runs[name]["power"][:, turbine].sum()
            rows.append({"turbine": turbine + 1, **damage, "energy_ratio": power.sum() / ordered})
            powers.append(power)
            progress((len(found) + len(rows) / len(turbines)) / 2)
        found[name] = {"turbines": rows}
        if len(turbines) == len(farm.layout.x):
            signal = farm.demands[1 + SETTLING :] - farm.schedule
            found[name]["tracking"] = tracking_score(signal, sum(powers) - farm.schedule)
    return found


def _replay(
    series: Series, turbine: int, rates: Rates, seed: int
) -> tuple[dict[str, float], Array]:
    """The share of each part's life that is used, and the mean power (W) in each step.

    The wind is turbulence about the mean that this turbine, counted from 0, had in the farm.
    """
    inflow = Inflow(*(series[key][:, turbine].mean() for key in Inflow._fields))
    powers = series["power"][:, turbine]
    set_points = rates.set_point(inflow, np.minimum(powers / rates.available(inflow), 1.0)) / 1e3
    edges = _LEAD_IN + STEP * np.arange(len(powers) + 1)
    keys = {
        "plant": "embedded",
        "seed": seed,
        "duration": edges[-1],
        "settling": _LEAD_IN,
        "sensors.noise": True,
        "wind.speed": float(inflow.speed),
        "wind.turbulence_intensity": float(inflow.deviation / inflow.speed),
        "supervisor.cut_out": NO_CUT_OUT,
        "supervisor.power_set_point_kw": np.column_stack([[0, *edges[1:-1]], set_points]).tolist(),
    }
    result = Simulation(load_case("18ms_turbulent", keys)).run()
    if result.summary["shutdowns"]:
        raise SimulationError(f"Turbine {turbine + 1} shut down in the replay of its set points.")
    output, lives = result.columns("output", ("Time", "GenPwr")), rates.record["lives"]
    sums, counts = (
        np.histogram(output["Time"], edges, weights=one)[0] for one in (output["GenPwr"], None)
    )
    damages = damage_per_second(result.summary)
    used = {part: damages[part] * STEP * len(powers) / lives[part] for part in PARTS}
    return used, 1e3 * sums / counts
