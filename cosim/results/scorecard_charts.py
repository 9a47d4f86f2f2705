"""What every page shows with its scorecard. Call the charts inside `plot_style`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosim.report.figures import chart, draw_rose, legend, look, new_figure
from cosim.report.page import Chart, Notice
from cosim.results.metrics import METRICS
from turbines.fatigue.bearing import STROKE_EDGES
from turbines.fatigue.rose import DIRECTIONS

NOTES = (
    "A DEL is the range that, repeated at 1 Hz, does the same Miner damage as the cycles counted "
    "by ASTM E1049, with the residue as half cycles and no mean-stress correction. The S-N slope "
    "is 10 for the blades, whose damage is averaged, and 4 for steel. Moments are counted in "
    "directions 10° apart, and the worst is the one with the largest DEL.",
    "Bearing damage is pitch travel times the equivalent load to the power p (3 for balls), on the "
    "worst blade. Bearing life goes with its inverse. It leaves out the wear from small strokes.",
)

_ADVISED_GRID = 25  # points across and up
# What the directions 0° and 90° are, by rose.
_AXES = {
    "root_del_worst_knm": ("edge", "flap"),
    "tower_del_worst_knm": ("side", "fore-aft"),
    "shaft_bending_del_worst_knm": ("y", "z"),
    "yaw_bearing_del_worst_knm": ("roll", "tilt"),
}

Distributions = Mapping[str, Any]  # with `roses` and `pitch_strokes_per_hour`


def idealised(case: Mapping[str, Any]) -> Iterator[Notice]:
    """Where a stored case is kinder than the conditions for figures to publish."""
    wind, lacks = case.get("wind", {}), []
    if wind.get("kind") != "turbulent":
        return
    if not case["sensors"]["noise"]:
        lacks.append("the sensors have no noise")
    if min(wind["grid_columns"], wind["grid_rows"]) < _ADVISED_GRID:
        lacks.append(f"the wind has fewer than {_ADVISED_GRID} × {_ADVISED_GRID} points")
    if lacks:
        text = f"Here {' and '.join(lacks)}. For figures to publish, use the case iec_production."
        yield Notice("Quick conditions", text, "info")


def distribution_charts(shown: Mapping[str, Distributions], over: str) -> list[Chart]:
    """The roses and the strokes of these controllers, as far as they have them."""
    roses = [key for key in _AXES if any(key in one["roses"] for one in shown.values())]
    charts = [_roses(shown, roses, over)] if roses else []
    if any(any(one["pitch_strokes_per_hour"] or ()) for one in shown.values()):
        charts.append(_strokes(shown, over))
    return charts


def draw_around_root(axes: Axes, values: Sequence[float], colour: str) -> None:
    """A value at each of `DIRECTIONS`, from edgewise through flapwise and back."""
    axes.plot([*DIRECTIONS, 180], [*values, values[0]], color=colour)
    axes.set_xticks([0, 45, 90, 135, 180], ["edge", "45°", "flap", "135°", "edge"])
    axes.set_xlim(0, 180)


def _roses(shown: Mapping[str, Distributions], keys: Sequence[str], over: str) -> Chart:
    figure, panels = new_figure(1, len(keys), height=3.0, polar=True)
    for axes, key in zip(panels, keys, strict=True):
        roses = {i: one["roses"].get(key) for i, one in enumerate(shown.values())}
        draw_rose(axes, {i: np.array(one) / 1e3 for i, one in roses.items() if one}, _AXES[key])
        axes.set_title(METRICS[key].label.partition(" DEL")[0], y=1.16)
    _name(figure, shown)
    return chart(
        figure,
        f"Load roses {over}: the DEL (MN·m) of the moment Mx·cos θ + My·sin θ, with θ = 0 to "
        "the right. The labels name the moments at 0° and 90°. A marker is the worst direction.",
    )


def _strokes(shown: Mapping[str, Distributions], over: str) -> Chart:
    figure, (axes,) = new_figure(height=2.6)
    places, width = np.arange(len(STROKE_EDGES) - 1), 0.8 / len(shown)
    for index, one in enumerate(shown.values()):
        if cycles := one["pitch_strokes_per_hour"]:
            axes.bar(
                places - 0.4 + (index + 0.5) * width, cycles, width, color=look(index)["color"]
            )
    labels = [f"{low:g} to {high:g}" for low, high in pairwise(STROKE_EDGES[:-1])]
    axes.set_xticks(places, [*labels, f"over {STROKE_EDGES[-2]:g}"])
    axes.set(xlabel="Stroke, from peak to valley (°)", ylabel="Cycles (per hour)")
    axes.grid(axis="x", visible=False)
    _name(figure, shown)
    return chart(
        figure,
        f"Rainflow cycles of a blade's pitch {over}. Many small strokes wear a bearing's raceways.",
    )


def _name(figure: Figure, shown: Mapping[str, Distributions]) -> None:
    if len(shown) > 1:
        legend(figure, list(shown))
