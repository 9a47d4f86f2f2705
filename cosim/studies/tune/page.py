"""The page of `cosim tune`."""

from pathlib import Path

import numpy as np

from cosim.report.figures import ALARM, INK, chart, new_figure, plot_style
from cosim.report.page import Chart, Notice, Page, Section, write_page
from cosim.studies.sweep.weighting import TOTALS
from cosim.studies.tune.goal import BEARINGS, ROOT, TOWER
from cosim.studies.tune.search import COMPLETE, ENDED_EARLY, FAILED
from cosim.studies.tune.tables import checks_of, conclusion, ratio_table, settings_table
from turbines.formats import Record


def write_tuning_report(record: Record, path: Path) -> Path:
    summary = record["summary"]
    missed = "; ".join(TOTALS[key].metric.label for key in summary["missed"])
    notices = [Notice("Limits missed", f"{missed}.", "failure")] if missed else []
    notices += [Notice("Note", text) for text in summary["check"]["notes"]]
    with plot_style():
        fronts = [_fronts(record)] if BEARINGS in summary["search"]["ratios"] else []
        sections = [
            Section("The result", [ratio_table(summary, every_figure=True)]),
            Section("The settings", [settings_table(record), "They are in tuned.toml."]),
            Section("The search", [*fronts, _method(record)]),
        ]
    page = Page(
        title=f"Tuning of {summary['controller']}",
        lead=conclusion(summary),
        tags=[summary["turbine"], f"against {summary['against']}", summary["search"]["plant"]],
        notices=notices,
        sections=sections,
    )
    return write_page(page, path)


def _method(record: Record) -> str:
    summary, statuses = record["summary"], [one["status"] for one in record["candidates"]]
    search, check = summary["search"], summary["check"]
    winds, speeds = (
        ", ".join(f"{v:g}" for v in sorted(x)) for x in (search["winds"], check["speeds"])
    )
    return (
        f"The search tried {len(statuses)} candidates, of which {statuses.count(ENDED_EARLY)} were "
        f"ended early and {statuses.count(FAILED)} failed or tripped. Each had the same runs of "
        f"{search['duration']:g} s, at {winds} m/s. The start and the last two had "
        f"{search['calibrations']} more such sets of winds, which decided between them. "
        f"The check has {check['seeds']} other seeds of "
        f"{check['duration']:g} s at each of {speeds} m/s, and its own page in the folder check. "
        f"Together they took {search['minutes']:.1f} minutes with {search['workers']} workers."
    )


def _fronts(record: Record) -> Chart:
    summary, candidates = record["summary"], record["candidates"]
    figure, plots = new_figure(1, 2, height=4.0)
    for axes, key in zip(plots, (ROOT, TOWER), strict=True):
        tried = [
            (x["ratios"][BEARINGS], x["ratios"][key]) for x in candidates if x["status"] == COMPLETE
        ]
        wear, load = np.array(sorted(tried)).T
        front = load <= np.minimum.accumulate(load)
        axes.plot(wear, load, ".", color="#b8c2cc", label="Candidates")
        axes.plot(wear[front], load[front], ".-", color="C0", label="Their front")
        marks = {
            "Start": ("s", candidates[0]["ratios"]),
            "Chosen": ("*", summary["search"]["ratios"]),
        }
        for label, (marker, ratios) in marks.items():
            if ratios:
                axes.plot(
                    ratios[BEARINGS],
                    ratios[key],
                    marker,
                    color=INK,
                    fillstyle="none",
                    ms=9,
                    label=label,
                )
        for colour, (label, check) in zip(("C1", "C2"), checks_of(summary).items(), strict=False):
            x, y = (np.array([*check["ratios"][one].values()], float) for one in (BEARINGS, key))
            errors = {"xerr": abs(x[1:, None] - x[0]), "yerr": abs(y[1:, None] - y[0])}
            axes.errorbar(x[0], y[0], fmt="o", color=colour, linewidth=1, label=label, **errors)
        for limited, line in ((BEARINGS, axes.axvline), (key, axes.axhline)):
            if limited in summary["limits"]:
                line(summary["limits"][limited], color=ALARM, linestyle="--", linewidth=0.9)
        axes.set(xlabel="Pitch bearing damage", title=TOTALS[key].metric.label, xscale="log")
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside upper left", ncols=6)
    return chart(
        figure, f"Ratios to {summary['against']} in the search's winds. Dashed lines are limits."
    )
