"""Labelled records for the three scenarios of the thesis, each in a wind of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from math import radians
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cosim.case.faults import FaultSettings
from cosim.diagnosis.record import PITCH_COMMANDS, PITCHES, Record
from cosim.papers import benchmark
from cosim.papers.classifiers.storage import load_arrays, save_arrays
from turbines.arrays import IndexArray
from turbines.errors import InputError, unknown_name

Grey: TypeAlias = NDArray[np.uint8]

PLANTS = ("benchmark", "embedded", "openfast")
INPUTS = ("residuals", "signals")
LOSSES = 0.02, 0.05
SHORTEST = 200  # samples, one a second

_PITCH_RANGE = radians(30.0)
_RESIDUAL_RANGE = 0.06  # of rated, from mid-grey to black or white
_SIGNAL_RANGE = 1.25
_FAULT_SHARES = 0.04, 0.2  # of the record: 200 to 1000 s of the thesis's length
_MOST_PIXELS = 2e9


@dataclass(frozen=True)
class Scenario:
    """Each class is the targets that lose 2 to 5% for a while."""

    signals: tuple[str, ...]
    residuals: tuple[str, ...]
    classes: tuple[tuple[str, ...], ...]
    samples: int
    published: float  # the best accuracy in the thesis

    @property
    def labels(self) -> list[str]:
        return [" and ".join(targets).replace("_", " ") or "healthy" for targets in self.classes]


_ACTUATORS = ("torque_actuator", "pitch_actuator")
_SENSED = ("rotor_speed", "generator_speed", "pitch", "torque")
SCENARIOS = {
    1: Scenario(("torque",), ("torque",), ((), _ACTUATORS[:1]), 4900, 0.9837),
    2: Scenario(
        ("torque", "pitch"),
        ("torque", "pitch"),
        ((), _ACTUATORS[:1], _ACTUATORS[1:], _ACTUATORS),
        5000,
        0.9887,
    ),
    3: Scenario(
        _SENSED,
        ("speed", "pitch", "torque"),
        ((), *((f"{name}_sensor",) for name in _SENSED)),
        4900,
        0.962,
    ),
}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Grey levels by record, signal and second. No two records share a wind seed."""

    scenario: int
    plant: str
    seeds: IndexArray
    labels: IndexArray
    residuals: Grey
    signals: Grey

    def inputs(self, name: str) -> Grey:
        return self.residuals if name == "residuals" else self.signals

    def save(self, path: Path) -> None:
        arrays = {name: getattr(self, name) for name in ("seeds", "labels", *INPUTS)}
        save_arrays(path, "data set", {"scenario": self.scenario, "plant": self.plant}, arrays)


def find_scenario(number: int) -> Scenario:
    if number not in SCENARIOS:
        raise InputError(f"The scenario is 1, 2 or 3, and cannot be {number}.")
    return SCENARIOS[number]


def load_dataset(path: Path) -> Dataset:
    about, arrays = load_arrays(path, "data set")
    try:
        dataset = Dataset(about["scenario"], about["plant"], **arrays)
        scenario, count = SCENARIOS[dataset.scenario], len(dataset.seeds)
        whole = count and set(dataset.labels.tolist()) <= set(range(len(scenario.classes)))
        for name in INPUTS:
            shape = (count, len(getattr(scenario, name)), dataset.signals.shape[-1])
            whole = whole and dataset.inputs(name).shape == shape and len(dataset.labels) == count
    except (KeyError, TypeError, IndexError):
        whole = False
    if not whole:
        raise InputError(f"{path} is damaged: its arrays do not fit its scenario.")
    return dataset


def generate(
    number: int,
    records: int,
    first_seed: int,
    plant: str = "benchmark",
    samples: int | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> Dataset:
    """Records of each class in turn, on the seeds from `first_seed` up."""
    scenario = find_scenario(number)
    if plant not in PLANTS:
        raise unknown_name("plant", plant, PLANTS)
    samples = scenario.samples if samples is None else samples
    if records < len(scenario.classes) or not 0 <= first_seed < 10**17 or samples < SHORTEST:
        raise InputError(
            f"Scenario {number} needs at least {len(scenario.classes)} records, of at least "
            f"{SHORTEST} s, from a seed between 0 and 10¹⁷."
        )
    if plant == "benchmark" and samples < scenario.samples:
        raise InputError(f"The benchmark's wind takes {scenario.samples} s to cover its range.")
    if records * samples * len(scenario.signals) > _MOST_PIXELS:
        raise InputError(f"{records:,} records of {samples:,} s would not fit in memory.")
    seeds, labels = first_seed + np.arange(records), np.arange(records) % len(scenario.classes)
    residuals = np.empty((records, len(scenario.residuals), samples), np.uint8)
    signals = np.empty((records, len(scenario.signals), samples), np.uint8)
    for row, (seed, label) in enumerate(zip(seeds.tolist(), labels.tolist(), strict=True)):
        record = _run(plant, scenario.classes[label], seed, samples)
        residuals[row], signals[row] = grey_levels(record, scenario, samples)
        progress(row + 1)
    return Dataset(number, plant, seeds, labels, residuals, signals)


def grey_levels(record: Record, scenario: Scenario, samples: int) -> tuple[Grey, Grey]:
    """The residuals and the signals at each second, on scales that are the same for all records."""
    design = record.design
    second = record.part(slice(0, samples * record.samples(1.0), record.samples(1.0)))
    signals = {
        "rotor_speed": second.signals["rotor_speed"] / design.ratings.rotor_speed,
        "generator_speed": second.signals["generator_speed"] / design.rated_generator_speed,
        "pitch": second.stacked(PITCHES).mean(axis=0) / _PITCH_RANGE,
        "torque": second.signals["torque"] / design.rated_torque,
    }
    residuals = {
        "speed": signals["rotor_speed"] - signals["generator_speed"],
        "pitch": signals["pitch"] - second.stacked(PITCH_COMMANDS).mean(axis=0) / _PITCH_RANGE,
        "torque": signals["torque"] - second.signals["torque_command"] / design.rated_torque,
    }
    shares = (
        [0.5 + 0.5 * residuals[name] / _RESIDUAL_RANGE for name in scenario.residuals],
        [signals[name] / _SIGNAL_RANGE for name in scenario.signals],
    )
    first, last = (np.clip(256 * np.array(one), 0, 255).astype(np.uint8) for one in shares)
    return first, last


def _run(plant: str, targets: tuple[str, ...], seed: int, samples: int) -> Record:
    random, faults = np.random.default_rng([seed, 0x4641554C]), []
    for target in targets:
        # A gain on zero pitch cannot be seen, so pitch faults wait for the wind to pass rated.
        earliest = benchmark.WINDY if plant == "benchmark" and "pitch" in target else 0.02 * samples
        length = samples * random.uniform(*_FAULT_SHARES)
        start = random.uniform(earliest, samples - length)
        keys = {"size": -random.uniform(*LOSSES), "start": start, "end": start + length}
        faults.append(FaultSettings.model_validate({"target": target, "kind": "gain"} | keys))
    if plant == "benchmark":
        return benchmark.simulate(faults, seed, duration=samples, period=0.1, every=10).record

    from cosim.case.loading import load_case
    from cosim.diagnosis.reading import read_record
    from cosim.simulation import Simulation

    changes = {"plant": plant, "controller": "baseline", "seed": seed, "duration": samples}
    case = load_case("18ms_turbulent", changes | {"sensors.noise": True, "faults": faults})
    result = Simulation(case).run()  # its files last as long as this name
    return read_record(result.path)
