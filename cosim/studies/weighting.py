"""From the runs of a study to figures for a bin, a year and a life."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosim.results.metrics import METRICS, Metric
from cosim.studies.site import HOURS_PER_YEAR
from cosim.studies.statistics import Estimate, weighted_ratio, weighted_total
from cosim.studies.table import FINISHED, Row
from turbines.arrays import Array

Winds = Mapping[tuple[float, int], list[Row]]  # by speed and seed, the runs of all yaw errors


@dataclass(frozen=True)
class Total:
    """A figure that adds up over the year, and the column of the runs from which it comes."""

    metric: Metric
    column: str
    factor: float = 1.0  # from the column, or from its sum over a year, to the unit
    accumulates: bool = False  # over a run, as travel does and power does not

    def rates(self, row: Row) -> Array:
        """What the run would give if it lasted the year, by direction or blade if it has those."""
        rates = components(self.column, row) ** exponent(self.column)
        return self.factor * rates * (HOURS_PER_YEAR / hours(row) if self.accumulates else 1.0)


def _as_it_is(*columns: str) -> dict[str, Total]:
    return {column: Total(METRICS[column], column) for column in columns}


def _yearly(column: str) -> dict[str, Total]:
    metric = replace(METRICS[column], unit=f"{METRICS[column].unit} a year")
    return {f"{column}_per_year": Total(metric, column, accumulates=True)}


TOTALS = {
    **_as_it_is("root_del_worst_knm", "flap_del_knm", "edge_del_knm"),
    **_yearly("blade_damage_worst"),
    **_yearly("blade_damage"),
    **_as_it_is("tower_del_worst_knm", "tower_del_knm", "tower_side_del_knm"),
    **_yearly("bearing_damage"),
    **_yearly("bearing_moment_damage"),
    **_yearly("bearing_life_used"),
    "pitch_travel_deg_per_hour": Total(
        replace(METRICS["pitch_travel_deg"], unit="° an hour"),
        "pitch_travel_deg",
        1 / HOURS_PER_YEAR,
        accumulates=True,
    ),
    **_as_it_is("pitch_duty_cycle", "shaft_bending_del_worst_knm", "shaft_del_knm"),
    **_as_it_is("yaw_bearing_del_worst_knm", "yaw_torque_del_knm"),
    "annual_energy_gwh": Total(
        replace(METRICS["mean_power_kw"], label="Annual energy", unit="GWh"),
        "mean_power_kw",
        HOURS_PER_YEAR / 1e6,
    ),
    **_as_it_is("power_std_kw", "speed_std_rpm"),
}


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


def whole_winds(rows: list[Row]) -> Winds:
    """The winds in which every yaw error has finished. Others would favour one yaw error."""
    winds = defaultdict(list)
    for row in rows:
        winds[row["wind_speed"], row["seed"]].append(row)
    return {
        wind: runs for wind, runs in winds.items() if all(run["status"] == FINISHED for run in runs)
    }


def lifetime_figure(total: Total, winds: Winds, shares: Mapping[float, float]) -> Estimate:
    """Over the bins that have runs, each weighted by its share of the year."""
    bins = _worst_rates(total, winds, shares)
    estimate = weighted_total([shares[speed] for speed in bins], list(bins.values()))
    return estimate.powered(1 / exponent(total.column))


def lifetime_ratio(
    total: Total, winds: Winds, reference: Winds, shares: Mapping[float, float]
) -> Estimate:
    """Over the winds in which both controllers have finished. Each has its own worst direction."""
    common = [wind for wind in winds if wind in reference]
    above, below = (
        _worst_rates(total, {w: side[w] for w in common}, shares) for side in (winds, reference)
    )
    if above.keys() != below.keys():
        return Estimate()
    weights = [shares[speed] for speed in above]
    estimate = weighted_ratio(weights, list(above.values()), list(below.values()))
    return estimate.powered(1 / exponent(total.column))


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


def _worst_rates(total: Total, winds: Winds, shares: Mapping[float, float]) -> dict[float, Array]:
    """By speed, a rate for each seed, in the direction or blade whose yearly sum is the largest.

    Nothing at all if any run lacks the metric.
    """
    bins = defaultdict(list)
    for (speed, _), runs in sorted(winds.items()):
        if shares[speed] > 0:
            if any(run[total.column] is None for run in runs):
                return {}
            bins[speed].append(np.mean([total.rates(run) for run in runs], axis=0))
    worst = np.argmax(sum(shares[speed] * np.mean(bins[speed], axis=0) for speed in bins))
    return {speed: np.array(rates)[:, worst] for speed, rates in bins.items()}
