"""Time `cosim prognose --json` from start to exit, and one prediction alone, in CPU seconds.

python -m scripts.benchmarks.prognosis
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cosim.prognosis import Settings, Trend, prognose, read_trend


def command_time(path: Path, method: str) -> float:
    command = [sys.executable, "-m", "cosim", "prognose", str(path), "--threshold", "1", "--json"]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([*command, "--method", method], check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    print("| points | method | command, s | reading and predicting, s |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trend.csv")
        for points in (2_000, 20_000, 200_000):
            age = np.linspace(0, 0.7, points)
            value = np.expm1(2 * age) / np.expm1(2) + np.random.default_rng(0).normal(
                0, 0.01, points
            )
            np.savetxt(path, np.c_[age, value], delimiter=",", header="time,wear", comments="")
            for method in ("paths", "enkf", "sir", "eefig"):
                start = time.process_time()
                prognose(read_trend(path), 1.0, Settings(method))
                alone = time.process_time() - start
                print(f"| {points:,} | {method} | {command_time(path, method):.2f} | {alone:.3f} |")
    trend, *others = (
        Trend(life * age, age**3 + np.random.default_rng(life).normal(0, 0.01, len(age)))
        for life in range(100, 190, 10)
        for age in [np.linspace(0, 1.05, 300)]
    )
    for method in ("paths", "enkf"):
        start = time.process_time()
        prognose(trend.until(60), 1.0, Settings(method), others)
        print(f"{method} with eight units of history: {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    main()
