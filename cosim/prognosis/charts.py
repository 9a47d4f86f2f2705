"""The parts of a report that every prognosis shares, be its bounds guaranteed or probable.

The `draw_` functions add to axes made inside `plot_style`, for figures with several units or
controllers. The `_chart` functions give a finished block for a page.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.axes import Axes

from cosim.prognosis.remaining_life import NO_END, RemainingLife
from cosim.report.figures import (
    ALARM,
    COLOURS,
    INK,
    SOFT,
    WASH,
    chart,
    new_figure,
    plot_style,
    thin,
)
from cosim.report.page import Chart, Tile, number
from turbines.arrays import Array

_BAND_POINTS = 400
_MARKED_POINTS = 300  # more measurements than this are drawn as a line


@dataclass(frozen=True, eq=False)
class Band:
    """A curve between two bounds. Infinity stands for a bound that there is none of."""

    time: Array
    lower: Array
    median: Array
    upper: Array
    label: str = ""

    @classmethod
    def of_lives(
        cls, time: Array | Sequence[float], lives: Sequence[RemainingLife], label: str = ""
    ) -> Self:
        """The remaining life as predicted at each `time`."""
        lower, median, upper = np.array([life.bounds for life in lives]).T
        label = label or f"Predicted, with {lives[0].interval_name}"
        return cls(np.asarray(time, dtype=float), lower, median, upper, label)


def life_tiles(life: RemainingLife) -> list[Tile]:
    """The remaining life and its two bounds."""
    return [
        Tile(label, "–", "", NO_END)
        if value is None
        else Tile(label, number(value), life.unit, detail)
        for label, value, detail in (
            ("Remaining life", life.median, "central" if life.confidence is None else "median"),
            ("At least", life.lower, life.interval_name),
            ("At most", life.upper, life.interval_name),
        )
    ]


def indicator_chart(
    bands: Sequence[Band],
    threshold: float,
    *,
    time_label: str,
    value_label: str,
    caption: str,
    measured: Array,
    stage_starts: Sequence[float] = (),
) -> Chart:
    """The indicator with its bounds, on its way to `threshold`.

    `measured` has a row of times and one of values. The second and later stages begin at
    `stage_starts`.
    """
    with plot_style():
        figure, (axes,) = new_figure(height=4.0)
        seen = [np.array([threshold]), measured[1]]
        style = "." if len(measured[0]) <= _MARKED_POINTS else "-"
        axes.plot(
            *thin(measured[0], measured[1]), style, color=SOFT, ms=4, lw=0.5, label="Measured"
        )
        axes.axhline(threshold, color=ALARM, lw=1.0, label="End of life")
        # A forecast may run far past the threshold, so only the bands' starts set the view.
        seen += [np.array([band.lower[0], band.upper[0]]) for band in bands]
        values = np.concatenate(seen)
        low, high = np.min(values[np.isfinite(values)]), np.max(values[np.isfinite(values)])
        margin = 0.08 * (high - low) or 1.0
        axes.set_ylim(low - margin, high + margin)
        for index, band in enumerate(bands):
            draw_band(axes, band, COLOURS[index % len(COLOURS)])
        draw_stages(axes, stage_starts)
        axes.set(xlabel=time_label, ylabel=value_label)
        figure.legend(loc="outside upper left", ncols=5)
        return chart(figure, caption)


def life_chart(
    bands: Sequence[Band],
    *,
    time_label: str,
    life_label: str,
    caption: str,
    end_of_life: float | None = None,
    alpha: float | None = None,
) -> Chart:
    """Remaining life against the time of the prediction.

    With the true `end_of_life` the true remaining life is drawn, and with `alpha` the cone of
    that relative error around it: the α-λ plot.
    """
    with plot_style():
        figure, (axes,) = new_figure(height=3.8)
        start = min(float(band.time[0]) for band in bands)
        if end_of_life is None:
            top = _highest_life(bands)
        else:
            ends, left = [start, end_of_life], np.array([end_of_life - start, 0.0])
            top = 2 * left[0]
            axes.plot(ends, left, "--", color=INK, lw=1.0, zorder=3, label="True")
            if alpha is not None:
                within = f"Within {100 * alpha:g}%"
                axes.plot(ends, (1 - alpha) * left, ":", color=INK, lw=0.9, label=within)
                axes.plot(ends, (1 + alpha) * left, ":", color=INK, lw=0.9)
        axes.set_ylim(0, top or 1.0)
        for index, band in enumerate(bands):
            draw_band(axes, band, COLOURS[index % len(COLOURS)])
        axes.set(xlabel=time_label, ylabel=life_label)
        figure.legend(loc="outside upper left", ncols=4)
        return chart(figure, caption)


def draw_band(axes: Axes, band: Band, colour: str) -> None:
    """Set the vertical limits first if a bound may be infinite: it is drawn past them."""
    kept = np.unique(np.linspace(0, len(band.time) - 1, _BAND_POINTS).round().astype(int))
    time, lower, median, upper = (
        one[kept] for one in (band.time, band.lower, band.median, band.upper)
    )
    if not axes.get_autoscaley_on():
        low, high = axes.get_ylim()
        limits = low - 10 * (high - low), high + 10 * (high - low)
        lower, median, upper = (np.clip(one, *limits) for one in (lower, median, upper))
    axes.fill_between(time, lower, upper, color=colour, alpha=0.2, linewidth=0)
    axes.plot(time, median, color=colour, marker="o" if len(time) == 1 else "", label=band.label)


def draw_stages(axes: Axes, starts: Sequence[float]) -> None:
    """Shade and number the stages, of which the second and later begin at `starts`."""
    if len(starts) == 0:
        return
    left, right = axes.get_xlim()
    edges = [left, *starts, right]
    for index in range(len(edges) - 1):
        if index % 2:
            axes.axvspan(edges[index], edges[index + 1], color=WASH, zorder=0, linewidth=0)
        width = (edges[index + 1] - edges[index]) / (right - left)
        if width > 0.015:
            name = f"Stage {index + 1}" if width > 0.08 else str(index + 1)
            middle = (edges[index] + edges[index + 1]) / 2
            place = axes.get_xaxis_transform()
            axes.text(middle, 1.01, name, transform=place, ha="center", va="bottom", color=SOFT)
    axes.set_xlim(left, right)


def _highest_life(bands: Sequence[Band]) -> float:
    """A limit that shows every central value, and the bounds unless they dwarf those."""

    def highest(curves: Sequence[Array]) -> float:
        values = np.concatenate(curves)
        return float(np.max(values[np.isfinite(values)], initial=0.0))

    central = highest([curve for band in bands for curve in (band.lower, band.median)])
    return 1.08 * max(central, min(highest([band.upper for band in bands]), 3 * central))
