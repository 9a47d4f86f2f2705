"""Outside production the commands have no effect, which is no fault of the actuators."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from controllers.protocol import OperatingState
from cosim.case.supervision import FADED
from cosim.diagnosis.record import PITCHES, SIX_STATE_SIGNALS, Record
from cosim.events import Event
from turbines.actuators import CONVERTER
from turbines.arrays import Array, Flags, IndexArray
from turbines.errors import InputError

_NEAR = 0.99  # of the trip speed: noise and the shaft's twist blur the crossing
_FEATHERING = 12.0  # s in which a shutdown shows beyond doubt
_SHORTEST = 4.0  # s before the trip, for anything to be compared


def in_production(record: Record, measured: Mapping[str, Array], events: Sequence[Event]) -> Record:
    """The longest part of a run in which the controller alone moved pitch and torque."""
    if "state" not in measured:  # a run from before there were other states
        return record
    time = record.time
    state, contactor = (measured[name][: len(time)] for name in ("state", "contactor"))
    obeyed = (state == list(OperatingState).index(OperatingState.PRODUCTION)) & (contactor > 0)
    for event in events:
        if event.kind == "state":
            obeyed &= (time < event.time) | (time > event.time + FADED)
        elif event.text.startswith("Overspeed") and obeyed[time < event.time][-1:].all():
            obeyed |= time >= event.time  # left to `before_shutdown`
    if obeyed.all():
        return record
    spans = np.flatnonzero(np.diff(obeyed, prepend=False, append=False)).reshape(-1, 2)
    start, end = max(spans, key=np.ptp, default=(0, 0))
    if (end - start) * record.period < _SHORTEST or end - start < 8:
        raise InputError(f"{record.name} has too little production to diagnose.")
    note = f"Only the production from {time[start]:g} to {time[end - 1]:g} s was diagnosed."
    return replace(record.part(slice(start, end)), notes=(*record.notes, note))


def before_shutdown(record: Record) -> Record:
    """The record up to a trip, which is found from the measurements: a log need not list it."""
    if not record.has(*SIX_STATE_SIGNALS):
        return record
    design, signals = record.design, record.signals
    ratings, supervisor = design.ratings, design.supervisor
    speeds = [signals["rotor_speed"], signals["generator_speed"] / design.drivetrain.gear_ratio]
    if record.has("azimuth") and record.period <= 1.0:
        angle, lag = np.unwrap(signals["azimuth"]), record.samples(0.25)
        rate = np.pad(
            (angle[2 * lag :] - angle[: -2 * lag]) / (2 * lag * record.period), lag, "edge"
        )
        speeds = [rate]
    fast = np.flatnonzero(
        np.max(speeds, axis=0) > _NEAR * supervisor.overspeed * ratings.rotor_speed
    )

    tripped = fast[_feathered(record, fast) | _unloaded(record, fast)]
    if not len(tripped):
        return record
    row = int(tripped[0])
    when = f"The turbine was shut down for overspeed at about {record.time[row]:.1f} s"
    if record.time[row] - record.time[0] < _SHORTEST or row < 8:
        raise InputError(f"{record.name}: {when.lower()}, which leaves too little to diagnose.")
    note = f"{when}. Commands have no effect after that, so the rest was not diagnosed."
    return replace(record.part(slice(row)), notes=(*record.notes, note))


def _later(record: Record, rows: IndexArray, seconds: float) -> tuple[IndexArray, Array]:
    later = np.minimum(rows + record.samples(seconds), len(record.time) - 1)
    return later, record.time[later] - record.time[rows]


def _feathered(record: Record, rows: IndexArray) -> Flags:
    """Whether a blade goes on from each row toward feather, at most of its highest rate."""
    ratings, pitch = record.design.ratings, record.stacked(PITCHES)
    later, elapsed = _later(record, rows, _FEATHERING)
    travel = np.minimum(ratings.max_pitch_rate * elapsed, ratings.max_pitch - pitch[:, rows])
    return np.asarray((pitch[:, later] - pitch[:, rows] > 0.6 * travel).any(axis=0))


def _unloaded(record: Record, rows: IndexArray) -> Flags:
    """Whether the generator's load ramps down from each row, although it was not told to."""
    ramp = record.design.supervisor.torque_ramp
    later, elapsed = _later(record, rows, ramp / 2)
    load, told = record.signals.get("power", record.signals["torque"]), record.expected[CONVERTER]
    kept = 1 - 0.7 * np.minimum(elapsed / ramp, 1)
    return np.asarray(load[later] * told[rows] < kept * load[rows] * told[later])
