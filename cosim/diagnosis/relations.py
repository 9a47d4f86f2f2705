"""Each part's signal beside the detector's estimate of it, for fitting faults and for the page."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import tau
from typing import NamedTuple

import numpy as np

from cosim.diagnosis.commissioning import Commissioned
from cosim.diagnosis.comparison import Comparison
from cosim.diagnosis.detection import parts, residuals
from cosim.diagnosis.detection.detector import Trace
from cosim.diagnosis.detection.parts import FAILED, PARTS
from cosim.diagnosis.detection.residuals import FAST, INSTANT
from cosim.diagnosis.record import EDGE_MOMENTS, FLAP_MOMENTS, Record
from turbines import readings, signals
from turbines.actuators import CONVERTER
from turbines.definition import BLADES
from turbines.readings import READING_UNITS

_Found = Iterator[tuple[int, Comparison]]

_PITCH_TARGETS = ("pitch_sensor", "pitch_actuator")
_SWAY_FLOOR = 0.01  # m/s²
_UNITS = list(READING_UNITS.values())
_GAUGE_WINDOW = 2.0  # s
_AZIMUTH_FLOOR = np.radians(1.0)


class _Signals(NamedTuple):
    record: Record
    setup: Commissioned
    trace: Trace

    def compared(self, part: int, title: str, relation: int, place: int) -> Comparison:
        """A reading with its estimate, and with the threshold of this relation's fast filter."""
        trace = self.trace
        ratios = trace.residuals[:, relation] / trace.thresholds[:, relation]
        return Comparison(
            title,
            residuals.FAMILIES[relation],
            (PARTS[part].target,),
            _UNITS[place],
            self.record.time,
            reference=trace.estimates[:, place],
            observed=self.record.readings[:, place],
            floor=float(np.median(trace.thresholds[:, relation, FAST])),
            freezes=bool(np.isfinite(self.setup.tuning.most_repeats[place])),
            blade=PARTS[part].blade,
            excess=np.choose(np.abs(ratios).argmax(axis=1), ratios.T),
        )

    @property
    def has_speed(self) -> bool:
        return self.record.has("rotor_speed") or self.record.has("generator_speed")


def comparisons(record: Record, setup: Commissioned, trace: Trace) -> dict[int, list[Comparison]]:
    """By the part, for those that the record can check. A pitch drive shares its sensor's."""
    found: dict[int, list[Comparison]] = {}
    for kin in (_speeds, _torques, _pitches, _gauges, _accelerations):
        for part, comparison in kin(_Signals(record, setup, trace)):
            found.setdefault(part, []).append(comparison)
    return found


def hub_balance(record: Record, trace: Trace) -> list[Comparison]:
    """For the page alone, if the record has it: the relation that finds a gauge's wrong gain."""
    if not trace.imbalance.any():
        return []
    shaft, error = record.signals["shaft_torque"], trace.residuals[:, residuals.HUB, INSTANT]
    title, floor = (
        "Swing of the roots' torque against the shaft's",
        trace.thresholds[-1, residuals.HUB, FAST],
    )
    series = record.time, shaft, shaft + error
    return [
        Comparison(
            title, "hub", ("root_moment_sensor",), "N-m", *series, floor, excess=trace.imbalance
        )
    ]


def _speeds(given: _Signals) -> _Found:
    record, both = given.record, given.record.has("rotor_speed", "generator_speed")
    for part, name in ((parts.ROTOR, "rotor"), (parts.GENERATOR, "generator")):
        if both or record.has(f"{name}_speed", "azimuth"):
            title = f"{name.capitalize()} speed against the {'other speed' if both else 'azimuth'}"
            relation = residuals.SPEEDS if both else residuals.ROTOR_RATE + part
            one = given.compared(part, title, relation, signals.ROTOR_SPEED + part)
            ratio = record.design.drivetrain.gear_ratio if part == parts.GENERATOR else 1.0
            yield part, replace(one, floor=ratio * one.floor)
    if given.has_speed and record.has("azimuth"):
        relation = residuals.ROTOR_RATE + record.has("generator_speed")
        one = given.compared(parts.ENCODER, "Azimuth against the speed", relation, signals.AZIMUTH)
        yield parts.ENCODER, _unwrapped(one, given.trace)


