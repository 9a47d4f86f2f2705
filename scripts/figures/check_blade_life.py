"""Check the guarantee and the width of a blade's bounds, and what each source of knowledge adds.

    python -m scripts.figures.check_blade_life --controller health_mpc --store DIR

It reuses the runs in the folder `lives` of publish_results.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from cosim import Execution, load_case
from cosim.life.learning import RootFilter, RootReach
from cosim.life.lifetime.ageing import NEW, Ageing, Plan, Start, sized
from cosim.life.lifetime.choosing import own_plan
from cosim.life.lifetime.epochs import Life, Truth
from cosim.life.lifetime.grid import Grid
from cosim.life.root import RootSet, worn_for
from cosim.life.wear import CLASSES, Clock, law_table
from cosim.monitor.blades.damage import UNKNOWN
from cosim.monitor.blades.watch import design_of
from scripts.figures.publish_results import CASE, FIRST_SEED
from turbines.zonotope import Factors

SHARES = (0.0, 0.25, 0.5, 0.75, 0.9)  # of life, at which the width is taken
EPOCHS = 20  # in a nominal life, so that one begins near each of those


def trial(seed: int, ageing: Ageing, plan: Plan, edgewise: bool = True) -> Life:
    """Another blade in other weather. In turn, each source of error is uniform, jumps between its
    extremes, or stays at one. So two thirds of the materials are corners of their bounds."""
    random, bounds, gauge = np.random.default_rng(seed), ageing.case.bounds, ageing.grid.gauge

    def source(manner: int) -> Callable[[], float]:
        side = random.choice([-1.0, 1.0])
        manners = (lambda: random.uniform(-1, 1), lambda: random.choice([-1.0, 1.0]), lambda: side)
        return manners[manner % 3]

    constant, weather, noise, swing = (source(seed // 3**place) for place in range(4))
    truth = Truth(
        material=bounds.varied(ageing.grid.material, [constant() for _ in range(4)]),
        years=[round(4 * (1 + weather())) for _ in range(100)],
        error=lambda damage: noise() * gauge.tolerance_at(damage),
        edge_error=(lambda: swing() * bounds.edge_stiffness) if edgewise else None,
        deflection=1 + constant() * bounds.peak_deflection,
    )
    start = Start(random.uniform(0, 0.3), UNKNOWN) if seed % 4 == 3 else Start()
    return replace(ageing, start=start).live(plan, truth).blade


def holds(life: Life, reach: RootReach) -> bool:
    """Whether the true damages, constants and life were in their sets at every epoch."""
    material = life.truth.material
    return all(
        not epoch.contradicted
        and epoch.estimate.contains(epoch.damage)
        and epoch.known.damages.contains(epoch.root)
        and reach.remaining_life(epoch.known, epoch.estimate).contains(life.years - epoch.time)
        and all(
            lower * (1 - 1e-9) <= getattr(material, name) <= upper * (1 + 1e-9)
            for name, (lower, upper) in epoch.known.constants.items()
        )
        for epoch in life.epochs
    )


def widths(life: Life, reach: RootReach, knowledge: str = "filter") -> list[float]:
    """Of the interval of remaining life at each of `SHARES`, over the whole life."""
    found = []
    for epoch in (life.at(share * life.years) for share in SHARES):
        known = epoch.known
        if knowledge == "counted":
            known = replace(known, factors=Factors.cube(known.factors.vertices.shape[1]))
        elif knowledge == "intervals":
            known = RootFilter.of(known.material, known.bounds, _reachable(life, epoch.time))
        lower, _, upper = reach.remaining_life(known, epoch.estimate).bounds
        found.append((upper - lower) / life.years)
    return found


def _reachable(life: Life, years: float) -> RootSet:
    """From a new root, with the slowest and the fastest of all materials, winds and operations."""
    outlook, ends = life.course.outlook, []
    duties = [one.root for one in life.course.operations]
    counts = [
        x.at(level, wind).counts for x in duties for level in x.levels for wind in outlook.winds
    ]
    for harm, pick in ((-1, np.min), (1, np.max)):
        material = outlook.bounds.varied(outlook.material, [harm] * 4)
        rates = pick(counts @ law_table(material, outlook.material, len(CLASSES)).T, axis=0)
        ends.append(worn_for(Clock.each(rates), RootSet.even(NEW).lower, years))
    return RootSet(*ends)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--controller", default="baseline")
    parser.add_argument("--model", type=Path)
    parser.add_argument("--store", type=Path, default=Path("results/published/lives"))
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--widths", type=int, default=108, help="trials that give the widths")
    given = parser.parse_args()
    case = load_case(CASE, {"plant": "embedded", "seed": FIRST_SEED, "model": given.model})
    own, reference = (
        Grid(case.updated({"controller": name}), design_of(case), given.store, Execution())
        for name in (given.controller, "baseline")
    )
    ageing = Ageing(own, case, capacities=sized(case, reference))
    plan = own_plan(ageing)
    nominal = ageing.live(plan).blade
    ageing = replace(ageing, case=case.updated({"lifetime.epoch": nominal.years / EPOCHS}))
    reach = ageing.course(plan).root_reach(0.0)

    held, rows = 0, {}
    for seed in range(given.trials):
        life = trial(seed, ageing, plan)
        held += holds(life, reach)
        if seed < given.widths and life.epochs[0].damage == 0:
            flapwise = trial(seed, ageing, plan, edgewise=False)
            if not holds(flapwise, reach):
                print(f"Without the edgewise sensor, trial {seed} left its sets.")
            for name, found in {
                "Plain intervals": widths(life, reach, "intervals"),
                "With counted cycles": widths(life, reach, "counted"),
                "And the mean deflection": widths(flapwise, reach),
                "And the edgewise swing": widths(life, reach),
            }.items():
                rows.setdefault(name, []).append(found)
    print(f"The truth stayed in its sets in {held} of {given.trials} trials.")
    print(f"Width over the whole life, at these shares of it: {SHARES}")
    for name, found in rows.items():
        print(
            f"  {name:24} median {np.median(found, 0).round(2)}, widest {np.max(found, 0).round(2)}"
        )
    print(f"  {'The nominal blade':24}", np.round(widths(nominal, reach), 2))


if __name__ == "__main__":
    main()
