"""Record the stored OpenFAST traces again: all of them, or those named. All take 8 minutes."""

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
TRACES = {
    f"{wind}-{controller}": (case, changes | {"controller": controller, "seed": SEED})
    for controller in ("baseline", "health_mpc")
    for wind, (case, changes) in WINDS.items()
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
