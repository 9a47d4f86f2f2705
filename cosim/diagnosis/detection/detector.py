"""All the checks in their order, with the state that they keep from one sample to the next."""

from math import exp, isnan, nan
from typing import NamedTuple

import numpy as np

from cosim.diagnosis.design import Design
from cosim.diagnosis.detection.accelerometer import check_accelerometer
from cosim.diagnosis.detection.drivetrain import check_speeds, check_torque
from cosim.diagnosis.detection.gauge_gains import SIGNATURES, imbalance
from cosim.diagnosis.detection.gauges import AXES, check_gauges
from cosim.diagnosis.detection.parts import PARTS, PITCH_SENSOR, SOUND, Part, acquit, failed
from cosim.diagnosis.detection.pitch import check_pitch
from cosim.diagnosis.detection.residuals import (
    FAMILIES,
    MODEL_POWER,
    PITCH,
    SCALES,
    TORQUES,
    threshold,
)
from cosim.diagnosis.detection.thresholds import Tuning
from turbines import readings
from turbines.actuators import CONVERTER, REGULATING_UNITS
from turbines.arrays import Array, IndexArray, Records, record
from turbines.definition import BLADES
from turbines.jit import kernel
from turbines.readings import READING_UNITS
from turbines.signals import AZIMUTH, GENERATOR_SPEED, ROTOR_SPEED

_RECOVERY = {"pitch": 10.0, "root": 20.0, "accelerometer": 20.0}  # s
_USUAL_RECOVERY = 5.0
_START_FACTOR, _START_TIME = 3.0, 2.0  # a run's first seconds ring, so thresholds begin wider
_ACTIVITY_TIME = 2.0  # s, for which a move of an actuator widens its threshold


class Trace(NamedTuple):
    """What a `Detector` held after each sample of a record."""

    status: IndexArray
    evidence: IndexArray
    estimates: Array
    residuals: Array  # per sample, relation and scale
    thresholds: Array
    sways: Array  # in the tower's band: as read, by the nod, and their mismatch
    imbalance: Array  # the swing of the hub's balance, over its threshold


class Detector:
    """Finds which sensors and actuators have failed, from the samples so far.

    Attributes
    ----------
    status, evidence
        For each of `PARTS`.
    estimates
        What each reading would be, by the other signals. Ordered as `READING_UNITS`.
    """

    def __init__(self, design: Design, tuning: Tuning) -> None:
        self._known, self._state = _knowledge(design, tuning), _fresh_state()
        self.status: IndexArray = self._state["status"][0]
        self.evidence: IndexArray = self._state["evidence"][0]
        self.estimates = np.full(len(READING_UNITS), nan)

    def step(self, elapsed: float, reading: Array, expected: Array) -> bool:
        """Take a reading, and where healthy actuators would be. Returns whether all is sound."""
        return _step(self._known, self._state, elapsed, reading, expected, self.estimates)

    def follow(self, period: float, rows: Array, expected: Array) -> Trace:
        """The same for each row of a record."""
        count, tests = len(rows), (len(FAMILIES), SCALES)
        status, evidence = np.empty((2, count, len(PARTS)), np.int64)
        shapes = rows.shape, (count, *tests), (count, *tests), (count, 3), (count,)
        trace = Trace(status, evidence, *(np.full(shape, nan) for shape in shapes))
        _follow(self._known, self._state, period, rows, expected, *trace)
        return trace


def recovery_time(part: Part) -> float:
    """Seconds without a symptom, after which a part is trusted again."""
    return _RECOVERY.get(part.target.partition("_")[0], _USUAL_RECOVERY)


def _knowledge(design: Design, tuning: Tuning) -> Records:
    return record(
        **design.structure._asdict(),
        speed=design.ratings.rotor_speed,
        shaft_torque=design.rated_shaft_torque,
        gear_ratio=design.drivetrain.gear_ratio,
        efficiency=design.drivetrain.generator_efficiency,
        pitch_rate=design.ratings.max_pitch_rate,
        pitch_frequency=design.actuators.pitch_frequency,
        recovery=[recovery_time(part) for part in PARTS],
        **tuning._asdict(),
    )


