"""What the reports of all studies share."""

from collections.abc import Iterator, Mapping
from typing import Any

from cosim.events import LEVELS, WEIGHTS
from cosim.report.page import Notice, Section, Table, number
from cosim.results.metrics import METRICS, ratio_headings, scorecard_rows
from cosim.results.pooling import Row
from cosim.results.result import load_result
from cosim.results.scorecard_charts import idealised
from cosim.studies.notes import name_of, told_once
from cosim.studies.study import Study
from cosim.studies.table import FINISHED, tripped

_MOST_ROWS, _MOST_CAUSES, _MOST_NOTICES = 500, 5, 8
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
        yield Notice(f"Failed: {name_of(row)}", row["error"], "failure")
    notes = list(told_once(study.summary["controllers"]))
    for weight, whose, text in [one for one in notes if one[0] in LEVELS][:_MOST_NOTICES]:
        yield Notice(whose, text, LEVELS[weight])
    if any(row["plant"] != "openfast" for row in study.finished):
        yield Notice("Not OpenFAST", "These figures come from cosim's own model.", "info")
    for row in study.finished[:1]:
        yield from idealised(load_result(study.folder / row["folder"]).case)


def heaviest_first(notices: list[Notice]) -> list[Notice]:
    return sorted(notices, key=lambda notice: WEIGHTS.index(notice.level))


def closing_sections(study: Study) -> Iterator[Section]:
    """All that the runs say, and their table."""
    if notes := list(told_once(study.summary["controllers"]))[:_MOST_ROWS]:
        table = Table(notes, ("Weight", "Controller", "Note"))
        yield Section("What the runs say", [table], folded=len(notes) <= _MOST_NOTICES)
    yield _runs_section(study)


def _runs_section(study: Study) -> Section:
    """The runs, with those that did not finish first."""
    rows = sorted(study.rows, key=lambda row: row["status"] == FINISHED)[:_MOST_ROWS]
    cells = [(name_of(row), _status(row), *(number(row[key]) for key in _SHOWN)) for row in rows]
    header = ("Run", "Status", *(METRICS[key].heading for key in _SHOWN))
    caption = f"runs.csv holds every metric of all {counted(len(study.rows), 'run')}."
    return Section("Runs", [Table(cells, header, caption, numbers_from=2)], folded=True)


def _status(row: Row) -> str:
    return str(row["error"] or ("tripped" if tripped(row) else row["status"]))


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
