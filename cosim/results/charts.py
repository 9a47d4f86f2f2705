"""The charts of a run's report. Call them inside `plot_style`."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cosim.report.figures import ALARM, COLOURS, INK, SOFT, WASH, chart, new_figure, thin
from cosim.report.page import Chart, power_of_ten
from cosim.results.metrics import FLAP, PITCH, TOWER
from cosim.results.result import Result
from cosim.results.scorecard_charts import draw_around_root
from cosim.results.wear import Wear
from turbines.arrays import Array
from turbines.fatigue.rainflow import count_cycles

# Label, channels, and the least span of the axis, so that a steady signal looks steady.
_PANELS = (
    ("Wind at hub\n(m/s)", ("Wind1VelX",), 1.0),
    ("Rotor speed\n(rpm)", ("RotSpeed",), 0.2),
    ("Power\n(kW)", ("GenPwr",), 100.0),
    ("Generator torque\n(kN·m)", ("GenTq",), 1.0),
    ("Pitch\n(°)", PITCH, 1.0),
    ("Nacelle yaw\n(°)", ("NacYaw",), 1.0),
    ("Flap moment\n(kN·m)", FLAP, 100.0),
    ("Tower moment\n(kN·m)", TOWER, 1000.0),
    ("Platform pitch\n(°)", ("PtfmPitch",), 0.01),
    ("Platform surge\n(m)", ("PtfmSurge",), 0.01),
    ("Waves\n(m)", ("Wave1Elev",), 0.1),
)
CHANNELS = ("Time", *(name for _, names, _ in _PANELS for name in names))

_STATE_COLOURS = {
    "production": COLOURS[2],
    "start_up": COLOURS[4],
    "normal_stop": COLOURS[1],
    "emergency_stop": ALARM,
}
_YAWED = 0.5  # degrees, which is more than a yaw bearing twists
_MAX_LOG_PANELS = 8
_SPECTRUM_POINTS = 300


def time_series(result: Result, output: Mapping[str, Array]) -> Chart:
    """The main channels over the whole run."""
    panels = [panel for panel in _PANELS if all(name in output for name in panel[1])]
    if "NacYaw" in output and not np.ptp(output["NacYaw"]) > _YAWED:
        panels = [panel for panel in panels if panel[1] != ("NacYaw",)]
    time, states = output["Time"], result.summary["states"]
    rows = len(panels) + any(one["state"] != "production" for one in states)
    figure, column = new_figure(rows, height=0.5 + 1.25 * rows, share_x=True)
    if rows > len(panels):
        _draw_states(column[0], states, float(time[-1]))
        _mark_time(column.pop(0), result, time)
    for axes, (label, names, least_span) in zip(column, panels, strict=True):
        for index, name in enumerate(names):
            line = thin(time, output[name])
            axes.plot(*line, linewidth=0.7, label=f"Blade {index + 1}", zorder=3 - 0.1 * index)
        low, high = axes.get_ylim()
        values = axes.dataLim.intervaly
        if values[1] - values[0] < least_span and np.isfinite(values).all():
            axes.set_ylim((low + high - least_span) / 2, (low + high + least_span) / 2)
        axes.set_ylabel(label)
        _mark_time(axes, result, time)
        if names == PITCH:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, borderpad=0)
    column[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    caption = "Flap moments are at the blade roots, and the tower moment is fore-aft at its base."
    if result.summary["settling_left_out"] and result.record.settling > 0:
        caption += " The shaded start is left out of every metric."
    if result.summary["shutdowns"]:
        caption += " A dashed red line marks a shutdown."
    return chart(figure, caption)


def _draw_states(axes: Axes, states: Sequence[Mapping[str, Any]], end: float) -> None:
    names = list(dict.fromkeys(one["state"] for one in states))
    levels = [names.index(one["state"]) for one in states]
    edges = [*(one["start_s"] for one in states), end]
    colours = [_STATE_COLOURS.get(one["state"], SOFT) for one in states]
    axes.barh(levels, np.diff(edges), 0.6, edges[:-1], color=colours, zorder=2)
    axes.set_yticks(range(len(names)), [name.replace("_", " ") for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)


def controller_log(result: Result) -> Chart | None:
    """The first of the channels that the controller logged, if it logged any."""
    units = result.units["log"]
    clock = next((name for name in units if name.lower() == "time"), None)
    names = [name for name in units if name != clock]
    if clock is None or not names:
        return None
    shown = names[:_MAX_LOG_PANELS]
    log = result.columns("log", [clock, *shown])
    if len(log[clock]) < 2:
        return None
    figure, column = new_figure(len(shown), height=0.5 + 1.15 * len(shown), share_x=True)
    for axes, name in zip(column, shown, strict=True):
        logged = np.isfinite(log[name])
        marker = "." if logged.sum() < 50 else ""
        axes.plot(*thin(log[clock][logged], log[name][logged]), linewidth=0.8, marker=marker)
        axes.set_title(name[:80], loc="right", fontsize=9.5)
        axes.set_ylabel(f"({units[name][:16] or '–'})")
        _mark_time(axes, result, log[clock])
    column[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    rest = f" The first {len(shown)} of {len(names)} are shown." if names != shown else ""
    return chart(figure, f"The controller's own channels, from the log table of run.h5.{rest}")


def spectra(flap: Sequence[Array], tower: Array) -> Chart:
    """How many cycles reach each range."""
    figure, (left, right) = new_figure(1, 2)
    for blade, moment in enumerate(flap, 1):
        _spectrum(left, moment, f"Blade {blade}")
    _spectrum(right, tower, "Tower")
    left.legend(loc="upper right")
    for axes, title in ((left, "Blade root, flapwise"), (right, "Tower base, fore-aft")):
        axes.set_title(title)
        axes.set(xlabel="Cycles of at least this range (count)", ylabel="Range (kN·m)")
        axes.set_xlim(0.5, max(10.0, axes.get_xlim()[1]))
        axes.set_xscale("log")
        axes.set_ylim(bottom=0)
    return chart(figure, "Rainflow spectra. Ranges are from peak to valley.")


def blade_damage(wear: Wear, around: Sequence[float]) -> Chart:
    """The stiffness lost `around` the root and at its worst point, and where that leaves it."""
    figure, (root, left, right) = new_figure(1, 3)
    exponent = int(np.floor(np.log10(wear.lost.max())))
    lost_label = f"Stiffness lost (units of {power_of_ten(exponent)})"
    draw_around_root(root, [lost / 10.0**exponent for lost in around], INK)
    root.set(title="Around the root", ylabel=lost_label, ylim=(0, None))
    for blade, lost in enumerate(wear.lost, 1):
        left.plot(wear.time, lost / 10.0**exponent, label=f"Blade {blade}")
    left.set_title("The worst point in this run")
    left.set(xlabel="Time (s)", ylabel=lost_label)
    left.set(xlim=wear.time[[0, -1]], ylim=(0, None))
    left.legend(loc="upper left")

    life = wear.life
    millions = life.cycles / 1e6
    right.plot(millions, life.damage, color=COLOURS[0])
    edges = (0.0, *life.boundaries, float(life.damage[-1]))
    right.axhspan(edges[1], edges[2], color=WASH, linewidth=0, zorder=0)
    for stage, (low, high) in enumerate(pairwise(edges), 1):
        if high > low:
            place = (0.5 if stage == 1 else 0.35, (low + high) / 2 if stage != 2 else high)
            right.annotate(
                f"Stage {stage}",
                place,
                xycoords=("axes fraction", "data"),
                xytext=(0, -8 if stage == 2 else 0),
                textcoords="offset points",
                color=SOFT,
                va="center",
            )
    now = min(wear.final_damage, edges[-1])
    here = life.cycles_at(now) / 1e6
    right.plot(here, now, "o", color=INK, clip_on=False, zorder=4, label="After this run")
    right.set_title("Over the blade's life")
    right.set(xlabel="Load cycles (millions)", ylabel="Stiffness lost (fraction)")
    right.set(xlim=(0, 1.02 * millions[-1]), ylim=(0, edges[-1]))
    right.legend(loc="upper left")
    return chart(
        figure,
        f"The life curve is for cycles from zero to {life.stress / 1e6:.3g} MPa: at one per "
        "revolution, they do the same damage as this run. Stage 2, shaded, is where damage grows "
        "more slowly than its average over the life.",
    )


def _spectrum(axes: Axes, signal: Array, label: str) -> None:
    cycles = count_cycles(signal)
    order = np.argsort(cycles.range)[::-1]
    ranges, exceeding = cycles.range[order], np.cumsum(cycles.count[order])
    if len(ranges) > _SPECTRUM_POINTS:
        kept = np.unique(np.geomspace(1, len(ranges), _SPECTRUM_POINTS).astype(int)) - 1
        ranges, exceeding = ranges[kept], exceeding[kept]
    axes.step(exceeding, ranges, where="pre", label=label)


def _mark_time(axes: Axes, result: Result, time: Array) -> None:
    axes.set_xlim(time[0], time[-1])
    if result.summary["settling_left_out"]:
        axes.axvspan(time[0], result.record.settling, color=WASH, linewidth=0, zorder=0)
    for event in result.events:
        if event.kind == "shutdown":
            axes.axvline(event.time, color=ALARM, linewidth=1, linestyle="--", zorder=4)
