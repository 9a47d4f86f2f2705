"""The section of a run's page on what the condition monitor found. Call it inside `plot_style`."""

from collections.abc import Iterator, Mapping
from math import degrees, pi
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cosim.case.tables import MismatchSettings
from cosim.report.figures import ALARM, COLOURS, INK, chart, new_figure, thin
from cosim.report.page import Chart, Section, Table, number
from cosim.results.metrics import BLADE_SLOPE, FLAP, PITCH, first_row
from cosim.results.result import Result
from turbines.arrays import Array
from turbines.fatigue.rose import pooled_load

_SHOWN = {
    "rad/s": ("rpm", 30 / pi),
    "rad": ("°", degrees(1.0)),
    "N-m": ("kN·m", 1e-3),
    "W": ("kW", 1e-3),
    "m/s^2": ("m/s²", 1.0),
}
_MOST_FAULTS, _MOST_CLOSE_UPS = 20, 3
_CLOSE_UP = 15.0, 30.0  # s before a detection, and after it


def condition_section(result: Result) -> Section | None:
    """None if the monitor was off, or had nothing to say."""
    monitored, faults = result.columns("monitor"), result.summary["detected_faults"]
    blocks: list[str | Table | Chart] = []
    if faults:
        rows = [
            (_name(one), f"{one['from_s']:g}", f"{one['to_s']:g}") for one in faults[:_MOST_FAULTS]
        ]
        caption = "The events below give the evidence, and what was done."
        blocks.append(Table(rows, ("Held to have failed", "From (s)", "To (s)"), caption, 1))
        blocks += _close_ups(result, monitored)
    if "damage1_lower" in monitored:
        notes = (event.text for event in result.events if "taken to be even" in event.text)
        blocks += [_sets(result, monitored), *notes, _blades(result)]
    return Section("Condition monitor", blocks) if blocks else None


def _name(fault: Mapping[str, Any]) -> str:
    blade = f" of blade {fault['blade']}" if fault["blade"] else ""
    return f"{fault['target'].replace('_', ' ').capitalize()}{blade}"


def _close_ups(result: Result, monitored: Mapping[str, Array]) -> Iterator[Chart]:
    changed = [n for n in monitored if n.startswith("checked_") or n.endswith("_compensation")]
    if not (shown := changed[:_MOST_CLOSE_UPS]):
        return
    figure, column = new_figure(len(shown), height=0.6 + 1.7 * len(shown))
    time, measured = monitored["time"], result.columns("measurement")
    for axes, name in zip(column, shown, strict=True):
        unit, scale = _SHOWN[result.units["monitor"][name]]
        found = float(time[np.isfinite(monitored[name])][0])
        start, end, signal = (
            found - _CLOSE_UP[0],
            found + _CLOSE_UP[1],
            name.removeprefix("checked_"),
        )
        if signal in measured:
            near = (measured["time"] >= start) & (measured["time"] <= end)
            axes.plot(measured["time"][near], scale * measured[signal][near], lw=1, label="Read")
        label = (
            "Estimate, as the controller saw it" if signal in measured else "Added to the set point"
        )
        axes.plot(
            time[time <= end],
            scale * monitored[name][time <= end],
            lw=1,
            color=COLOURS[1],
            label=label,
        )
        axes.axvline(found, color=ALARM, linewidth=1, linestyle="--", label="Detection")
        axes.set(ylabel=unit, xlim=(max(start, 0), min(end, time[-1])))
        axes.set_title(
            signal.replace("_", " ").rstrip("123").capitalize() + _of_blade(signal), loc="left"
        )
    column[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, borderpad=0)
    column[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    yield chart(figure, "The signals that the monitor changed, around each detection.")


def _of_blade(signal: str) -> str:
    return f" of blade {signal[-1]}" if signal[-1].isdigit() else ""


def _sets(result: Result, monitored: Mapping[str, Array]) -> Chart:
    log = result.columns("log")
    priced = "price_of_blade1" in log
    figure, column = new_figure(1 + priced, height=3.0 + 1.6 * priced, share_x=True)
    _draw_sets(column[0], result, monitored)
    caption = "Each blade's set. The first reading takes a minute of deflection."
    if priced:
        for blade in range(3):
            line = thin(log["time"], log[f"price_of_blade{blade + 1}"])
            column[1].plot(*line, color=COLOURS[blade], linestyle=("-", "-", ":")[blade])
        column[1].set(ylabel="Price of a cycle", ylim=(0, None))
        caption += " Below is what health_mpc pays for a cycle of each, where 1 is half a life."
    column[-1].set(xlabel="Time (s)", xlim=(0, monitored["time"][-1]))
    figure.align_ylabels()
    return chart(figure, caption)


def _draw_sets(axes: Axes, result: Result, monitored: Mapping[str, Array]) -> None:
    rows = np.unique(np.linspace(0, len(monitored["time"]) - 1, 700).astype(int))
    time, top = monitored["time"][rows], 0.0
    for blade in range(3):
        lower, upper = (monitored[f"damage{blade + 1}_{side}"][rows] for side in ("lower", "upper"))
        axes.fill_between(
            time, lower, upper, color=COLOURS[blade], alpha=0.3, lw=0, label=f"Blade {blade + 1}"
        )
        top = max(top, float(np.nanmin(upper)))
    losses = MismatchSettings(**result.case["mismatch"]).losses(
        tuple(result.case["monitor"]["damage_span"])
    )
    for index, loss in enumerate(dict.fromkeys(losses or ())):
        axes.axhline(
            loss, color=INK, ls="--", lw=0.8, label=None if index else "The plant's softening"
        )
    axes.set(ylabel="Stiffness lost", ylim=(0, min(1.0, 1.5 * top + 0.02)))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, borderpad=0)


def _blades(result: Result) -> Table:
    output = result.columns("output", ("Time", *FLAP, *PITCH))
    first = first_row(output["Time"], result.summary["metrics_start_s"])
    seconds, rows = float(np.ptp(output["Time"][first:])), []
    for blade, bounds in enumerate(result.summary["blade_damage_sets"] or [None] * 3):
        lost = f"{bounds['lower']:.3f} to {bounds['upper']:.3f}" if bounds else "not known"
        load = pooled_load([output[FLAP[blade]][first:]], BLADE_SLOPE, seconds)
        travel = float(np.abs(np.diff(output[PITCH[blade]][first:])).sum())
        rows.append((str(blade + 1), lost, number(load), number(travel, 3)))
    caption = (
        "A controller spares a blade by pitching it more. A softer blade also has a lower DEL by "
        "itself: to see the controller's share, run the case with monitor.blade_damage = false."
    )
    return Table(
        rows, ("Blade", "Stiffness lost", "Flap DEL (kN·m)", "Pitch travel (°)"), caption, 1
    )
