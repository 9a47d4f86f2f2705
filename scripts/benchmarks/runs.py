"""Time cosim's runs on both plants against OpenFAST alone with a compiled controller.

    python -m scripts.benchmarks.runs [--duration 660] [--repeats 3] [--no-openfast]

All run the deck and wind of 18ms_turbulent, with warm caches. On the embedded plant the fastest
repeat counts. OpenFAST runs alone and coupled in turn, since a machine's speed drifts. A run is
`cosim.Simulation` from the case to the stored results. The main job is the whole command in a new
process, its report included. It needs an idle machine.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

ROOT = Path(__file__).parents[2]
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from cosim import Simulation, load_case  # noqa: E402
from cosim.exporting.deck import export_deck  # noqa: E402
from cosim.plants.bridge import compile_library  # noqa: E402
from cosim.plants.locate import find_openfast  # noqa: E402

# Of a second run in its process: the seconds, the peak MB, and the CPU seconds of it and OpenFAST.
_FRESH_RUN = """
import os, resource, sys, time, cosim
case = cosim.load_case("18ms_turbulent", {"controller": sys.argv[1], "plant": sys.argv[2]})
cosim.Simulation(case.updated({"duration": 1, "settling": 0})).run()
began, before = time.perf_counter(), os.times()
cosim.Simulation(case.updated({"duration": float(sys.argv[3])})).run()
used = [after - earlier for after, earlier in zip(os.times(), before)]
unit = 1e-6 if sys.platform == "darwin" else 1024e-6
memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
print(time.perf_counter() - began, memory, sum(used[:2]), sum(used[2:4]))
"""


def seconds(*command: object) -> float:
    began = perf_counter()
    subprocess.run([str(part) for part in command], check=True, capture_output=True, cwd=ROOT)
    return perf_counter() - began


def fresh_run(controller: str, plant: str, duration: float) -> list[float]:
    command = [sys.executable, "-c", _FRESH_RUN, controller, plant, str(duration)]
    return [float(word) for word in subprocess.check_output(command, cwd=ROOT).split()]


def command(plant: str, duration: float, *more: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        options = ("--plant", plant, "--duration", duration, "--out", out, *more)
        return seconds(sys.executable, "-m", "cosim", "run", "--case", "18ms_turbulent", *options)


def start_up() -> float:
    """From a new process to the first measurement."""
    code = "import cosim; c = cosim.load_case('18ms_turbulent', {'plant': 'embedded'})\n"
    return seconds(sys.executable, "-c", code + "with cosim.Simulation(c) as run: run.start()")


def openfast_alone(duration: float) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        library = Path(scratch, "controller.so")
        compile_library(Path(__file__).with_name("controller.c"), library)
        changes = {"controller": "discon", "discon.library": library, "duration": duration}
        deck = export_deck(load_case("18ms_turbulent", changes), Path(scratch, "deck")).path
        return seconds(find_openfast().path, deck)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--duration", type=float, default=660.0, help="simulated seconds")
    parser.add_argument("--repeats", type=int, default=3, help="of each run of OpenFAST")
    parser.add_argument("--no-openfast", action="store_true", help="time the embedded plant only")
    options = parser.parse_args()
    duration = options.duration

    def best(measure: Callable, repeats: int):
        return min(measure() for _ in range(repeats))

    Simulation(load_case("18ms_turbulent", {"plant": "embedded", "duration": 1})).run()
    print(f"{os.cpu_count()} cores, {platform.machine()}, {duration:g} s simulated")
    short, memory, *_ = best(lambda: fresh_run("baseline", "embedded", duration), 3)
    long, long_memory, *_ = best(lambda: fresh_run("baseline", "embedded", 10 * duration), 2)
    job = best(lambda: command("embedded", duration), 3)
    print(f"Embedded, start-up        {best(start_up, 3):7.2f} s")
    print(f"Embedded, baseline        {short:7.2f} s, {memory:.0f} MB")
    print(
        f"  ten times as long       {long:7.2f} s, {long_memory:.0f} MB, {long / short:.1f} times"
    )
    print(f"Embedded, main job        {job:7.2f} s", flush=True)
    if options.no_openfast:
        return
    for _ in range(options.repeats):
        alone = openfast_alone(duration)
        print(f"OpenFAST {find_openfast().version} alone      {alone:7.2f} s")
        for controller in ("baseline", "health_mpc"):
            wall, memory, python, openfast = fresh_run(controller, "openfast", duration)
            print(
                f"  with {controller:18} {wall:7.2f} s, {wall / alone:.3f} times, {memory:.0f} MB. "
                f"CPU: OpenFAST {openfast:.1f} s, Python {python:.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
