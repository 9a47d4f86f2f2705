"""The part of `cosim lifetime`'s report that is about the whole turbine."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cosim.prognosis.charts import Band, draw_band
from cosim.report.figures import ALARM, COLOURS, chart, new_figure
from cosim.report.page import Chart, Section, Table, number

Life = Mapping[str, Any]  # as in lifetime.json

NAMES = {"blade": "blades", "tower": "tower", "pitch_bearing": "pitch bearings"}

_TOGETHER = 1.01  # parts whose lives are this near the turbine's end with it


def ended_by(life: Life) -> str:
    """The part that ends the turbine's life, and those that end with it."""
    first, *others = dict.fromkeys(
        NAMES[part]
        for part in (life["ended_by"], *life["parts"])
        if (life["parts"][part]["life_years"] or np.inf) <= _TOGETHER * life["turbine_life_years"]
        or part == life["ended_by"]
    )
    return first + (f", with {' and '.join(others)} within 1%" if others else "")


def turbine_lead(life: Life) -> str:
    text = (
        f"With {life['label']} the turbine lasts {number(life['turbine_life_years'], 3)} years. "
        f"Its life ends with the {ended_by(life)}."
    )
    years, energy = (life["ratios"][f"turbine_{key}"] for key in ("life", "annual_energy"))
    if life["label"] != life["reference"] and years and energy:
        text += (
            f" That is {years:.2f} times the life with {life['reference']}, at {energy:.1%} of its "
            "annual energy."
        )
    return text


def turbine_table(lives: Sequence[Life]) -> Table:
    """For the page and the screen."""
    valued = any(life["present_value"] is not None for life in lives)
    rows = [
        (
            life["label"],
            ended_by(life),
            number(life["turbine_life_years"]),
            *(number(part["life_years"]) for part in life["parts"].values()),
            number(life["ratios"]["turbine_life"]),
            number(life["turbine_energy_gwh"]),
            number(life["turbine_annual_energy_gwh"]),
            *[number(valued and life["present_value"] / 1e6)] * valued,
        )
        for life in lives
    ]
    header = ("Controller", "Ends with", "Turbine, years", "Blades", "Tower", "Bearings", "Ratio")
    return Table(
        rows,
        (*header, "GWh", "GWh a year", *["Present value, millions"] * valued),
        "A part's life includes its replacements. Beyond the turbine's end it is the life that the "
        "part would have had if the turbine had gone on in the same way.",
        numbers_from=2,
    )


def turbine_section(record: Mapping[str, Any]) -> Section:
    lives = record["lives"]
    replaced = [
        f"With {life['label']}, the {NAMES[part]} {'is' if part == 'tower' else 'are'} replaced "
        f"after {' and '.join(number(years, 3) for years in own['replaced_at_years'])} years."
        for life in lives
        for part, own in life["parts"].items()
        if own["replaced_at_years"]
    ]
    blocks = [turbine_table(lives), record["sizing"], *replaced, _used_chart(lives)]
    return Section("The whole turbine", [*blocks, *_plan_table(lives)])


def _used_chart(lives: Sequence[Life]) -> Chart:
    figure, panels = new_figure(1, len(NAMES), height=3.6, share_x=True)
    for axes, (part, name) in zip(panels, NAMES.items(), strict=True):
        axes.set(title=name.capitalize(), xlabel="Years", ylim=(0, 1.15))
        axes.axhline(1.0, color=ALARM, lw=1.0)
        for index, life in enumerate(lives):
            used, colour = life["life_used"], COLOURS[index % len(COLOURS)]
            years, lower, true, upper = map(np.array, (used["years"], *used[part].values()))
            draw_band(axes, Band(years, lower, true, upper, life["label"]), colour)
            axes.plot(
                years[-1], true[-1], "o", color=colour, ms=7 if life["ended_by"] == part else 3
            )
    panels[0].set(ylabel="Share of life used", xlim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=2)
    caption = (
        "Each part's used life within its bounds. A large dot marks the one that ends the life."
    )
    return chart(figure, caption)


def _plan_table(lives: Sequence[Life]) -> list[Table]:
    rows = [
        (
            life["label"],
            ", ".join(f"{key}={value}" for key, value in one["keys"].items()) or "its own",
            f"{one['speed_fraction']:.0%}",
            f"{one['share']:.1%}",
        )
        for life in lives
        if any(one["keys"] for one in life["operations"])
        for one in life["operations"]
    ]
    caption = (
        "The settings among which the plan shares the time. The prices are those of the blades, "
        "the tower and the pitch bearings."
    )
    header = ("Controller", "Keys of the case", "Of rated speed", "Of the time")
    return [Table(rows, header, caption, numbers_from=2)] if rows else []
