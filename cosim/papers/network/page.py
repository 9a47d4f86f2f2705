"""The page of a network study."""

from pathlib import Path

import numpy as np

from cosim.papers.network.tables import comparison, conclusion, warnings
from cosim.report.figures import ALARM, SOFT, chart, legend, look, new_figure, plot_style
from cosim.report.page import Chart, Notice, Page, Section, Table, number, write_page
from turbines.formats import Record

_MOST_PANELS = 6


def write_network_report(record: Record, path: Path) -> Path:
    summary = record["summary"]
    rows, header = comparison(summary)
    with plot_style():
        sections = [
            Section("The controllers", [Table(rows, header, numbers_from=1)]),
            Section("Volumes in their tubes", [_volumes(record)]),
            Section("Cost against reliability", [_front(record)]),
            Section("Flows", [_flows(record)]),
        ]
    page = Page(
        f"Water network: {summary['network']}",
        conclusion(summary),
        ("linear flow model", f"{summary['errors']} errors", f"seed {summary['seed']}"),
        [Notice("No guarantee", text) for text in warnings(summary)],
        sections=sections,
        notes=["The cost leaves out the price of failure, and credits water that is left stored."],
    )
    return write_page(page, path)


def _volumes(record: Record) -> Chart:
    """For each tank its whole range, and beside it the reserve above its minimum, enlarged."""
    tanks, series = record["definition"]["tanks"], record["series"]
    lowest = np.min(series["nominal"]["volumes"], axis=0) - [tank["minimum"] for tank in tanks]
    shown = np.sort(np.argsort(lowest / [tank["capacity"] for tank in tanks])[:_MOST_PANELS])
    figure, panels = new_figure(len(shown), 2, height=0.4 + 1.7 * len(shown))
    for place, whole, near in zip(shown, panels[::2], panels[1::2], strict=True):
        tank = tanks[place]
        for index, run in enumerate(series.values()):
            volume, plan, margin = (
                np.array(run[name])[:, place] for name in ("volumes", "planned", "margins")
            )
            hours, colour = 1 + np.arange(len(volume)), look(index)["color"]
            broken = (volume < tank["minimum"] - 1e-3) & (np.array(run["beyond"]) > 0)
            for axes in (whole, near):
                axes.fill_between(
                    hours, plan - margin, plan + margin, color=colour, alpha=0.25, lw=0
                )
                axes.plot(hours, volume, color=colour, linewidth=1.0)
                axes.plot(hours[broken], volume[broken], "x", color=ALARM, markersize=4)
        for axes in (whole, near):
            axes.axhline(tank["minimum"], color=SOFT, linestyle="--", linewidth=0.9)
        whole.axhline(tank["capacity"], color=SOFT, linestyle="--", linewidth=0.9)
        whole.set(title=tank["name"], ylabel="volume (m³)")
        worst = 1 + int(np.array(series["nominal"]["volumes"])[:, place].argmin())
        start = min(max(worst - 12, 0), len(hours) - 24)
        reach = 4 * max(np.array(series["tube"]["margins"])[:, place].max(), 1.0)
        least = tank["minimum"] + max(lowest[place], 0.0)
        near.set(xlim=(start, start + 24), ylim=(least - reach / 2, least + 2 * reach))
        near.set(title="around its lowest under nominal", ylabel="volume (m³)")
    for axes in panels[-2:]:
        axes.set_xlabel("time (h)")
    legend(figure, list(series))
    some = f" These are the {len(shown)} that ran lowest." * (len(shown) < len(tanks))
    return chart(
        figure,
        "Each tank's volume, in the tube that was predicted an hour earlier. Dashed lines are the "
        f"limits, and crosses mark volumes below the minimum.{some}",
    )


def _front(record: Record) -> Chart:
    summary = record["summary"]
    figure, (front, growth) = new_figure(1, 2)
    points = [(one["cost"], 100 * one["failure_probability"]) for one in summary["front"]]
    front.plot(*np.transpose(points), ".-", color=SOFT, linewidth=0.9)
    for point, one in zip(points[1:], summary["front"][1:], strict=True):
        label = number(one["failure_cost"], 2)
        front.annotate(label, point, (5, 4), textcoords="offset points", color=SOFT, fontsize=8)
    for index, (name, run) in enumerate(summary["controllers"].items()):
        (mark,) = front.plot(run["cost"], 100 * run["failure_probability"], **look(index))
        mark.set_markersize(7)
        failure = 100 * np.array(record["series"][name]["failure"])
        growth.plot(1 + np.arange(len(failure)), failure, color=look(index)["color"])
    front.margins(x=0.12)
    front.set(title="The front", xlabel="cost per day", ylabel="probability of failure (%)")
    growth.set(title="Over the run", xlabel="time (h)", ylabel="probability of failure (%)")
    legend(figure, list(summary["controllers"]))
    return chart(
        figure,
        "The probability that some demand has been cut off by the end of the run. Each point of "
        "the front is a run of the tube controller, labelled with its cost of a failure.",
    )


def _flows(record: Record) -> Chart:
    actuators, series = record["definition"]["actuators"], record["series"]
    flows = [np.array(run["flows"])[-48:] for run in series.values()]
    load = flows[0].max(axis=0) / [one["max_flow"] for one in actuators]
    shown = np.sort(np.argsort(-load)[:_MOST_PANELS])
    figure, panels = new_figure(-(-len(shown) // 3), min(len(shown), 3), height=4.0)
    hours = np.arange(len(series["nominal"]["flows"]) + 1)[-49:]
    for place, axes in zip(shown, panels, strict=False):
        for index, flow in enumerate(flows):
            axes.stairs(flow[:, place], hours, baseline=None, color=look(index)["color"], lw=1.2)
        axes.set(title=actuators[place]["name"], xlabel="time (h)", ylabel="flow (m³/h)")
        top = max(axes.get_ylim()[1], 0.05 * actuators[place]["max_flow"])
        axes.set_ylim(-0.04 * top, top)
    for axes in panels[len(shown) :]:
        axes.remove()
    legend(figure, list(series))
    return chart(figure, "The most loaded actuators at the end. Even flows wear them less.")
