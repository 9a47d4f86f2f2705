"""A neural fault estimator in the loop, as a second opinion on the checked signals."""

from pathlib import Path

import numpy as np

from controllers.protocol import Fault
from cosim.diagnosis.detection.parts import FAILED
from cosim.diagnosis.neural.methods import NeuralMethod
from cosim.diagnosis.reading import read_record
from cosim.diagnosis.record import Record
from cosim.events import Report
from cosim.files.folders import RUN_FILE
from turbines import readings, signals
from turbines.actuators import CONVERTER, PITCH_DRIVES, REGULATING_UNITS
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.errors import InputError

_PITCHES = slice(readings.PITCH, readings.PITCH + BLADES)
# What each estimated fault is of: its target, and its places in a reading or in the set points.
_SUBJECTS: dict[str, list[tuple[str, int | slice]]] = {
    "sensor": [
        ("rotor_speed_sensor", signals.ROTOR_SPEED),
        ("generator_speed_sensor", signals.GENERATOR_SPEED),
        ("pitch_sensor", _PITCHES),
        ("torque_sensor", readings.TORQUE),
    ],
    "actuator": [("torque_actuator", CONVERTER), ("pitch_actuator", PITCH_DRIVES)],
}
_SETTLING, _AVERAGING, _RECOVERY = 10.0, 0.5, 5.0  # s


def healthy_records(place: Path) -> list[Record]:
    """Of one run, or of all runs in a folder."""
    runs = sorted(place.glob(f"*/{RUN_FILE}")) if not (place / RUN_FILE).exists() else []
    return [read_record(path) for path in runs or [place]]


class SecondOpinion:
    """Takes its estimate of a fault out of the reading or the set point, once that is large.

    It sees what the parity relations have let through, so all that it finds is in addition.
    """

    def __init__(
        self, kind: str, healthy: Path, turbine: str, period: float, report: Report
    ) -> None:
        records, self._kind, self._report = healthy_records(healthy), kind, report
        for record in records:
            if record.design.name != turbine or abs(record.period / period - 1) > 1e-3:
                raise InputError(
                    f"monitor.healthy must hold runs of the {turbine} with a sample every "
                    f"{period:g} s, but {record.name} is of the {record.design.name} with one "
                    f"every {record.period:.4g} s."
                )
        self._method, self._period = NeuralMethod(f"{kind}-estimator", records), period
        self._state: Array | None = None
        self._sizes, self._age = np.zeros(len(_SUBJECTS[kind])), 0.0
        self._last = np.empty(0)  # reading
        self._onsets: dict[int, float] = {}
        self._latest: dict[int, float] = {}
        self.faults: tuple[Fault, ...] = ()
        self.compensation = np.zeros(len(REGULATING_UNITS))

    def check(self, time: float, reading: Array, set_points: Array | None) -> Array:
        """`set_points` are those since the last reading: None outside production."""
        if set_points is None:
            self._state, self._age, self._sizes = None, 0.0, 0 * self._sizes
        else:
            self._state, estimate = self._method.step(self._state, self._last, set_points)
            self._sizes += min(self._period / _AVERAGING, 1.0) * (estimate - self._sizes)
            self._age += self._period
        self._last, checked = reading, reading.copy()
        self._judge(time)
        self.compensation[:] = 0.0
        corrected = checked if self._kind == "sensor" else self.compensation
        for index in self._onsets:
            corrected[_SUBJECTS[self._kind][index][1]] -= self._sizes[index]
        return checked

    @property
    def log(self) -> dict[str, float]:
        return {f"neural_{fault.target}": FAILED for fault in self.faults}

    def _judge(self, time: float) -> None:
        for index in np.flatnonzero(np.abs(self._sizes) > self._method.floors).tolist():
            if self._age > _SETTLING:
                self._latest[index] = time
        onsets = {
            index: self._onsets.get(index, time)
            for index, latest in self._latest.items()
            if time - latest < _RECOVERY
        }
        for index in onsets.keys() - self._onsets.keys():
            part = _SUBJECTS[self._kind][index][0].replace("_", " ")
            self._report(time, "diagnosis", f"The neural estimator finds a fault of the {part}.")
        if onsets != self._onsets:
            self._onsets = onsets
            self.faults = tuple(
                Fault(_SUBJECTS[self._kind][index][0], None, onset, "compensated")
                for index, onset in onsets.items()
            )
