"""Finds faults as the run goes on, and keeps them from the controller."""

from dataclasses import replace

import numpy as np

from controllers.protocol import Fault, Setup
from cosim.diagnosis.design import Design
from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.detector import Detector
from cosim.diagnosis.detection.parts import EVIDENCE, FAILED, PARTS, RIVALS, SOUND, SUSPECT
from cosim.diagnosis.detection.thresholds import for_sensors
from cosim.events import Report
from cosim.monitor.drives import DriveTracker
from turbines.actuators import REGULATING, REGULATING_UNITS, Actuators
from turbines.arrays import Array, IndexArray
from turbines.readings import POSITIONS, READING_UNITS

# The parts behind each of `REGULATING_UNITS`.
_DRIVES = [*range(parts.PITCH_DRIVE, parts.GAUGE), parts.CONVERTER]
_SENSORS = [*range(parts.PITCH_SENSOR, parts.PITCH_DRIVE), parts.TORQUE_SENSOR]
_CHECKED = [f"checked_{name} [{unit}]" for name, unit in READING_UNITS.items()]
_COMPENSATION = [f"{name}_compensation [{unit}]" for name, unit in REGULATING_UNITS.items()]
_PATIENCE = 3.0  # s, after which a fault that has not been isolated is reported as it is
_ACTIONS = {
    "replaced": "Its reading is replaced by an estimate.",
    "compensated": "Its offset is compensated.",
    "stop": "It has jammed or run away.",
    "none": "The signals do not yet show which, so nothing is changed.",
}


class Accommodation:
    """Replaces the readings of failed sensors, and compensates or gives up failed actuators.

    Attributes
    ----------
    faults : tuple of Fault
    ran_away : bool
        Whether the first actuator to be given up was moving, and not jammed.
    log
        What it holds and has changed at the latest sample, by the label of a column.
    """

    def __init__(
        self, design: Design, setup: Setup, period: float, noise: Array, report: Report
    ) -> None:
        self._design, self._noise, self._report = design, noise[POSITIONS], report
        self._detector = Detector(design, for_sensors(design, period, noise))
        point = setup.operating_point
        self._healthy = Actuators(
            design.ratings, design.actuators, setup.time_step, point.pitch, point.torque
        )
        self._tracker: DriveTracker | None = None
        self._lost = np.zeros(len(_DRIVES), bool)
        self._compensation = np.zeros(len(_DRIVES))
        self._onsets: dict[int, float] = {}
        self._listed: dict[int, Fault] = {}
        self._slow: set[tuple[int, float]] = set()  # the faults whose lag has been reported
        self.faults: tuple[Fault, ...] = ()
        self.ran_away = False
        self.log: dict[str, float] = {}

    def send(self, set_points: Array, steps: int, compensate: bool) -> Array | None:
        """Follow the set points for these steps. Returns what to add to them, if anything."""
        added = None
        if self._tracker:
            added = np.zeros(len(set_points))
            added[REGULATING] = self._compensation * compensate
            set_points = set_points + added
            self._tracker.move(set_points, steps)
        self._healthy.move(set_points, steps)
        return added

    def check(self, time: float, elapsed: float, reading: Array) -> Array:
        """The reading as the controller is to see it."""
        detector = self._detector
        sound = detector.step(elapsed, reading, self._healthy.position)
        if sound and not (self._onsets or self._tracker):
            return reading
        status = self._follow_drives(elapsed, reading, detector.status.copy()).tolist()
        checked, self.log = reading.copy(), {}
        for part, held in zip(PARTS, status, strict=True):
            if held != SOUND:
                self.log[part.name] = held
            for place in part.places if held == FAILED and not part.is_actuator else ():
                checked[place] = self.log[_CHECKED[place]] = detector.estimates.item(place)
        for label, value in zip(_COMPENSATION, self._compensation.tolist(), strict=True):
            if value:
                self.log[label] = value
        self._list(time, status)
        return checked

    def _follow_drives(self, elapsed: float, reading: Array, status: IndexArray) -> IndexArray:
        """A drive that was given up stays failed. So does one whose offset hides at a limit."""
        if not self._tracker and (status[_DRIVES] != SOUND).any():
            self._tracker = DriveTracker(self._design, self._healthy, self._noise)
        if tracker := self._tracker:
            positions, trusted = reading[POSITIONS], status[_SENSORS] != FAILED
            healthy = self._healthy.position[REGULATING]
            jammed, away = tracker.correct(elapsed, positions, healthy, trusted)
            failed, stopping = status[_DRIVES] == FAILED, self._lost.any()
            self._lost |= (jammed & failed) | away  # which cannot wait for its isolation
            self.ran_away |= bool(away.any() and not stopping)
            failed |= self._lost | tracker.matter(self._compensation)
            status[_DRIVES] = np.where(failed, FAILED, status[_DRIVES])
            status[_SENSORS] *= ~failed | (status[_SENSORS] == FAILED)
            self._compensation = np.where(failed & ~self._lost, -tracker.offsets, 0.0)
        return status

    def _list(self, time: float, status: list[int]) -> None:
        """Bring the faults up to date, and report each change."""
        self._onsets = {
            part: self._onsets.get(part, time) for part, held in enumerate(status) if held != SOUND
        }
        listed = {}
        for part, onset in self._onsets.items():
            if status[part] == FAILED or (part in RIVALS and time - onset >= _PATIENCE):
                listed[part] = self._fault(part, onset, status[part] == SUSPECT)
        if listed == self._listed:
            return
        for part, fault in listed.items():
            old = self._listed.get(part)
            if old is None or old.action != fault.action:
                evidence = EVIDENCE[self._detector.evidence[part]] if old is None else ""
                text = f"A fault of the {in_words(fault)}. {evidence} {_ACTIONS[fault.action]}"
                self._report(time, "diagnosis", " ".join(text.split()))
            if fault.pitch_frequency and (part, fault.detected) not in self._slow:
                self._slow.add((part, fault.detected))
                self._report(time, "diagnosis", f"The {in_words(fault)} lags its commands.")
        for part, fault in self._listed.items():
            if status[part] == status[RIVALS.get(part, part)] == SOUND:
                self._report(time, "diagnosis", f"The {in_words(fault)} shows no fault any more.")
        self._listed, self.faults = listed, tuple(listed.values())

    def _fault(self, part: int, onset: float, in_doubt: bool) -> Fault:
        target, blade, _ = PARTS[part]
        fault = Fault(target, blade, round(onset, 6), "replaced")
        if in_doubt:
            fault = replace(
                fault, target=f"{target} or {PARTS[RIVALS[part]].target}", action="none"
            )
        elif part in _DRIVES:
            lost = self._lost[_DRIVES.index(part)]
            fault = replace(fault, action="stop" if lost else "compensated")
        if blade and self._tracker and fault.action in ("none", "compensated"):
            fault = replace(fault, pitch_frequency=self._tracker.slow_frequencies[blade - 1])
        return fault


def in_words(fault: Fault) -> str:
    return fault.target.replace("_", " ") + (f" of blade {fault.blade}" if fault.blade else "")
