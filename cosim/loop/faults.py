"""Puts a case's faults into the readings and the actuators, on any plant."""

from collections.abc import Callable, Iterator, Sequence
from math import inf

from cosim.case.faults import FaultSettings
from cosim.loop.sensors import READING_UNITS
from turbines.actuators import ACTUATOR_UNITS, Actuators
from turbines.arrays import Array

Report = Callable[[float, str, str], None]  # an event's time, kind and text

_ROUNDING = 1e-9  # s: a count of steps times their length may fall just short of a typed time


class _Fault:
    """One fault, on some places of a row of readings or set points."""

    def __init__(self, settings: FaultSettings, row: Sequence[str], report: Report) -> None:
        signal = settings.target.rpartition("_")[0]
        wanted = f"{signal}{settings.blade or ''}"
        self.places = [at for at, name in enumerate(row) if wanted in (name, name.rstrip("123"))]
        self.settings, self._report = settings, report
        self.held: Array | None = None  # the values at its start, while it lasts

    def follow(self, time: float, present: Array) -> None:
        """Begin or end, if it is time to."""
        fault = self.settings
        due = fault.start <= time + _ROUNDING < (fault.end or inf)
        if due == (self.held is None):
            self.held = present[self.places] if due else None
            self._report(time, "fault", f"{_describe(fault)} {'began' if due else 'ended'}.")

    def distort(self, time: float, row: Array) -> None:
        fault = self.settings
        if fault.kind == "gain":
            row[self.places] *= 1 + fault.amount
        elif fault.kind == "offset":
            row[self.places] += fault.amount
        elif fault.kind == "drift":
            row[self.places] += fault.amount * (time - fault.start)
        else:
            row[self.places] = self.held


class FaultInjector:
    """Faults on one target act in the order of the list. The plant's own output stays true."""

    def __init__(self, faults: Sequence[FaultSettings], duration: float, report: Report) -> None:
        self._on_sensors: list[_Fault] = []
        self._on_actuators: list[_Fault] = []
        self._on_commands: list[_Fault] = []
        for fault in faults:
            if fault.start >= duration:
                text = f"{_describe(fault)} starts at {fault.start:g} s, when the run is over."
                report(0.0, "warning", text)
            elif fault.target.endswith("sensor"):
                self._on_sensors.append(_Fault(fault, list(READING_UNITS), report))
            else:
                kin = self._on_commands if fault.target.endswith("command") else self._on_actuators
                kin.append(_Fault(fault, list(ACTUATOR_UNITS), report))

    def misread(self, time: float, reading: Array) -> None:
        """Change the reading in place."""
        for fault in _active(self._on_sensors, time, reading):
            fault.distort(time, reading)

    def corrupt(self, time: float, demand: Array) -> Array:
        """The controller's set points as they reach the supervisor."""
        received = demand.copy()
        for fault in _active(self._on_commands, time, demand):
            fault.distort(time, received)
        return received

    def move(self, time: float, actuators: Actuators, set_points: Array, steps: int) -> Array:
        """What `actuators.move` gives, with the faults of this time."""
        active = list(_active(self._on_actuators, time, actuators.position))
        obeyed = set_points.copy()
        for fault in active:
            fault.distort(time, obeyed)
        motion = actuators.move(obeyed, steps)
        for fault in active:
            if fault.settings.kind == "stuck":  # a jam stops the drive dead, whatever its speed
                motion[:, fault.places] = actuators.position[fault.places] = fault.held
        return motion


def _active(faults: list[_Fault], time: float, present: Array) -> Iterator[_Fault]:
    for fault in faults:
        fault.follow(time, present)
        if fault.held is not None:
            yield fault


def _describe(fault: FaultSettings) -> str:
    size = "" if fault.kind == "stuck" else f" of size {fault.amount:.6g}"
    blade = f" of blade {fault.blade}" if fault.blade else ""
    return f"The injected {fault.kind} fault{size} on the {fault.target.replace('_', ' ')}{blade}"
