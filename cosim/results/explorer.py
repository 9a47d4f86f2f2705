"""The time series and spectra of one run, or of several in the same wind."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import pairwise
from math import degrees
from typing import Any

import numpy as np

from cosim.report.explorer import Channel, Choice, Mark, Phase, Source, View, explorer
from cosim.report.figures import ALARM, COLOURS, SOFT
from cosim.report.page import Explorer, number
from cosim.results.metrics import SPEED, first_row, usable
from cosim.results.result import Result
from turbines.arrays import Array

_GROUPS = {"output": "Output", "log": "Controller log", "command": "Commands"}
_PREFIXES = {_GROUPS["log"]: "Log: ", _GROUPS["command"]: "Command: "}
# Of output channels, without a blade's number: what each is, and the least span of its axis.
_KNOWN = {
    "Wind1VelX": ("Wind at hub", 1.0),
    "RotSpeed": ("Rotor speed", 0.2),
    "GenSpeed": ("Generator speed", 20.0),
    "Azimuth": ("Rotor azimuth", 1.0),
    "GenPwr": ("Power", 100.0),
    "GenTq": ("Generator torque", 1.0),
    "RotThrust": ("Rotor thrust", 10.0),
    "RotTorq": ("Shaft torque", 100.0),
    "BldPitch": ("Pitch", 1.0),
    "NacYaw": ("Nacelle yaw", 1.0),
    "RootMyb": ("Root moment, flapwise", 100.0),
    "RootMxb": ("Root moment, edgewise", 100.0),
    "RootFxb": ("Root force, flapwise", 10.0),
    "RootFyb": ("Root force, edgewise", 10.0),
    "RootFzb": ("Root force, axial", 10.0),
    "OoPDefl": ("Tip deflection, out of plane", 0.1),
    "TwrBsMyt": ("Tower base moment, fore-aft", 1000.0),
    "TwrBsMxt": ("Tower base moment, side", 1000.0),
    "TTDspFA": ("Tower top deflection, fore-aft", 0.01),
    "TTDspSS": ("Tower top deflection, side", 0.01),
    "YawBrTAxp": ("Tower top acceleration, fore-aft", 0.01),
    "LSSTipMya": ("Shaft bending about y, rotating", 100.0),
    "LSSTipMza": ("Shaft bending about z, rotating", 100.0),
    "YawBrMxp": ("Yaw bearing moment, roll", 100.0),
    "YawBrMyp": ("Yaw bearing moment, tilt", 100.0),
    "YawBrMzp": ("Yaw bearing moment, yaw", 100.0),
    "PtfmPitch": ("Platform pitch", 0.01),
    "PtfmSurge": ("Platform surge", 0.01),
    "Wave1Elev": ("Waves", 0.1),
}
_SERIES = (
    *("Wind1VelX", "RotSpeed", "GenPwr", "GenTq", "BldPitch1", "NacYaw", "RootMyb1", "TwrBsMyt"),
    *("PtfmPitch", "PtfmSurge", "Wave1Elev"),
)
_SPECTRA = ("TwrBsMyt", "RootMyb1", "RotTorq")
_WEATHER = ("Wind1VelX", "Wave1Elev")
_SPELLINGS = {"kN-m": "kN·m", "m/s^2": "m/s²", "-": ""}
# Commands are stored in SI, and shown in the units of the output that follows them.
_COMMAND_UNITS = {
    "rad": ("deg", degrees(1.0)),
    "rad/s": ("deg/s", degrees(1.0)),
    "N-m": ("kN-m", 1e-3),
}
_STATE_COLOURS = {
    "production": COLOURS[2],
    "start_up": COLOURS[4],
    "normal_stop": COLOURS[1],
    "emergency_stop": ALARM,
}
_HARMONICS = (1, 3, 6)
_TURNING = 0.5  # rpm, below which a rotor has no harmonics to speak of
_YAWED = 0.5  # degrees, which is more than a yaw bearing twists
_LOG_PANELS = 3  # that a run's page opens with


def run_explorer(result: Result) -> Explorer:
    """Of a run with at least two rows of output."""
    return _explorer({result.record.controller: result}, COLOURS[:1], "")


def overlay_explorer(runs: Mapping[str, Result], colours: Sequence[str]) -> Explorer:
    """Of such runs by their labels, which share their turbine and seed."""
    return _explorer(runs, colours, f"Seed {next(iter(runs.values())).record.seed}. ")


def _explorer(runs: Mapping[str, Result], colours: Sequence[str], opening: str) -> Explorer:
    results = list(runs.values())
    sources = [_source(*run, colour) for run, colour in zip(runs.items(), colours, strict=True)]
    found = dict.fromkeys(channel for source in sources for channel in source.signals)
    channels = sorted(found, key=lambda channel: [*_GROUPS.values()].index(channel.group))
    choices = list(_choices(channels, by_blade=len(runs) == 1))

    def panels(names: Sequence[str], by_blade: bool) -> list[Choice]:
        named = {
            choice.channels[0].name: choice
            for choice in reversed(choices)  # all blades come before the first alone
            if choice.channels[0].group == _GROUPS["output"] and (by_blade or not choice.labels)
        }
        return [named[name] for name in names if name in named] or choices[:1]

    yawed = any(map(_yawed, results))
    series = panels([name for name in _SERIES if name != "NacYaw" or yawed], by_blade=True)
    if len(runs) == 1:
        series += _logged(choices)[:_LOG_PANELS]

    record, caption = results[0].record, opening + "Drag to zoom, and double-click to reset."
    shaded = record.settling > 0 and any(one.summary["settling_left_out"] for one in results)
    if shaded:
        caption += " The shaded start is left out of every metric."
    if any(source.alarms for source in sources):
        caption += " A dashed line marks a shutdown."
    modes = _modes(results[0])
    return explorer(
        sources,
        choices,
        View(series, caption),
        View(panels(_SPECTRA, by_blade=False), _marks_caption(sources, modes)),
        shaded_until=record.settling if shaded else None,
        modes=modes,
    )


def _source(label: str, result: Result, colour: str) -> Source:
    start, end = result.summary["metrics_start_s"], result.summary["metrics_end_s"]
    output = result.columns("output", ("Time", *SPEED))
    speed = usable(output, SPEED, first_row(output["Time"], start))
    mean = abs(float(speed[0].mean())) if speed else 0.0
    return Source(
        label,
        colour,
        dict(signal for table in _GROUPS for signal in _signals(result, table)),
        (start, end),
        alarms=[Mark("Shutdown", one.time) for one in result.events if one.kind == "shutdown"],
        harmonics=[Mark(f"{n}P", n * mean / 60) for n in _HARMONICS if _TURNING < mean < np.inf],
        phases=_phases(result.summary["states"], end),
    )


def _phases(states: Sequence[Mapping[str, Any]], end: float) -> list[Phase]:
    """None if the turbine produced throughout."""
    if all(one["state"] == "production" for one in states):
        return []
    spans = pairwise([*(one["start_s"] for one in states), end])
    return [
        Phase(one["state"].replace("_", " "), *span, _STATE_COLOURS.get(one["state"], SOFT))
        for one, span in zip(states, spans, strict=True)
    ]


def _signals(
    result: Result, table: str
) -> Iterator[tuple[Channel, Callable[[], tuple[Array, Array]]]]:
    units = result.units[table]
    if (clock := next((name for name in units if name.lower() == "time"), None)) is None:
        return
    time = cache(lambda: result.columns(table, [clock])[clock])

    def read(name: str, scale: float) -> tuple[Array, Array]:
        return time(), scale * result.columns(table, [name])[name]

    for name, stored in units.items():
        if name == clock:
            continue
        unit, scale = (_COMMAND_UNITS if table == "command" else {}).get(stored, (stored, 1.0))
        known = (_KNOWN if table == "output" else {}).get(name.rstrip("123"), ("", 0.0))
        shared = table == "output" and name in _WEATHER
        channel = Channel(_GROUPS[table], name, _SPELLINGS.get(unit, unit), *known, shared)
        yield channel, partial(read, name, scale)


def _choices(channels: Sequence[Channel], by_blade: bool) -> Iterator[Choice]:
    """Each channel and, if `by_blade`, each three whose names differ by a last 1, 2 and 3."""
    named = {(one.group, one.unit, one.name): one for one in channels}
    for channel in channels:
        title = f"{channel.description}: {channel.name}" if channel.description else channel.name
        title = _PREFIXES.get(channel.group, "") + title
        keys = [(channel.group, channel.unit, channel.name[:-1] + blade) for blade in "123"]
        if by_blade and channel.name.endswith("1") and all(key in named for key in keys):
            three = tuple(named[key] for key in keys)
            noun = "No." if channel.group == _GROUPS["log"] else "Blade"
            yield Choice(f"{title}–3", three, tuple(f"{noun} {blade}" for blade in "123"))
        yield Choice(title, (channel,))


def _logged(choices: Sequence[Choice]) -> list[Choice]:
    """The log's channels, each once."""
    logged = [one for one in choices if one.channels[0].group == _GROUPS["log"]]
    grouped = {channel for one in logged if one.labels for channel in one.channels}
    return [one for one in logged if one.labels or one.channels[0] not in grouped]


