"""Puts a case's faults into the readings and the actuators, on any plant."""

from collections import deque
from collections.abc import Iterator, Sequence
from math import inf, pi, radians, tau

import numpy as np

from cosim.case.faults import FaultSettings
from cosim.events import Report
from turbines.actuators import ACTUATOR_UNITS, CONTACTOR, CONVERTER, Actuators
from turbines.arrays import Array
from turbines.readings import READING_UNITS
from turbines.signals import AZIMUTH

_ROUNDING = 1e-9  # s: a count of steps times their length may fall just short of a typed time
_DROPOUT_STREAM = 0x44524F50  # sets these draws apart from the others of one seed


class _Fault:
    """One fault, on some places of a row of readings or set points."""

    def __init__(self, settings: FaultSettings, seed: Sequence[int], report: Report) -> None:
        row = list(READING_UNITS if settings.on_sensor else ACTUATOR_UNITS)
        self.places = [row.index(name) for name in settings.signals]
        self.settings, self._report = settings, report
        self.held: Array | None = None  # the values at its start, while it lasts
        self._past: deque[tuple[float, Array]] = deque()
        self._random = np.random.default_rng(seed)

    def follow(self, time: float, present: Array) -> None:
        """Begin or end, if it is time to."""
        fault = self.settings
        due = fault.start <= time + _ROUNDING < (fault.end or inf)
        if due == (self.held is None):
            self.held = present[self.places] if due else None
            self._report(time, "fault", f"{_describe(fault)} {'began' if due else 'ended'}.")

    def distort(self, time: float, row: Array) -> None:
        fault, places = self.settings, self.places
        match fault.kind:
            case "gain":
                row[places] *= 1 + fault.amount
            case "offset":
                row[places] += fault.amount
            case "drift":
                row[places] += fault.amount * (time - fault.start)
            case "stuck":
                row[places] = self.held if fault.at_deg is None else radians(fault.at_deg)
            case "delay":
                row[places] = self._delayed(time, row[places])
            case "dropout" if self._random.random() < (fault.size or 1.0):
                row[places] = 0.0
            case "runaway":
                row[places] = self.held
                sized = fault.size is not None or fault.size_deg is not None
                row[places] += fault.amount * (time - fault.start) if sized else -pi

    def _delayed(self, time: float, values: Array) -> Array:
        """The latest values that are old enough, or else those at the fault's start."""
        past = self._past
        past.append((time, values))
        while len(past) > 1 and past[1][0] <= time - self.settings.amount + _ROUNDING:
            past.popleft()
        return past[0][1]


class FaultInjector:
    """Faults on one target act in the order of the list. The plant's own output stays true."""

    def __init__(
        self, faults: Sequence[FaultSettings], duration: float, seed: int, report: Report
    ) -> None:
        self._on_sensors: list[_Fault] = []
        self._on_actuators: list[_Fault] = []
        self._on_commands: list[_Fault] = []
        for number, fault in enumerate(faults):
            kin = self._on_commands if fault.target.endswith("command") else self._on_actuators
            if fault.start >= duration:
                text = f"{_describe(fault)} starts at {fault.start:g} s, when the run is over."
                report(0.0, "warning", text)
            else:
                one = _Fault(fault, [seed, _DROPOUT_STREAM, number], report)
                (self._on_sensors if fault.on_sensor else kin).append(one)

    def misread(self, time: float, reading: Array) -> None:
        """Change the reading in place."""
        for fault in _active(self._on_sensors, time, reading):
            fault.distort(time, reading)
            reading[AZIMUTH] %= tau

    def corrupt(self, time: float, demand: Array) -> Array:
        """The controller's set points as they reach the supervisor."""
        received = demand.copy()
        for fault in _active(self._on_commands, time, demand):
            fault.distort(time, received)
        return received

    def move(self, time: float, actuators: Actuators, set_points: Array, steps: int) -> Array:
        """What `actuators.move` gives, with the faults of this time."""
        active = list(_active(self._on_actuators, time, actuators.position))
        obeyed, designed = set_points.copy(), actuators.pitch_frequencies.copy()
        for fault in active:
            fault.distort(time, obeyed)
            if fault.settings.kind == "slow":
                actuators.pitch_frequencies[fault.places] *= 1 - fault.settings.amount
        motion = actuators.move(obeyed, steps)
        actuators.pitch_frequencies = designed
        for fault in active:
            if fault.settings.kind == "stuck" and fault.settings.at_deg is None:
                motion[:, fault.places] = fault.held  # a jam stops the drive dead
        motion[:, CONVERTER] *= motion[:, CONTACTOR]  # which also frees a stuck converter
        return motion


def _active(faults: list[_Fault], time: float, present: Array) -> Iterator[_Fault]:
    for fault in faults:
        fault.follow(time, present)
        if fault.held is not None:
            yield fault


def _describe(fault: FaultSettings) -> str:
    size = f" of size {fault.amount:.6g}" if fault.amount else ""
    blade = f" of blade {fault.blade}" if fault.blade else ""
    return f"The injected {fault.kind} fault{size} on the {fault.target.replace('_', ' ')}{blade}"
