"""What the health weight buys: the damage of root and tower against bearings and energy."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.files.folders import Location
from cosim.studies.campaign.runs import Execution
from cosim.studies.running import member, run_study, seeds_of
from cosim.studies.seeds import over_seeds
from cosim.studies.study import Study
from cosim.studies.variants import ControllerVariant, parse_variants
from cosim.studies.verdict import in_words
from turbines.errors import InputError

WEIGHTS = (0.0, 0.5, 1.0, 1.25, 1.5, 3.0, 10.0)  # close together where derating sets in
WORN = 0.7  # a damage in the last stage of life of every material

_WEIGHT = "health.weight"


class ParetoFronts(Study):
    """``summary["fronts"][label]`` has a point for each weight, with `ratios` to the lowest's.

    ``summary["peers"][label]`` has the same figures, with `ratios` to the first peer's.
    """

    kind = "pareto"

    def _figures(self) -> dict[str, Any]:
        weights = sorted({row["weight"] for row in self.rows if "weight" in row})
        peers = list(dict.fromkeys(row["controller"] for row in self.rows if "weight" not in row))
        fronts = {}
        for label in (label for label in self.controllers if label not in peers):
            runs = [[row for row in self.asked_of(label) if row["weight"] == w] for w in weights]
            fronts[label] = [
                {"weight": weight, **over_seeds(rows, runs[0], self.wind_varies)}
                for weight, rows in zip(weights, runs, strict=True)
            ]
        return {
            "seeds": sorted({row["seed"] for row in self.rows}),
            "fronts": fronts,
            "peers": {
                one: over_seeds(self.asked_of(one), self.asked_of(peers[0]), self.wind_varies)
                for one in peers
            },
        }

    def conclusions(self) -> list[str]:
        return [
            in_words(
                f"{label} at weight {front[-1]['weight']:g} against weight {front[0]['weight']:g}",
                front[-1]["verdict"],
            )
            for label, front in self.summary["fronts"].items()
        ]

    def _write_report(self) -> Path:
        from cosim.studies.pareto.page import write_pareto_report

        return write_pareto_report(self)


def pareto(
    case: Case | Location,
    weights: Sequence[float] = WEIGHTS,
    *,
    controllers: Sequence[str] = (),
    peers: Sequence[str] = (),
    derating: bool = False,
    seeds: int | None = None,
    first_seed: int | None = None,
    out: Location | None = None,
    overwrite: bool = False,
    execution: Execution | None = None,
) -> ParetoFronts:
    """Run a case at each value of ``health.weight``, and write the table, summary and report.

    Parameters
    ----------
    case : Case or path
        A case, or a name or a file that `load_case` takes.
    weights : sequence of float
        The health weights. Ratios are to the lowest.
    controllers : sequence of str
        One front for each, as in ``['health_mpc', 'health_mpc:mpc.preset=thesis']``. By
        default, the case's.
    peers : sequence of str
        Other controllers, each run once in every wind and drawn beside the fronts.
    derating : bool
        Whether to add each front again for worn blades, with which the controller gives up
        power.
    seeds : int, optional
        How many. By default three in generated turbulence, and otherwise one.
    first_seed : int, optional
        By default, the case's own.
    out : path, optional
        The folder for the results. By default it is a new one under ``results/``.
    overwrite : bool
        Whether to replace a study of another kind. Repeating a study does not need it.
    execution : Execution, optional
        Where the runs are made. By default they are made in this process.

    Returns
    -------
    Study
        Its `summary` is what the command prints with ``--json``, and `runs` is the table of
        runs. A run that fails does not raise: look at `complete` and `failed`.

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, chapter 4.
    """
    base = as_case(case)
    weights = sorted({float(weight) for weight in weights})
    if len(weights) < 2:
        raise InputError("A front needs two different weights or more, as in --weights 0,1,3.")
    variants = parse_variants(controllers or [base.controller])
    for variant in variants:
        _check(variant)
    if derating:
        worn = [one.with_settings({"health.initial_damage": WORN}) for one in variants]
        worn = [replace(one, overrides={"health.derate": True, **one.overrides}) for one in worn]
        variants = list({one.label: one for one in variants + worn}.values())
    others = parse_variants(peers)
    if both := {one.label for one in others} & {one.label for one in variants}:
        raise InputError(f"{min(both)} has a front, so it cannot be a peer too.")
    members = []
    for seed in seeds_of(base, seeds, first_seed, len(variants) * len(weights) + len(others)):
        members += [
            member(base, variant, {_WEIGHT: weight, "seed": seed}, weight=weight)
            for variant in variants
            for weight in weights
        ]
        members += [member(base, peer, {"seed": seed}) for peer in others]
    return run_study(ParetoFronts, members, {}, out, overwrite, execution)


def usual_peers(case: Case) -> tuple[list[str], str]:
    """The baseline and the tuned peers that can run this case, and why any is missing."""
    from controllers.discon.presets import find_rosco

    peers = ["baseline", "feedforward_pi"]
    if case.model:
        return peers, "rosco_tuned is left out: it is tuned for the built-in turbine."
    try:
        find_rosco()
    except InputError as error:
        return peers, f"rosco_tuned is left out. {error}"
    return [*peers, "rosco_tuned"], ""


def _check(variant: ControllerVariant) -> None:
    if not variant.reads(_WEIGHT):
        raise InputError(
            f"{variant.name} has no health weight to vary. Use --controller health_mpc, or "
            "'cosim sweep --set KEY=A,B,C' for another setting."
        )
    if _WEIGHT in variant.shown:
        raise InputError(f"{_WEIGHT} is what the front varies. Give its values with --weights.")
