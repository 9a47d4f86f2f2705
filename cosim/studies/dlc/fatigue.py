"""Fatigue over a life of production, yaw faults, starts, stops and idling."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cosim.results.pooling import Row, exponent, hours
from cosim.studies.sweep.weighting import TOTALS
from cosim.wind.site import HOURS_PER_YEAR, Site

FATIGUE_CASES = ("1.2", "2.4", "3.1", "4.1", "6.4")
FATIGUE_TOTALS = {key: total for key, total in TOTALS.items() if "_std_" not in key}
IDLING = 0.025  # of the time between cut-in and cut-out
YAW_FAULT = 50.0  # hours a year

# A year, and as many stops. The others are at rated wind, and again at cut-out.
_STARTS_AT_CUT_IN, _OTHER_STARTS = 1000, 50


def yearly_shares(rows: Sequence[Row], site: Site) -> list[float]:
    """The share of the year that each of one controller's runs stands for."""
    names = {row["dlc"] for row in rows}
    by_speed = {
        name: _by_speed(name, sorted({r["wind_speed"] for r in rows if r["dlc"] == name}), site)
        for name in names & set(FATIGUE_CASES)
    }
    producing = producing_share(names, site)
    runs = Counter((row["dlc"], row["wind_speed"], row["yaw_error_deg"]) for row in rows)
    weights: dict[tuple[str, float], float] = {}
    for name, speed, yaw in runs:
        weights[name, speed] = weights.get((name, speed), 0.0) + _yaw_weight(yaw)

    def share(row: Row) -> float:
        name, speed, yaw = situation = row["dlc"], row["wind_speed"], row["yaw_error_deg"]
        if name not in by_speed:
            return 0.0
        whole = by_speed[name][speed] * _yaw_weight(yaw) / weights[name, speed] / runs[situation]
        scale = {"1.2": producing, "3.1": hours(row), "4.1": hours(row)}
        return whole * scale.get(name, 1.0)

    return [share(row) for row in rows]


def producing_share(names: Collection[str], site: Site) -> float:
    """Of the time between cut-in and cut-out, beside these load cases."""
    faulty = YAW_FAULT / HOURS_PER_YEAR / site.share()
    return 1 - IDLING * ("6.4" in names) - faulty * ("2.4" in names)


def _yaw_weight(yaw_error: float) -> float:
    return 0.25 if yaw_error else 0.5


def _by_speed(name: str, speeds: list[float], site: Site) -> dict[float, float]:
    """Shares of the year. For a start or a stop, how many there are in an hour of it."""
    if name in ("3.1", "4.1"):
        counts = (_STARTS_AT_CUT_IN if speed <= site.cut_in else _OTHER_STARTS for speed in speeds)
        return {speed: n / HOURS_PER_YEAR for speed, n in zip(speeds, counts, strict=True)}
    if name == "6.4":
        wide = replace(site, cut_in=0.0, cut_out=max(speeds[-1], site.cut_out))
        edges = [0.0, *(high for _, high, _ in wide.bins(speeds))]
        return {
            speed: wide.share(low, high) - (1 - IDLING) * site.share(low, high)
            for speed, low, high in zip(speeds, edges, edges[1:], strict=False)
        }
    factor = YAW_FAULT / HOURS_PER_YEAR / site.share() if name == "2.4" else 1.0
    return {speed: factor * one[2] for speed, one in zip(speeds, site.bins(speeds), strict=True)}


def lifetime_fatigue(rows: Sequence[Row], site: Site) -> dict[str, Any] | None:
    """Each figure in its worst direction, and the share of that which each load case causes."""
    counted = [(row, one) for row, one in zip(rows, yearly_shares(rows, site), strict=True) if one]
    if not counted:
        return None
    names = [name for name in FATIGUE_CASES if any(row["dlc"] == name for row, _ in counted)]
    figures = {}
    for key, total in FATIGUE_TOTALS.items():
        if all(row[total.column] is not None for row, _ in counted):
            parts = np.array(
                [
                    sum(share * total.rates(row) for row, share in counted if row["dlc"] == name)
                    for name in names
                ]
            )
            worst = parts[:, parts.sum(axis=0).argmax()]
            figures[key] = {
                "value": float(worst.sum() ** (1 / exponent(total.column))),
                "shares": dict(zip(names, (worst / (worst.sum() or 1.0)).tolist(), strict=True)),
            }
    year = {name: sum(one for row, one in counted if row["dlc"] == name) for name in names}
    return {"hours": {name: HOURS_PER_YEAR * one for name, one in year.items()}, "figures": figures}
