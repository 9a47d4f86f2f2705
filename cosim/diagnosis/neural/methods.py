"""The observer and the two estimators as diagnoses, with all they learn from healthy runs."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, isclose

import numpy as np

from cosim.diagnosis.comparison import Comparison, runs, white_noise
from cosim.diagnosis.episodes import MOST_EPISODES, bridged, find_episodes
from cosim.diagnosis.findings import Candidate, Diagnosis, Finding, candidate, finding
from cosim.diagnosis.neural.observer import (
    Estimate,
    Faults,
    Network,
    Observer,
    outputs,
    state_scales,
)
from cosim.diagnosis.parity import MARGIN
from cosim.diagnosis.record import PITCH_COMMANDS, SIX_STATE_SIGNALS, Record
from cosim.diagnosis.shutdown import before_shutdown
from cosim.diagnosis.six_states import MEASURED, PITCH, TORQUE
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.arrays import Array
from turbines.errors import InputError
from turbines.readings import POSITIONS
from turbines.signals import GENERATOR_SPEED, ROTOR_SPEED, WIND_SPEED

METHODS: dict[str, Faults] = {
    "observer": "none",
    "actuator-estimator": "actuator",
    "sensor-estimator": "sensor",
}
TRAINING_STEPS = 1_500_000

_LEARNING_RATES = 0.05, 0.001  # per second, in the first pass and in the last
_SETTLING = 10.0  # s
_LEAST_FLOOR = 0.002  # of rated
_LEAST_SPEED_FLOOR = 0.01  # a fault of one speed sensor leaks a little into the other's estimate
_SIGNALS = {"rotor_speed": "rad/s", "generator_speed": "rad/s", "pitch": "rad", "torque": "N-m"}
_SPEED_SUSPECTS = ("rotor_speed_sensor", "generator_speed_sensor")
_ASSUMPTIONS = {
    "none": "The observer only detects: it gives no kind or size, and cannot name one target.",
    "actuator": "This estimator takes every sensor to be healthy, and blames the actuators.",
    "sensor": "This estimator takes every actuator to be healthy, and blames the sensors. It "
    "tells the two speed sensors apart only for an abrupt fault of more than about 5%.",
}


def train_network(healthy: Sequence[Record], steps: int = TRAINING_STEPS) -> Network:
    """Pass the observer over the records until it has taken `steps`, at a falling rate."""
    network = Network.untrained()
    observer = Observer(healthy[0].design, healthy[0].period, _noise(healthy), "none")
    passes = max(2, ceil(steps / sum(len(record.time) for record in healthy)))
    for rate in np.geomspace(*_LEARNING_RATES, passes).tolist():
        for record in healthy:
            observer.run(record, network, rate / max(1.0, 10 * record.period))
    return network


class NeuralMethod:
    """One of `METHODS`, for records of the same turbine, period and noise as the healthy ones."""

    def __init__(
        self, name: str, healthy: Sequence[Record], network: Network | None = None
    ) -> None:
        if not healthy:
            raise InputError(f"The {name} learns from healthy records. Give some with --healthy.")
        self._name, self._faults, self._period = name, METHODS[name], healthy[0].period
        healthy = [self._usable(record) for record in healthy]
        self._observer = Observer(healthy[0].design, self._period, _noise(healthy), self._faults)
        self._network = network or train_network(healthy)
        peaks = [
            [max(one.floor, MARGIN * np.abs(one.averaged).max()) for one in self._compare(record)]
            for record in healthy
        ]
        self.floors = np.max(peaks, axis=0).tolist()
        self._source = (
            f"{sum(one.time[-1] - one.time[0] for one in healthy):.0f} s of healthy records"
        )

    def estimate(self, record: Record) -> Estimate:
        return self._observer.run(record, self._network)

    def step(self, state: Array | None, reading: Array, set_points: Array) -> tuple[Array, Array]:
        """One sample in the loop. Returns the state for the next, and the estimated faults."""
        command = np.array([[set_points[CONVERTER], set_points[PITCH_DRIVES].mean()]])
        positions, speeds = reading[POSITIONS], reading[[ROTOR_SPEED, GENERATOR_SPEED]]
        measured = np.array([[*speeds, positions[PITCH_DRIVES].mean(), positions[CONVERTER]]])
        state = self._observer.start(command[0], measured[0]) if state is None else state
        samples = command, measured, reading[[WIND_SPEED]]
        return state, self._observer.follow(state, samples, self._network).faults[0]

    def diagnose(self, record: Record) -> Diagnosis:
        record = self._usable(record)
        pairs = zip(self._compare(record), self.floors, strict=True)
        compared = tuple(replace(one, floor=floor) for one, floor in pairs)
        if self._faults == "none":
            faults = _alarms(compared)
        else:
            faults = [
                finding(
                    record,
                    episode,
                    tuple(candidate(one.targets[0], fit, one.unit) for fit in episode.fits),
                )
                for one in compared
                for episode in find_episodes(one)
            ]
        notes = (*record.notes, _ASSUMPTIONS[self._faults])
        faults.sort(key=lambda fault: fault.start)
        return Diagnosis(record, self._name, self._source, tuple(faults), compared, notes)

    def _usable(self, record: Record) -> Record:
        if missing := [name for name in SIX_STATE_SIGNALS if not record.has(name)]:
            raise InputError(
                f"{record.name} lacks {', '.join(missing)}, which the {self._name} needs. Name a "
                "column with --column SIGNAL=NAME."
            )
        record = before_shutdown(record)
        if not isclose(record.period, self._period, rel_tol=1e-3):
            raise InputError(
                f"{record.name} has a sample every {record.period:.4g} s, and the first healthy "
                f"record every {self._period:.4g} s. The {self._name} needs one period."
            )
        if record.time[-1] - record.time[0] < 2 * _SETTLING:
            raise InputError(f"{record.name}: the {self._name} needs {2 * _SETTLING:g} s or more.")
        return record

    def _compare(self, record: Record) -> list[Comparison]:
        estimate, scales = self.estimate(record), state_scales(record.design)
        names, places = list(_SIGNALS), list(MEASURED)
        references = estimate.states[:, places]
        errors = estimate.residuals if self._faults == "none" else estimate.faults
        if self._faults == "actuator":
            names, places = ["torque", "pitch"], [TORQUE, PITCH]
            pitch = record.stacked(PITCH_COMMANDS).mean(axis=0)
            references = np.column_stack([record.signals["torque_command"], pitch])
        rows, found = slice(record.samples(_SETTLING), None), []
        for name, place, reference, error in zip(
            names, places, references.T, errors.T, strict=True
        ):
            words = name.replace("_", " ")
            title, targets = (
                f"Estimated fault of the {words} {self._faults}",
                (f"{name}_{self._faults}",),
            )
            if self._faults == "none":
                title = f"The observer's residual of {words}"
            found.append(
                Comparison(
                    title,
                    name,
                    _suspects(name) if self._faults == "none" else targets,
                    _SIGNALS[name],
                    record.time[rows],
                    reference[rows],
                    (reference + error)[rows],
                    floor=(_LEAST_SPEED_FLOOR if "speed" in name else _LEAST_FLOOR) * scales[place],
                )
            )
        return found


def _noise(healthy: Sequence[Record]) -> Array:
    levels = [[white_noise(one) for one in outputs(record).T] for record in healthy]
    return np.asarray(np.max(levels, axis=0))


def _suspects(signal: str) -> tuple[str, ...]:
    return _SPEED_SUSPECTS if "speed" in signal else (f"{signal}_sensor", f"{signal}_actuator")


def _alarms(compared: Sequence[Comparison]) -> list[Finding]:
    """One finding for each stretch in which any residual is past its threshold."""
    time, flags = compared[0].time, [one.raised for one in compared]
    found = []
    for start, end in runs(bridged(np.any(flags, axis=0), 10 * compared[0].window))[:MOST_EPISODES]:
        raised = [one for one, flag in zip(compared, flags, strict=True) if flag[start:end].any()]
        targets = dict.fromkeys(target for one in raised for target in one.targets)
        began = round(float(time[start]), 6)
        ended = round(float(time[end]), 6) if end < len(time) else None
        candidates = tuple(Candidate(target, "unknown", None, "") for target in targets)
        found.append(Finding(candidates, began, ended, began))
    return found
