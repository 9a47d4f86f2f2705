"""The metrics of runs in one case, and their ratios to a reference, over the seeds."""

from dataclasses import asdict
from typing import Any

import numpy as np

from cosim.results.metrics import METRICS
from cosim.results.pooling import Row, distributions
from cosim.studies.statistics import Estimate, spread, weighted_ratio
from cosim.studies.study import tally
from cosim.studies.table import FINISHED, counts, lost
from cosim.studies.verdict import Evidence, verdict


def over_seeds(asked: list[Row], reference: list[Row], wind_varies: bool | None) -> dict[str, Any]:
    """The spread of each metric, and of its ratio to the reference's in the same wind.

    A run that failed or tripped counts for neither. `wind_varies` is as a `Study` has it.
    """
    rows, same_wind = list(filter(counts, asked)), {r["seed"]: r for r in reference if counts(r)}
    pairs = [(row, same_wind[row["seed"]]) for row in rows if row["seed"] in same_wind]
    ratios = {key: spread([ratio(row[key], other[key]) for row, other in pairs]) for key in METRICS}

    def interval(key: str) -> Estimate:
        values = np.array([[row[key], other[key]] for row, other in pairs], dtype=float)
        if wind_varies is None or not pairs or np.isnan(values).any():
            return Estimate()
        found = weighted_ratio([1.0], [values[:, 0]], [values[:, 1]])
        certain = not wind_varies and found.lower is None
        return Estimate(*[found.value] * 3) if certain else found

    intervals = {key: interval(key) for key in METRICS}

    def evidence(key: str) -> Evidence:
        own, other = (spread([pair[side][key] for pair in pairs]).mean for side in (0, 1))
        ends = intervals[key].lower, intervals[key].upper
        return Evidence(METRICS[key], own, other, ratios[key].mean, *ends)

    finished = [row for row in asked if row["status"] == FINISHED]
    left_out = lost(asked), lost(reference)
    return {
        "finished": len(finished),
        **tally(finished),
        "verdict": verdict(map(evidence, METRICS), ratios["energy_kwh"].mean, left_out),
        "metrics": {key: asdict(spread([row[key] for row in rows])) for key in METRICS},
        "ratios": {key: asdict(one) for key, one in ratios.items()},
        "intervals": {key: [one.lower, one.upper] for key, one in intervals.items()},
        **distributions(rows),
    }


def ratio(value: float | None, reference: float | None) -> float | None:
    """None where the reference is zero, as pitch travel is in light wind."""
    return None if value is None or reference is None or reference <= 1e-30 else value / reference
