"""Controllers side by side in identical wind."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.files.folders import Location
from cosim.studies.campaign.runs import Execution
from cosim.studies.running import member, run_study, seeds_of
from cosim.studies.seeds import over_seeds
from cosim.studies.study import Study
from cosim.studies.variants import parse_variants
from cosim.studies.verdict import in_words
from turbines.errors import InputError


class Comparison(Study):
    """``summary["controllers"][label]`` has `metrics` and their `ratios` to the first one's."""

    kind = "compare"

    def _figures(self) -> dict[str, Any]:
        reference = self.asked_of(self.controllers[0])
        return {
            "reference": self.controllers[0],
            "seeds": sorted({row["seed"] for row in self.rows}),
            "controllers": {
                label: over_seeds(self.asked_of(label), reference, self.wind_varies)
                for label in self.controllers
            },
        }

    def conclusions(self) -> list[str]:
        first, *others = self.controllers
        figures = self.summary["controllers"]
        return [in_words(f"{one} against {first}", figures[one]["verdict"]) for one in others]

    def _write_report(self) -> Path:
        from cosim.studies.compare.page import write_comparison_report

        return write_comparison_report(self)


def compare(
    case: Case | Location,
    controllers: Sequence[str],
    *,
    seeds: int | None = None,
    first_seed: int | None = None,
    out: Location | None = None,
    overwrite: bool = False,
    execution: Execution | None = None,
) -> Comparison:
    """Run several controllers in the same winds, and write the table, summary and report.

    Parameters
    ----------
    case : Case or path
        A case, or a name or a file that `load_case` takes.
    controllers : sequence of str
        Two or more, as in ``['baseline', 'health_mpc:lidar.kind=none', 'my.py:Class']``. The
        first is the reference.
    seeds : int, optional
        How many. By default three in generated turbulence, and otherwise one.
    first_seed : int, optional
        By default, the case's own.
    out : path, optional
        A folder, in which finished runs are reused. By default it is a new one under
        ``results/``.
    overwrite : bool
        Whether to replace a study of another kind. Repeating a study does not need it.
    execution : Execution, optional
        Where the runs are made. By default they are made in this process.

    Returns
    -------
    Study
        Its `summary` is what the command prints with ``--json``, and `runs` is the table of
        runs. A run that fails does not raise: look at `complete` and `failed`.
    """
    base = as_case(case)
    variants = parse_variants(controllers)
    if len(variants) < 2:
        raise InputError("A comparison needs two controllers or more. Repeat --controller.")
    members = [
        member(base, variant, {"seed": seed})
        for seed in seeds_of(base, seeds, first_seed, len(variants))
        for variant in variants
    ]
    return run_study(Comparison, members, {}, out, overwrite, execution)
