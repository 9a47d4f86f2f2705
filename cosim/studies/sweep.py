"""Design load case 1.2: wind speeds × seeds × controllers, weighted over a year."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple
from functools import cached_property
from pathlib import Path
from typing import Any

from cosim.results.metrics import LOADS, METRICS
from cosim.studies.fingerprint import AFTER_THE_RUN, plain
from cosim.studies.matrix import expand
from cosim.studies.plan import make_plan
from cosim.studies.running import Execution, run_study
from cosim.studies.site import HOURS_PER_YEAR, Site
from cosim.studies.study import Study, tally
from cosim.studies.verdict import Evidence, in_words, verdict
from cosim.studies.weighting import (
    TOTALS,
    Winds,
    bin_value,
    distributions,
    lifetime_figure,
    lifetime_ratio,
    whole_winds,
)


class Sweep(Study):
    """``summary["controllers"][label]`` has `lifetime` figures, their `ratios`, and `bins`."""

    kind = "sweep"

    @property
    def site(self) -> Site:
        return Site(**self.details["site"])

    @property
    def speeds(self) -> list[float]:
        return sorted({row["wind_speed"] for row in self.rows})

    @cached_property
    def winds(self) -> dict[str, Winds]:
        """For each controller, the runs from which its lifetime figures come."""
        return {
            label: whole_winds([row for row in self.rows if row["controller"] == label])
            for label in self.controllers
        }

    def _figures(self) -> dict[str, Any]:
        bins = dict(zip(self.speeds, self.site.bins(self.speeds), strict=True))
        shares = {speed: share for speed, (_, _, share) in bins.items()}
        return {
            "site": self.site.model_dump(),
            "share_of_year": sum(shares.values()),
            "bins": [
                {"speed": speed, "from": low, "to": high, "hours": share * HOURS_PER_YEAR}
                for speed, (low, high, share) in bins.items()
            ],
            "controllers": {label: self._controller(label, shares) for label in self.controllers},
        }

    def _controller(self, label: str, shares: Mapping[float, float]) -> dict[str, Any]:
        own, reference = self.winds[label], self.details["references"][label]
        used = {
            speed: [run for (at, _), runs in own.items() if at == speed for run in runs]
            for speed in shares
        }
        ratios = {
            key: lifetime_ratio(total, own, self.winds[reference], shares)
            for key, total in (TOTALS.items() if reference else ())
        }
        lifetime = {key: lifetime_figure(total, own, shares) for key, total in TOTALS.items()}

        def evidence(key: str) -> Evidence:
            other = lifetime_figure(TOTALS[key], self.winds[reference], shares)
            figures = lifetime[key].value, other.value, *astuple(ratios[key])
            return Evidence(TOTALS[key].metric, *figures)

        weighted = [
            (run, shares[speed] / len(runs)) for speed, runs in used.items() for run in runs
        ]
        return {
            "complete": len(self.rows_of(label)) * len(self.controllers) == len(self.rows),
            "missing_speeds": [speed for speed, runs in used.items() if not runs],
            **tally(self.rows_of(label)),
            "lifetime": {key: asdict(estimate) for key, estimate in lifetime.items()},
            "reference": reference,
            "verdict": reference
            and verdict(map(evidence, TOTALS), ratios["annual_energy_gwh"].value),
            "ratios": {key: asdict(estimate) for key, estimate in ratios.items()},
            "miner_damage_ratios": {
                damage_name(key): asdict(ratios[key].powered(slope))
                for key, slope in (LOADS.items() if reference else ())
            },
            **distributions([run for run, _ in weighted], [share for _, share in weighted]),
            "bins": [
                {"speed": speed, "runs": len(runs), **{k: bin_value(k, runs) for k in METRICS}}
                for speed, runs in used.items()
            ],
        }

    def conclusions(self) -> list[str]:
        return [
            in_words(f"{label} against {figures['reference']}, over a life", figures["verdict"])
            for label, figures in self.summary["controllers"].items()
            if figures["reference"]
        ]

    def _write_report(self) -> Path:
        from cosim.report.sweep import write_sweep_report

        return write_sweep_report(self)


def damage_name(load: str) -> str:
    """A DEL's key among the ratios of Miner damage: ``flap`` for ``flap_del_knm``."""
    return load.removesuffix("_knm").replace("_del", "")


def sweep(
    file: str | os.PathLike[str] | None = None,
    *,
    case: str | os.PathLike[str] | None = None,
    controllers: Sequence[str] | None = None,
    reference: str | None = None,
    speeds: Sequence[float] | None = None,
    wind_files: Sequence[str | os.PathLike[str]] | None = None,
    seeds: int | None = None,
    first_seed: int | None = None,
    yaw_errors_deg: Sequence[float] | None = None,
    overrides: Mapping[str, Any] | None = None,
    grid: Mapping[str, Sequence[Any]] | None = None,
    out: str | os.PathLike[str] | None = None,
    execution: Execution | None = None,
) -> Sweep:
    """Make the runs that `out` lacks, and write the table, the summary and the report.

    A run that fails does not raise: look at the result's `complete` and `failed`.

    Parameters
    ----------
    file
        A sweep file. The other arguments replace its keys of the same name, and `overrides`
        adds to its ``[set]``. docs/studies.md lists them.
    out
        By default a folder in ``results/`` that is the same for the same sweep.
    """
    changes = {
        "case": case,
        "controllers": controllers,
        "reference": reference,
        "speeds": speeds,
        "wind_files": wind_files,
        "seeds": seeds,
        "first_seed": first_seed,
        "yaw_errors_deg": yaw_errors_deg,
        "set": overrides,
        "grid": grid,
    }
    plan, folders = make_plan(file, changes)
    members, references = expand(plan, folders)
    if out is None:
        keys = {key: one for key, one in plan.set.items() if not key.startswith(AFTER_THE_RUN)}
        asked = json.dumps(
            plain(plan.model_dump(exclude={"reference"}) | {"set": keys}), sort_keys=True
        )
        out = Path("results", f"sweep-{hashlib.sha256(asked.encode()).hexdigest()[:8]}")
    stated = members[0].case.lifetime
    site = Site(
        mean_speed=stated.mean_wind,
        shape=stated.weibull_shape,
        cut_in=stated.cut_in,
        cut_out=stated.cut_out,
    )
    details = {"site": site.model_dump(), "references": references}
    return run_study(Sweep, members, details, out, execution)