def _fresh_state() -> Records:
    tests, gauges = (len(FAMILIES), SCALES), (AXES, BLADES)
    shapes = {
        **dict.fromkeys(("age", "elapsed", "unsettled"), ()),
        **dict.fromkeys(("last", "repeats"), (len(READING_UNITS),)),
        **dict.fromkeys(("last_expected", "activity"), (len(REGULATING_UNITS),)),
        **{"quiet": (len(PARTS),), "residuals": tests, "allowances": tests, "filters": (*tests, 2)},
        # The drivetrain's
        **dict.fromkeys(("speed", "speed_change", "azimuth"), ()),
        # The pitch's
        **{"hub_bias": (), "hub_variance": (), "pitch": (BLADES,), "scores": (BLADES,)},
        **{"effects": (BLADES, 2), "pitch_steps": (BLADES, 2), "anchors": (BLADES, 3)},
        # The gauges'
        **{"turned": (), "lifts": (BLADES, 2), "error_moments": (2,), "blamed_for": (BLADES,)},
        **dict.fromkeys(("mean_lifts", "past_moments", "spreads"), (*gauges, 2)),
        **{"parts": (SIGNATURES, BLADES, 2), "part_moments": (SIGNATURES, BLADES, 3)},
        # The accelerometer's
        **{"sway_powers": (3,), "nod_power": (), "spill_power": (), "mismatch": ()},
    }
    return record(
        **{name: np.zeros(shape) for name, shape in shapes.items()},
        status=np.zeros(len(PARTS), np.int64),
        evidence=np.zeros(len(PARTS), np.int64),
        patterns=np.zeros((*gauges, 3), complex),
        sway=np.zeros((), complex),
        sways=np.zeros((2, 2), complex),
    )


@kernel
def _step(
    knowledge: Records,
    states: Records,
    elapsed: float,
    reading: Array,
    expected: Array,
    estimates: Array,
) -> bool:
    known, state = knowledge[0], states[0]
    if state.age == 0:
        _begin(known, state, elapsed, reading, expected)
    state.elapsed, state.age = elapsed, state.age + elapsed
    state.unsettled = 1 + _START_FACTOR * exp(-state.age / _START_TIME)
    for place in range(len(state.last)):
        repeated = reading[place] == state.last[place] and state.age > elapsed
        state.repeats[place] = state.repeats[place] + 1 if repeated else 0.0
    for part in range(len(state.quiet)):
        state.quiet[part] += elapsed
        if state.quiet[part] > known.recovery[part]:
            acquit(state, part)
    _allow_for_timing(known, state, reading, expected)

    check_speeds(known, state, reading, estimates)
    check_torque(known, state, reading, expected[CONVERTER], estimates)
    check_pitch(known, state, reading, expected, estimates)
    for blade in range(BLADES):
        source = estimates if failed(state, PITCH_SENSOR + blade) else reading
        state.pitch[blade] = source[readings.PITCH + blade]
    check_gauges(known, state, reading, estimates)
    check_accelerometer(known, state, reading, estimates)

    for place in range(len(state.last)):
        state.last[place] = reading[place]
    sound = True
    for part in range(len(state.status)):
        sound &= state.status[part] == SOUND
    return sound


@kernel
def _begin(known: Records, state: Records, elapsed: float, reading: Array, expected: Array) -> None:
    """As if the sample before had been the same, one step of the rotor earlier."""
    speeds = reading[ROTOR_SPEED], reading[GENERATOR_SPEED] / known.gear_ratio
    speed = speeds[0] if isnan(speeds[1]) or speeds[0] > speeds[1] else speeds[1]
    state.speed = 0.0 if isnan(speed) else speed
    state.azimuth = state.last[AZIMUTH] = reading[AZIMUTH] - state.speed * elapsed
    for place in range(len(state.activity)):
        state.last_expected[place] = expected[place]
        state.last[readings.PITCH + place] = reading[readings.PITCH + place]


@kernel
def _allow_for_timing(known: Records, state: Records, reading: Array, expected: Array) -> None:
    """Where a command's time is uncertain, its actuator may be that much ahead or behind."""
    for place in range(len(state.activity)):
        read = abs(reading[readings.PITCH + place] - state.last[readings.PITCH + place])
        rate = max(abs(expected[place] - state.last_expected[place]), read) / state.elapsed
        faded = state.activity[place] * exp(-state.elapsed / _ACTIVITY_TIME)
        state.activity[place] = rate if rate > faded else faded
        state.last_expected[place] = expected[place]
        allowance = known.timing_error * state.activity[place]
        for scale in range(SCALES):
            state.allowances[TORQUES if place == CONVERTER else PITCH + place, scale] = allowance
            if place == CONVERTER:
                state.allowances[MODEL_POWER, scale] = allowance * known.gear_ratio * state.speed


@kernel
def _follow(
    known: Records,
    states: Records,
    period: float,
    rows: Array,
    expected: Array,
    status: IndexArray,
    evidence: IndexArray,
    estimates: Array,
    residuals: Array,
    thresholds: Array,
    sways: Array,
    imbalances: Array,
) -> None:
    state = states[0]
    for row in range(len(rows)):
        _step(known, states, period, rows[row], expected[row], estimates[row])
        sways[row, 0], sways[row, 1] = state.sways[0, 1].imag, state.sways[1, 1].imag
        sways[row, 2], imbalances[row] = state.mismatch, imbalance(known[0], state)
        for part in range(status.shape[1]):
            status[row, part], evidence[row, part] = state.status[part], state.evidence[part]
        for relation in range(residuals.shape[1]):
            for scale in range(SCALES):
                residuals[row, relation, scale] = state.residuals[relation, scale]
                thresholds[row, relation, scale] = threshold(known[0], state, relation, scale)
