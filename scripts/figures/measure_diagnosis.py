"""Measure `cosim diagnose` on runs that its thresholds have not seen.

    python -m scripts.figures.measure_diagnosis openfast|kinds|healthy|speed FOLDER

Runs are kept in FOLDER, and made only if they are not there.
"""

import argparse
import time
from collections import Counter
from dataclasses import replace
from itertools import cycle, product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter

import cosim
from cosim.case.tables import SensorSettings
from cosim.diagnosis.findings import Diagnosis
from cosim.diagnosis.inferred import inferred
from cosim.diagnosis.parity import diagnose
from cosim.diagnosis.reading import read_record
from cosim.diagnosis.record import COMMANDS, Record
from turbines.actuators import REGULATING_UNITS
from turbines.readings import READING_UNITS

CONTROLLERS = ("baseline", "health_mpc")
KINDS = ("gain", "offset", "drift", "stuck")
# A size of 3 to 12% of these is drawn. The gauges' and the accelerometer's must be larger to show.
SCALES = {
    "rotor_speed_sensor": 1.267,
    "generator_speed_sensor": 122.9,
    **dict.fromkeys(("pitch_sensor", "pitch_actuator"), 0.25),
    **dict.fromkeys(("torque_sensor", "torque_actuator"), 43e3),
    "azimuth_sensor": 6.28,
    "root_moment_sensor": 4e7,
    "accelerometer": 10.0,
}
LARGER_GAINS = {"root_moment_sensor": 4.0, "accelerometer": 8.0}
TARGETS = tuple(SCALES)


def diagnosed(folder: Path, keys: dict[str, Any]) -> Diagnosis:
    if not (folder / "summary.json").exists():
        case = cosim.load_case("18ms_turbulent", {"plant": "embedded"} | keys)
        cosim.Simulation(case, out=folder, overwrite=True).run()
    return diagnose(read_record(folder))


def openfast(folder: Path, seed: int) -> None:
    """A gain of 10% each way on speeds, pitch and torque, at 18 m/s with sensor noise."""
    for number, (target, size) in enumerate(product(TARGETS[:6], (-0.1, 0.1))):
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
    for number, (target, kind, controller) in enumerate(product(TARGETS, KINDS, CONTROLLERS)):
        signal, start = target.partition("_")[0], round(random.uniform(15, 30), 1)
        share = random.choice([-1, 1]) * random.uniform(0.03, 0.12)
        size = {"gain": share * LARGER_GAINS.get(target, 1), "stuck": 0.0}.get(
            kind, share * SCALES[target]
        )
        size /= 30 if kind == "drift" else 1
        fault = {"target": target, "kind": kind, "size": float(size), "start": start}
        fault |= {"end": start + 35} if random.random() < 0.5 else {}
        blade = int(random.integers(4)) if signal == "pitch" else 0
        blade = int(random.integers(1, 4)) if signal == "root" else blade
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
        tally[f"{target if target in LARGER_GAINS else 'others'}: {outcome}"] += 1
        if outcome != "right" or abs(faults[0].start - start) > 1:
            told = [(f.target, f.kind, f.size, f.start, f.end, f.blade) for f in faults]
            print(number, outcome, controller, keys["sensors.noise"], fault, told, flush=True)
    print(dict(tally))


def healthy(folder: Path, seed: int, runs: int) -> None:
    """Runs without a fault, from 6 to 22 m/s: as they are, and as a logger might spoil them."""
    seconds, alarms, random = 0.0, Counter[str](), np.random.default_rng(seed)
    for number, speed in zip(range(runs), cycle(range(6, 23, 2))):
        keys = {"controller": CONTROLLERS[number % 4 == 2], "duration": 660, "seed": seed + number}
        keys |= {"wind.speed": speed, "sensors.noise": number % 2 == 0}
        record = diagnosed(folder / f"healthy-{seed + number}", keys).record
        seconds += record.time[-1] - record.time[0]
        for name, variant in spoilt(record, random).items():
            alarms[name] += len(diagnose(variant).faults)
    print(f"Alarms in {seconds / 3600:.2f} h: {dict(alarms)}")


def spoilt(record: Record, random: np.random.Generator) -> dict[str, Record]:
    time, signals, kept = record.time, dict(record.signals), np.exp(-record.period / 1.0)
    late = {name: np.interp(time - 0.2, time, signals[name]) for name in REGULATING_UNITS}
    noisy = {
        name: signals[name]
        + 2 * level * lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=len(time)))
        for name, level in zip(
            READING_UNITS, SensorSettings(noise=True).noise_levels(), strict=True
        )
        if name in signals
    }
    return {
        "as recorded": record,
        "0.2 s late": replace(record, signals=signals | late),
        "at 1 Hz": record.part(slice(None, None, record.samples(1.0))),
        "coloured noise": replace(record, signals=signals | noisy),
        "no commands": inferred(
            replace(record, signals={k: v for k, v in signals.items() if k not in COMMANDS})
        ),
    }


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
    parser.add_argument("--runs", type=int, default=18, help="for `healthy`")
    arguments = parser.parse_args()
    counts = [arguments.runs] if arguments.study == "healthy" else []
    studies[arguments.study](arguments.folder, arguments.seed, *counts)
