"""report.html of a comparison."""

from collections.abc import Iterator
from pathlib import Path

from cosim.files.folders import REPORT_FILE
from cosim.report.figures import INK, SOFT, chart, legend, look, new_figure, plot_style, thin, widen
from cosim.report.page import Chart, Page, Section, Table, write_page
from cosim.results.metrics import METRICS, first_row, scorecard_rows
from cosim.results.pooling import Row
from cosim.results.result import load_result
from cosim.results.scorecard_charts import NOTES, distribution_charts
from cosim.studies import page as shared
from cosim.studies.study import Study
from cosim.studies.verdict import change

_CHARTED = (
    *("root_del_worst_knm", "tower_del_worst_knm", "bearing_moment_damage"),
    *("shaft_bending_del_worst_knm", "yaw_bearing_del_worst_knm", "energy_kwh"),
)
_SERIES = {
    "Wind1VelX": "Wind at hub\n(m/s)",
    "RotSpeed": "Rotor speed\n(rpm)",
    "GenPwr": "Power\n(kW)",
    "BldPitch1": "Pitch of blade 1\n(°)",
    "RootMyb1": "Flap moment 1\n(kN·m)",
    "TwrBsMyt": "Tower moment\n(kN·m)",
}
_WINDOW = 120.0  # s of the time series: more would be a blur


def write_comparison_report(study: Study) -> Path:
    """Write report.html in the study's folder."""
    with plot_style():
        sections = list(_sections(study)) if study.finished else []
    wind = [load_result(study.folder / row["folder"]).record.wind for row in study.finished[:1]]
    page = Page(
        title=f"Controllers in {study.name}",
        lead="\n".join(study.conclusions()),
        tags=shared.tags(study, *(text.partition(", seed ")[0] for text in wind)),
        notices=list(shared.notices(study)),
        sections=[*sections, shared.runs_section(study)],
        notes=NOTES,
    )
    return write_page(page, study.folder / REPORT_FILE)


def _sections(study: Study) -> Iterator[Section]:
    figures = study.summary["controllers"]
    yield Section("Scorecard", [shared.scorecard_table(figures), _bars(study)])
    yield Section("Directions and strokes", distribution_charts(figures, "over the seeds"))
    yield Section("In the same wind", [_time_series(study)])
    rows = scorecard_rows(
        METRICS,
        lambda key: [shared.with_spread(one["metrics"][key]) for one in figures.values()],
        lambda key: any(one["metrics"][key]["seeds"] for one in figures.values()),
    )
    caption = "Mean ± standard deviation over the seeds."
    yield Section("Values", [Table(rows, ("", "", *figures), caption, numbers_from=2)], folded=True)


def _bars(study: Study) -> Chart:
    count = len(study.controllers)
    figure, panels = new_figure(2, 3, height=2 * (1.0 + 0.3 * count))
    for axes, key in zip(panels, _CHARTED, strict=True):
        for place, (label, figures) in enumerate(study.summary["controllers"].items()):
            spread, ratio = figures["metrics"][key], figures["ratios"][key]["mean"]
            if spread["mean"] is None:
                continue
            seeds = [row[key] for row in study.rows_of(label) if row[key] is not None]
            axes.barh(place, spread["mean"], 0.66, color=look(place)["color"])
            axes.plot(seeds, [place] * len(seeds), "|", color=INK, markersize=7)
            if place and ratio is not None:
                text = change(ratio)
                corner = (max(spread["max"], 0), place)
                axes.annotate(text, corner, (5, 0), textcoords="offset points", va="center")
        axes.set(
            xlabel=METRICS[key].heading.replace(", ", ",\n"), yticks=[], ylim=(count - 0.4, -0.6)
        )
        axes.margins(x=0.25)
        axes.locator_params(axis="x", nbins=4)
    legend(figure, study.controllers)
    return chart(
        figure, f"Bars are means and ticks are seeds. Changes are from {study.controllers[0]}."
    )


def _time_series(study: Study) -> Chart:
    seeds = [row["seed"] for row in study.finished]
    seed = max(seeds, key=seeds.count)
    figure, column = new_figure(len(_SERIES), height=0.5 + 1.25 * len(_SERIES), share_x=True)
    rows: list[Row] = [row for row in study.finished if row["seed"] == seed]
    start = _start(study, rows[0])
    for row in rows:
        output = load_result(study.folder / row["folder"]).columns("output", ["Time", *_SERIES])
        window = slice(*(first_row(output["Time"], time) for time in (start, start + _WINDOW)))
        colour = look(study.controllers.index(row["controller"]))["color"]
        for axes, name in zip(column, _SERIES, strict=True):
            if name != "Wind1VelX" or row is rows[0]:
                line = thin(output["Time"][window], output[name][window], 1000)
                axes.plot(*line, linewidth=0.9, color=SOFT if name == "Wind1VelX" else colour)
    for axes, label in zip(column, _SERIES.values(), strict=True):
        axes.set_ylabel(label)
        axes.margins(x=0)
        widen(axes, "y", 0.02)
    column[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    legend(figure, study.controllers)
    return chart(figure, f"Seed {seed}, for at most {_WINDOW:g} s around the strongest wind.")


def _start(study: Study, row: Row) -> float:
    output = load_result(study.folder / row["folder"]).columns("output", ["Time", "Wind1VelX"])
    first = first_row(output["Time"], row["metrics_start_s"])
    peak = output["Time"][first + output["Wind1VelX"][first:].argmax()]
    return float(
        max(min(peak - _WINDOW / 2, row["metrics_end_s"] - _WINDOW), row["metrics_start_s"])
    )
