"""Feeds the blade monitor with sensors' readings: as a run goes on, or from its files."""

from collections.abc import Mapping
from math import degrees, pi

import numpy as np

from cosim.case.schema import Case
from cosim.case.softening import check_span
from cosim.monitor.blades.damage import GAUGE_FAULTS, BladeMonitor
from cosim.monitor.blades.gauge import STEP
from cosim.plants.choice import plant_named
from cosim.plants.protocol import Plant
from cosim.results.result import Result
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.errors import InputError
from turbines.readings import READING_UNITS
from turbines.signals import CHANNELS

_EACH = [str(blade + 1) for blade in range(BLADES)]
_TIPS = [f"OoPDefl{blade}" for blade in _EACH]
_GAUGES = [f"root_moment_sensor{blade}" for blade in _EACH]
# Each channel's reading, and its unit per SI unit.
_SOURCES = {
    "RotSpeed": ("rotor_speed", 30 / pi),
    "GenTq": ("torque", 1e-3),
    **{f"BldPitch{blade}": (f"pitch{blade}", degrees(1.0)) for blade in _EACH},
    **{f"RootMyb{blade}": (f"flap_moment{blade}", 1e-3) for blade in _EACH},
    **{f"RootMxb{blade}": (f"edge_moment{blade}", 1e-3) for blade in _EACH},
}
_OTHER_BLADES = ("BeamDyn", "downwind", "TipMass", "unequal blades", "tuners", "gravity")
_LATENCY = 0.5  # s, of the deflection's sensor: OpenFAST gives it in its output file alone


def design_of(case: Case) -> Turbine:
    """The case's turbine as designed, unless its blades bend in a way that the model lacks."""
    choice = plant_named(case, "openfast")
    features = choice.model.unmodelled if choice.model else ()
    if lacking := [name for name in features if any(word in name for word in _OTHER_BLADES)]:
        raise InputError(
            f"The model of blade bending lacks these features of {case.model}: "
            f"{', '.join(lacking)}."
        )
    check_span(choice.design, case.monitor.damage_span, "monitor.damage_span")
    return choice.design


def sensed_in(result: Result) -> dict[str, Array]:
    """What the monitor would have been given in this run."""
    read, monitored = result.columns("measurement"), result.columns("monitor")
    tips = result.columns("output", ["Time", *_TIPS])
    if not (read and tips.keys() >= set(_TIPS)):
        raise InputError(f"{result.path} holds no measurements with tip deflections.")
    rows = np.searchsorted(read["time"], monitored.get("time", []))
    for name in (*READING_UNITS, *_GAUGES):
        read.setdefault(name, np.zeros(len(read["time"])))
        if (changed := monitored.get(name if name in _GAUGES else f"checked_{name}")) is not None:
            read[name][rows] = np.where(np.isnan(changed), read[name][rows], changed)
    return _channels(read, tips)


def _channels(read: Mapping[str, Array], tips: Mapping[str, Array]) -> dict[str, Array]:
    return {
        "Time": read["time"],
        **{channel: read[name] * unit for channel, (name, unit) in _SOURCES.items()},
        **{name: np.interp(read["time"], tips["Time"], tips[name]) for name in _TIPS},
        **{
            channel: np.sign(read[name])
            for channel, name in zip(GAUGE_FAULTS, _GAUGES, strict=True)
        },
    }


class BladeWatch:
    """A `Plant` with a sensor of tip deflection, which joins the other readings for a `monitor`."""

    def __init__(self, plant: Plant, monitor: BladeMonitor) -> None:
        self.name, self.version, self.time_step = plant.name, plant.version, plant.time_step
        self.start, self.advance, self.close = plant.start, plant.advance, plant.close
        self.sense = plant.sense
        self._plant, self.monitor = plant, monitor
        self._places = [list(CHANNELS).index(name) for name in ("Time", *_TIPS)]
        self._held: list[Array] = []  # of the plant's output, for the results
        self._tips = np.empty((0, len(self._places)))
        self._rows: list[list[float]] = []
        self._due = STEP + _LATENCY

    def drain(self) -> Array:
        self._look()
        rows, self._held = np.concatenate(self._held), []
        return rows

    def read(self, time: float, reading: Array, log: Mapping[str, float]) -> bool:
        """Take a checked reading with the log of its faults. Returns whether the sets moved on."""
        faults = [log.get(name, 0.0) for name in _GAUGES]
        self._rows.append([time, *reading[: len(READING_UNITS)].tolist(), *faults])
        if time < self._due:
            return False
        self._due = time + STEP
        self._look()
        rows = np.array(self._rows)
        ready = int(np.searchsorted(rows[:, 0], time - _LATENCY, "right"))
        read = dict(zip(("time", *READING_UNITS, *_GAUGES), rows[:ready].T, strict=True))
        self.monitor.push(_channels(read, dict(zip(("Time", *_TIPS), self._tips.T, strict=True))))
        del self._rows[:ready]
        self._tips = self._tips[self._tips[:, 0] > time - _LATENCY - STEP]
        return True

    def _look(self) -> None:
        self._held.append(rows := self._plant.drain())
        self._tips = np.concatenate([self._tips, rows[:, self._places]])
