"""From the runs of a study to figures for a bin, a year and a life."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cosim.results.metrics import METRICS, Metric
from cosim.results.pooling import Row, components, exponent, hours
from cosim.studies.statistics import Estimate, weighted_ratio, weighted_total
from cosim.studies.table import counts
from cosim.wind.site import HOURS_PER_YEAR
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


def whole_winds(rows: list[Row]) -> Winds:
    """The winds in which no yaw error has failed or tripped. Others would favour one of them."""
    winds = defaultdict(list)
    for row in rows:
        winds[row["wind_speed"], row["seed"]].append(row)
    return {wind: runs for wind, runs in winds.items() if all(map(counts, runs))}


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
