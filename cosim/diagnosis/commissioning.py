"""Suits the detector to a record: to its noise, its rounding and the timing of its commands.

In the loop all that is known of the sensors. Here it is estimated, in ways that a fault in the
record does not disturb.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from cosim.diagnosis.comparison import robust_spread, white_noise
from cosim.diagnosis.detection import residuals
from cosim.diagnosis.detection.detector import Detector, Trace
from cosim.diagnosis.detection.residuals import FAMILIES, FAST, INSTANT, SCALES, SLOW
from cosim.diagnosis.detection.thresholds import (
    FINE_PERIOD,
    RESTLESS,
    SIGMAS,
    Thresholds,
    Tuning,
    spreads,
    sway_noise,
)
from cosim.diagnosis.record import Record
from turbines import readings, signals
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.arrays import Array

_HEAD = 0.25, 12.0  # share of a record, and the least seconds, that stand for its health
_LONGEST_LAG = 10.0  # s, over which coloured noise is taken to lose its correlation
_COLOURED = 1.5  # times what white noise would leave after the fast filter
_LONGEST_DELAY = 1.0  # s, from a command to its record
_TIMING_ERROR, _LEAST_PERIOD = 1.0, 0.04  # periods, where commands may be missing; and s
_LEAST_NOISE = 1e-5  # of a signal's size: less is rounding, and its absence no sign of a freeze
_SHORTEST_FREEZE = 20, 1.0  # samples, and seconds


class Commissioned(NamedTuple):
    """A detector's `tuning` for a record, with the actuators' model put in step with it."""

    tuning: Tuning
    expected: Array  # a row for each sample
    spreads: Array  # per relation and scale, of the noise
    notes: tuple[str, ...]


def commission(record: Record, thresholds: Thresholds) -> Commissioned:
    design, period, rows = record.design, record.period, record.readings
    expected, timing_error, notes = _in_step(record)
    blind = Tuning(
        np.full((len(FAMILIES), SCALES), inf),
        np.full(rows.shape[1], inf),
        np.isnan(rows[0]).astype(float),
        lacks_commands=bool(np.isnan(expected[0, CONVERTER])),
        timing_error=timing_error,
    )
    trace = Detector(design, blind).follow(period, rows, expected)
    noise = _white_noise(record, trace)
    spread = _with_colour(record, trace, spreads(design, period, noise))
    steps = np.array([record.rounding.get(name, 0.0) for name in readings.READING_UNITS])
    rounding = spreads(design, period, steps, norm=1)  # each of two readings is half a step off
    tuning = blind._replace(
        thresholds=thresholds.in_units(design, period) + SIGMAS * spread + rounding,
        most_repeats=_most_repeats(record, noise, steps),
        # The slow filter is about as wide as the tower's band, and so shows coloured noise.
        sway_noise=max(sway_noise(design, noise), float(spread[residuals.FORE_AFT, SLOW])),
    )
    return Commissioned(tuning, expected, spread, notes)


def _head(record: Record) -> int:
    return min(max(round(_HEAD[0] * len(record.time)), record.samples(_HEAD[1])), len(record.time))


def _in_step(record: Record) -> tuple[Array, float, tuple[str, ...]]:
    """A logger may stamp commands and readings differently, or drop the commands between rows."""
    time, period, expected = record.time, record.period, record.expected.copy()
    read, notes, exact = record.readings[:, readings.POSITIONS].T, [], period <= FINE_PERIOD
    for name, places in (("pitch", PITCH_DRIVES), ("torque", slice(CONVERTER, None))):
        known = [i for i in range(len(read))[places] if np.isfinite(expected[i, 0])]
        if not (known and (delay := _delay(record, read[known], expected[known]))):
            continue
        exact, beyond = False, (time - delay < time[0]) | (time - delay > time[-1])
        for i in known:
            expected[i] = np.where(beyond, read[i], np.interp(time - delay, time, expected[i]))
        if delay > period / 2:
            notes.append(
                f"From the start, the {name} follows its command {delay:.2g} s later than its "
                "actuator's model. That was taken for a delay of the record, not for a fault."
            )
    timing_error = 0.0 if exact else _TIMING_ERROR * max(period, _LEAST_PERIOD)
    return np.ascontiguousarray(expected.T), timing_error, tuple(notes)


def _delay(record: Record, read: Array, expected: Array) -> float:
    """That of the actuator which fits best, over the first part of their travel. Or zero."""
    travel = np.cumsum(np.abs(np.diff(expected)).sum(axis=0))
    end = max(_head(record), int(np.searchsorted(travel, _HEAD[0] * travel[-1])))
    time, period = record.time, record.period

    def misfit(delay: float) -> float:
        late = [np.interp(time[:end] - delay, time, row) for row in expected]
        return float(np.std(read[:, :end] - late, axis=1).min())

    delays = np.arange(-period, _LONGEST_DELAY + 1e-9, max(min(period, 0.2) / 4, 0.01))
    best: float = min(delays.tolist(), key=misfit)
    unrelated = float(np.std(expected[:, :end], axis=1).max())  # the misfit of a dead sensor
    return best if misfit(best) < min(0.95 * misfit(0.0), 0.7 * unrelated) else 0.0


def _white_noise(record: Record, trace: Trace) -> Array:
    """Of each reading. Jumpy commands roughen an actuator's reading, but not its residual."""
    rows, head = np.nan_to_num(record.readings), _head(record)

    def level(values: Array, reading: Array) -> float:
        return max(white_noise(values[:end], reading[:end]) for end in (head, len(values)))

    rows[:, signals.AZIMUTH] = np.unwrap(rows[:, signals.AZIMUTH])
    noise = np.array([level(column, column) for column in rows.T])
    modelled = {readings.PITCH + blade: residuals.PITCH + blade for blade in range(3)}
    modelled |= {readings.TORQUE: residuals.TORQUES, readings.POWER: residuals.GENERATOR_POWER}
    for place, relation in modelled.items():
        noise[place] = min(
            noise[place], level(trace.residuals[:, relation, INSTANT], rows[:, place])
        )
    noise[signals.NODDING_ACCELERATION] = 0.0  # what looks like its noise is the second mode
    return noise


