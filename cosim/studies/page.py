"""What the reports of all studies share."""

from collections.abc import Iterator, Mapping
from typing import Any

from cosim.report.page import Notice, Section, Table, number
from cosim.results.metrics import METRICS, ratio_headings, scorecard_rows
from cosim.results.pooling import Row
from cosim.results.result import load_result
from cosim.results.scorecard_charts import idealised
from cosim.studies.study import Study
from cosim.studies.table import FINISHED
from cosim.studies.variants import text_of

_MOST_ROWS, _MOST_CAUSES, _MOST_NAMED = 500, 5, 4
_SHOWN = ("mean_power_kw", "root_del_worst_knm", "tower_del_worst_knm")


def plant_of(study: Study) -> str:
    """As in a sentence."""
    names = {
        f"OpenFAST {row['plant_version']}" if row["plant"] == "openfast" else "the embedded model"
        for row in study.finished
    }
    return " and ".join(sorted(names)) or "no plant"


def tags(study: Study, *more: str) -> list[str]:
    seeds = sorted({row["seed"] for row in study.rows})
    span = f"Seeds {seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else f"Seed {seeds[0]}"
    turbines = sorted({row["turbine"] for row in study.finished})
    plant = plant_of(study).removeprefix("the ")
    return [f"Plant: {plant}", *turbines, *more, span, counted(len(study.rows), "run")]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def notices(study: Study) -> Iterator[Notice]:
    """What went wrong, and what limits the figures."""
    if not study.complete:
        failed, finished = len(study.failed), len(study.finished)
        yield Notice(
            "Incomplete",
            f"Of {counted(len(study.rows), 'run')}, {failed} failed and "
            f"{len(study.rows) - finished - failed} did not run. Every figure below comes from "
            f"the {finished} that finished. Repeat the command to make the others.",
            "failure",
        )
    for row in study.failed[:_MOST_CAUSES]:
        yield Notice(f"Failed: {_name(row)}", row["error"], "failure")
    if stopped := study.unplanned_stops:
        text = f"The turbine was shut down in {names_of(stopped)}. The figures include that."
        yield Notice("Shutdown", text, "failure")
    if backed := [row for row in study.finished if row["fallbacks"]]:
        yield Notice("Controller fallback", f"A backup law gave commands in {names_of(backed)}.")
    if not all(row["settling_left_out"] for row in study.finished):
        text = "The runs are not longer than the settling time, so the figures include the start."
        yield Notice("Short runs", text)
    if any(row["plant"] != "openfast" for row in study.finished):
        yield Notice("Not OpenFAST", "These figures come from cosim's own model.", "info")
    for row in study.finished[:1]:
        yield from idealised(load_result(study.folder / row["folder"]).case)


def runs_section(study: Study) -> Section:
    """The runs, with those that did not finish first."""
    rows = sorted(study.rows, key=lambda row: row["status"] == FINISHED)[:_MOST_ROWS]
    cells = [
        (_name(row), row["error"] or row["status"], *(number(row[key]) for key in _SHOWN))
        for row in rows
    ]
    header = ("Run", "Status", *(METRICS[key].heading for key in _SHOWN))
    caption = f"runs.csv holds every metric of all {counted(len(study.rows), 'run')}."
    return Section("Runs", [Table(cells, header, caption, numbers_from=2)], folded=True)


def scorecard_table(columns: Mapping[str, Mapping[str, Any]]) -> Table:
    """The first column's values and the others' ratios to them, from what `over_seeds` gives."""
    first, *others = columns.values()
    rows = scorecard_rows(
        METRICS,
        lambda key: [
            with_spread(first["metrics"][key]),
            *(ratio_with_spread(one["ratios"][key]) for one in others),
        ],
        lambda key: any(one["metrics"][key]["seeds"] for one in columns.values()),
    )
    caption = (
        f"The values of {next(iter(columns))}, and the others' ratios to it in the same wind: mean "
        "± standard deviation, if there are several seeds."
    )
    return Table(rows, ("", "", *ratio_headings(columns)), caption, numbers_from=2)


def with_spread(spread: Mapping[str, Any], digits: int = 4) -> str:
    """The mean, and the standard deviation over the seeds."""
    deviation = "" if spread["std"] is None else f" ± {number(spread['std'], 2)}"
    return number(spread["mean"], digits) + deviation


def ratio_with_spread(spread: Mapping[str, Any]) -> str:
    if spread["mean"] is None or spread["mean"] >= 1e4:
        return number(spread["mean"])
    return f"{spread['mean']:.3f}" + ("" if spread["std"] is None else f" ± {spread['std']:.3f}")


def _name(row: Row) -> str:
    places = {"dlc": "DLC {}", "wind_speed": "{} m/s", "yaw_error_deg": "yaw error {}°"}
    places |= {"event": "{}", "weight": "weight {}"}
    parts = [
        form.format(text_of(row[key]))
        for key, form in places.items()
        if key in row and (row[key] or key == "weight")
    ]
    return ", ".join([row["controller"], *parts, f"seed {row['seed']}"])


def names_of(rows: list[Row]) -> str:
    more = "; …" if len(rows) > _MOST_NAMED else ""
    return f"{counted(len(rows), 'run')} ({'; '.join(map(_name, rows[:_MOST_NAMED]))}{more})"
