"""The page of a farm study."""

from pathlib import Path

import numpy as np
from matplotlib.colors import Normalize

from cosim.farm import tables
from cosim.farm.conditions import STEP
from cosim.report.figures import INK, chart, legend, look, new_figure, plot_style, thin
from cosim.report.page import Chart, Notice, Page, Section, Table, write_page
from turbines.formats import Record

_MOST_LABELS = 40


def write_farm_report(record: Record, path: Path) -> Path:
    summary, given = record["summary"], record["summary"]["conditions"]
    meaning = (
        "The worst turbine is the one that has used the most of its life. A life is 20 years "
        "without curtailment at a site of IEC class IIB. Ratios are to proportional dispatch."
    )
    with plot_style():
        sections = [
            Section("The layout", [_layout(record)]),
            Section("The dispatchers", [Table(*tables.comparison(summary), meaning, 1)]),
            Section("Power", [_powers(record)]),
        ]
    if "replay" in summary:
        caption = "Damage under reliability_aware over that under proportional dispatch."
        replayed = Table(*tables.replayed(summary), caption, 1)
        sections.append(Section("The set points on the embedded plant", [replayed]))
    tags = (
        summary["plant"],
        f"{given['wind_speed']:g} m/s from {given['wind_direction']:g}°",
        f"{given['turbulence_intensity']:.0%} turbulence",
        f"{given['demand']:.0%} demand",
        f"{given['duration']:g} s",
        f"seed {given['seed']}",
    )
    page = Page(
        f"Wind farm: {summary['farm']}",
        tables.conclusion(summary),
        tags,
        [Notice("Note", text) for text in tables.warnings(summary)],
        sections=sections,
        notes=["Wakes are steady. Powers are means, so the tracking score leaves out turbulence."],
    )
    return write_page(page, path)


def _layout(record: Record) -> Chart:
    summary = record["summary"]
    x, y = ((np.array(record[axis]) - min(record[axis])) / 1e3 for axis in "xy")
    damages = {
        name: tables.HOURS * np.array(run["damage_by_turbine"][summary["part"]])
        for name, run in summary["controllers"].items()
        if name != "age_weighted"
    }
    figure, panels = new_figure(1, 3, height=4.4)
    shown = {"life used before": 100 * np.array(summary["life_used"]), **damages}
    scale = Normalize(np.min(list(damages.values())), np.max(list(damages.values())))
    size, reach, marks = min(330, 5000 / len(x)), 0.62 * max(x.max(), y.max()), []
    for axes, (title, values) in zip(panels, shown.items(), strict=True):
        colours = (scale, "YlOrRd") if title in damages else (Normalize(0, 100), "Blues")
        marks.append(axes.scatter(x, y, size, values, norm=colours[0], cmap=colours[1], ec=INK))
        for turbine, place in enumerate(zip(x, y, strict=True) if len(x) <= _MOST_LABELS else ()):
            dark = colours[0](values[turbine]) > 0.6
            ink = {"color": "white" if dark else INK, "fontsize": 8 if len(x) < 20 else 6}
            axes.text(*place, str(turbine + 1), ink, ha="center", va="center_baseline")
        axes.set(title=title, xlabel="east (km)", ylabel="north (km)", aspect="equal")
        axes.set(
            xlim=x.max() / 2 + np.array([-reach, reach]),
            ylim=y.max() / 2 + np.array([-reach, reach]),
        )
    below: Record = {"location": "bottom", "fraction": 0.05}
    figure.colorbar(marks[0], ax=panels[0], label="share of life (%)", **below)
    figure.colorbar(marks[1], ax=panels[1:], label="life used in the run (h)", aspect=45, **below)
    return chart(
        figure,
        f"The turbines, coloured by the damage to their {tables.NAMES[summary['part']]}. The wind "
        f"comes from {summary['conditions']['wind_direction']:g}°, where 270° is the west.",
    )


def _powers(record: Record) -> Chart:
    summary, series = record["summary"], record["series_kw"]
    minutes = STEP * np.arange(len(record["demand_kw"])) / 60
    figure, (total, *single) = new_figure(3, height=6.0, share_x=True)
    for index, run in enumerate(series.values()):
        colour, power = look(index)["color"], np.array(run["power"]) / 1e3
        total.plot(*thin(minutes, power.sum(axis=1)), color=colour)
        for axes, role in zip(single, ("worst", "best"), strict=True):
            turbine = summary[f"{role}_turbine"]
            available = np.array(run["available"])[:, turbine - 1] / 1e3
            axes.plot(*thin(minutes, power[:, turbine - 1]), color=colour)
            axes.plot(*thin(minutes, available), ":", color=colour, linewidth=0.9)
            axes.set(title=f"Turbine {turbine}, the {role}", ylabel="power (MW)")
    total.plot(*thin(minutes, np.array(record["demand_kw"]) / 1e3), "--", color=INK, linewidth=0.9)
    total.set(title="The farm", ylabel="power (MW)")
    single[-1].set_xlabel("time (min)")
    legend(figure, list(series))
    return chart(figure, "The dashed line is the demand, and dotted lines are available power.")
