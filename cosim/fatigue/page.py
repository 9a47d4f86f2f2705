"""The page of a campaign's fatigue."""

from collections.abc import Iterator, Mapping
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from cosim.report.figures import COLOURS, chart, draw_rose, new_figure, plot_style
from cosim.report.page import Chart, Notice, Page, Section, Table, Tile, number, write_page
from turbines.arrays import Array
from turbines.formats import Record

_MOST_DRAWN, _MOST_LISTED = 8, 15  # channels, and files

Channels = Mapping[str, Mapping[str, Any]]


def write_fatigue_report(record: Record, path: Path) -> Path:
    channels = {name: one for name, one in record["channels"].items() if "del" in one}
    first, files = next(iter(channels.values())), record["files"]
    corrected = first["mean_correction"] != "none"
    with plot_style():
        page = Page(
            title="Fatigue of a campaign",
            lead=f"{_conclusion(channels, files)}\n{record['weighting']}",
            tags=(
                f"{len(files['name']):,} files",
                f"{number(sum(files['duration_s']) / 3600, 3)} h",
            ),
            notices=[Notice("Note", text, "info") for text in record["notes"]],
            tiles=[
                Tile(one["channel"], number(one["del"]), one["unit"], f"slope {one['slope']:g}")
                for one in list(channels.values())[:4]
            ],
            sections=list(_sections(channels, files, record["bins"])),
            notes=(
                f"A lifetime DEL is the range that, repeated at {first['frequency_hz']:g} Hz "
                "for the whole life, does the same Miner damage as the files in their shares. "
                "Cycles are counted in each file by ASTM E1049, with the residue as half cycles "
                "and "
                + (
                    "Goodman's correction to zero mean."
                    if corrected
                    else "no mean-stress correction."
                ),
                "Slow cycles from one file's mean load to another's are not counted.",
            ),
        )
    return write_page(page, path)


def _damage_shares(channel: Mapping[str, Any], loads: list[float], shares: list[float]) -> Array:
    return np.asarray(
        np.array(shares) * (np.array(loads) / (channel["del"] or 1)) ** channel["slope"]
    )


def _conclusion(channels: Channels, files: Record) -> str:
    name, first = next(iter(channels.items()))
    damage = _damage_shares(first, files["del"][name], files["share"])
    return (
        f"The lifetime DEL of {first['channel']} is {number(first['del'])} {first['unit']}".strip()
        + f". The most harmful file, {files['name'][damage.argmax()]}, does {damage.max():.1%} of "
        f"that damage in {files['share'][damage.argmax()]:.1%} of the time."
    )


def _sections(channels: Channels, files: Record, bins: list[Record]) -> Iterator[Section]:
    drawn = dict(list(channels.items())[:_MOST_DRAWN])
    yield Section("Lifetime loads", [_loads(channels), _origin(drawn, files, bins)])
    if roses := [one for one in channels.values() if "rose" in one][:_MOST_DRAWN]:
        yield Section("Load roses", [_roses(roses)])
    name, first = next(iter(channels.items()))
    damage = _damage_shares(first, files["del"][name], files["share"])
    rows = [
        (
            files["name"][i],
            f"{files['share'][i]:.2%}",
            number(files["del"][name][i]),
            f"{damage[i]:.1%}",
        )
        for i in np.argsort(-damage)[:_MOST_LISTED]
    ]
    header = (
        "File",
        "Share of the time",
        f"DEL ({first['unit'] or 'no unit'})",
        "Share of the damage",
    )
    caption = f"Those that damage {first['channel']} most. files.csv has every file and channel."
    yield Section("Files", [Table(rows, header, caption, numbers_from=1)])
    if bins:
        keys = {
            "speed": "Mean (m/s)",
            "from": "From (m/s)",
            "to": "To (m/s)",
            "hours": "Hours a year",
        }
        cells = [(*(number(one[key], 3) for key in keys), str(one["files"])) for one in bins]
        yield Section(
            "Bins", [Table(cells, (*keys.values(), "Files"), numbers_from=0)], folded=True
        )


def _loads(channels: Channels) -> Table:
    first = next(iter(channels.values()))
    keys = {"del": "Lifetime DEL", "max_range": "Largest range"}
    if "miner_damage" in first:
        keys["miner_damage"] = f"Miner damage in {first['years']:g} years"
    rows = [
        (one["channel"], one["unit"], f"{one['slope']:g}", *(number(one[key]) for key in keys))
        for one in channels.values()
    ]
    return Table(rows, ("Channel", "Unit", "Slope", *keys.values()), numbers_from=2)


def _origin(channels: Channels, files: Record, bins: list[Record]) -> Chart:
    """Each file's DEL, beside where the damage comes from."""
    figure, panels = new_figure(len(channels), 2, height=0.5 + 2.0 * len(channels), share_x=True)
    places = np.array(files["mean_wind"] or range(1, len(files["name"]) + 1))
    centres = np.array([one["speed"] for one in bins]) if bins else places
    group = np.abs(places[:, None] - centres).argmin(axis=1) if bins else places - 1
    width = 0.8 * np.diff(centres).min(initial=2.0)
    for (name, one), left, right in zip(channels.items(), panels[::2], panels[1::2], strict=True):
        left.plot(places, files["del"][name], "o", markersize=3.5, alpha=0.7)
        left.axhline(one["del"], color=COLOURS[1])
        left.set(title=one["channel"], ylabel=f"DEL ({one['unit'] or 'no unit'})", ylim=(0, None))
        left.set_ylim(top=1.08 * left.get_ylim()[1])
        damage = np.bincount(
            group, _damage_shares(one, files["del"][name], files["share"]), len(centres)
        )
        right.bar(centres, 100 * damage, width)
        right.set(ylabel="Damage (%)")
    for axes in panels[-2:]:
        axes.set_xlabel("Mean wind (m/s)" if bins else "File (its row in files.csv)")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return chart(
        figure,
        "On the left, each file's DEL, with the lifetime DEL as a line. On the right, each "
        f"{'bin' if bins else 'file'}'s share of the lifetime damage.",
    )


def _roses(channels: list[Mapping[str, Any]]) -> Chart:
    columns = min(len(channels), 4)
    rows = ceil(len(channels) / columns)
    figure, panels = new_figure(rows, columns, height=3.3 * rows, polar=True)
    for axes, one in zip(panels, channels, strict=False):
        rose = one["rose"]
        draw_rose(axes, {0: np.array(rose["del"])}, ("0°", "90°"))
        worst = f"{number(rose['worst_del'])} {one['unit']} at {rose['worst_direction_deg']}°"
        axes.set_title(f"{' and '.join(rose['channels'])}\n{worst}", y=1.14, loc="center")
    for axes in panels[len(channels) :]:
        axes.set_visible(False)
    return chart(
        figure,
        "The lifetime DEL of Mx·cos θ + My·sin θ, where Mx is the first channel. A marker is the "
        "worst direction.",
    )
