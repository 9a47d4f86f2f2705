"""Controllers side by side in identical wind."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cosim.case.loading import load_case
from cosim.case.schema import Case
from cosim.results.metrics import METRICS
from cosim.studies.contenders import parse_contenders
from cosim.studies.running import Execution, member, run_study, seed_range
from cosim.studies.statistics import spread
from cosim.studies.study import Study, tally
from cosim.studies.table import Row
from cosim.studies.verdict import Evidence, in_words, verdict
from cosim.studies.weighting import distributions
from turbines.errors import InputError


class Comparison(Study):
    """``summary["controllers"][label]`` has `metrics` and their `ratios` to the first one's."""

    kind = "compare"

    def _figures(self) -> dict[str, Any]:
        reference = self.rows_of(self.controllers[0])
        return {
            "reference": self.controllers[0],
            "seeds": sorted({row["seed"] for row in self.rows}),
            "controllers": {
                label: over_seeds(self.rows_of(label), reference) for label in self.controllers
            },
        }

    def conclusions(self) -> list[str]:
        first, *others = self.controllers
        figures = self.summary["controllers"]
        return [in_words(f"{one} against {first}", figures[one]["verdict"]) for one in others]

    def _write_report(self) -> Path:
        from cosim.report.compare import write_comparison_report

        return write_comparison_report(self)


def compare(
    case: Case | str | os.PathLike[str],
    controllers: Sequence[str],
    *,
    seeds: int | None = None,
    first_seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    execution: Execution | None = None,
) -> Comparison:
    """Run each controller in the same winds, and write the table, the summary and the report.

    Parameters
    ----------
    case
        A Case, or what `load_case` takes.
    controllers
        Two or more, as in ``["baseline", "health_mpc:lidar.kind=none", "my.py:Class"]``. The
        first is the reference.
    seeds, first_seed
        By default three seeds in generated turbulence and otherwise one, from the case's own.
    out
        A folder, in which finished runs are reused. By default a new one in ``results/``.
    """
    base = case if isinstance(case, Case) else load_case(case)
    contenders = parse_contenders(controllers)
    if len(contenders) < 2:
        raise InputError("A comparison needs two controllers or more. Repeat --controller.")
    members = [
        member(base, contender, {"seed": seed})
        for seed in seeds_of(base, seeds, first_seed, len(contenders))
        for contender in contenders
    ]
    return run_study(Comparison, members, {}, out, execution)


def seeds_of(case: Case, seeds: int | None, first_seed: int | None, runs_per_seed: int) -> range:
    """With the defaults of a study in one case."""
    if seeds is None:
        seeds = 3 if case.wind.kind == "turbulent" else 1
    return seed_range(seeds, case.seed if first_seed is None else first_seed, runs_per_seed)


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
