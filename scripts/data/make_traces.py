"""Record the stored OpenFAST traces again: all of them, or those named. All take 10 minutes."""

import argparse

from cosim import load_case
from cosim.studies.validate.recording import record
from openfast_models.traces import save_trace

SEED = 201  # used for no tuning
WINDS = {
    **{f"{speed}ms": (f"{speed}ms_turbulent", {"duration": 300}) for speed in (8, 12, 18, 22)},
    "steps": ("wind_steps", {"duration": 210, "settling": 20, "wind.step_interval": 30}),
    "gust": ("extreme_gust", {}),
}
# The MPC's hold turns a small difference between two plants into another stroke.
CONTROLLERS = {"baseline": {}, "health_mpc": {"mpc.least_stroke_deg": 0}}
TRACES = {
    f"{wind}-{controller}": (case, changes | keys | {"controller": controller, "seed": SEED})
    for controller, keys in CONTROLLERS.items()
    for wind, (case, changes) in WINDS.items()
}
ENVELOPE = {
    "start": ("start_up", {"duration": 90}),
    "stop": ("normal_stop", {"duration": 80, "supervisor.parking_brake": True}),
    "grid_loss": ("grid_loss", {"duration": 70, "supervisor.brake_speed": 0}),
    "turning_gust": ("direction_change", {"duration": 90, "wind.kind": "coherent_gust"}),
    "storm": ("storm_idling", {"duration": 120, "settling": 20}),
    "cross_storm": ("storm_idling", {"duration": 120, "settling": 20, "wind.yaw_error_deg": 90}),
}
TRACES |= {
    f"{name}-baseline": (case, changes | {"controller": "baseline", "seed": SEED})
    for name, (case, changes) in ENVELOPE.items()
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TRACES))
    for name in parser.parse_args().names or TRACES:
        if name not in TRACES:
            parser.error(f"unknown trace {name}")
        path = save_trace(record(name, load_case(*TRACES[name])))
        print(f"{path.name}: {path.stat().st_size / 1e3:.0f} kB", flush=True)


if __name__ == "__main__":
    main()
