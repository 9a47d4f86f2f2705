"""The report of `cosim health`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cosim.case.life import BoundSettings
from cosim.prognosis.charts import Band, draw_band, life_tiles
from cosim.prognosis.remaining_life import RemainingLife
from cosim.report.figures import COLOURS, INK, SOFT, chart, new_figure, plot_style
from cosim.report.page import Chart, Notice, Page, Section, Table, Tile, write_page

EVEN_LOSS = (
    "The loss is taken to be even along the blades, and alike in all three. A local one can be "
    "several times the set."
)


def write_health_report(record: Mapping[str, Any], path: Path) -> Path:
    """From the contents of assessment.json."""
    damage = f"{record['damage']['lower']:.3f} to {record['damage']['upper']:.3f}"
    lead = f"The worst blade has lost {damage} of its flapwise stiffness."
    tiles = [Tile("Flapwise damage", damage, "", "guaranteed inside the bounds below")]
    if worst := record["worst_damage"]:
        tiles.append(Tile("Worst point", f"{worst['lower']:.3f} to {worst['upper']:.3f}"))
    notices = [Notice("Assumption", record.get("assumption", EVEN_LOSS), "info")]
    notices += [Notice("Limited", text) for text in record["notes"]]
    blocks: list[str | Table | Chart] = [_damage_chart(record)]
    if blades := record.get("blades"):
        rows = [
            (str(n), f"{one['lower']:.3f}", f"{one['upper']:.3f}")
            for n, one in enumerate(blades, 1)
        ]
        blocks.append(Table(rows, ("Blade", "Lost at least", "At most"), numbers_from=1))
    if record["contradictions"]:
        lead, tiles = "The measurements contradict the bounds, so nothing is guaranteed.", []
        notices += [
            Notice(
                f"Contradiction in {one['quantity']}",
                f"{one['count']} measurements were ruled out, the first at {one['time']:g} s.",
                "failure",
            )
            for one in record["contradictions"]
        ]
    if record["remaining_life"]:
        life, drawn = (
            RemainingLife(**record[key]) for key in ("remaining_life", "monte_carlo_life")
        )
        lead += f" If this wind never ends, it lasts another {life}."
        if worst:
            lead += (
                f" The root wears fastest {record['fastest_direction_deg']}° from edgewise. By the "
                f"flapwise load alone, it would last "
                f"{RemainingLife(**record['flapwise_remaining_life'])}."
            )
        tiles += life_tiles(life)
        blocks.append(
            f"With all that is bounded drawn uniformly, the remaining life is {drawn}. Absolute "
            "years rest on the constants of test coupons, not of a blade."
        )
    page = Page(
        "Blade health",
        lead,
        [record[key] for key in ("turbine", "controller", "plant", "wind", "material")],
        notices,
        tiles,
        [Section("Estimate", blocks), bounds_section(record["bounds"])],
    )
    return write_page(page, path)


def bounds_section(bounds: Mapping[str, float]) -> Section:
    """What the guarantee rests on."""
    rows = [
        (name, field.description or "", f"±{bounds[name]:g}")
        for name, field in BoundSettings.model_fields.items()
        if name in bounds
    ]
    return Section("Bounds", [Table(rows, ("Key", "Meaning", "Bound"), numbers_from=2)])


def _damage_chart(record: Mapping[str, Any]) -> Chart:
    time, lower, upper, reading = (
        np.array(record["history"][key], dtype=float)
        for key in ("time", "lower", "upper", "reading")
    )
    truth, last = record["plant_softening"], record["damage"]
    with plot_style():
        figure, (axes,) = new_figure()
        margin = max(last["upper"] - last["lower"], 0.05)
        shown = [last["lower"], last["upper"], *([] if truth is None else [truth])]
        axes.set_ylim(min(shown) - margin, max(shown) + margin)
        draw_band(axes, Band(time, lower, (lower + upper) / 2, upper, "Estimated set"), COLOURS[0])
        axes.plot(time, reading, color=SOFT, lw=0.7, label="Centre of each reading")
        if truth is not None:
            axes.axhline(truth, color=INK, ls="--", lw=1.0, label="The plant's softening")
        axes.set(xlabel="Time (s)", ylabel="Stiffness lost", xlim=(0, time[-1]))
        figure.legend(loc="outside upper left", ncols=3)
        return chart(
            figure, "The worst blade's set. The first reading takes a minute of deflection."
        )
