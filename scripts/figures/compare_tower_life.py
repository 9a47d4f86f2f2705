"""The tower's figures in the manual. Runs are kept in --out, and only missing ones are made.

python -m scripts.figures.compare_tower_life table --out DIR      the paper's Table 5
python -m scripts.figures.compare_tower_life budgets --out DIR    budgets within reach and beyond it
python -m scripts.figures.compare_tower_life tuning --out DIR     the designs' relative loads

Use a new --out after changing the shipped gains or sensor: a kept run does not know them.
"""

import argparse
from collections.abc import Sequence
from itertools import zip_longest
from math import pi
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from controllers.robust.budget import damage_of
from controllers.robust.settings import TowerSettings
from cosim import Case, Result, load_case
from cosim.cli.failures import reporting_failures
from cosim.cli.screen import print_table
from cosim.results.metrics import first_row
from cosim.studies.tower_sensor import finished_runs, held_out_cases
from turbines.arrays import Array
from turbines.fatigue.rainflow import count_cycles
from turbines.nrel5mw import nrel5mw

MILDEST, STRONGEST = {"tower.level": 0}, {"tower.level": 1}
NAMED = {"strongest": STRONGEST, "flapwise": {"controller": "health_mpc", "mpc.preset": "flapwise"}}


def settled(run: Result, channel: str) -> Array:
    output = run.columns("output", ["Time", channel])
    return output[channel][first_row(output["Time"], run.record.settling) :]


def true_damage(run: Result) -> float:
    return damage_of(count_cycles(1e3 * settled(run, "TwrBsMyt")), TowerSettings())


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def figures(run: Result) -> dict[str, float]:
    turbine = nrel5mw()
    speed_error = settled(run, "GenSpeed") - turbine.rated_generator_speed * 30 / pi
    return {
        "tower std kN-m": float(settled(run, "TwrBsMyt").std()),
        "pitch rate RMS deg/s": run.summary["pitch_rate_rms_deg_s"],
        "speed RMSE rpm": rms(speed_error),
        "power RMSE kW": rms(settled(run, "GenPwr") - turbine.ratings.power / 1e3),
        "tower DEL kN-m": run.summary["tower_del_knm"],
    }


def runs_of(winds: Sequence[Case], changes: dict[str, Any], out: Path) -> list[Result]:
    return finished_runs([wind.updated(changes) for wind in winds], out, None)


def damages(runs: Sequence[Result]) -> Array:
    return np.array([true_damage(run) for run in runs])


def with_budgets(winds: Sequence[Case], budgets: Array) -> list[Case]:
    return [
        wind.updated({"controller": "lifetime_rdac", "tower.damage_budget": float(f"{budget:.3g}")})
        for wind, budget in zip(winds, budgets, strict=True)
    ]


def print_budgets(lived: Sequence[Result], strongest: Sequence[Result]) -> None:
    """Damages as shares of the budget, and travel as a share of the strongest design's."""
    rows = []
    for run, strong in zip_longest(lived, strongest):
        budget, log = run.case["tower"]["damage_budget"], run.columns("log", ["budget_used"])
        shares = [true_damage(run) / budget, log["budget_used"][-1]]
        if strong:
            travel = run.summary["pitch_travel_deg"] / strong.summary["pitch_travel_deg"]
            shares += [true_damage(strong) / budget, travel]
        told = "yes" if any("out of reach" in event.text for event in run.events) else "no"
        wind = f"{run.case['wind']['speed']:g} m/s, seed {run.record.seed}"
        rows.append([wind, f"{budget:.3g}", told, *(f"{one:.1%}" for one in shares)])
    header = ["wind", "budget", "out of reach", "true damage", "counted", "strongest's", "travel"]
    print_table(rows, header[: len(rows[0])], numbers_from=1)


def table(winds: list[Case], options: argparse.Namespace) -> None:
    """The budget asks for half of the cut that the strongest design makes on the embedded plant."""
    out, embedded = options.out, {"plant": "embedded"}
    runs = {"rdac": runs_of(winds, {}, out)}
    least = damages(runs_of(winds, embedded | STRONGEST, out))
    share = (1 + least / damages(runs_of(winds, embedded, out))) / 2
    runs["lifetime_rdac"] = finished_runs(with_budgets(winds, share * damages(runs["rdac"])), out)
    for name in options.peers:
        runs[name] = runs_of(winds, NAMED.get(name, {"controller": name}), out)
    print_budgets(runs["lifetime_rdac"], runs.get("strongest", []))
    found = {name: [figures(run) for run in results] for name, results in runs.items()}
    rows = []
    for key in found["rdac"][0]:
        values = {name: [run[key] for run in results] for name, results in found.items()}
        for name, row in values.items():
            change = fmean(row) / fmean(values["rdac"]) - 1
            numbers = (f"{x:.0f}" if x > 999 else f"{x:#.3g}" for x in (*row, fmean(row)))
            rows.append([key, name, *numbers, f"{change:+.1%}"])
    speeds = (f"{wind.wind.speed:g} m/s" for wind in winds)
    print_table(rows, ["", "controller", *speeds, "mean", "to rdac"], numbers_from=2)


def budgets(winds: list[Case], options: argparse.Namespace) -> None:
    """A share of 0 is the strongest design's damage and 1 the mildest's."""
    strongest, mildest = (runs_of(winds, level, options.out) for level in (STRONGEST, MILDEST))
    for share in options.shares:
        cases = with_budgets(winds, (1 - share) * damages(strongest) + share * damages(mildest))
        print(f"Share {share:g}")
        print_budgets(runs_of(cases, {"tower.load_source": options.load}, options.out), strongest)


def tuning(winds: list[Case], options: argparse.Namespace) -> None:
    """On twelve winds of its own, half at 10% turbulence and half in class B."""
    winds = [
        winds[2 - i % 3].updated(
            {"seed": 101 + i, "wind.turbulence_intensity": 0.1 if i < 6 else None}
        )
        for i in range(12)
    ]
    runs = [runs_of(winds, {"tower.level": level}, options.out) for level in (0, 0.5, 1)]
    loads = np.array([[run.summary["tower_del_knm"] for run in design] for design in runs])
    print(
        "Tower DEL over the strongest's:", np.exp(np.log(loads / loads[-1]).mean(axis=1)).round(2)
    )


def main() -> None:
    parts = {part.__name__: part for part in (table, budgets, tuning)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--plant", choices=["openfast", "embedded"], default="openfast")
    parser.add_argument("--seed", type=int, default=1, help="the first of the three winds' seeds")
    parser.add_argument("--peers", nargs="*", default=["strongest", "baseline", "health_mpc"])
    parser.add_argument("--shares", nargs="+", type=float, default=[0.1, 0.5, 0.9, -0.2])
    parser.add_argument("--load", choices=["sensor", "plant"], default="sensor")
    options = parser.parse_args()
    with reporting_failures():
        changes = {"plant": options.plant, "controller": "rdac", "seed": options.seed}
        parts[options.part](held_out_cases(load_case("18ms_turbulent", changes)), options)


if __name__ == "__main__":
    main()
