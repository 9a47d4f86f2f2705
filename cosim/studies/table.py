"""The tidy table of a study: one row for each run, and its CSV."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.results.folders import RUN_FILE
from cosim.results.metrics import DETAILS, METRICS
from cosim.results.result import Result
from cosim.studies.store import read_summary, why_unfinished
from turbines.cache import replacing

Row = Mapping[str, Any]
FINISHED, FAILED, NOT_RUN = "finished", "failed", "not run"

_ABOUT = ("plant", "plant_version", "turbine", "shutdowns", "fallbacks", "settling_left_out")
_WINDOW = ("metrics_start_s", "metrics_end_s")
_FORMULA_MARKS = tuple("=+-@＝＋－＠")


def read_row(labels: Row, study: Path, run: str) -> dict[str, Any]:
    """The row of the run in ``study / run``. Only a finished run has figures."""
    error = why_unfinished(study / run)
    status = FINISHED if error is None else FAILED if error else NOT_RUN
    figures = _figures(study / run) if status == FINISHED else {}
    return {
        **labels,
        "status": status,
        **{key: figures.get(key) for key in (*METRICS, *DETAILS, *_ABOUT, *_WINDOW)},
        "folder": run,
        "error": error or None,
    }


def columns_of(rows: Sequence[Row]) -> list[str]:
    """All the rows' columns, with the settings that only some have ahead of the figures."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    common = list(rows[0])[list(rows[0]).index("status") :]
    names = [name for name in names if name not in common] + common
    return [name for name in names if name not in DETAILS]


def write_csv(rows: Sequence[Row], path: Path) -> Path:
    """Write the table so that a spreadsheet takes no text for a formula."""
    columns = columns_of(rows)
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return path


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    parts = " ".join(value.split()).split(";")
    return ";".join(f"'{p}" if p.lstrip('" ').startswith(_FORMULA_MARKS) else p for p in parts)


def _figures(run: Path) -> dict[str, Any]:
    """A summary from an earlier cosim lacks some, which are then worked out from the run."""
    figures = read_summary(run)
    if METRICS.keys() <= figures.keys():
        return figures
    return Result(run / RUN_FILE).summary | figures
