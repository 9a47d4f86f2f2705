"""`cosim report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from cosim.cli.screen import note
from turbines.errors import InputError


def report(
    run: Annotated[Path, Argument(metavar="DIR", help="The folder of a run or a study.")],
) -> None:
    """Rebuild report.html from the results in a folder.

    For a run, also writes summary.json and run.outb if they are missing, as after a kill. For a
    study, also writes runs.csv and summary.json, from the runs that have finished so far.
    """
    from cosim.prognostics.blade.assessment import ASSESSMENT_FILE, Assessment
    from cosim.studies.lifetime.study import LIFETIME_FILE, LifetimeStudy
    from cosim.studies.study import STUDY_FILE, load_study

    folder = run.parent if run.name in (STUDY_FILE, LIFETIME_FILE, ASSESSMENT_FILE) else run
    if (folder.expanduser() / STUDY_FILE).exists():
        study = load_study(folder)
        if not study.complete:
            note(f"The study is incomplete: {len(study.finished)} of {len(study.rows)} runs.")
        print(study.write())
    elif (folder.expanduser() / LIFETIME_FILE).exists():
        print(LifetimeStudy.load(folder).write_report())
    elif (folder.expanduser() / ASSESSMENT_FILE).exists():
        print(Assessment.load(folder).write_report())
    else:
        _rebuild_run(run)


def _rebuild_run(run: Path) -> None:
    from cosim.report.run import write_run_report
    from cosim.results.folders import OUTPUT_FILE, RUN_FILE, SUMMARY_FILE
    from cosim.results.outb import write_outb
    from cosim.results.result import load_result, write_summary

    if (run.expanduser() / SUMMARY_FILE).exists() and not (run.expanduser() / RUN_FILE).exists():
        raise InputError(
            f"{run} holds a summary, but no data to draw a report from. If `validate` or "
            "`prognose` made it, repeat that command with --overwrite."
        )
    result = load_result(run)
    if not result.complete:
        note(f"The run is incomplete. {result.error}")
    print(write_run_report(result))
    for name, write in ((SUMMARY_FILE, write_summary), (OUTPUT_FILE, write_outb)):
        if not (result.folder / name).exists():
            print(write(result))
