"""The contents of summary.json: what ran, how it ended, and its scorecard."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from operator import itemgetter
from typing import Any

import numpy as np

from controllers.protocol import OperatingState
from cosim.events import Event, note
from cosim.results.extremes import peaks
from cosim.results.header import FORMAT, RunRecord
from cosim.results.metrics import first_row, scorecard
from turbines.arrays import Array

_PARTS = ("sensor", "actuator", "accelerometer")  # how the names of the monitor's verdicts end
_FAILED = 2
_OFF_ITS_MEAN = 0.1


def summarise(
    record: RunRecord,
    case: Mapping[str, Any],
    table: Callable[[str], Mapping[str, Array]],
    events: Sequence[Event],
    error: str | None,
) -> dict[str, Any]:
    """From a run's tables by name. `error` is None for a complete run. No value is NaN."""
    output = table("output")
    time = output.get("Time", np.empty(0))
    settled = len(time) - first_row(time, record.settling) >= 2
    start = record.settling if settled else -np.inf
    notes = [] if settled else [_unsettled_note(len(time), record.settling)]
    found = [*events, *map(note, notes), *_fallbacks(table("command"))]
    found += _wind_off_its_mean(case, output, first_row(time, start)) if settled else []
    return {
        "format_version": FORMAT.version,
        "case": record.case_name,
        "controller": record.controller,
        "plant": record.plant,
        "plant_version": record.plant_version,
        "plant_precision": record.plant_precision or None,
        "plant_reason": record.plant_reason,
        "turbine": record.turbine_name,
        "wind": record.wind,
        "seed": record.seed,
        "duration_s": record.duration,
        "complete": error is None,
        "error": error,
        "shutdowns": sum(event.kind == "shutdown" for event in events),
        "fallbacks": int(np.sum(table("command").get("fallback", np.empty(0)) > 0)),
        "metrics_start_s": round(float(time[first_row(time, start)]), 6) if len(time) else None,
        "metrics_end_s": round(float(time[-1]), 6) if len(time) else None,
        "settling_left_out": settled,
        "notes": notes,
        "events": [asdict(event) for event in found],
        **_timing(table("timing")),
        **scorecard(output or {"Time": time}, start, record),
        "extremes": peaks(output or {"Time": time}, start, record),
        "states": _states(table("measurement")),
        **_condition(table("monitor"), record.period),
    }


def _fallbacks(commands: Mapping[str, Array]) -> Iterator[Event]:
    if len(rows := np.flatnonzero(commands.get("fallback", np.empty(0)) > 0)):
        text = f"A backup law gave {len(rows):,} of the {len(commands['time']):,} commands."
        yield Event(round(float(commands["time"][rows[0]]), 6), "fallback", text)


def _wind_off_its_mean(
    case: Mapping[str, Any], output: Mapping[str, Array], first: int
) -> list[Event]:
    """A short run meets only a part of its turbulent field, whose mean is that of the whole."""
    wind = case.get("wind", {})
    if wind.get("kind") not in ("turbulent", "extreme_turbulence") or "Wind1VelX" not in output:
        return []
    mean = float(output["Wind1VelX"][first:].mean())
    text = (
        f"Over the metrics the wind's mean is {mean:.1f} m/s, but the run stands for "
        f"{wind['speed']:.1f} m/s. A longer run comes nearer."
    )
    return [note(text)] if abs(mean / wind["speed"] - 1) > _OFF_ITS_MEAN else []


def _states(measured: Mapping[str, Array]) -> list[dict[str, Any]]:
    """Each operating state in turn, with the time at which it began. Older runs have none."""
    numbers, names = measured.get("state", np.empty(0)), list(OperatingState)
    return [
        {"state": str(names[int(numbers[row])]), "start_s": round(float(measured["time"][row]), 6)}
        for row in np.flatnonzero(np.diff(numbers, prepend=-1))
    ]


def _condition(monitored: Mapping[str, Array], period: float) -> dict[str, Any]:
    """Each time that the monitor held a part to have failed, and its last sets of damage."""
    time, found = monitored.get("time", np.empty(0)), []
    for part in (name for name in monitored if name.rstrip("123").endswith(_PARTS)):
        failed = time[monitored[part] == _FAILED]
        for times in np.split(failed, np.flatnonzero(np.diff(failed) > 1.5 * period) + 1):
            if len(times):
                target, blade = part.rstrip("123"), int(part[-1]) if part[-1].isdigit() else None
                first, last = (round(float(one), 6) for one in times[[0, -1]])
                found.append({"target": target, "blade": blade, "from_s": first, "to_s": last})
    sets = [
        {side: float(monitored[f"damage{blade}_{side}"][-1]) for side in ("lower", "upper")}
        for blade in "123"
        if f"damage{blade}_lower" in monitored
    ]
    return {
        "detected_faults": sorted(found, key=itemgetter("from_s")),
        "blade_damage_sets": sets if sets and np.isfinite(sets[0]["lower"]) else None,
    }


def _unsettled_note(samples: int, settling: float) -> str:
    if samples < 2:
        return "The run is too short for any metric."
    return (
        f"The run is not longer than the settling time of {settling:g} s, so the metrics cover "
        "all of it, the start included."
    )


def _timing(columns: Mapping[str, Array]) -> dict[str, float | None]:
    """A step in which code was compiled has no time, and its solve does not count either."""
    timing, timed = {}, np.isfinite(columns.get("step_time", np.empty(0)))
    for name in ("step_time", "solver_time"):
        seconds = columns.get(name, np.empty(0))
        seconds = seconds[timed] if timed.any() and len(seconds) else seconds
        seconds = seconds[np.isfinite(seconds)]
        for label, percent in (("median", 50), ("p99", 99)):
            value = 1e3 * float(np.percentile(seconds, percent)) if len(seconds) else None
            timing[f"{name}_{label}_ms"] = value
    return timing
