"""`cosim farm` as a function."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cosim.farm.conditions import SETTLING, STEP, Conditions
from cosim.farm.dispatch import coming_hazards
from cosim.farm.layout import Layout, load_layout
from cosim.farm.operation import Farm, Series
from cosim.farm.rates import PARTS, Inflow, fitted_rates
from cosim.farm.score import tracking_score
from cosim.files.analysis import SummarisedAnalysis
from cosim.files.folders import Location, claim_folder
from turbines.errors import InputError, unknown_name
from turbines.formats import Format, Record

_JOULES_PER_MWH = 3.6e9


class FarmStudy(SummarisedAnalysis):
    """The `summary` is what `cosim farm --json` prints. The record adds each step's powers."""

    FORMAT = Format("cosim farm study")

    def _draw(self, path: Path) -> Path:
        from cosim.farm.page import write_farm_report

        return write_farm_report(self.record, path)


def dispatch_farm(
    layout: Location | Layout | None = None,
    *,
    health: Location | None = None,
    part: str = "root",
    replay: str = "none",
    out: Location | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] = lambda share: None,
    **conditions: Any,
) -> FarmStudy:
    """Share a grid demand among a farm's turbines in three ways, and compare their damage.

    Parameters
    ----------
    layout : path, optional
        A FLORIS input file, or a table of x and y in m and perhaps life_used. By default, nine
        turbines of which the centre one is worn.
    health : path, optional
        A folder of saved blade states, named by turbine: 1.json or 1/health.json, and so on.
    part : {'root', 'tower', 'bearing'}
        The part to spare.
    replay : {'none', 'extremes', 'all'}
        The turbines whose set points are also played to the embedded plant.
    out : path, optional
        The folder for the results. By default it is a new one under ``results/``.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    progress : callable
        Receives the share of the work that is done.
    **conditions
        ``wind_speed`` (m/s), ``wind_direction`` (degrees), ``turbulence_intensity``,
        ``demand``, ``regulation``, ``wind_error``, ``errors``, ``duration`` (s) and ``seed``,
        as the command's options.

    Returns
    -------
    FarmStudy
        Its `summary` has damages as shares of a life, and energy in MWh.

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, chapter 6.
    """
    if part not in PARTS:
        raise unknown_name("part", part, PARTS)
    if replay not in (kinds := ("none", "extremes", "all")):
        raise unknown_name("replay", replay, kinds)
    if health is not None and part != "root":
        raise InputError(
            f"Saved states are of blades. For the {part}, give a layout with a column life_used."
        )
    plant = Farm(load_layout(layout, health), Conditions(**conditions), fitted_rates(), part)
    places, share = plant.layout, 1.0 if replay == "none" else 0.2
    with claim_folder(out, f"farm-{places.name}", overwrite) as folder:
        runs = plant.operate(lambda done: progress(share * done))
        worst, best = _extremes(plant, runs["proportional"])
        summary: Record = {
            "farm": places.name,
            "plant": "FLORIS with fitted damage rates",
            "part": part,
            "conditions": asdict(plant.conditions),
            "schedule_mw": plant.schedule / 1e6,
            "life_used": places.life_used,
            "worst_turbine": worst + 1,
            "best_turbine": best + 1,
            "controllers": {name: _figures(plant, run, worst) for name, run in runs.items()},
            "notes": [*places.notes, *_beyond_the_fit(plant, runs["reliability_aware"])],
        }
        if replay != "none":
            from cosim.farm.replay import replay_turbines  # which needs the compiled plant

            chosen = range(len(places.x)) if replay == "all" else (worst, best)
            summary["replay"] = replay_turbines(
                plant, runs, chosen, lambda done: progress(share + (1 - share) * done)
            )
        series = {
            name: {key: (run[key] / 1e3).round(1) for key in ("power", "available")}
            for name, run in runs.items()
        }
        details = {"x": places.x, "y": places.y, "demand_kw": plant.demands[1 + SETTLING :] / 1e3}
        return FarmStudy.store(folder, summary, details | {"series_kw": series})


def _extremes(plant: Farm, run: Series) -> tuple[int, int]:
    """The turbines that end this run with the most and the least of their life used."""
    order = np.argsort(plant.layout.life_used + run[plant.part].sum(axis=0), kind="stable")
    return int(order[-1]), int(order[0])


def _figures(plant: Farm, run: Series, worst: int) -> Record:
    """Of turbines that begin as worn as the `worst`, the one with the most damage counts."""
    ages, power = plant.layout.life_used, run["power"].sum(axis=1)
    damages = {part: run[part].sum(axis=0) for part in PARTS}
    damage, signal = damages[plant.part], plant.demands[1 + SETTLING :] - plant.schedule
    return {
        "violations": int(run["broken"].sum()),
        "worst_damage": damage[ages == ages[worst]].max(),
        "largest_damage": damage.max(),
        "total_damage": damage.sum(),
        "hazard": coming_hazards(ages, damage / (STEP * len(power))).sum(),
        "energy_mwh": power.sum() * STEP / _JOULES_PER_MWH,
        "tracking": tracking_score(signal, power - plant.schedule),
        "infeasible_steps": int(run["infeasible"].sum()),
        "steps_outside_set": int(run["outside"].sum()),
        "median_step_s": np.median(run["step_time"]),
        "longest_step_s": run["step_time"].max(),
        "damage_by_turbine": damages,
    }


def _beyond_the_fit(plant: Farm, run: Series) -> list[str]:
    covered = plant.rates.covers(Inflow(run["speed"].mean(axis=0), run["deviation"].mean(axis=0)))
    text = (
        f"{len(covered) - covered.sum()} of {len(covered)} turbines stand in a wind or a "
        "turbulence beyond the fitted runs. Their power and damage are those at the fit's edge."
    )
    return [] if covered.all() else [text]
