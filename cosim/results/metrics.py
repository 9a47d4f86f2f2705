"""The scorecard: every figure by which runs are compared. The manual defines each one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import degrees
from typing import Any, Literal

import numpy as np

from cosim.results.header import RunRecord
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.fatigue.bearing import PitchBearing, rolling_damage, stroke_histogram, travel
from turbines.fatigue.rainflow import count_cycles
from turbines.fatigue.rose import load_rose, pooled_load, projections
from turbines.fatigue.stiffness import damage_history


def _each_blade(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}{blade + 1}" for name in names for blade in range(BLADES))


BLADE_SLOPE, STEEL_SLOPE = 10.0, 4.0  # of the S-N curves of glass fibre and of welded steel
EDGE, FLAP, PITCH = _each_blade("RootMxb"), _each_blade("RootMyb"), _each_blade("BldPitch")
TOWER, POWER, SPEED = ("TwrBsMyt",), ("GenPwr",), ("RotSpeed",)
_BEARING = (*PITCH, *EDGE, *FLAP, *_each_blade("RootFxb", "RootFyb", "RootFzb"))

_TIME_TOLERANCE = 1e-6  # s, so that 59.99999999 counts as 60


@dataclass(frozen=True, eq=False)
class Window:
    """What a metric is measured on: its channels, a row each, in OpenFAST's units."""

    time: Array
    signals: Array
    record: RunRecord | None  # None for output that cosim did not write

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0])

    @property
    def bearing(self) -> PitchBearing | None:
        return self.record.pitch_bearing if self.record else None


@dataclass(frozen=True)
class Metric:
    """One figure of a run.

    Attributes
    ----------
    part
        Its heading in the scorecard.
    measure
        Its value, or None if the window lacks what it needs.
    slope
        Of the S-N curve, for a DEL.
    worst_of
        If set, `measure` gives a value for each direction or blade, and the figure is the
        largest. Over many runs, each one is summed by itself before the largest is taken.
    judges
        The part whose life this figure decides, or the task that it scores, as in a sentence.
    """

    part: str
    label: str
    unit: str
    channels: tuple[str, ...]
    measure: Callable[[Window], Any]
    slope: float | None = None
    worst_of: Literal["direction", "blade"] | None = None
    judges: str = ""

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def _del(
    part: str, label: str, channels: tuple[str, ...], slope: float, judges: str = ""
) -> Metric:
    def measure(window: Window) -> float:
        return pooled_load(window.signals, slope, window.duration)

    return Metric(part, label, "kN·m", channels, measure, slope, judges=judges)


def _rose(part: str, label: str, channels: tuple[str, ...], slope: float, judges: str) -> Metric:
    """`channels` are the moments about x, then those about y."""

    def measure(window: Window) -> Array:
        return load_rose(zip(*np.split(window.signals, 2), strict=True), slope, window.duration)

    label = f"{label}, worst direction"
    return Metric(part, label, "kN·m", channels, measure, slope, "direction", judges)


def _deviation(label: str, unit: str, channels: tuple[str, ...], judges: str) -> Metric:
    return Metric(_YIELD, label, unit, channels, lambda w: w.signals.std(), judges=judges)


def _peak(window: Window) -> Any:
    return np.abs(window.signals).max()


def _mean_integral(window: Window) -> Any:
    return np.trapezoid(window.signals.mean(axis=0), window.time)


def root_stresses(record: RunRecord, edge: Array, flap: Array) -> tuple[Array, Array]:
    """The stress (Pa) that each of the two root moments (kN·m) causes at its own extreme fibre."""
    edgewise, flapwise = record.root_stress_per_moment
    return 1e3 * edgewise * edge, 1e3 * flapwise * flap


def _stiffness_lost(record: RunRecord, stresses: Sequence[Array] | Array) -> float:
    """The mean of the blades, half cycles included."""
    start = float(record.initial_damage)
    ends = [damage_history(record.laminate, *count_cycles(one), start)[-1] for one in stresses]
    return float(np.mean(np.array(ends) - start))


def _flapwise_damage(window: Window) -> float | None:
    if (record := window.record) is None:
        return None
    return _stiffness_lost(record, 1e3 * record.stress_per_moment * window.signals)


def _damage_around_root(window: Window) -> list[float] | None:
    if (record := window.record) is None:
        return None
    stresses = root_stresses(record, *np.split(window.signals, 2))
    return [_stiffness_lost(record, blades) for blades in projections(*stresses)]


