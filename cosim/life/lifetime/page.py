"""The report of `cosim lifetime`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cosim.life.health.page import EVEN_LOSS, bounds_section
from cosim.life.lifetime.turbine_page import Life, turbine_lead, turbine_section
from cosim.prognosis.charts import Band, draw_band
from cosim.report.figures import ALARM, COLOURS, INK, SOFT, WASH, chart, new_figure, plot_style
from cosim.report.page import Chart, Notice, Page, Section, Table, Tile, number, write_page
from cosim.results.scorecard_charts import draw_around_root
from turbines.arrays import Array


def write_lifetime_report(record: Mapping[str, Any], path: Path) -> Path:
    """From the contents of lifetime.json."""
    lives, site = record["lives"], record["case"]["lifetime"]
    others = [life for life in lives if life["label"] != life["reference"]] or lives
    shown = max(others, key=lambda life: life["turbine_life_years"] or 0.0)
    notices = [
        Notice(
            "The bounds are contradicted",
            f"In {life['contradictions']} epochs of {life['label']} the deflection ruled out the "
            "estimated set. Its bounds guarantee nothing.",
            "failure",
        )
        for life in lives
        if life["contradictions"]
    ]
    notices += [Notice("Note", text) for text in record["notes"] if text != record.get("sizing")]
    notices.append(Notice("Use the ratios", record["caveat"], "info"))
    whole = shown["parts"] is not None  # earlier releases followed the blades alone
    with plot_style():
        sections = [
            *([turbine_section(record)] if whole else []),
            Section("The blades' life and energy", _tables(lives)),
            Section("The blades' damage", [*_damage_charts(lives, site["threshold"]), EVEN_LOSS]),
            Section(
                "The blades' remaining life",
                [
                    _life_chart(lives),
                    _distribution_chart(shown),
                    *([_learnt(shown, record)] if whole else []),
                ],
            ),
            Section("Weight, derating and energy", [_schedule_chart(lives)]),
            bounds_section(record["case"]["bounds"]),
        ]
    page = Page(
        "Turbine life" if whole else "Blade life",
        f"{turbine_lead(shown)}\n{_lead(shown)}" if whole else _lead(shown),
        (
            record["turbine"],
            record["plant"],
            record["material"],
            f"Weibull mean {site['mean_wind']:g} m/s, shape {site['weibull_shape']:g}",
            f"{len(record['runs'])} runs of {record['case']['duration']:g} s",
        ),
        notices,
        _tiles(shown),
        sections,
        (
            "Loads are those of normal production. Starts, stops, storms and the slow cycles from "
            "one mean wind to another are not counted, and the tower's clearance is that of "
            "these runs, not of an extreme gust.",
        ),
    )
    return write_page(page, path)


def _lead(life: Life) -> str:
    text = (
        f"With {life['label']} the blade lasts {number(life['life_years'], 3)} years, and its "
        f"life ends by {life['end_of_life']} at a damage of {life['final_damage']:.2f}"
    )
    angle = life["worst_direction_deg"]
    text += "." if angle is None else f" at the root's worst point, {angle}° from edgewise."
    ratios = life["ratios"]
    if life["label"] != life["reference"] and ratios["life"] and ratios["annual_energy"]:
        text += (
            f" That is {ratios['life']:.2f} times the life with {life['reference']}, at "
            f"{ratios['annual_energy']:.1%} of its annual energy."
        )
    return text


def _tiles(life: Life) -> list[Tile]:
    turbine = Tile("Turbine's life", number(life["turbine_life_years"], 3), "years", life["label"])
    energy = life["turbine_energy_gwh"] if life["parts"] else life["energy_gwh"]
    return [
        *([turbine] if life["parts"] else []),
        Tile("Blade's life", number(life["life_years"], 3), "years", life["label"]),
        Tile("Bounds at the start", _span(life["predicted_life"]), "years", "guaranteed"),
        Tile("Monte Carlo", _span(life["monte_carlo_life"]), "years", "95% interval"),
        Tile("Lifetime energy", number(energy), "GWh"),
    ]


def _span(life: Mapping[str, float | None]) -> str:
    return f"{number(life['lower'], 3)} to {number(life['upper'], 3)}"


def _tables(lives: Sequence[Life]) -> list[Table]:
    keys = {
        "life_years": "Life, years",
        "years_to_threshold": "To the threshold, years",
        "flapwise_life_years": "Flapwise life, years",
        "energy_gwh": "GWh",
        "annual_energy_gwh": "GWh a year",
        "root_del_worst_knm": "Worst root DEL, kN·m",
        "flap_del_knm": "Flap DEL, kN·m",
    }
    tables = [
        Table(
            [
                (one["label"], one["end_of_life"], *(number(one[key]) for key in keys))
                for one in lives
            ],
            ("Controller", "Ends by", *keys.values()),
            "The years to the threshold are those that the laminate would last with no tower near. "
            "The flapwise life leaves out the edgewise load, and so overstates a blade's.",
            numbers_from=2,
        )
    ]
    ratios = {
        "life": "Life",
        "years_to_threshold": "To the threshold",
        "miner_life": "Life by Miner",
        "flapwise_life": "Flapwise life",
        "flapwise_miner_life": "Flapwise, by Miner",
        "annual_energy": "Annual energy",
        "energy": "Lifetime energy",
    }
    if rows := [
        (one["label"], one["reference"], *(number(one["ratios"][key]) for key in ratios))
        for one in lives
        if one["label"] != one["reference"]
    ]:
        caption = "Ratios. Miner's rule has slope 10, so the few largest cycles decide it."
        tables.append(
            Table(rows, ("Controller", "Against", *ratios.values()), caption, numbers_from=2)
        )
    return tables


def _curves(life: Life, *keys: str) -> list[Array]:
    """None, which is no end of life, becomes infinite."""
    return [np.nan_to_num(np.array(life["history"][key], dtype=float), nan=np.inf) for key in keys]


def _coloured(lives: Sequence[Life]) -> list[tuple[Life, str]]:
    return [(life, COLOURS[index % len(COLOURS)]) for index, life in enumerate(lives)]


def _finish(figure: Figure, axes: Axes, caption: str) -> Chart:
    axes.set_xlabel("Years")
    axes.set_xlim(left=0)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper left", ncols=2)
    return chart(figure, caption)


def _damage_charts(lives: Sequence[Life], threshold: float) -> list[Chart]:
    ending = (
        "up to the end of life (dot). A dotted line goes on to the threshold (red) as if there "
        "were no tower, on extrapolated loads."
    )
    figure, axes = _damage_figure(lives, "damage", threshold + 0.05)
    axes.axhline(threshold, color=ALARM, lw=1.0)
    for life, colour in _coloured(lives):
        axes.plot(life["beyond"]["years"], life["beyond"]["damage"], ":", color=colour)
    if lives[0]["worst_direction_deg"] is None:  # a study of the flapwise damage alone
        _mark_stages(axes, lives[0])
        return [_finish(figure, axes, f"The true damage in its estimated set, {ending}")]
    caption = f"The worst point of the root in its set, {ending}"
    worst = _finish(figure, axes, caption)
    top = 1.2 * max(max(life["history"]["flapwise_damage_upper"]) for life in lives) + 0.01
    figure, axes = _damage_figure(lives, "flapwise_damage", top)
    _mark_stages(axes, lives[0])
    caption = "The flapwise damage, in the set that the deflection allows. It sets the stage."
    return [worst, _around_chart(lives), _finish(figure, axes, caption)]


def _damage_figure(lives: Sequence[Life], key: str, top: float) -> tuple[Figure, Axes]:
    figure, (axes,) = new_figure(height=3.8)
    axes.set(ylabel="Stiffness lost", ylim=(0, top))
    for life, colour in _coloured(lives):
        years, lower, true, upper = _curves(life, "years", f"{key}_lower", key, f"{key}_upper")
        draw_band(axes, Band(years, lower, true, upper, life["label"]), colour)
        axes.plot(years[-1], true[-1], "o", color=colour, ms=5)
    return figure, axes


def _mark_stages(axes: Axes, life: Life) -> None:
    top = axes.get_ylim()[1]
    edges = [*(min(stage["from_damage"], top) for stage in life["stages"]), top]
    axes.axhspan(edges[1], edges[2], color=WASH, zorder=0, linewidth=0)
    for index in range(3):
        if edges[index + 1] - edges[index] > 0.02:
            middle, place = (edges[index] + edges[index + 1]) / 2, axes.get_yaxis_transform()
            axes.text(1.005, middle, f"Stage {index + 1}", transform=place, va="center", color=SOFT)


def _around_chart(lives: Sequence[Life]) -> Chart:
    figure, (axes,) = new_figure(height=2.8)
    for life, colour in _coloured(lives):
        draw_around_root(axes, life["final_damage_by_direction"], colour)
    axes.set(ylabel="Stiffness lost", ylim=(0, None))
    return chart(figure, "The damage around the root at the end of each life.")


def _life_chart(lives: Sequence[Life]) -> Chart:
    figure, (axes,) = new_figure(height=4.2)
    axes.set_ylim(0, 1.6 * max(life["life_years"] for life in lives) or 1.0)
    for life, colour in _coloured(lives):
        curves = _curves(life, "years", "life_lower", "life_central", "life_upper")
        draw_band(axes, Band(curves[0], curves[1], curves[2], curves[3], life["label"]), colour)
        axes.plot([0, life["life_years"]], [life["life_years"], 0], "--", color=INK, lw=0.7)
    axes.set_ylabel("Remaining life, years")
    caption = "The central prediction between its guaranteed bounds. The truth is dashed."
    return _finish(figure, axes, caption)


def _distribution_chart(life: Life) -> Chart:
    moments = life["distributions"]
    figure, panels = new_figure(1, len(moments), height=2.6)
    for axes, moment in zip(panels, moments, strict=True):
        axes.hist(moment["samples"], bins=20, color=COLOURS[0], alpha=0.6)
        for side in ("lower", "upper"):
            if moment["bounds"][side] is not None:
                axes.axvline(moment["bounds"][side], color=ALARM, lw=1.0)
        axes.axvline(life["life_years"] - moment["years"], color=INK, ls="--", lw=1.0)
        title = f"After {moment['years']:.3g} years"
        axes.set(title=title, xlabel="Years left", yticks=[])
    return chart(
        figure,
        f"Monte Carlo lives of {life['label']}, with all that is bounded drawn uniformly. The "
        "guaranteed bounds are red and the truth is dashed.",
    )


def _learnt(life: Life, record: Mapping[str, Any]) -> str:
    start, end = (f"{low:.2f} to {high:.2f}" for low, high in life["pace"])
    swing = " and its edgewise swing" * record["case"]["lifetime"]["edgewise_sensor"]
    return (
        f"The bounds rest on counted cycles, the tip's mean deflection{swing}. With "
        f"{life['label']}, the material's pace of wear is known to be {start} of the nominal one "
        f"at the start, and {end} at the end."
    )


def _schedule_chart(lives: Sequence[Life]) -> Chart:
    weighted = any(stage["weight"] is not None for life in lives for stage in life["stages"])
    figure, (energy, speed, *weight) = new_figure(2 + weighted, height=6.4, share_x=True)
    for life, colour in _coloured(lives):
        years, produced = _curves(life, "years", "energy_gwh")
        energy.plot(years, produced, color=colour, label=life["label"])
        energy.plot(years[-1], produced[-1], "o", color=colour, ms=4)
        stages = [life["stages"][stage - 1] for stage in life["history"]["stage"]]
        speeds = life["history"].get("speed_fraction", [x["speed_fraction"] for x in stages])
        speed.step(years, 100 * np.round(speeds, 6), where="post", color=colour)
        if stages[0]["weight"] is not None:
            weight[0].step(years, [stage["weight"] for stage in stages], where="post", color=colour)
    energy.set(title="Energy", ylabel="GWh")
    speed.set(title="Rotor speed and power above rated wind", ylabel="% of rated")
    for axes in weight:
        axes.set(title="Weight on health", ylim=(0, 1.1 * axes.get_ylim()[1]))
    caption = "Unless they are planned, weight and derating follow the flapwise estimate's stage."
    return _finish(figure, figure.axes[-1], caption)