def _modes(result: Result) -> list[Mark]:
    """On a foundation that is not known, the tower's stored modes are those of a fixed base."""
    unknown = any("modes could not be identified" in event.text for event in result.events)
    modes = result.record.modes.items()
    return [Mark(name, at) for name, at in modes if not (unknown and name.startswith("Tower"))]


def _yawed(result: Result) -> bool:
    return any(np.ptp(yaw) > _YAWED for yaw in result.columns("output", ["NacYaw"]).values())


def _marks_caption(sources: Sequence[Source], modes: Sequence[Mark]) -> str:
    sentences = []
    if once := sorted(source.harmonics[0].at for source in sources if source.harmonics):
        span = " to ".join(dict.fromkeys(f"{one:.3f}" for one in (once[0], once[-1])))
        sentences.append(f"Solid lines are multiples of the mean rotor speed: 1P is {span} Hz.")
    if not modes:
        return " ".join([*sentences, "This run did not store its turbine's natural frequencies."])
    listed = ", ".join(f"{mode.label.lower()} {number(mode.at, 3)}" for mode in modes)
    sentences.append(
        f"Dotted lines are the natural frequencies of the turbine as designed: {listed} Hz. "
        "Those of the blades are for rated speed, and appear in the tower at ±1P."
    )
    return " ".join(sentences)
