"""The charts of a run's report. Call them inside `plot_style`."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from cosim.report.figures import COLOURS, INK, SOFT, WASH, chart, new_figure
from cosim.report.page import Chart, power_of_ten
from cosim.results.scorecard_charts import draw_around_root
from cosim.results.wear import Wear
from turbines.arrays import Array
from turbines.fatigue.rainflow import count_cycles

_SPECTRUM_POINTS = 300


def rainflow_spectra(flap: Sequence[Array], tower: Array) -> Chart:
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
