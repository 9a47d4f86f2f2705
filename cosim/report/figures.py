"""The plot style of every report, and the way from a matplotlib figure into a page.

Draw inside the style, so that labels stay plain text and the user's matplotlibrc has no say::

    with plot_style():
        figure, (axes,) = new_figure()
        axes.plot(*thin(time, power))
        block = chart(figure, "Electrical power.")
"""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from math import ceil, log10
from typing import Any

import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from cosim.report.page import Chart, power_of_ten
from turbines.arrays import Array

INK, SOFT, LINE, WASH, ALARM = "#1c2733", "#566472", "#dde3e9", "#eef1f4", "#c0362c"
COLOURS = ("#17629b", "#e08a1e", "#2a9d7c", "#a4508b", "#5fb0e0", "#8a6d3b", "#566472")

_MARKERS = "osD^vP"
_WIDTH = 10.0  # inches, which the page scales to its column
_DRAWABLE = 1e100  # larger values, from a run that diverged, overflow matplotlib's axis limits
_STYLE: dict[str, Any] = {
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": "#aab4be",
    "axes.labelcolor": SOFT,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": LINE,
    "grid.linewidth": 0.6,
    "xtick.color": "#aab4be",
    "ytick.color": "#aab4be",
    "xtick.labelcolor": SOFT,
    "ytick.labelcolor": SOFT,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.handlelength": 1.4,
    "svg.fonttype": "none",  # text stays text: searchable, small, and in any script
    "svg.hashsalt": "cosim",  # equal figures give equal files
}


@contextmanager
def plot_style() -> Iterator[None]:
    """Everything from `new_figure` to `chart` belongs inside this."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the text, with fonts that matplotlib need not have.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 3.4,
    share_x: bool = False,
    polar: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page and `height` inches high, with its axes row by row."""
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
    grid = figure.subplots(
        rows, columns, sharex=share_x, squeeze=False, subplot_kw={"polar": polar}
    )
    return figure, list(grid.flat)


def chart(figure: Figure, caption: str) -> Chart:
    """The figure as inline SVG."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                _label_decades(axis)
    buffer = io.StringIO()
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    body = buffer.getvalue().partition("<svg ")[2].partition(">")[2]
    body = re.sub(r'<g id="[^"]*"', "<g", body)  # they would repeat from figure to figure
    body = re.sub(r' d="M[^"<>]*"(?=[^<>]*/>)', _shorten_path, body)
    body = re.sub(r">\s*\n\s*<", "><", body)
    width, height = 72 * figure.get_size_inches()
    opening = f'<svg viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{escape(caption)}">'
    return Chart(opening + body, caption)


def thin(x: Array, y: Array, points: int = 1600) -> tuple[Array, Array]:
    """About `points` samples of a line: each stretch's lowest and highest, so no peak is lost."""
    y = np.where(np.abs(y) < _DRAWABLE, y, np.nan)
    if len(y) <= points:
        return x, y
    peaks = peak_places(y, ceil(2 * len(y) / points))
    kept = np.unique(np.append(peaks, [0, len(y) - 1]))
    return x[kept], y[kept]


def peak_places(values: Array, size: int) -> NDArray[np.intp]:
    """Where the lowest and the highest of each `size` values are, in their order."""
    stretches = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    starts = size * np.arange(len(stretches))
    lowest = starts + np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    highest = starts + np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    return np.sort(np.concatenate((lowest, highest)))


def look(index: int) -> dict[str, Any]:
    """The colour and the marker of a controller, the same in every chart."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4.5,
    }


def legend(figure: Figure, labels: Sequence[str], drawn: Sequence[int] | None = None) -> None:
    """One legend above all panels, of all `labels` or those `drawn`. The figure grows by it."""
    drawn = drawn or range(len(labels))
    labels = [labels[index] for index in drawn]
    short = [label if len(label) <= 100 else f"{label[:48]}…{label[-48:]}" for label in labels]
    columns = max(1, min(len(labels), 120 // (max(map(len, short)) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(labels) // columns))
    handles = [Line2D([], [], **look(index)) for index in drawn]
    figure.set_layout_engine("constrained", wspace=0.05, hspace=0.05)
    figure.legend(handles, short, loc="outside upper left", ncols=columns)


def draw_rose(axes: Axes, roses: Mapping[int, Array], names: Sequence[str]) -> None:
    """Values over half a circle, by the index of their `look`. `names` are of 0° and 90°."""
    for index, rose in roses.items():
        angles = np.linspace(0, 2 * np.pi, 2 * len(rose) + 1)
        axes.plot(angles, np.resize(rose, len(angles)), color=look(index)["color"])
        axes.plot(angles[rose.argmax()], rose.max(), linestyle="", **look(index))
    axes.set_xticks(np.radians([0, 45, 90, 135, 180, 225, 270, 315]))
    axes.set_xticklabels([names[0], "", names[1], *[""] * 5])
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1] or 1.0)
    axes.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
    axes.set_rlabel_position(270)  # type: ignore[attr-defined]


def widen(axes: Axes, which: str, share: float) -> None:
    """Give an axis a least span, as a share of its values, so that equal values look equal."""
    low, high = getattr(axes, f"get_{which}lim")()
    middle, reach = (low + high) / 2, share * abs(low + high) / 4
    if high - low < 2 * reach:
        getattr(axes, f"set_{which}lim")(middle - reach, middle + reach)


def _label_decades(axis: Axis) -> None:
    """Matplotlib's own labels for a logarithmic axis need the mathematics that is switched off."""

    def label(value: float, _: int) -> str:
        exponent = log10(value)
        plain = abs(exponent) < 5 or abs(exponent - round(exponent)) > 1e-9
        return f"{value:g}" if plain else power_of_ten(round(exponent))

    low, high = sorted(axis.get_view_interval())
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_formatter(FuncFormatter(label) if high < 10 * low else NullFormatter())


def _shorten_path(path: re.Match[str]) -> str:
    """A hundredth of a point is finer than any screen or printer."""
    return re.sub(r"(\.\d\d)\d+", r"\1", path[0]).replace(" \nL ", "L")
