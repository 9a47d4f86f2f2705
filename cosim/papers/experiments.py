"""The experiments of Rahimilarki 2021, chapters 3 and 4, on the 4.8 MW benchmark."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cosim.case.faults import FaultSettings
from cosim.diagnosis.findings import Diagnosis
from cosim.diagnosis.neural.methods import NeuralMethod, train_network
from cosim.papers.benchmark import TARGETS, simulate
from turbines.arrays import Array
from turbines.errors import InputError

TRAINING_SEEDS = 1_000_000, 1_000_001  # of the network, and of the thresholds

# The method, and each fault's target, gain, start and end.
EXPERIMENTS = {
    "2% torque fault": ("observer", [("torque_actuator", -0.02, 2500, 3500)]),
    "20% actuator faults": (
        "actuator-estimator",
        [("torque_actuator", -0.2, 2500, 3500), ("pitch_actuator", -0.2, 3000, 4000)],
    ),
    "First sensor scenario": (
        "sensor-estimator",
        [
            ("rotor_speed_sensor", -0.2, 1500, 2000),
            ("generator_speed_sensor", -0.2, 3000, 3200),
            ("pitch_sensor", -0.2, 2500, 2700),
            ("torque_sensor", -0.2, 3000, 4000),
        ],
    ),
    "Second sensor scenario": (
        "sensor-estimator",
        [
            ("rotor_speed_sensor", -0.3, 1200, 2500),
            ("generator_speed_sensor", -0.1, 2300, 3500),
            ("pitch_sensor", -0.15, 3500, 4000),
            ("torque_sensor", -0.25, 3000, 3800),
        ],
    ),
}


@dataclass(frozen=True, eq=False)
class Experiment:
    """What was injected and what was found. Tracks are each target's true and estimated fault."""

    name: str
    injected: tuple[FaultSettings, ...]
    diagnosis: Diagnosis
    time: Array
    tracks: dict[str, tuple[Array, Array]]

    @property
    def errors(self) -> dict[str, float]:
        """The NRMSE of (4.1.34): over the whole run, as a share of the true fault's range."""
        return {
            target: float(np.sqrt(np.mean((true - estimated) ** 2)) / np.ptp(true))
            for target, (true, estimated) in self.tracks.items()
        }

    def as_dict(self) -> dict[str, Any]:
        return {
            "method": self.diagnosis.method,
            "injected": [fault.model_dump() for fault in self.injected],
            "faults": [fault.as_dict() for fault in self.diagnosis.faults],
            "nrmse": self.errors,
        }


def check_conditions(seed: int, noise: float) -> None:
    if seed < 0 or seed in TRAINING_SEEDS or not 0 <= noise <= 0.05:
        raise InputError(
            f"The seed must be at least 0 and not {' or '.join(map(str, TRAINING_SEEDS))}, which "
            "are for training, and the noise a fraction from 0 to 0.05."
        )


def reproduce(seed: int = 1, noise: float = 0.0, period: float = 0.01) -> list[Experiment]:
    """Train on healthy runs, then try each experiment in the wind of `seed`."""
    check_conditions(seed, noise)
    lessons = simulate(
        (), TRAINING_SEEDS[0], duration=20_000, period=0.1, noise=noise, exploring=True
    )
    network = train_network([lessons.record])
    healthy = [simulate((), TRAINING_SEEDS[1], period=period, noise=noise).record]
    methods = {
        name: NeuralMethod(name, healthy, network) for name in {m for m, _ in EXPERIMENTS.values()}
    }
    experiments = []
    for name, (method, rows) in EXPERIMENTS.items():
        keys = ("target", "size", "start", "end")
        faults = tuple(
            FaultSettings.model_validate(dict(zip(keys, row, strict=True), kind="gain"))
            for row in rows
        )
        run = simulate(faults, seed, period=period, noise=noise)
        tracks = {}
        if method != "observer":
            targets = [target for target in TARGETS if method.split("-")[0] in target]
            estimates = methods[method].estimate(run.record).faults.T
            tracks = {t: (run.faults[t], one) for t, one in zip(targets, estimates, strict=True)}
        diagnosis = methods[method].diagnose(run.record)
        experiments.append(Experiment(name, faults, diagnosis, run.record.time, tracks))
    return experiments
