"""report.html of a sweep."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cosim.files.folders import REPORT_FILE
from cosim.report.figures import plot_style
from cosim.report.page import Notice, Page, Section, Table, number, write_page
from cosim.results.metrics import LOADS, METRICS, Metric, scorecard_rows
from cosim.results.scorecard_charts import NOTES, distribution_charts
from cosim.studies import page as shared
from cosim.studies.sweep import charts
from cosim.studies.sweep.figures import SweepFigures, damage_name
from cosim.studies.sweep.weighting import TOTALS

_HEADLINES = ("annual_energy_gwh", "root_del_worst_knm", "tower_del_worst_knm")
_BY_BIN = (
    "mean_power_kw",
    "power_std_kw",
    "root_del_worst_knm",
    "tower_del_worst_knm",
    "bearing_moment_damage",
    "max_speed_rpm",
)
_MOST_IN_LEAD = 5
_NOTES = (
    "A lifetime DEL is the 1 Hz range that does the damage of all bins, each for its hours. Hours "
    "outside the bins count as no load and no energy, and the turbine is always available.",
    "Stiffness lost is the yearly rate at the case's initial damage. It changes as blades age: "
    "cosim lifetime follows that.",
    *NOTES,
)


def write_sweep_report(study: SweepFigures) -> Path:
    """Write report.html in the study's folder."""
    with plot_style():
        sections = list(_sections(study)) if study.finished else []
    site, speeds = study.site, study.speeds
    span = f"{speeds[0]:g} to {speeds[-1]:g}" if len(speeds) > 1 else f"{speeds[0]:g}"
    climate = f"Weibull mean {site.mean_speed:g} m/s, shape {site.shape:g}"
    page = Page(
        title=f"Lifetime loads: {study.name}",
        lead=_lead(study),
        tags=shared.tags(study, f"{span} m/s", climate),
        notices=shared.heaviest_first([*shared.notices(study), *_notices(study)]),
        sections=[*sections, *shared.closing_sections(study)],
        notes=_NOTES,
    )
    return write_page(page, study.folder / REPORT_FILE)


def _compared(study: SweepFigures) -> dict[str, Mapping[str, Any]]:
    return {
        label: figures
        for label, figures in study.summary["controllers"].items()
        if figures["reference"] and figures["ratios"]["flap_del_knm"]["value"] is not None
    }


def _lead(study: SweepFigures) -> str:
    first, conclusions = study.controllers[0], study.conclusions()
    lifetime = study.summary["controllers"][first]["lifetime"]
    energy, root, tower = (lifetime[key]["value"] for key in _HEADLINES)
    lines = [] if study.complete else ["These figures come from an incomplete set of runs."]
    lines += conclusions[:_MOST_IN_LEAD] if energy is not None else []
    if len(conclusions) > _MOST_IN_LEAD:
        lines.append(f"The tables give {len(conclusions) - _MOST_IN_LEAD} more.")
    if energy is not None:
        lines.append(
            f"On {shared.plant_of(study)}, {first} makes {number(energy)} GWh a year. In the worst "
            f"direction, its lifetime DELs are {number(root)} kN·m at the blade root and "
            f"{number(tower)} kN·m at the tower base."
        )
    return "\n".join(lines) or "The bins lie outside the site's range of operation."


def _notices(study: SweepFigures) -> Iterator[Notice]:
    for label, figures in study.summary["controllers"].items():
        if missing := ", ".join(f"{speed:g}" for speed in figures["missing_speeds"]):
            text = (
                f"{label} has no result at {missing} m/s. Its lifetime figures leave those hours "
                "out, and so are too low. Ratios use only the winds in which both ran to the end "
                "without a trip."
            )
            yield Notice("Missing bins", text, "failure")
    site = study.site
    if text := site.idle_note(study.speeds):
        yield Notice("Bins without hours", text)
    bins = [one for one in study.summary["bins"] if one["hours"]]
    if bins and (bins[0]["from"] > site.cut_in or bins[-1]["to"] < site.cut_out):
        yield Notice(
            "Part of the year",
            f"The bins span {bins[0]['from']:g} to {bins[-1]['to']:g} m/s, which is "
            f"{study.summary['share_of_year']:.0%} of the hours. The lifetime figures leave out "
            f"the rest of the range from {site.cut_in:g} to {site.cut_out:g} m/s.",
        )


def _sections(study: SweepFigures) -> Iterator[Section]:
    controllers, compared = study.summary["controllers"], _compared(study)
    intervals = any(one["lifetime"]["flap_del_knm"]["lower"] for one in controllers.values())
    caption = "In brackets, the 95% confidence interval over seeds."
    if not intervals:
        caption = "A confidence interval needs two seeds or more in every bin."
    totals = {key: total.metric for key, total in TOTALS.items()}
    if compared:
        against = "; ".join(f"{label} to {one['reference']}" for label, one in compared.items())
        tables = _tables(compared, "ratios", totals, f"Ratios of {against}. {caption}")
        yield Section("Scorecard", [charts.lifetime_ratios(study), *tables])
    tables = _tables(controllers, "lifetime", totals, caption)
    yield Section("Over a life" if compared else "Scorecard", list(tables))
    yield Section("Directions and strokes", distribution_charts(controllers, "over a life"))
    if compared:
        loads = {damage_name(key): METRICS[key] for key in LOADS}
        miner = "Ratios of Miner damage: a DEL's ratio to the power of its slope."
        tables = _tables(compared, "miner_damage_ratios", loads, miner)
        yield Section("Miner damage", list(tables), folded=True)
    yield Section("Power", [charts.power_curves(study)])
    by_wind = [charts.loads(study), charts.damage_shares(study)]
    by_wind += [charts.ratios(study)] if compared else []
    yield Section("Loads against wind speed", by_wind)
    yield Section("Bins", [_bins(study)], folded=True)


def _tables(
    controllers: Mapping[str, Any], part: str, metrics: Mapping[str, Metric], caption: str
) -> Iterator[Table]:
    def known(key: str) -> bool:
        return any(one[part][key]["value"] is not None for one in controllers.values())

    def cells(shown: list[str], key: str) -> list[str]:
        return [_interval(controllers[label][part][key]) for label in shown]

    labels, columns = list(controllers), 2 if part == "lifetime" else 3  # that fit the page
    if part != "lifetime":
        metrics = {key: replace(metric, unit="") for key, metric in metrics.items()}
    for start in range(0, len(labels), columns):
        shown = labels[start : start + columns]
        rows = scorecard_rows(metrics, partial(cells, shown), known)
        header = [one if controllers[one]["complete"] else f"{one}, incomplete" for one in shown]
        yield Table(rows, ("", "", *header), caption, numbers_from=2)


def _interval(estimate: Mapping[str, float | None]) -> str:
    value, lower, upper = (number(estimate[part], 3) for part in ("value", "lower", "upper"))
    return value if estimate["lower"] is None else f"{value} ({lower} to {upper})"


def _bins(study: SweepFigures) -> Table:
    rows = [
        (
            label,
            f"{span['speed']:g} ({span['from']:g} to {span['to']:g})",
            f"{span['hours']:,.0f}",
            str(values["runs"]),
            *(number(values[key]) for key in _BY_BIN),
        )
        for label, figures in study.summary["controllers"].items()
        for span, values in zip(study.summary["bins"], figures["bins"], strict=True)
    ]
    header = ("Controller", "Wind (m/s)", "Hours", "Runs", *(METRICS[k].heading for k in _BY_BIN))
    return Table(rows, header, "A bin's DEL does the mean damage of its runs.", numbers_from=1)