def _bearing_damage(window: Window) -> Array | None:
    if (bearing := window.bearing) is None:
        return None
    pitch, mx, my, fx, fy, fz = window.signals.reshape(-1, BLADES, len(window.time))
    loads = bearing.equivalent_load(np.hypot(fx, fy), fz, np.hypot(mx, my)) / 1e3
    return np.array(
        [rolling_damage(*one, bearing.exponent) for one in zip(pitch, loads, strict=True)]
    )


def _bearing_load(window: Window) -> float | None:
    """Of the blade with the most damage."""
    bearing, damage = window.bearing, _bearing_damage(window)
    if bearing is None or damage is None or not damage.max() > 0:
        return None
    per_degree = damage.max() / travel(window.signals[damage.argmax()])
    return float(1e3 * per_degree ** (1 / bearing.exponent))


def _bearing_life_used(window: Window) -> list[float | None] | None:
    bearing = window.bearing
    if bearing is None or bearing.axial_rating is None:
        return None
    damages = np.array(_bearing_damage(window)) * 1e6**bearing.exponent
    return [bearing.life_used(damage) for damage in damages]


def _travel_by_moment_cubed(window: Window) -> list[float]:
    pitch, edge, flap = np.split(window.signals, 3)
    return [
        rolling_damage(*one, 3.0) for one in zip(pitch, np.hypot(edge, flap) / 1e3, strict=True)
    ]


def _pitch_travel(window: Window) -> Any:
    return np.mean([travel(pitch) for pitch in window.signals])


def _duty_cycle(window: Window) -> float | None:
    limit = window.record.pitch_rate_limit if window.record else None
    return _pitch_travel(window) / window.duration / degrees(limit) if limit else None


def _pitch_rate_rms(window: Window) -> Any:
    return np.sqrt(np.mean((np.diff(window.signals) / np.diff(window.time)) ** 2))


_ROOT, _BASE, _PITCH = "Blade root", "Tower base", "Pitch bearings"
_SHAFT, _YAW, _PLATFORM, _YIELD = "Main shaft", "Yaw bearing", "Platform", "Power and speed"

# fmt: off
METRICS = {
    "root_del_worst_knm": _rose(_ROOT, "Root DEL", (*EDGE, *FLAP), BLADE_SLOPE, "the blade root"),
    "flap_del_knm": _del(_ROOT, "Flap DEL", FLAP, BLADE_SLOPE),
    "edge_del_knm": _del(_ROOT, "Edge DEL", EDGE, BLADE_SLOPE),
    "blade_damage_worst": Metric(
        _ROOT, "Stiffness lost, worst point", "fraction", (*EDGE, *FLAP), _damage_around_root,
        worst_of="direction",
    ),
    "blade_damage": Metric(_ROOT, "Stiffness lost, flapwise", "fraction", FLAP, _flapwise_damage),
    "max_flap_moment_knm": Metric(_ROOT, "Peak flap moment", "kN·m", FLAP, _peak),
    "accumulated_stress": Metric(_ROOT, "Accumulated stress", "kN·m·s", FLAP, _mean_integral),

    "tower_del_worst_knm": _rose(
        _BASE, "Tower DEL", ("TwrBsMxt", "TwrBsMyt"), STEEL_SLOPE, "the tower"
    ),
    "tower_del_knm": _del(_BASE, "Tower fore-aft DEL", TOWER, STEEL_SLOPE),
    "tower_side_del_knm": _del(_BASE, "Tower side DEL", ("TwrBsMxt",), STEEL_SLOPE),
    "max_tower_moment_knm": Metric(_BASE, "Peak tower moment", "kN·m", TOWER, _peak),

    "bearing_damage": Metric(
        _PITCH, "Bearing damage by DG03", "°·MN^p", _BEARING, _bearing_damage,
        worst_of="blade", judges="the pitch bearings",
    ),
    "bearing_moment_damage": Metric(
        _PITCH, "Travel × moment³", "°·(MN·m)³", (*PITCH, *EDGE, *FLAP), _travel_by_moment_cubed,
        worst_of="blade", judges="the pitch bearings",
    ),
    "bearing_life_used": Metric(
        _PITCH, "Bearing life used", "fraction", _BEARING, _bearing_life_used, worst_of="blade"
    ),
    "bearing_load_kn": Metric(_PITCH, "Bearing equivalent load", "kN", _BEARING, _bearing_load),
    "pitch_travel_deg": Metric(_PITCH, "Pitch travel", "°", PITCH, _pitch_travel),
    "pitch_duty_cycle": Metric(_PITCH, "Pitch duty cycle", "fraction", PITCH, _duty_cycle),
    "pitch_rate_rms_deg_s": Metric(_PITCH, "Pitch rate RMS", "°/s", PITCH, _pitch_rate_rms),

    "shaft_bending_del_worst_knm": _rose(
        _SHAFT, "Shaft bending DEL", ("LSSTipMya", "LSSTipMza"), STEEL_SLOPE, "the shaft in bending"
    ),
    "shaft_del_knm": _del(
        _SHAFT, "Shaft torque DEL", ("RotTorq",), STEEL_SLOPE, "the shaft in torsion"
    ),

    "yaw_bearing_del_worst_knm": _rose(
        _YAW, "Yaw bearing DEL", ("YawBrMxp", "YawBrMyp"), STEEL_SLOPE, "the yaw bearing in bending"
    ),
    "yaw_torque_del_knm": _del(
        _YAW, "Yaw torque DEL", ("YawBrMzp",), STEEL_SLOPE, "the yaw bearing in torsion"
    ),

    "platform_pitch_std_deg": Metric(
        _PLATFORM, "Platform pitch std", "deg", ("PtfmPitch",), lambda w: w.signals.std()
    ),
    "max_platform_pitch_deg": Metric(
        _PLATFORM, "Peak platform pitch", "deg", ("PtfmPitch",), _peak
    ),
    "platform_surge_std_m": Metric(
        _PLATFORM, "Platform surge std", "m", ("PtfmSurge",), lambda w: w.signals.std()
    ),

    "energy_kwh": Metric(_YIELD, "Energy", "kWh", POWER, lambda w: _mean_integral(w) / 3600),
    "mean_power_kw": Metric(_YIELD, "Mean power", "kW", POWER, lambda w: w.signals.mean()),
    "power_std_kw": _deviation("Power std", "kW", POWER, "the regulation of power"),
    "speed_std_rpm": _deviation("Speed std", "rpm", SPEED, "the regulation of speed"),
    "max_speed_rpm": Metric(_YIELD, "Peak speed", "rpm", SPEED, lambda w: w.signals.max()),
}
# fmt: on
LOADS = {key: metric.slope for key, metric in METRICS.items() if metric.slope}
DETAILS = ("by_direction", "by_blade", "pitch_strokes")  # what `scorecard` adds to the figures


