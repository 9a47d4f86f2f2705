"""The words and rows of a farm study, for the screen and the page."""

from collections.abc import Callable

import numpy as np

from cosim.farm.rates import DESIGN_LIFE, PARTS
from cosim.report.page import number
from turbines.formats import Record

NAMES = {"root": "blade root", "tower": "tower", "bearing": "pitch bearing"}
HOURS = DESIGN_LIFE / 3600  # in a life

Rows = tuple[list[tuple[str, ...]], tuple[str, ...]]  # and their header


def conclusion(summary: Record) -> str:
    usual, aware = (summary["controllers"][name] for name in ("proportional", "reliability_aware"))
    worst, total, largest = (
        f"{aware[key] / usual[key] - 1:+.1%}"
        for key in ("worst_damage", "total_damage", "largest_damage")
    )
    return (
        f"Against proportional dispatch, reliability_aware changes the {NAMES[summary['part']]} "
        f"damage by {worst} on the worst turbine and by {total} in total. The most that any "
        f"turbine takes changes by {largest}. The tracking score is "
        f"{aware['tracking']['score']:.2f}, against {usual['tracking']['score']:.2f}."
    )


def warnings(summary: Record) -> list[str]:
    aware, found = summary["controllers"]["reliability_aware"], list(summary["notes"])
    if aware["infeasible_steps"] or aware["violations"]:
        found.append(
            f"reliability_aware had no plan within its limits in {aware['infeasible_steps']} "
            f"steps, and broke a limit in {aware['violations']}. Lower the demand for more reserve."
        )
    if outside := aware["steps_outside_set"]:
        found.append(f"The available power was outside its set in {outside} steps.")
    return found


def comparison(summary: Record) -> Rows:
    """Damage is in hours of a design life, or as a ratio for the parts that are not priced."""
    runs, part = summary["controllers"], summary["part"]
    usual = runs["proportional"]

    def hours(key: str) -> Callable[[Record], str]:
        return lambda run: number(HOURS * run[key], 3)

    def ratios(other: str) -> Callable[[Record], str]:
        return lambda run: " and ".join(
            f"{of(run['damage_by_turbine'][other]) / of(usual['damage_by_turbine'][other]):.2f}"
            for of in (np.sum, np.max)
        )

    name = NAMES[part].capitalize()
    cells = {
        f"{name} life used by the worst turbine (h)": hours("worst_damage"),
        "The most by any turbine (h)": hours("largest_damage"),
        "By all turbines (h)": hours("total_damage"),
        "Hazard of five such years, ratio": lambda run: f"{run['hazard'] / usual['hazard']:.3f}",
        **{
            f"{NAMES[other].capitalize()} damage, ratios of total and most": ratios(other)
            for other in PARTS
            if other != part
        },
        "Energy (MWh)": lambda run: number(run["energy_mwh"]),
        "Tracking score": lambda run: f"{run['tracking']['score']:.3f}",
        "Steps with a limit broken": lambda run: str(run["violations"]),
        "Median step (ms)": lambda run: number(1e3 * run["median_step_s"], 2),
    }
    return [(label, *map(cell, runs.values())) for label, cell in cells.items()], ("", *runs)


def replayed(summary: Record) -> Rows:
    """Ratios of `reliability_aware` to `proportional`, on the embedded plant and in the farm."""
    usual, aware = (one["turbines"] for one in summary["replay"].values())
    predicted = [summary["controllers"][name]["damage_by_turbine"] for name in summary["replay"]]
    roles = {summary["worst_turbine"]: ", the worst", summary["best_turbine"]: ", the best"}
    rows = []
    for before, after in zip(usual, aware, strict=True):
        turbine = before["turbine"]
        ratios = [
            f"{after[part] / before[part]:.2f} "
            f"({predicted[1][part][turbine - 1] / predicted[0][part][turbine - 1]:.2f})"
            for part in PARTS
        ]
        energies = f"{before['energy_ratio']:.3f} and {after['energy_ratio']:.3f}"
        rows.append((f"Turbine {turbine}{roles.get(turbine, '')}", *ratios, energies))
    return rows, ("Replayed (and predicted)", *NAMES.values(), "energy over the order")
