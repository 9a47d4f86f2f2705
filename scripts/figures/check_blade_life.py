"""Check the guarantee, the width, the speed and the step sizes of a lifetime study.

    python -m scripts.figures.check_blade_life --controller health_mpc --store DIR

It reuses the runs in the folder `lives` of publish_results. `--refine` makes 35 more: at half the
output step, and at twice as many levels of damage.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import process_time
from unittest import mock

import numpy as np

from cosim import Case, load_case
from cosim.life.lifetime.blade import Blade
from cosim.life.lifetime.epochs import Truth, live
from cosim.life.lifetime.grid import Grid
from cosim.life.lifetime.record import at
from cosim.life.lifetime.worst_point import BladeLife, around_the_root
from cosim.life.reach import Outlook, Reach
from cosim.life.root import RootReach, RootSet
from cosim.monitor.blades.damage import UNKNOWN
from cosim.monitor.blades.gauge import Gauge
from cosim.monitor.blades.watch import design_of
from cosim.studies.campaign.runs import Execution
from scripts.figures.publish_results import CASE, FIRST_SEED
from turbines.zonotope import Interval

NEW = Interval(0.0, 0.0)
SHARES = (0.0, 0.25, 0.5, 0.75, 0.9, 0.99)  # of life, at which the width is taken


def drawn_truth(seed: int, outlook: Outlook, gauge: Gauge) -> Truth:
    """In turn, each source of error is uniform, jumps between its extremes, or stays at one."""
    random = np.random.default_rng(seed)

    def source(manner: int) -> Callable[[], float]:
        side = random.choice([-1.0, 1.0])
        manners = (lambda: random.uniform(-1, 1), lambda: random.choice([-1.0, 1.0]), lambda: side)
        return manners[manner % 3]

    constant, weather, noise = source(seed), source(seed // 3), source(seed // 9)
    top = len(outlook.winds) - 1
    return Truth(
        damage=random.uniform(0, 0.3) if seed % 4 == 3 else 0.0,
        material=outlook.bounds.varied(outlook.material, [constant() for _ in range(4)]),
        years=[round(top * (1 + weather()) / 2) for _ in range(100)],
        error=lambda damage: noise() * gauge.tolerance_at(damage),
        deflection=1 + constant() * outlook.bounds.peak_deflection,
    )


def trial(seed: int, nominal: BladeLife, gauge: Gauge) -> BladeLife:
    """The life of another blade, in other weather, under the same schedule."""
    outlook, reach = nominal.flapwise.outlook, nominal.flapwise.reach
    truth = drawn_truth(seed, outlook, gauge)
    known = UNKNOWN if truth.damage else NEW
    return around_the_root(
        live(nominal.operations, outlook, reach, gauge, known, truth), truth, nominal.reach
    )


def holds(life: BladeLife) -> bool:
    """Whether every true damage, and both true lives, were in their sets at every epoch."""
    flapwise = life.flapwise
    return all(
        not epoch.contradicted
        and epoch.estimate.contains(epoch.damage)
        and flapwise.reach.remaining_life(epoch.estimate).contains(flapwise.years - epoch.time)
        for epoch in flapwise.epochs
    ) and all(
        life.root_set(epoch).contains(damages)
        and life.remaining_life(epoch).contains(life.years - epoch.time)
        for epoch, damages in zip(life.epochs, life.damages, strict=True)
    )


def widths(life: BladeLife) -> list[list[float]]:
    """Of the interval of remaining life at each of `SHARES`, over the total life. Then flapwise."""
    flapwise = life.flapwise
    whole = [life.remaining_life(at(life, share * life.years)) for share in SHARES]
    estimates = [at(flapwise, share * flapwise.years).estimate for share in SHARES]
    return [
        [(one.bounds[2] - one.bounds[0]) / total for one in lives]
        for lives, total in (
            (whole, life.years),
            (map(flapwise.reach.remaining_life, estimates), flapwise.years),
        )
    ]


def nominal_life(case: Case, store: Path) -> tuple[Grid, BladeLife]:
    grid = Grid(case, design_of(case), store, Execution())
    return grid, Blade(grid, 0.0, NEW).live(grid.schedule(0.0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--controller", default="baseline")
    parser.add_argument("--store", type=Path, default=Path("results/published/lives"))
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--refine", action="store_true")
    options = parser.parse_args()
    case = load_case(
        CASE, {"controller": options.controller, "plant": "embedded", "seed": FIRST_SEED}
    )
    grid, life = nominal_life(case, options.store)

    held, spans = 0, []
    for seed in range(options.trials):
        other = trial(seed, life, grid.gauge)
        held += holds(other)
        spans += [widths(other)] if other.epochs[0].damage == 0 else []
    print(f"Damage and life stayed in their sets in {held} of {options.trials} trials.")
    print(f"Width over total life, at these shares of it: {SHARES}")
    for index, kind in enumerate(("worst point", "flapwise")):
        for name, pick in (("median", np.median), ("widest", np.max)):
            print(f"  {kind:12} {name}", pick(spans, axis=0)[index].round(3))

    times = []
    for _ in range(20):
        started = process_time()
        reach = RootReach(Reach(life.flapwise.outlook), [one.root for one in life.operations])
        root, flapwise = RootSet.even(Interval(0.18, 0.22)), Interval(0.18, 0.22)
        reach.remaining_life(root, flapwise, reach.expected_life(root, flapwise))
        times.append(process_time() - started)
    print(f"One prediction, from the spectra on: {1e3 * np.median(times):.1f} ms of CPU time")

    halved = life.flapwise.outlook.epoch / 2
    others = {
        "half the epoch": nominal_life(case.updated({"lifetime.epoch": halved}), options.store)
    }
    if options.refine:
        finer = case.updated({"lifetime.levels": [0.0, 0.1, 0.25, 0.4, 0.45]})
        others["more levels"] = nominal_life(finer, options.store)
        with (
            tempfile.TemporaryDirectory() as store,
            mock.patch("turbines.signals.steps_per_output", return_value=2),
        ):
            others["half the output step"] = nominal_life(case, Path(store))
    for name, (_, other) in others.items():
        print(f"With {name}, life changes by {other.years / life.years - 1:+.2%}")


if __name__ == "__main__":
    main()
