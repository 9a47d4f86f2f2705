"""Make the built-in controllers' defaults with `cosim tune`, giving each the same budget.

    python -m scripts.data.ship_tunings DIR NREL-2p8-127.fst [NAME ...] [--minutes M]

Each tuning starts from the present defaults. The deck is IEA-scaled/NREL-2.8-127/20_monolithic_opt2
of NREL/openfast-turbine-models, on which the MPC is tuned a second time.
"""

import argparse
import json
from pathlib import Path

import cosim
from controllers.tuned import TUNED_FILE
from cosim.studies.tune.goal import BEARINGS, ENERGY, LIMITS, ROOT, TOWER

SIDE, SPEED = "tower_side_del_knm", "speed_std_rpm"
# Held to the MPC's limits, the peers would give up the loops that make them worth comparing with.
PEER = {
    "minimise": (ROOT, TOWER, BEARINGS, "shaft_bending_del_worst_knm", "yaw_bearing_del_worst_knm"),
    "limits": dict.fromkeys(LIMITS) | {ENERGY: 0.995, SPEED: 1.1},
}
GOALS = {
    "health_mpc": {"limits": {ROOT: 0.88, TOWER: 0.7, SIDE: 0.63, BEARINGS: 0.8, ENERGY: 0.999}},
    "health_mpc_light": {"against": "rosco", "limits": {ROOT: 0.96, TOWER: 0.8}},
    **dict.fromkeys(("feedforward_pi", "rosco_tuned", "rosco_collective"), PEER),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("deck", type=Path)
    parser.add_argument("names", nargs="*", metavar="|".join(GOALS))
    parser.add_argument("--minutes", type=float, default=8.0)
    given = parser.parse_args()
    stored = json.loads(TUNED_FILE.read_bytes())
    for name in given.names or GOALS:
        controller = name.removesuffix("_light")
        keys = {"sensors.noise": True, "model": given.deck if controller != name else None}
        summary = cosim.tune(
            cosim.load_case("18ms_turbulent", keys),
            controller,
            **GOALS[name],
            minutes=given.minutes,
            out=given.folder / name,
            execution=cosim.Execution(workers=2, notify=print),
        ).summary
        settings = {key.partition(".")[2]: value for key, value in summary["settings"].items()}
        stored[name] = {
            "minutes": given.minutes,
            "candidates": summary["search"]["candidates"],
            "settings": stored[name]["settings"] | settings,
        }
    TUNED_FILE.write_text(json.dumps(stored, indent=1) + "\n")  # last: it is part of a run's code
