"""What the runs of a sweep show: by bin, and over a life."""

from collections.abc import Mapping
from dataclasses import asdict, astuple
from functools import cached_property
from typing import Any

from cosim.results.metrics import LOADS, METRICS
from cosim.results.pooling import bin_value, distributions
from cosim.studies.statistics import Estimate
from cosim.studies.study import Study, tally
from cosim.studies.sweep.weighting import (
    TOTALS,
    Winds,
    lifetime_figure,
    lifetime_ratio,
    whole_winds,
)
from cosim.studies.table import counts, lost
from cosim.studies.verdict import Evidence, in_words, verdict
from cosim.wind.site import HOURS_PER_YEAR, Site


class SweepFigures(Study):
    """``summary["controllers"][label]`` has `lifetime` figures, their `ratios`, and `bins`."""

    @property
    def site(self) -> Site:
        return Site(**self.details["site"])

    @property
    def speeds(self) -> list[float]:
        return sorted({row["wind_speed"] for row in self.rows})

    @cached_property
    def winds(self) -> dict[str, Winds]:
        """For each controller, the runs from which its lifetime figures come."""
        return {label: whole_winds(self.asked_of(label)) for label in self.controllers}

    def _figures(self) -> dict[str, Any]:
        bins = dict(zip(self.speeds, self.site.bins(self.speeds), strict=True))
        shares = {speed: share for speed, (_, _, share) in bins.items()}
        return {
            "site": asdict(self.site),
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
            ratio = ratios[key]
            if self.wind_varies is False and ratio.lower is None:  # nothing scatters
                ratio = Estimate(*[ratio.value] * 3)
            return Evidence(TOTALS[key].metric, lifetime[key].value, other.value, *astuple(ratio))

        left_out = lost(self.asked_of(label)), lost(self.asked_of(reference))

        weighted = [
            (run, shares[speed] / len(runs)) for speed, runs in used.items() for run in runs
        ]
        return {
            "complete": all(map(counts, self.asked_of(label))),
            "missing_speeds": [speed for speed, runs in used.items() if not runs],
            **tally(self.rows_of(label)),
            "lifetime": {key: asdict(estimate) for key, estimate in lifetime.items()},
            "reference": reference,
            "verdict": reference
            and verdict(map(evidence, TOTALS), ratios["annual_energy_gwh"].value, left_out),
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


def damage_name(load: str) -> str:
    """A DEL's key among the ratios of Miner damage: ``flap`` for ``flap_del_knm``."""
    return load.removesuffix("_knm").replace("_del", "")
