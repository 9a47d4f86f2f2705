"""A study of any kind, from its folder."""

from pathlib import Path

from cosim.files.folders import Location
from cosim.studies.compare.study import Comparison
from cosim.studies.dlc.study import LoadCaseStudy
from cosim.studies.pareto.study import ParetoFronts
from cosim.studies.study import Study, read_record
from cosim.studies.sweep.study import Sweep
from turbines.errors import unknown_name

_KINDS = {study.kind: study for study in (Comparison, LoadCaseStudy, ParetoFronts, Sweep)}


def load_study(folder: Location) -> Study:
    """Open a study of any kind, also while it runs.

    Parameters
    ----------
    folder : path
        The folder that holds its study.json.

    Returns
    -------
    Study
        Its `summary` is what the command prints with ``--json``, and `runs` is the table of
        runs. A run that fails does not raise: look at `complete` and `failed`.
    """
    folder = Path(folder).expanduser().absolute()
    if (kind := read_record(folder)["kind"]) not in _KINDS:
        raise unknown_name(f"kind of study in {folder}", kind, _KINDS)
    return _KINDS[kind](folder)
