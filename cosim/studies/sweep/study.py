"""Design load case 1.2: wind speeds × seeds × controllers, weighted over a year."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.files.folders import Location
from cosim.studies.campaign.fingerprint import AFTER_THE_RUN, plain
from cosim.studies.campaign.runs import Execution
from cosim.studies.running import run_study
from cosim.studies.sweep.figures import SweepFigures
from cosim.studies.sweep.matrix import expand
from cosim.studies.sweep.plan import make_plan
from cosim.wind.site import Site


class Sweep(SweepFigures):
    """A sweep's figures, with their page."""

    kind = "sweep"

    def _write_report(self) -> Path:
        from cosim.studies.sweep.page import write_sweep_report

        return write_sweep_report(self)


def sweep(
    file: Location | None = None,
    *,
    case: Location | None = None,
    controllers: Sequence[str] | None = None,
    reference: str | None = None,
    speeds: Sequence[float] | None = None,
    wind_files: Sequence[Location] | None = None,
    seeds: int | None = None,
    first_seed: int | None = None,
    yaw_errors_deg: Sequence[float] | None = None,
    overrides: Mapping[str, Any] | None = None,
    grid: Mapping[str, Sequence[Any]] | None = None,
    out: Location | None = None,
    overwrite: bool = False,
    execution: Execution | None = None,
) -> Sweep:
    """Run controllers over the wind speeds of a site, and give lifetime loads and annual energy.

    Runs that `out` already holds are not made again.

    Parameters
    ----------
    file : path, optional
        A sweep file. The other arguments replace its keys of the same names.
    case : path, optional
        What every run varies. By default, 660 s of class B turbulence.
    controllers : sequence of str, optional
        As in `compare`. By default, the case's.
    reference : str, optional
        The controller to which ratios refer. By default, the first.
    speeds : sequence of float, optional
        Mean winds in m/s. By default, 4 to 24 in steps of 2.
    wind_files : sequence of path, optional
        In place of generated wind. Each is one seed of the bin nearest to its mean.
    seeds, first_seed : int, optional
        By default, six seeds in each bin, from 1.
    yaw_errors_deg : sequence of float, optional
        Each is run in every wind, for an equal share of the time.
    overrides : mapping, optional
        Keys of the case, which add to the file's ``[set]``.
    grid : mapping, optional
        Keys of the case, each with several values. Every combination is run.
    out : path, optional
        By default a folder under ``results/`` that is the same for the same sweep.
    overwrite : bool
        Whether to replace a study of another kind. Repeating a study does not need it.
    execution : Execution, optional
        Where the runs are made. By default they are made in this process.

    Returns
    -------
    Study
        Its `summary` is what the command prints with ``--json``, and `runs` is the table of
        runs. A run that fails does not raise: look at `complete` and `failed`. DELs are 1 Hz
        ranges in kN·m.

    References
    ----------
    IEC 61400-1, Wind turbines, part 1: design requirements, edition 3, load case 1.2.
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
    site = Site(stated.mean_wind, stated.weibull_shape, stated.cut_in, stated.cut_out)
    if text := site.idle_note({one.labels["wind_speed"] for one in members}):
        (execution or Execution()).notify(text)
    details = {"site": vars(site), "references": references}
    return run_study(Sweep, members, details, out, overwrite, execution)
