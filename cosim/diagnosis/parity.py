"""The default diagnosis: the loop's own detector, run over a record."""

from collections.abc import Iterable

import numpy as np

from cosim.diagnosis.commissioning import Commissioned, commission
from cosim.diagnosis.comparison import runs
from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.detector import Detector, Trace
from cosim.diagnosis.detection.residuals import FAMILIES
from cosim.diagnosis.detection.thresholds import FLOORS, Thresholds, units_of
from cosim.diagnosis.episodes import MOST_EPISODES
from cosim.diagnosis.findings import Diagnosis
from cosim.diagnosis.isolation import isolate
from cosim.diagnosis.record import Record
from cosim.diagnosis.relations import comparisons, hub_balance
from cosim.diagnosis.shutdown import before_shutdown
from turbines.errors import InputError

MARGIN = 2.0  # of a floor over the largest error of the healthy runs

_HEALTHY_SIGMAS = 4.0  # of noise, which the threshold adds for itself
_NEEDS = {
    "rotor_speed_sensor": "rotor_speed, and generator_speed or azimuth",
    "generator_speed_sensor": "generator_speed, and rotor_speed or azimuth",
    "azimuth_sensor": "azimuth and a speed",
    "torque_sensor": "torque, and torque_command or power and a speed",
    "torque_actuator": "torque and torque_command",
    "pitch_sensor": "pitch and pitch_command of each blade",
    "pitch_actuator": "pitch and pitch_command of each blade",
    "root_moment_sensor": "flap_moment or edge_moment of all three blades",
    "accelerometer": "fore_aft_acceleration and a speed",
}


def diagnose(record: Record, thresholds: Thresholds | None = None) -> Diagnosis:
    """Which faults the record shows, when, and how large."""
    record, thresholds = before_shutdown(record), thresholds or Thresholds()
    setup, trace = _detect(record, thresholds)
    compared = comparisons(record, setup, trace)
    shown = [one for part in compared if part != parts.CONVERTER for one in compared[part]]
    targets = {target for sides in compared.values() for one in sides for target in one.targets}
    if not all(parts.PITCH_SENSOR + blade in compared for blade in range(3)):
        targets -= {"pitch_sensor", "pitch_actuator"}
    unchecked = {target: needs for target, needs in _NEEDS.items() if target not in targets}
    if not compared:
        raise InputError(
            f"{record.name} has no two signals that can be compared: of those that a diagnosis "
            f"reads, it has {', '.join(record.signals) or 'none'}. The least is both speeds, or "
            "a pitch and its command. Name a column with --column SIGNAL=NAME."
        )
    shown += hub_balance(record, trace)
    faults = sorted(isolate(record, trace, compared), key=lambda fault: fault.start)
    notes = [*record.notes, *setup.notes]
    if len(faults) > MOST_EPISODES:
        notes.append(
            f"Only the first {MOST_EPISODES} of {len(faults)} faults are listed. So many suggest "
            "that the record is not of this turbine, or lacks some of its commands."
        )
    for start, _ in runs(trace.status[:, parts.POWER_METER] != parts.SOUND)[:1]:
        if parts.POWER_METER not in compared:
            notes.append(
                f"From {record.time[start]:g} s, power over speed disagrees with both the torque "
                "and its command, which agree. Check the power meter and the efficiency."
            )
    found = tuple(faults[:MOST_EPISODES])
    return Diagnosis(
        record, "parity", thresholds.source, found, tuple(shown), tuple(notes), unchecked
    )


def calibrate(healthy: Iterable[Record], source: str = "") -> Thresholds:
    """Thresholds that these healthy records of one turbine stay well within."""
    floors, seconds = {name: np.array(values) for name, values in FLOORS.items()}, 0.0
    for record in map(before_shutdown, healthy):
        setup, trace = _detect(record, Thresholds("", dict.fromkeys(FLOORS, (np.inf,) * 3)))
        seconds += record.time[-1] - record.time[0]
        errors = np.abs(trace.residuals).max(axis=0) - _HEALTHY_SIGMAS * setup.spreads
        needed = MARGIN * errors / units_of(record.design, record.period)
        for family, row in zip(FAMILIES, needed, strict=True):
            floors[family] = np.maximum(floors[family], row)
    plain = {name: tuple(values.tolist()) for name, values in floors.items()}
    return Thresholds(source or f"{seconds:.0f} s of healthy records", plain)


def _detect(record: Record, thresholds: Thresholds) -> tuple[Commissioned, Trace]:
    setup = commission(record, thresholds)
    detector = Detector(record.design, setup.tuning)
    return setup, detector.follow(record.period, record.readings, setup.expected)
