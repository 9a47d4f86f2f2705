"""What it is worth to a turbine at mid-life that its controller knows its wear.

    python -m scripts.figures.worth_of_knowing --store DIR

It reuses the runs in the folder `lives` of publish_results. Each turbine has a site, a material and
weather of its own, and each of its parts has used its own share of life.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from cosim import Execution, load_case
from cosim.case.life import PARTS
from cosim.life.lifetime.ageing import Ageing, Plan, sized
from cosim.life.lifetime.choosing import own_plan
from cosim.life.lifetime.epochs import Epoch, Truth
from cosim.life.lifetime.grid import Grid
from cosim.life.lifetime.planning import Forecast
from cosim.monitor.blades.watch import design_of
from scripts.figures.publish_results import CASE, FIRST_SEED
from turbines.arrays import Array

PEERS = ("baseline", "rosco_collective", "rosco_tuned", "feedforward_pi")
MEAN_WINDS, SHAPES, USED = (7.0, 10.0), (1.8, 2.4), (0.3, 0.7)  # drawn uniformly
EPOCH = 0.5  # years


def drawn(number: int, design: Ageing) -> tuple[Ageing, Truth, Epoch]:
    """A turbine, and the state that its filter has come to with all prices at 1."""
    random = np.random.default_rng([number, 35])
    site = {"mean_wind": random.uniform(*MEAN_WINDS), "weibull_shape": random.uniform(*SHAPES)}
    keys = {f"lifetime.{key}": value for key, value in site.items()} | {"lifetime.epoch": EPOCH}
    ageing = replace(design, case=design.case.updated(keys | {"seed": number}))
    material = ageing.case.bounds.varied(ageing.grid.material, random.uniform(-1, 1, 4).tolist())
    truth, (blade, *others) = replace(ageing.truth(), material=material), random.uniform(*USED, 3)
    youth = ageing.live(Plan([ageing.grid.main]), truth).blade
    first = youth.at(blade * youth.years)._replace(time=0.0, energy=0.0, used=np.array(others))
    return ageing, truth, first


def best_fixed(fleet: list[tuple[Ageing, Truth, Epoch]]) -> Array:
    """The one mixture of prices that gives this fleet most life, under the plan's own limit."""
    forecasts = [
        Forecast(ageing.course(own_plan(ageing)), first.estimate.centre).parts(first, [0, 0, 0])
        for ageing, _, first in fleet
    ]
    years, energy = map(np.array, zip(*forecasts, strict=True))
    gains, least = (energy / energy[:, :1]).mean(axis=0), fleet[0][0].case.lifetime.least_energy
    limits = [
        {"type": "eq", "fun": lambda shares: shares.sum() - 1},
        {"type": "ineq", "fun": lambda shares: 100 * (gains @ shares - least)},
    ]
    found = [
        minimize(
            lambda shares: -(1 / (1 / years @ shares).max(axis=1)).mean(),
            start,
            method="SLSQP",
            bounds=[(0, 1)] * len(gains),
            constraints=limits,
        )
        for start in np.eye(len(gains))
    ]
    shares = min((one for one in found if one.success), key=lambda one: one.fun).x.round(4)
    return np.asarray(shares / shares.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", type=Path, default=Path("results/published/lives"))
    parser.add_argument("--model", type=Path)
    parser.add_argument("--turbines", type=int, default=100)
    given = parser.parse_args()
    case = load_case(CASE, {"plant": "embedded", "seed": FIRST_SEED, "model": given.model})
    grids = {
        name: Grid(case.updated({"controller": name}), design_of(case), given.store, Execution())
        for name in ("health_mpc", *PEERS)
    }
    design = Ageing(grids["health_mpc"], case, capacities=sized(case, grids["baseline"]))
    fleet = [drawn(number, design) for number in range(given.turbines)]
    fixed, priced = best_fixed(fleet), design.grid.priced
    for operation, share in zip(priced, fixed, strict=True):
        print(f"The best fixed weights spend {share:.0%} of the time at {operation.keys}.")
    plans = {
        "best fixed": (design.grid, Plan(priced, np.tile(fixed, (3, 1)))),
        "planned": (design.grid, own_plan(design)),
        "all prices at 1": (design.grid, Plan([design.grid.main])),
    } | {name: (grids[name], Plan([grids[name].main])) for name in PEERS}
    reference = None
    for name, (grid, plan) in plans.items():
        lives = [replace(one, grid=grid).live(plan, truth, first) for one, truth, first in fleet]
        figures = np.array([(life.years, life.annual_energy) for life in lives])
        reference = figures if reference is None else reference
        ratios, ends = figures / reference, [life.cause for life in lives]
        print(
            f"{name:17} {figures[:, 0].mean():5.2f} years left. Over the best fixed weights: life "
            f"{figures[:, 0].mean() / reference[:, 0].mean():.3f} (single turbines "
            f"{ratios[:, 0].min():.2f} to {ratios[:, 0].max():.2f}), annual energy "
            f"{ratios[:, 1].mean():.4f}. Ended by { ({part: ends.count(part) for part in PARTS}) }",
            flush=True,
        )


if __name__ == "__main__":
    main()
