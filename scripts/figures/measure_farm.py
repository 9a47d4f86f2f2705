"""The farm's tables in the manual, and the tuning of its simple peer.

python -m scripts.figures.measure_farm conditions|replay|tune
"""

import argparse
import tempfile
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np

from cosim import dispatch_farm
from cosim.farm.dispatch import AGE_EXPONENTS
from cosim.farm.layout import Layout, grid_layout
from cosim.farm.rates import PARTS
from turbines.formats import Record

SEEDS, TUNING_SEED = (101, 102, 103), 11
EXPONENTS = (0.0, 0.15, 0.3, 0.4, 0.5, 0.8, 1.2, 1.8, 2.7)
ROWS: dict[str, dict[str, Any]] = {
    "the default": {},
    "`--wind-speed 8`": {"wind_speed": 8},
    "`--wind-speed 14`": {"wind_speed": 14},
    "`--wind-speed 18`": {"wind_speed": 18},
    "`--wind-direction 250`": {"wind_direction": 250},
    "`--demand 0.9`": {"demand": 0.9},
    "`--demand 1 --errors low`": {"demand": 1.0, "errors": "low"},
    "`--part tower`": {"part": "tower"},
    "equally worn turbines": {"layout": lambda seed: grid_layout(3, 3)},
    "ages drawn from 0.2 to 0.6": {"layout": lambda seed: drawn_ages(seed)},
}


def drawn_ages(seed: int) -> Layout:
    return replace(grid_layout(3, 3), life_used=np.random.default_rng(seed).uniform(0.2, 0.6, 9))


def summary(seed: int, layout: Any = lambda seed: None, **options: Any) -> Record:
    with tempfile.TemporaryDirectory() as folder:
        return dispatch_farm(layout(seed), seed=seed, out=folder, **options).summary


def ratio(runs: list[Record], key: str, name: str = "reliability_aware") -> float:
    return sum(run[name][key] for run in runs) / sum(run["proportional"][key] for run in runs)


def conditions() -> None:
    print("| case | worst turbine | total | most on any | hazard | the same, ", end="")
    print("`age_weighted` | other parts | score | limits broken |\n" + "|---" * 9 + "|")
    for label, options in ROWS.items():
        runs = [summary(seed, duration=1200, **options)["controllers"] for seed in SEEDS]
        keys = "worst_damage", "total_damage", "largest_damage", "hazard"
        cells = [f"{ratio(runs, key):.3f}" for key in keys]
        cells.append(f"{ratio(runs, 'hazard', 'age_weighted'):.3f}")
        names = "reliability_aware", "proportional"
        parts = [
            np.divide(*(np.sum([run[n]["damage_by_turbine"][part] for run in runs]) for n in names))
            for part in PARTS
            if part != options.get("part", "root")
        ]
        scores = [np.mean([run[name]["tracking"]["score"] for run in runs]) for name in names]
        broken = [sum(run[name]["violations"] for run in runs) for name in names]
        cells += ["{:.2f}, {:.2f}".format(*parts), "{:.3f} ({:.3f})".format(*scores)]
        print(f"| {label} | {' | '.join(cells)} | {broken[0]} ({broken[1]}) |", flush=True)


def replay() -> None:
    """Ratios of the damage under the two dispatchers, summed over the seeds."""
    runs = [summary(seed, duration=1200, replay="all") for seed in SEEDS[:2]]
    names = list(runs[0]["replay"])
    roles = {"all": slice(None)} | {one: runs[0][f"{one}_turbine"] - 1 for one in ("worst", "best")}
    for part in PARTS:
        replayed = [
            np.sum([[one[part] for one in run["replay"][name]["turbines"]] for run in runs], axis=0)
            for name in names
        ]
        predicted = [
            np.sum([run["controllers"][name]["damage_by_turbine"][part] for run in runs], axis=0)
            for name in names
        ]
        for role, turbines in roles.items():
            ratios = (np.sum(b[turbines]) / np.sum(a[turbines]) for a, b in (replayed, predicted))
            print("{}, {}: replayed {:.3f}, predicted {:.3f}".format(part, role, *ratios))
        print(f"{part}: replayed over predicted damage {np.sum(replayed) / np.sum(predicted):.2f}")
    for name in names:
        scores = [round(run["replay"][name]["tracking"]["score"], 3) for run in runs]
        energy = [one["energy_ratio"] for run in runs for one in run["replay"][name]["turbines"]]
        print(f"{name}: scores {scores}, energy over the order {np.mean(energy):.3f}")


def tune() -> None:
    for part in PARTS:
        for exponent in EXPONENTS:
            with patch.dict(AGE_EXPONENTS, {part: exponent}):
                runs = [
                    summary(
                        TUNING_SEED + wind, drawn_ages, part=part, wind_speed=wind, duration=600
                    )
                    for wind in (11, 14)
                ]
            hazards = [ratio([run["controllers"]], "hazard", "age_weighted") for run in runs]
            print(f"{part}, exponent {exponent}: {np.mean(hazards):.3f}", flush=True)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (conditions, replay, tune)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    jobs[parser.parse_args().job]()
