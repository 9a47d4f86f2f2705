"""The charts of a sweep's report. Call them inside `plot_style`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from cosim.report.figures import LINE, SOFT, chart, legend, look, new_figure, widen
from cosim.report.page import Chart
from cosim.results.metrics import LOADS, METRICS
from cosim.results.pooling import bin_value, exponent, pooled
from cosim.studies.seeds import ratio
from cosim.studies.sweep.figures import SweepFigures
from cosim.studies.sweep.weighting import TOTALS
from turbines.arrays import Array

_WIND = "Mean wind speed (m/s)"
_MAIN_PARTS = ("root_del_worst_knm", "tower_del_worst_knm", "bearing_moment_damage")


def lifetime_ratios(study: SweepFigures) -> Chart:
    """Each controller's ratio in the figure that decides each part, with its interval."""
    compared, deciding = list(_compared(study)), {}
    for key, total in reversed(TOTALS.items()):
        if any(figures["ratios"][key]["value"] for _, _, figures in compared):
            deciding[total.metric.judges] = key
    keys = [*(key for part, key in reversed(deciding.items()) if part), "annual_energy_gwh"]
    figure, (axes,) = new_figure(height=0.7 + len(keys) * (0.2 + 0.13 * len(compared)))
    for order, (index, _, figures) in enumerate(compared):
        places = np.arange(len(keys)) + 0.7 * ((order + 0.5) / len(compared) - 0.5)
        value, lower, upper = (
            np.array([figures["ratios"][key][part] for key in keys], dtype=float)
            for part in ("value", "lower", "upper")
        )
        axes.hlines(places, lower, upper, color=look(index)["color"])
        axes.plot(value, places, linestyle="", **look(index))
    axes.axvline(1, color=SOFT, linewidth=0.9)
    axes.set_yticks(range(len(keys)), [TOTALS[key].metric.label for key in keys])
    axes.set(xlabel="Ratio to the reference", xscale="log", ylim=(len(keys) - 0.5, -0.5))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    axes.minorticks_off()
    axes.grid(axis="y", visible=False)
    legend(figure, study.controllers, [index for index, _, _ in compared])
    return chart(figure, "Over a life. A line is the 95% confidence interval over seeds.")


def power_curves(study: SweepFigures) -> Chart:
    """Mean power by bin, and the hours that weight it."""
    figure, (curve, hours) = new_figure(1, 2)
    _against_wind(curve, study, "mean_power_kw")
    bins = study.summary["bins"]
    widths = [span["to"] - span["from"] for span in bins]
    starts, heights = ([span[key] for span in bins] for key in ("from", "hours"))
    hours.bar(starts, heights, widths, align="edge", color=LINE, edgecolor=SOFT, linewidth=0.6)
    hours.set(xlabel=_WIND, ylabel="Time in the bin (hours a year)")
    legend(figure, study.controllers)
    return chart(figure, "The power curve in the sweep's wind, and the site's distribution.")


def loads(study: SweepFigures) -> Chart:
    """The DELs and the control effort by bin."""
    keys = (*LOADS, "bearing_moment_damage", "pitch_duty_cycle")
    keys += ("power_std_kw", "speed_std_rpm", "max_speed_rpm")
    figure, panels = new_figure(5, 3, height=11.5)
    for axes, key in zip(panels, keys, strict=True):
        _against_wind(axes, study, key)
    figure.align_ylabels()
    legend(figure, study.controllers)
    return chart(
        figure, "Faint dots are single runs. A bin's DEL does the mean damage of its runs."
    )


def damage_shares(study: SweepFigures) -> Chart:
    """Which winds do the damage."""
    figure, panels = new_figure(1, 3, height=2.8)
    hours = np.array([span["hours"] for span in study.summary["bins"]])
    for axes, key in zip(panels, _MAIN_PARTS, strict=True):
        for index, label in enumerate(study.controllers):
            damage = hours * _in_worst_place(study, label, key, hours)
            if np.nansum(damage) > 0:
                axes.plot(study.speeds, 100 * damage / np.nansum(damage), **look(index))
        axes.set(title=METRICS[key].part, xlabel=_WIND, ylabel="Share (%)", ylim=(0, None))
        _mark_bins(axes, study)
    legend(figure, study.controllers)
    return chart(
        figure, "Each bin's share of a controller's own lifetime damage, at the worst place."
    )


def ratios(study: SweepFigures) -> Chart:
    """By bin, over the winds in which both controllers finished."""
    figure, panels = new_figure(2, 3, height=5.2)
    keys = (*_MAIN_PARTS, "mean_power_kw", "power_std_kw", "speed_std_rpm")
    for axes, key in zip(panels, keys, strict=True):
        for index, label, figures in _compared(study):
            line = [_ratio(study, label, figures["reference"], key, at) for at in study.speeds]
            axes.plot(study.speeds, np.array(line, dtype=float), **look(index))
        axes.axhline(1, color=SOFT, linewidth=0.9)
        axes.set(xlabel=_WIND, ylabel=f"{METRICS[key].label} (ratio)".replace(", ", ",\n"))
        widen(axes, "y", 0.04)
        _mark_bins(axes, study)
    figure.align_ylabels()
    legend(figure, study.controllers, [index for index, _, _ in _compared(study)])
    return chart(figure, "Ratios to the reference in the same winds.")


def _compared(study: SweepFigures) -> Iterator[tuple[int, str, Mapping[str, Any]]]:
    for index, (label, figures) in enumerate(study.summary["controllers"].items()):
        if figures["reference"]:
            yield index, label, figures


def _ratio(study: SweepFigures, label: str, reference: str, key: str, speed: float) -> float | None:
    sides = study.winds[label], study.winds[reference]
    common = [wind for wind in sides[0] if wind[0] == speed and wind in sides[1]]
    return ratio(*(bin_value(key, [run for w in common for run in side[w]]) for side in sides))


def _by_bin(study: SweepFigures, label: str, key: str) -> Array:
    return np.array([one[key] for one in study.summary["controllers"][label]["bins"]], dtype=float)


def _in_worst_place(study: SweepFigures, label: str, key: str, hours: Array) -> Array:
    """By bin, the rate of damage in the direction or blade that gets the most in a year."""
    winds = study.winds[label].items()
    runs = (
        [run for (at, _), runs in winds if at == speed for run in runs] for speed in study.speeds
    )
    values = (pooled(key, rows) for rows in runs)
    rates = np.array(np.broadcast_arrays(*([np.nan] if one is None else one for one in values)))
    rates **= exponent(key)
    return rates[:, np.argmax(hours @ np.nan_to_num(rates))]


def _against_wind(axes: Axes, study: SweepFigures, key: str) -> None:
    for index, label in enumerate(study.controllers):
        runs, style = study.rows_of(label), look(index)
        speeds, values = (
            np.array([run[k] for run in runs], dtype=float) for k in ("wind_speed", key)
        )
        axes.plot(speeds, values, ".", color=style["color"], markersize=3.5, alpha=0.35)
        axes.plot(study.speeds, _by_bin(study, label, key), **style)
    axes.set(xlabel=_WIND, ylabel=METRICS[key].heading.replace(", ", ",\n").replace("³ (", "³\n("))
    widen(axes, "y", 0.05)
    _mark_bins(axes, study)


def _mark_bins(axes: Axes, study: SweepFigures) -> None:
    axes.set_xticks(study.speeds[:: 1 + len(study.speeds) // 9])
