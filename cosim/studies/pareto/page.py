"""report.html of a Pareto study."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cosim.files.folders import REPORT_FILE
from cosim.report.figures import SOFT, chart, legend, look, new_figure, plot_style, widen
from cosim.report.page import Chart, Page, Section, write_page
from cosim.results.metrics import METRICS
from cosim.results.scorecard_charts import NOTES, distribution_charts
from cosim.studies import page as shared
from cosim.studies.study import Study
from turbines.arrays import Array

Front = Sequence[Mapping[str, Any]]

_BEARING = "bearing_moment_damage"  # which the runs of every release can give
_COSTS = ("accumulated_stress", "root_del_worst_knm", "blade_damage_worst", _BEARING)
_NO_DERATING = 0.99  # of the energy
_APART = 0.07  # of a panel, between two labelled points
_STRESS_NOTE = (
    "Accumulated stress is the time integral of the blades' mean flap moment, so it falls only "
    "when the mean load does. The DEL and the stiffness lost count the load's cycles."
)


def write_pareto_report(study: Study) -> Path:
    """Write report.html in the study's folder."""
    with plot_style():
        sections = list(_sections(study)) if study.finished else []
    page = Page(
        title=f"What the health weight buys in {study.name}",
        lead="\n".join(study.conclusions()),
        tags=shared.tags(study),
        notices=list(shared.notices(study)),
        sections=[*sections, *shared.closing_sections(study)],
        notes=(_STRESS_NOTE, *NOTES),
    )
    return write_page(page, study.folder / REPORT_FILE)


def _sections(study: Study) -> Iterator[Section]:
    fronts = study.summary["fronts"]
    peers = study.summary["peers"]
    yield Section("Pitch bearings against root and tower", [_against_bearings(fronts, peers)])
    blocks: list[str | Chart] = [_against_power(fronts)]
    energies = np.concatenate([_means(front, "ratios", "energy_kwh") for front in fronts.values()])
    if not (energies < _NO_DERATING).any():
        blocks.append(
            "No weight gave up as much as 1% of the energy. The controller derates only in the "
            "first and the last stage of life: --derating adds the front of worn blades."
        )
    for label, front in fronts.items():
        points = {f"weight {point['weight']:g}": point for point in front}
        ends = dict([*points.items()][:: len(points) - 1])
        charts = distribution_charts(ends, "over the seeds")
        yield Section(f"Scorecard of {label}", [shared.scorecard_table(points), *charts])
    if peers:
        yield Section("Scorecard of the peers", [shared.scorecard_table(peers)])
    yield Section("Power against damage", blocks)
    yield Section("Over the weight", [_over_weight(fronts)])


def _means(front: Front, part: str, key: str) -> Array:
    return np.array([point[part][key]["mean"] for point in front], dtype=float)


def _against_bearings(fronts: Mapping[str, Front], peers: Mapping[str, Mapping[str, Any]]) -> Chart:
    figure, panels = new_figure(1, 2, height=4.0)
    lines = {**fronts, **{label: [peer] for label, peer in peers.items()}}
    for axes, key in zip(panels, ("root_del_worst_knm", "tower_del_worst_knm"), strict=True):
        points: list[tuple[float, float, float]] = []
        for index, (label, line) in enumerate(lines.items()):
            bearing, load = (_means(line, "metrics", one) for one in (_BEARING, key))
            axes.plot(bearing, load, **look(index))
            if label in fronts:
                points += zip(bearing, load, (point["weight"] for point in line), strict=True)
        axes.set(xlabel=METRICS[_BEARING].heading, ylabel=METRICS[key].heading)
        axes.margins(0.08)
        axes.set_xlim(left=0)
        axes.locator_params("x", nbins=5)
        _label_weights(axes, points)
    legend(figure, list(lines))
    return chart(
        figure,
        "Means over the seeds. Lower and further left is better. A number is a health weight.",
    )


def _label_weights(axes: Axes, points: Sequence[tuple[float, float, float]]) -> None:
    """Of each (x, y, weight) that stands apart from those before it."""
    spans, labelled = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1), np.empty((0, 2))
    for *place, weight in points:
        if np.isfinite(place).all() and (abs(labelled - place) > _APART * spans).any(1).all():
            labelled = np.vstack([labelled, place])
            offset: dict[str, Any] = {"xytext": (5, 4), "textcoords": "offset points"}
            axes.annotate(f"{weight:g}", (place[0], place[1]), color=SOFT, **offset)


def _against_power(fronts: Mapping[str, Front]) -> Chart:
    figure, panels = new_figure(2, 2, height=6.0)
    for axes, key in zip(panels, _COSTS, strict=True):
        # Blades of different ages lose stiffness at rates that are decades apart.
        relative = key in ("blade_damage_worst", "accumulated_stress")
        points: list[tuple[float, float, float]] = []
        for index, front in enumerate(fronts.values()):
            power = _means(front, "metrics", "mean_power_kw")
            cost = 100 * _means(front, "ratios", key) if relative else _means(front, "metrics", key)
            axes.plot(power, cost, **look(index))
            points += zip(power, cost, (point["weight"] for point in front), strict=True)
        label = (
            f"{METRICS[key].label}\n(% of lowest weight's)" if relative else METRICS[key].heading
        )
        axes.set(xlabel="Mean power (kW)", ylabel=label.replace(", ", ",\n"))
        axes.margins(0.08)
        widen(axes, "x", 0.05)
        widen(axes, "y", 0.05)
        _label_weights(axes, points)
    figure.align_ylabels()
    legend(figure, list(fronts))
    return chart(figure, "Means over the seeds. A number is the health weight of its point.")


def _over_weight(fronts: Mapping[str, Front]) -> Chart:
    figure, panels = new_figure(2, 3, height=5.0)
    for axes, key in zip(panels, ("energy_kwh", *_COSTS, "tower_del_worst_knm"), strict=True):
        for index, front in enumerate(fronts.values()):
            places = np.arange(len(front))
            low, high = (
                100 * np.array([point["ratios"][key][end] for point in front], dtype=float)
                for end in ("min", "max")
            )
            style = look(index)
            axes.plot(places, 100 * _means(front, "ratios", key), **style)
            axes.fill_between(places, low, high, color=style["color"], alpha=0.15, linewidth=0)
            axes.set_xticks(places, [f"{point['weight']:g}" for point in front])
        axes.set(
            xlabel="Health weight (–)", ylabel=f"{METRICS[key].label} (%)".replace(", ", ",\n")
        )
        widen(axes, "y", 0.05)
    legend(figure, list(fronts))
    return chart(figure, "Relative to the lowest weight in the same wind. Bands span the seeds.")
