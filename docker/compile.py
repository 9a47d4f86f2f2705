"""Fill the image's cache with compiled code, by a short job of each kind."""

import shlex
import shutil
import tempfile
from contextlib import chdir

from controllers.registry import CONTROLLERS
from cosim.cli import application
from turbines.cache import cache_root

SHORT = "--plant embedded --duration 3"
FAULT = """--set 'faults=[{target="pitch_actuator", kind="stuck", blade=1, start=5}]'"""
JOBS = [
    "run --case 18ms_turbulent --plant openfast --duration 3",
    *(
        f"run --case 12ms_turbulent --controller {name} {SHORT}"
        for name in CONTROLLERS
        if name != "discon"
    ),
    *(f"run --case {name} {SHORT}" for name in ("extreme_gust", "storm_idling", "damaged_blade")),
    f"run --case 18ms_turbulent --set mpc.preset=thesis --set lidar.kind=ideal {SHORT}",
    f"run --case 18ms_turbulent --plant embedded --duration 80 {FAULT} --out faulty",
    "diagnose faulty",
    "fatigue faulty/run.outb --channel RootMyb1 --slope 10",
    "health --case 12ms_turbulent --plant embedded --duration 80 --set settling=5",
    "lifetime --controller baseline --duration 30 --set settling=5 --workers 1",
    "validate --trace gust-baseline --trace gust-health_mpc --trace stop-baseline",
    "fault-benchmark",
]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for job in JOBS:
            print("cosim", job, flush=True)
            if application()(args=[*shlex.split(job), "--json"], standalone_mode=False):
                raise SystemExit(f"cosim {job} failed.")
    shutil.rmtree(cache_root() / "wind")
