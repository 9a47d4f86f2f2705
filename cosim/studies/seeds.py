"""The metrics of runs in one case, and their ratios to a reference, over the seeds."""

from dataclasses import asdict
from typing import Any

from cosim.results.metrics import METRICS
from cosim.results.pooling import Row, distributions
from cosim.studies.statistics import spread
from cosim.studies.study import tally
from cosim.studies.verdict import Evidence, verdict


def over_seeds(rows: list[Row], reference: list[Row]) -> dict[str, Any]:
    """The spread of each metric, and of its ratio to the reference's in the same wind."""
    same_wind = {row["seed"]: row for row in reference}
    pairs = [(row, same_wind[row["seed"]]) for row in rows if row["seed"] in same_wind]
    ratios = {key: spread([ratio(row[key], other[key]) for row, other in pairs]) for key in METRICS}

    def evidence(key: str) -> Evidence:
        own, other = (spread([pair[side][key] for pair in pairs]).mean for side in (0, 1))
        return Evidence(
            METRICS[key], own, other, ratios[key].mean, ratios[key].min, ratios[key].max
        )

    return {
        "finished": len(rows),
        **tally(rows),
        "verdict": verdict(map(evidence, METRICS), ratios["energy_kwh"].mean),
        "metrics": {key: asdict(spread([row[key] for row in rows])) for key in METRICS},
        "ratios": {key: asdict(one) for key, one in ratios.items()},
        **distributions(rows),
    }


def ratio(value: float | None, reference: float | None) -> float | None:
    """None where the reference is zero, as pitch travel is in light wind."""
    return None if value is None or reference is None or reference <= 1e-30 else value / reference