def _torques(given: _Signals) -> _Found:
    record, design, status = given.record, given.record.design, given.trace.status
    if not given.setup.tuning.lacks_commands:
        title = "Torque against its command"
        sensor = given.compared(parts.TORQUE_SENSOR, title, residuals.TORQUES, readings.TORQUE)
        both = (status[:, [parts.TORQUE_SENSOR, parts.CONVERTER]] == FAILED).all(axis=1)
        converter = replace(
            sensor,
            targets=("torque_actuator",),
            reference=given.setup.expected[:, CONVERTER],
            observed=np.where(both, sensor.reference, sensor.observed),
            limits=(0.0, design.ratings.max_torque),
            fastest=design.ratings.max_torque_rate,
        )
        yield from ((parts.TORQUE_SENSOR, sensor), (parts.CONVERTER, converter))
    elif given.has_speed and record.has("torque", "power"):
        relation = residuals.ROTOR_POWER + record.has("generator_speed")
        title = "Torque against power over speed"
        one = given.compared(parts.TORQUE_SENSOR, title, relation, readings.TORQUE)
        reference = np.where(np.isnan(one.reference), one.observed, one.reference)
        floor = one.floor * design.rated_torque / design.ratings.power
        yield parts.POWER_METER, replace(one, reference=reference, floor=floor)


def _pitches(given: _Signals) -> _Found:
    ratings = given.record.design.ratings
    for blade in np.flatnonzero(np.isfinite(given.setup.expected[0, :BLADES])).tolist():
        title, part = f"Pitch of blade {blade + 1} against its command", parts.PITCH_SENSOR + blade
        one = given.compared(part, title, residuals.PITCH + blade, readings.PITCH + blade)
        limits, fastest = (ratings.lowest_pitch, ratings.max_pitch), ratings.max_pitch_rate
        yield part, replace(one, targets=_PITCH_TARGETS, limits=limits, fastest=fastest)


def _gauges(given: _Signals) -> _Found:
    """The edgewise estimate is the better, so it comes first."""
    axes = (("Edge", EDGE_MOMENTS, BLADES), ("Flap", FLAP_MOMENTS, 0))
    for blade, (name, moments, first) in product(range(BLADES), axes):
        if given.record.has(*moments):
            title, place = f"{name} moment of blade {blade + 1} against the others", first + blade
            one = given.compared(
                parts.GAUGE + blade, title, residuals.FLAP + place, signals.FLAP_MOMENT + place
            )
            # With all three gone there is no estimate, and the earlier mean has to do.
            reference = np.nan_to_num(one.reference, nan=float(np.nanmean(one.reference)))
            one = replace(one, reference=reference)
            yield parts.GAUGE + blade, replace(one, floor=one.floor / 2, window_time=_GAUGE_WINDOW)


def _accelerations(given: _Signals) -> _Found:
    record, part, (read, nodded, mismatch) = given.record, parts.ACCELEROMETER, given.trace.sways.T
    for axis, name in enumerate(("fore_aft", "side")):
        if not (given.has_speed and record.has(f"{name}_acceleration")):
            continue
        title, relation = f"{name.capitalize()} acceleration", residuals.FORE_AFT + axis
        place = signals.FORE_AFT_ACCELERATION + axis
        one = given.compared(part, title.replace("_", "-"), relation, place)
        floor = float(np.median(given.trace.thresholds[:, relation, residuals.SLOW]))
        yield part, replace(one, floor=floor)
        if axis == 0 and nodded.any():
            title = "Fore-aft acceleration against the nod, at the tower's frequency"
            in_band = replace(one, title=title, relation="sway", floor=_SWAY_FLOOR, excess=mismatch)
            yield part, replace(in_band, reference=nodded, observed=read, freezes=False)


def _unwrapped(azimuth: Comparison, trace: Trace) -> Comparison:
    """With the reading moved by whole turns, so that its error has no jumps but its own."""
    moving = np.diff(azimuth.observed, prepend=np.nan) != 0
    error = np.unwrap(np.where(moving, azimuth.residual, 0.0))
    sound = trace.status[:, parts.ENCODER] != FAILED
    turns = np.round(error / tau)[np.maximum.accumulate(sound * np.arange(len(sound)))]
    observed = np.where(moving, azimuth.reference + error - tau * turns, azimuth.observed)
    return replace(azimuth, observed=observed, floor=_AZIMUTH_FLOOR, freezes=True)
