"""The metrics of several runs as one, each added up by its own rule."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cosim.results.metrics import METRICS
from turbines.arrays import Array

Row = Mapping[str, Any]  # a run's summary


def exponent(column: str) -> float:
    """The power of a metric that adds up: a DEL's is its damage, a deviation's its variance."""
    return METRICS[column].slope or (2.0 if "_std_" in column else 1.0)


def components(column: str, row: Row) -> Array:
    """A run's metric in each direction or for each blade, or else alone. NaN if there is none."""
    worst_of = METRICS[column].worst_of
    if worst_of and row[column] is not None:
        return np.array(row[f"by_{worst_of}"][column], dtype=float)
    return np.array([row[column]], dtype=float)


def hours(row: Row) -> float:
    """The time that a run's metrics cover."""
    return float(row["metrics_end_s"] - row["metrics_start_s"]) / 3600


def pooled(column: str, rows: Sequence[Row], shares: Sequence[float] | None = None) -> Array | None:
    """The `components` of runs that last these shares of the time, by default equal ones."""
    if not rows or any(row[column] is None for row in rows):
        return None
    powers = np.array([components(column, row) for row in rows]) ** exponent(column)
    summed = powers.mean(axis=0) if shares is None else np.array(shares) @ powers
    return np.asarray(summed ** (1 / exponent(column)))


def bin_value(column: str, rows: list[Row]) -> float | None:
    """Over the runs of one bin: DELs by their damage, peaks by the largest, or the mean."""
    if (values := pooled(column, rows)) is None:
        return None
    return float(max(row[column] for row in rows) if column.startswith("max_") else values.max())


def distributions(rows: Sequence[Row], shares: Sequence[float] | None = None) -> dict[str, Any]:
    """The load roses, and the pitch's cycles an hour by stroke, of runs as `pooled` takes them."""
    roses = {
        column: rose.tolist()
        for column, metric in METRICS.items()
        if metric.worst_of == "direction" and metric.slope
        if (rose := pooled(column, rows, shares)) is not None
    }
    strokes = None
    if rows and all(row["pitch_strokes"] for row in rows):
        rates = np.array([np.divide(row["pitch_strokes"], hours(row)) for row in rows])
        strokes = (rates.mean(axis=0) if shares is None else np.array(shares) @ rates).tolist()
    return {"roses": roses, "pitch_strokes_per_hour": strokes}
