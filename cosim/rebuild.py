"""`cosim report` as a function: the page of any results, from what their folder holds."""

from collections.abc import Callable
from pathlib import Path

from cosim.farm.study import FarmStudy
from cosim.fatigue.stored import StoredFatigue
from cosim.files import folders
from cosim.life.health.assessment import Assessment
from cosim.life.lifetime.study import LifetimeStudy
from cosim.papers.network.study import NetworkStudy
from cosim.prognosis.analysis import StoredPrognosis
from cosim.results.outb import write_outb
from cosim.results.page import write_run_report
from cosim.results.result import load_result, write_summary
from cosim.studies.linear.stored import Linearisation
from cosim.studies.loading import load_study
from cosim.studies.tune.stored import Tuning
from cosim.studies.validate.study import ValidationStudy
from turbines.errors import InputError
from turbines.formats import read_json

_ANALYSES = (
    LifetimeStudy,
    Assessment,
    ValidationStudy,
    StoredPrognosis,
    StoredFatigue,
    FarmStudy,
    NetworkStudy,
    Linearisation,
    Tuning,
)


def rebuild_report(
    results: folders.Location, notify: Callable[[str], None] = lambda text: None
) -> list[Path]:
    """Draw report.html again from what a folder of results holds.

    Parameters
    ----------
    results : path
        The folder.
    notify : callable
        Receives a sentence if the results are incomplete.

    Returns
    -------
    list of Path
        The page, and any missing file that was written too.
    """
    path = Path(results).expanduser()
    folder = path.parent if path.suffix == ".json" and path.is_file() else path
    if (folder / folders.STUDY_FILE).exists():
        study = load_study(folder)
        if not study.complete:
            notify(f"The study is incomplete: {len(study.finished)} of {len(study.rows)} runs.")
        return [study.write()]
    for analysis in _ANALYSES:
        file = folder / analysis.FILE
        if file.exists() and read_json(file).get("format") == analysis.FORMAT.kind:
            return [analysis.load(folder).write_report()]
    if (folder / folders.SUMMARY_FILE).exists() and not (folder / folders.RUN_FILE).exists():
        raise InputError(
            f"{folder} holds a summary, but no data to draw a report from. Repeat the command "
            "that made it, with --overwrite."
        )
    result = load_result(folder)
    if not result.complete:
        notify(f"The run is incomplete. {result.error}")
    writers = {folders.SUMMARY_FILE: write_summary, folders.OUTPUT_FILE: write_outb}
    missing = [write for name, write in writers.items() if not (result.folder / name).exists()]
    return [write(result) for write in (write_run_report, *missing)]