def scorecard_rows(
    metrics: Mapping[str, Metric],
    cells: Callable[[str], Sequence[str]],
    known: Callable[[str], bool],
) -> list[tuple[str, ...]]:
    """For each `known` key: its part where that changes, its heading, and its `cells`."""
    rows, part = [], ""
    for key, metric in metrics.items():
        if known(key):
            rows.append(("" if metric.part == part else metric.part, metric.heading, *cells(key)))
            part = metric.part
    return rows


def ratio_headings(labels: Iterable[str]) -> list[str]:
    """For a scorecard whose first column has values, and whose others have ratios to it."""
    return [f"{label} (ratio)" if place else label for place, label in enumerate(labels)]


def first_row(time: Array, start: float) -> int:
    """The index of the first sample at or after `start`."""
    return int(np.searchsorted(time, start - _TIME_TOLERANCE))


def usable(columns: Mapping[str, Array], names: Sequence[str], first: int) -> list[Array]:
    """These channels from row `first` on, or none unless all are there and finite."""
    signals = [np.asarray(columns[name], dtype=float)[first:] for name in names if name in columns]
    good = all(len(signal) >= 2 and np.isfinite(signal).all() for signal in signals)
    return signals if good and len(signals) == len(names) else []


def scorecard(
    columns: Mapping[str, Array], start: float, record: RunRecord | None = None
) -> dict[str, Any]:
    """Every one of `METRICS` from `start` (s) on, and the `DETAILS`, of any OpenFAST channels.

    A metric is None if a channel that it needs is absent or not finite, or has under two samples.
    """
    time = np.asarray(columns["Time"], dtype=float)
    first = first_row(time, start)

    def measured(channels: Sequence[str], measure: Callable[[Window], Any]) -> Array | None:
        if not (signals := usable(columns, channels, first)):
            return None
        with np.errstate(over="ignore", invalid="ignore"):  # in a run that diverged
            values = np.array(measure(Window(time[first:], np.array(signals), record)), dtype=float)
        return values if np.isfinite(values).all() else None

    figures: dict[str, Any] = {}
    details: dict[str, Any] = {"by_direction": {}, "by_blade": {}}
    for key, metric in METRICS.items():
        values = measured(metric.channels, metric.measure)
        figures[key] = None if values is None else float(values.max())
        if values is not None and metric.worst_of:
            details[f"by_{metric.worst_of}"][key] = values.tolist()
    strokes = measured(PITCH, lambda w: np.mean([stroke_histogram(x) for x in w.signals], axis=0))
    return figures | details | {"pitch_strokes": None if strokes is None else strokes.tolist()}
