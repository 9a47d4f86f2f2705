"""report.html of a comparison."""

from collections.abc import Iterator
from pathlib import Path

from cosim.files.folders import REPORT_FILE
from cosim.report.figures import INK, chart, legend, look, new_figure, plot_style
from cosim.report.page import Chart, Explorer, Page, Section, Table, write_page
from cosim.results.explorer import overlay_explorer
from cosim.results.metrics import METRICS, scorecard_rows
from cosim.results.result import load_result
from cosim.results.scorecard_charts import NOTES, distribution_charts
from cosim.studies import page as shared
from cosim.studies.study import Study
from cosim.studies.table import counts
from cosim.studies.verdict import change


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
        sections=[*sections, *shared.closing_sections(study)],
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


def _charted(study: Study) -> tuple[str, ...]:
    """The figures of the verdict. Runs of cosim 0.1 lack the channels of DG03."""
    first = study.summary["controllers"][study.controllers[0]]["metrics"]
    bearing = "bearing_damage" if first["bearing_damage"]["seeds"] else "bearing_moment_damage"
    return (
        *("root_del_worst_knm", "tower_del_worst_knm", bearing),
        *("shaft_bending_del_worst_knm", "yaw_bearing_del_worst_knm", "energy_kwh"),
    )


def _bars(study: Study) -> Chart:
    count = len(study.controllers)
    figure, panels = new_figure(2, 3, height=2 * (1.0 + 0.3 * count))
    for axes, key in zip(panels, _charted(study), strict=True):
        for place, (label, figures) in enumerate(study.summary["controllers"].items()):
            spread, ratio = figures["metrics"][key], figures["ratios"][key]["mean"]
            if spread["mean"] is None:
                continue
            seeds = [
                row[key] for row in study.rows_of(label) if counts(row) and row[key] is not None
            ]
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


def _time_series(study: Study) -> Explorer:
    """Of the seed that the most controllers finished."""
    seeds = [row["seed"] for row in study.finished]
    seed = max(seeds, key=seeds.count)
    runs = {
        row["controller"]: load_result(study.folder / row["folder"])
        for row in study.finished
        if row["seed"] == seed
    }
    return overlay_explorer(runs, [look(study.controllers.index(one))["color"] for one in runs])
