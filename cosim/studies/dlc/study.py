"""`cosim dlc` as a function."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.files.folders import Location
from cosim.files.writing import write_csv
from cosim.plants.locate import find_openfast
from cosim.results.extremes import EXTREME_LOADS
from cosim.studies.campaign.estimate import forecast
from cosim.studies.campaign.fingerprint import plain
from cosim.studies.campaign.runs import Execution
from cosim.studies.dlc.extremes import ABOUT_RUN
from cosim.studies.dlc.figures import EXTREMES_FILE, LoadCaseFigures, driving_key, run_key
from cosim.studies.dlc.plan import Plan, on_openfast
from cosim.studies.running import Member, run_study
from cosim.studies.study import TABLE_FILE
from turbines.errors import InputError

_WORTH_TIMING = 30  # runs


class LoadCaseStudy(LoadCaseFigures):
    """The figures of design load cases, with their page and their table of extremes."""

    kind, tables = "dlc", (TABLE_FILE, EXTREMES_FILE)

    def _write_report(self) -> Path:
        from cosim.studies.dlc.page import write_dlc_report

        figures = ("dlc", "characteristic", "safety_factor", "design", "ratio")
        others = ("Time", "Wind1VelX", "BldPitch1", "Azimuth", *EXTREME_LOADS)
        rows = (
            [
                *(label, *key, EXTREME_LOADS[key[0]].unit),
                *(side[name] for name in figures),
                *side["run"].values(),
                *map(side["contemporaneous"].get, others),
            ]
            for label in self.controllers
            for key, side in self.sides(label)
        )
        header = ["controller", "load", "side", "unit", *figures, *ABOUT_RUN, *others]
        write_csv(self.folder / EXTREMES_FILE, header, rows)
        return write_dlc_report(self)


def dlc(
    case: Case | Location = "18ms_turbulent",
    controllers: Sequence[str] = (),
    *,
    load_cases: Sequence[str] = (),
    wind_class: str | None = None,
    seeds: int | None = None,
    reduced: bool = False,
    confirm: bool = False,
    tested_blades: bool = False,
    out: Location | None = None,
    overwrite: bool = False,
    execution: Execution | None = None,
) -> LoadCaseStudy:
    """Run design load cases of IEC 61400-1, and write the tables, the summary and the report.

    Parameters
    ----------
    case : Case or path
        What every run varies. Its seed is the first, and its duration that of the runs in which
        nothing happens but turbulence. The plant is the embedded one unless the case names
        another.
    controllers : sequence of str
        As in `compare`, with the first as the reference. By default, the case's.
    load_cases : sequence of str
        As in ``['1.4', '2.3']``, or ``['6']`` for 6.1 to 6.4. By default, all.
    wind_class : str, optional
        As in ``'IIA'``. By default, IB.
    seeds : int, optional
        For each speed and yaw error, in place of the standard's.
    reduced : bool
        Whether to take one seed, and half the speeds and storm directions.
    confirm : bool
        Whether to repeat on OpenFAST each run that drives a design extreme.
    tested_blades : bool
        Whether full-scale tests gave the blades' stiffness. If not, deflections take a factor 1.1.
    out : path, optional
        By default a folder under ``results/`` that is the same for the same case and class.
    overwrite : bool
        Whether to replace a study of another kind. Repeating a study does not need it.
    execution : Execution, optional
        Where the runs are made. By default they are made in this process.

    Returns
    -------
    Study
        Its `summary` is what the command prints with ``--json``, and `runs` is the table of
        runs. A run that fails does not raise: look at `complete` and `failed`. Moments are in
        kN·m and clearances in m.

    References
    ----------
    IEC 61400-1, Wind turbines, part 1: design requirements, edition 3, clause 7.
    """
    plan = Plan.of(
        as_case(case), controllers, load_cases, wind_class, seeds, reduced, tested_blades
    )
    execution = execution or Execution()
    if confirm:
        if plan.base.plant != "embedded":
            raise InputError("Only runs of the embedded plant can be confirmed on OpenFAST.")
        find_openfast()
    if out is None:
        asked = json.dumps(plain([plan.base.model_dump(), plan.details["wind_class"]]))
        out = Path("results", f"dlc-{hashlib.sha256(asked.encode()).hexdigest()[:8]}")

    def announce(cases: Sequence[Case]) -> None:
        if len(cases) >= _WORTH_TIMING or any(one.plant == "openfast" for one in cases):
            execution.notify(forecast(cases, execution))

    def run(members: Sequence[Member]) -> LoadCaseStudy:
        return run_study(LoadCaseStudy, members, plan.details, out, overwrite, execution, announce)

    members = list(plan.members())
    study = run(members)
    return run([*members, *map(on_openfast, _driving(study, members))]) if confirm else study


def _driving(study: LoadCaseStudy, members: Sequence[Member]) -> list[Member]:
    wanted = {driving_key(x, side) for x in study.controllers for _, side in study.sides(x)}
    return [one for one in members if run_key(one.labels) in wanted]
