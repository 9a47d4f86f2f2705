"""How a sweep scales: throughput with two workers against one, and the driver's memory.

Usage: python -m scripts.benchmarks.sweep throughput [--runs 16] [--duration 660]
       python -m scripts.benchmarks.sweep memory [--runs 200] [--duration 10]

Throughput needs two idle cores, and takes about two minutes.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cosim


def sweep(controller, runs, duration, workers, case="18ms_turbulent"):
    """The seconds from the start to each run's end, and to the end of the report."""
    start, ends = time.perf_counter(), []
    execution = cosim.Execution(
        workers, progress=lambda *_: ends.append(time.perf_counter() - start)
    )
    with tempfile.TemporaryDirectory() as folder:
        study = cosim.sweep(
            case=case,
            controllers=[controller],
            speeds=[14, 18],
            seeds=runs // 2,
            overrides={"plant": "embedded", "duration": duration},
            out=folder,
            execution=execution,
        )
        if not study.complete:
            sys.exit(study.failed[0]["error"])
    return ends, time.perf_counter() - start


def throughput(runs, duration):
    sweep("baseline", runs, duration, 2)  # so that both meet the same cache of winds
    sweep("health_mpc", 2, 1, 1)  # and of compiled code
    rates, totals = [], []
    for workers in (1, 2):
        ends, total = sweep("health_mpc", runs, duration, workers)
        # The first run of each worker includes its start, which a real sweep pays once in hours.
        rates.append(60 * (len(ends) - workers) / (ends[-1] - ends[workers - 1]))
        totals.append(total)
        print(
            f"{workers} worker(s): {rates[-1]:.1f} runs a minute once started, {total:.1f} s in all"
        )
    print(f"Throughput: {rates[1] / rates[0]:.2f} times")
    print(f"With start-up and report: {totals[0] / totals[1]:.2f} times")


def memory(runs, duration):
    for count in (runs // 10, runs):
        options = ["driver", "--runs", str(count), "--duration", str(duration)]
        subprocess.run([sys.executable, __file__, *options], check=True)


def driver(runs, duration):
    sweep("baseline", runs, duration, 2, "18ms_steady")  # which needs no time to generate
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # the workers are not counted
    print(f"{runs} runs: peak of {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MiB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["throughput", "memory", "driver"])
    parser.add_argument("--runs", type=int)
    parser.add_argument("--duration", type=float)
    given = parser.parse_args()
    measure, runs, duration = {
        "throughput": (throughput, 16, 660),
        "memory": (memory, 200, 10),
        "driver": (driver, 20, 10),
    }[given.what]
    measure(given.runs or runs, given.duration or duration)
