"""The tidy table of a study: one row for each run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cosim.files.folders import RUN_FILE
from cosim.results.metrics import DETAILS, METRICS
from cosim.results.pooling import Row
from cosim.results.result import Result
from cosim.studies.campaign.store import read_summary, why_unfinished

FINISHED, FAILED, NOT_RUN = "finished", "failed", "not run"

_ABOUT = ("plant", "plant_version", "turbine", "shutdowns", "fallbacks", "settling_left_out")
_NESTED = (*DETAILS, "extremes", "events")
_WINDOW = ("metrics_start_s", "metrics_end_s")


def read_row(labels: Row, study: Path, run: str) -> dict[str, Any]:
    """The row of the run in ``study / run``. Only a finished run has figures."""
    error = why_unfinished(study / run)
    status = FINISHED if error is None else FAILED if error else NOT_RUN
    figures = _figures(study / run) if status == FINISHED else {}
    return {
        **labels,
        "status": status,
        **{key: figures.get(key) for key in (*METRICS, *_NESTED, *_ABOUT, *_WINDOW)},
        "tripped": trips(figures["events"]) if figures else None,
        "folder": run,
        "error": error or None,
    }


def tripped(row: Row) -> bool:
    """Whether the turbine was stopped although the run's case did not ask for that."""
    return bool(row.get("tripped"))


def counts(row: Row) -> bool:
    """Whether a run stands for its case, and so may enter a mean or a ratio."""
    return row["status"] == FINISHED and not tripped(row)


def lost(rows: Sequence[Row]) -> int:
    """How many of these runs failed or tripped."""
    return sum(row["status"] == FAILED or tripped(row) for row in rows)


def trips(events: Sequence[Row]) -> bool:
    return any((one["kind"], one["weight"]) == ("shutdown", "failure") for one in events)


def columns_of(rows: Sequence[Row]) -> list[str]:
    """All the rows' columns, with the settings that only some have ahead of the figures."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    common = list(rows[0])[list(rows[0]).index("status") :]
    names = [name for name in names if name not in common] + common
    return [name for name in names if name not in _NESTED]


def _figures(run: Path) -> dict[str, Any]:
    """A summary from an earlier cosim lacks some, which are then worked out from the run."""
    figures = read_summary(run)
    if {*METRICS, *_NESTED} <= figures.keys():
        return figures
    return Result(run / RUN_FILE).summary | figures
