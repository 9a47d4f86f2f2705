"""Measure `cosim diagnose` on runs that its thresholds have not seen.

    python -m scripts.figures.measure_diagnosis openfast|kinds|healthy|speed FOLDER

Runs are kept in FOLDER, and made only if they are not there.
"""

import argparse
import time
from collections import Counter
from itertools import cycle, product
from pathlib import Path
from typing import Any, get_args

import numpy as np

import cosim
from cosim.case.faults import Kind, Target
from cosim.diagnosis.findings import Diagnosis
from cosim.diagnosis.parity import diagnose
from cosim.diagnosis.reading import read_record

CONTROLLERS = ("baseline", "health_mpc")
SCALES = {"rotor": 1.267, "generator": 122.9, "pitch": 0.25, "torque": 43e3}  # at 18 m/s


def diagnosed(folder: Path, keys: dict[str, Any]) -> Diagnosis:
    if not (folder / "summary.json").exists():
        case = cosim.load_case("18ms_turbulent", {"plant": "embedded"} | keys)
        cosim.Simulation(case, out=folder, overwrite=True).run()
    return diagnose(read_record(folder))


def openfast(folder: Path, seed: int) -> None:
    """A gain of 10% each way on each target, at 18 m/s with sensor noise."""
    for number, (target, size) in enumerate(product(get_args(Target), (-0.1, 0.1))):
        controller = CONTROLLERS[(number + number // 2) % 2]
        keys = {"plant": "openfast", "controller": controller, "seed": seed + number}
        keys |= {"duration": 45, "sensors.noise": True}
        keys["faults"] = [{"target": target, "kind": "gain", "size": size, "start": 20}]
        diagnosis = diagnosed(folder / f"openfast-{seed + number}", keys)
        found = "; ".join(
            f"{one.target}, {one.kind}, {100 * (one.size or np.nan):+.2f}%, start {one.start:g} s, "
            f"alarm after {one.detected - 20:.2f} s"
            for one in diagnosis.faults
        )
        print(f"{target} {size:+.0%} {controller}: {found}", *diagnosis.notes, flush=True)


def kinds(folder: Path, seed: int) -> None:
    """Every kind on every target, with random size, sign, times, wind, noise and blade."""
    random, tally = np.random.default_rng(seed), Counter[str]()
    for number, (target, kind, controller) in enumerate(
        product(get_args(Target), get_args(Kind), CONTROLLERS)
    ):
        signal, start = target.partition("_")[0], round(random.uniform(15, 30), 1)
        share = random.choice([-1, 1]) * random.uniform(0.03, 0.12)
        size = {"gain": share, "stuck": 0.0}.get(kind, share * SCALES[signal])
        size /= 30 if kind == "drift" else 1
        fault = {"target": target, "kind": kind, "size": float(size), "start": start}
        fault |= {"end": start + 35} if random.random() < 0.5 else {}
        blade = int(random.integers(4)) if signal == "pitch" else 0
        fault |= {"blade": blade} if blade else {}
        keys = {"controller": controller, "duration": 80, "seed": seed + number % 4}
        keys |= {"wind.speed": (15, 18, 21, 16)[number % 4], "faults": [fault]}
        keys["sensors.noise"] = bool(random.random() < 0.6)
        faults = diagnosed(folder / f"kinds-{seed}-{number}", keys).faults
        right = [
            one
            for found in faults
            for one in found.candidates
            if (one.target, one.kind, found.blade) == (target, kind, blade or None)
            and (kind == "stuck" or abs(one.size / size - 1) < 0.1)
        ]
        if len(faults) != 1 or not right:
            outcome = "wrong" if faults else "missed"
        else:
            outcome = "right" if len(faults[0].candidates) == 1 else "right among others"
        tally[outcome] += 1
        if outcome != "right" or abs(faults[0].start - start) > 1:
            told = [(f.target, f.kind, f.size, f.start, f.end, f.blade) for f in faults]
            print(number, outcome, controller, keys["sensors.noise"], fault, told, flush=True)
    print(dict(tally))


def healthy(folder: Path, seed: int, runs: int) -> None:
    """Runs without a fault, from 6 to 22 m/s, half of them with sensor noise."""
    seconds, alarms, nearest = 0.0, 0, Counter[str]()
    for number, speed in zip(range(runs), cycle(range(6, 23, 2))):
        keys = {"controller": CONTROLLERS[number % 21 == 2], "duration": 670, "seed": seed + number}
        keys |= {"wind.speed": speed, "sensors.noise": number % 2 == 0}
        diagnosis = diagnosed(folder / f"healthy-{seed + number}", keys)
        seconds += diagnosis.checked[1] - diagnosis.checked[0]
        alarms += len(diagnosis.faults) + len(diagnosis.notes)
        for one in diagnosis.comparisons:
            peak = float(np.max(np.abs(one.averaged) / one.threshold))
            nearest[one.relation] = max(nearest[one.relation], round(peak, 2))
    print(f"{alarms} alarms in {seconds / 3600:.2f} h. Largest share of a threshold: {nearest}")


def speed(folder: Path, seed: int) -> None:
    """CPU time for eleven minutes of signals with a fault, in a warm process."""
    fault = {"target": "pitch_actuator", "kind": "gain", "size": -0.1, "start": 200}
    keys = {"controller": "baseline", "seed": seed, "sensors.noise": True, "faults": [fault]}
    diagnosed(folder / f"speed-{seed}", keys)
    began = time.process_time()
    diagnosed(folder / f"speed-{seed}", keys)
    print(f"{time.process_time() - began:.2f} s")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (openfast, kinds, healthy, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=100, help="the first of the runs' seeds")
    parser.add_argument("--runs", type=int, default=54, help="for `healthy`: 54 make ten hours")
    arguments = parser.parse_args()
    counts = [arguments.runs] if arguments.study == "healthy" else []
    studies[arguments.study](arguments.folder, arguments.seed, *counts)