def _with_colour(record: Record, trace: Trace, white: Array) -> Array:
    """Filters take less from coloured noise than from white, so see what they have left."""
    head = _head(record)

    def measured(values: Array) -> float:
        parts = []
        for part, factor in ((values[:head], 2.0), (values, 1.0)):
            lag = max(1, min(record.samples(_LONGEST_LAG), len(part) // (3 if factor > 1 else 8)))
            parts.append(factor * robust_spread(part[lag:] - part[:-lag]) / sqrt(2))
        return min(parts)

    spread = white.copy()
    for relation, family in enumerate(FAMILIES):
        if family in ("flap", "edge"):  # which learn their own
            continue
        found = np.array([measured(trace.residuals[:, relation, scale]) for scale in range(SCALES)])
        if family == "hub":  # whose test asks more than size
            found /= 2
        elif family != "acceleration":
            coloured = found[FAST] > _COLOURED * white[relation, FAST]
            found[SLOW] = found[FAST] if coloured else 0.0
        spread[relation] = np.maximum(white[relation], found)
    return spread


def _most_repeats(record: Record, noise: Array, rounding: Array) -> Array:
    """A reading may count as frozen if it is noisy or restless, beyond the rounding of its file."""
    repeats = np.full(len(noise), inf)
    for place, column in enumerate(np.nan_to_num(record.readings).T):
        steps = np.abs(np.diff(column))
        motion = np.median(steps[steps > 0]) if place in RESTLESS and steps.any() else noise[place]
        resolution = max(np.diff(np.unique(column)).min(initial=inf), rounding[place])
        dead = not steps.any() and _others_move(record, place)
        if dead or motion > max(3 * resolution, _LEAST_NOISE * np.abs(column).max()):
            repeats[place] = max(_SHORTEST_FREEZE[0], record.samples(_SHORTEST_FREEZE[1]))
    return repeats


def _others_move(record: Record, place: int) -> bool:
    """Whether a reading that never changes is a dead sensor's, and not that of a rigid part."""
    if place == signals.FORE_AFT_ACCELERATION:
        witnesses = slice(signals.NODDING_ACCELERATION, signals.NODDING_ACCELERATION + 1)
    elif signals.FLAP_MOMENT <= place < signals.FORE_AFT_ACCELERATION:
        witnesses = slice(signals.FLAP_MOMENT, signals.FORE_AFT_ACCELERATION)
    else:
        return False
    return bool(np.ptp(np.nan_to_num(record.readings[:, witnesses]), axis=0).any())
