"""Time the main job on an empty cache, where numba compiles everything, and again on the warm one.

    python -m scripts.benchmarks.first_run [--plant embedded] [--duration 660] [--repeats 3]

Each run is the whole command in a new process, its report included. The cache is a temporary one,
so the first run also makes the wind. On a busy machine, the CPU time says more than the wall time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def main_job(cache: str, plant: str, duration: float) -> str:
    """Run it once, and say how long that took."""
    environment = {"OMP_NUM_THREADS": "1", **os.environ, "COSIM_CACHE": cache}
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "cosim", "run", "--case", "18ms_turbulent"]
        command += ["--plant", plant, "--duration", str(duration), "--out", out]
        before = os.times()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=ROOT, env=environment)
        after = os.times()
    cpu = sum(after[:4]) - sum(before[:4])
    return f"{after.elapsed - before.elapsed:6.1f} s, CPU {cpu:5.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plant", choices=("embedded", "openfast"), default="embedded")
    parser.add_argument("--duration", type=float, default=660.0, help="simulated seconds")
    parser.add_argument("--repeats", type=int, default=3, help="of the run on the warm cache")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as cache:
        for state in ("Empty", *["Warm"] * options.repeats):
            print(f"{state:5} cache {main_job(cache, options.plant, options.duration)}", flush=True)


if __name__ == "__main__":
    main()
