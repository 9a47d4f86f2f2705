"""Step times of the tube MPC: a water network of the thesis's size, and farms of three sizes.

python -m scripts.benchmarks.tube
"""

from time import perf_counter

import numpy as np

from cosim.farm.conditions import Conditions
from cosim.farm.layout import grid_layout
from cosim.farm.operation import Farm
from cosim.farm.rates import fitted_rates
from cosim.papers.network.operation import Operator, demand_errors
from cosim.papers.network.schema import HOURS, WaterNetwork, load_network


def generated_network(
    seed: int, tanks: int = 17, nodes: int = 11, actuators: int = 61, demands: int = 25
) -> WaterNetwork:
    """Places in a row, each fed from a source or from the eight before it, and often twice."""
    random, example = np.random.default_rng(seed), load_network()
    names = [f"tank {i}" for i in range(tanks)] + [f"node {i}" for i in range(nodes)]
    places, sources = list(map(str, random.permutation(names))), [f"source {i}" for i in range(9)]
    ends = [*range(len(places)), *random.integers(len(places), size=actuators - len(places))]
    links = [
        (
            str(random.choice([*places[max(end - 8, 0) : end], *random.choice(sources, 2)])),
            places[end],
        )
        for end in ends
    ]
    means = dict(
        zip(random.permutation(places)[:demands], random.uniform(10, 60, demands), strict=True)
    )
    needed = {place: means.get(place, 10.0) for place in places}
    for start, end in reversed(links[: len(places)]):
        needed[start] = needed.get(start, 0.0) + needed[end]
    tariff = np.array(example.actuators[2].energy_price)
    return WaterNetwork(
        sources=sources,
        nodes=names[tanks:],
        pattern=example.pattern,
        tanks=[{"name": name, "capacity": 15 * means.get(name, 30.0)} for name in names[:tanks]],
        demands=[{"at": str(place), "mean": mean} for place, mean in means.items()],
        actuators=[
            {"name": str(index), "start": start, "end": end, "max_flow": 3 * needed[end]}
            | {"energy_price": (random.uniform(0.2, 1.5) * tariff).tolist()}
            | {"water_price": random.uniform(0.05, 0.15) * (start in sources)}
            for index, (start, end) in enumerate(links)
        ],
    )


def main() -> None:
    for seed in (1, 2, 3, 4):
        water, began = generated_network(seed), perf_counter()
        operator = Operator(water, demand_errors("corners", (2 * HOURS, len(water.demands)), seed))
        built = perf_counter() - began
        run = operator.run(True, water.failure_cost).figures
        print(
            f"17 tanks, 61 actuators, seed {seed}: median {1e3 * run['median_step_s']:.0f} ms, "
            f"longest {1e3 * run['longest_step_s']:.0f} ms, {run['violations']} violations, "
            f"{run['infeasible_steps']} infeasible, {built:.1f} s for the exact reliability"
        )
    for columns, rows in ((3, 3), (8, 4), (10, 8)):
        farm = Farm(grid_layout(columns, rows), Conditions(duration=600), fitted_rates(), "root")
        run = farm.operate()["reliability_aware"]
        print(
            f"{columns * rows} turbines: median {1e3 * np.median(run['step_time']):.0f} ms, "
            f"longest {1e3 * run['step_time'].max():.0f} ms, {run['broken'].sum()} violations, "
            f"{run['infeasible'].sum()} infeasible"
        )


if __name__ == "__main__":
    main()
