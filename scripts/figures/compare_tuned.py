"""Tune the MPC and its peers for a turbine, and compare them at each peer's bearing damage.

    python -m scripts.figures.compare_tuned DIR [--model FILE.fst]

Without a model the turbine is the NREL 5 MW, whose tunings are the defaults. Tunings that DIR
already holds are kept. The MPC in the comparison has its defaults, but for its bearing weight.
"""

import argparse
import json
from pathlib import Path

import numpy as np

import cosim
from cosim.plants.choice import plant_named
from cosim.studies.tune.goal import BEARINGS, ENERGY, ROOT, TOWER
from scripts.data.ship_tunings import PEER, SIDE
from turbines.operation import rated_wind_speed

PEERS = ("rosco_collective", "rosco_tuned", "feedforward_pi")
MPC = {"limits": {ROOT: 0.96, TOWER: 0.8}, "minutes": 15}
WINDS = (0.5, 0.8, 1.05, 1.3, 1.7, 2.1)  # over rated
FACTORS = (3, 1, 1 / 6, 1 / 40)  # on the bearing weight
EXECUTION = cosim.Execution(workers=2)


def tuned(case, name, folder, goal):
    """The controller with its settings, as a sweep takes it."""
    if not (folder / "summary.json").exists():
        cosim.tune(case, name, against="rosco", **goal, out=folder, execution=EXECUTION)
    settings = json.loads((folder / "summary.json").read_bytes())["settings"]
    return f"{name}:" + ",".join(f"{key}={value}" for key, value in settings.items())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", type=Path)
    given = parser.parse_args()
    keys = {"sensors.noise": True, "model": given.model}
    case, peers = cosim.load_case("18ms_turbulent", keys), PEERS
    if given.model:
        tuned(case, "health_mpc", given.folder / "health_mpc", MPC)
        peers = [tuned(case, name, given.folder / name, PEER | {"minutes": 4}) for name in PEERS]
    turbine = plant_named(case, "embedded").design
    weight = case.mpc.with_defaults_for(turbine).bearing_weight
    fronts = [
        f"health_mpc:mpc.bearing_weight={min(factor * weight, 1000):.4g},lidar.kind={lidar}"
        for lidar in ("beams", "none")
        for factor in FACTORS
    ]
    study = cosim.sweep(
        controllers=["rosco" if given.model else "baseline", *peers, *fronts],
        speeds=[round(share * rated_wind_speed(turbine), 1) for share in WINDS],
        seeds=2,
        first_seed=101,
        overrides=keys | {"plant": "embedded", "duration": 330, "settling": 30},
        out=given.folder / "comparison",
        execution=EXECUTION,
    )
    figures = [*study.summary["controllers"].values()][1:]
    ratios = np.array(
        [
            [x["ratios"][key]["value"] for key in (ROOT, TOWER, SIDE, BEARINGS, ENERGY)]
            for x in figures
        ]
    )
    print("root, tower, tower side, bearings, energy")
    for name, row in zip((*PEERS, *fronts), ratios, strict=True):
        print(name, row.round(3))
    for name, peer in zip(PEERS, ratios, strict=False):
        for lidar, front in zip(
            ("with", "without"), np.split(ratios[len(PEERS) :], 2), strict=True
        ):
            root, tower, _, bearings, _ = (
                np.exp(np.interp(np.log(peer[3]), np.log(front[:, 3]), column))
                for column in np.log(front).T
            )
            print(
                f"The MPC {lidar} its lidar over {name}: root {root / peer[0]:.2f}, tower "
                f"{tower / peer[1]:.2f}, at {bearings / peer[3]:.2f} of the bearing damage"
            )


if __name__ == "__main__":
    main()
