"""`cosim validate` as a function."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cosim.case.schema import Case
from cosim.files.analysis import Analysis
from cosim.files.folders import SUMMARY_FILE, Location, claim_folder
from cosim.plants.locate import find_openfast
from cosim.studies.campaign.runs import Execution
from cosim.studies.validate.checks import Check
from cosim.studies.validate.own_deck import OwnDeck
from cosim.studies.validate.page import page_curves, write_validation_report
from cosim.studies.validate.validation import validate_trace
from openfast_models.traces import every_trace_name
from turbines.errors import InputError, unknown_name
from turbines.formats import Format, json_text, write_text


class ValidationStudy(Analysis):
    """The checks of some traces, and the curves of their page."""

    FORMAT = Format("cosim validation")

    @property
    def summary(self) -> dict[str, Any]:
        """As in summary.json."""
        return {key: value for key, value in self.record.items() if key != "traces"}

    @property
    def checks(self) -> list[Check]:
        nulls: dict[str, Any] = {"value": np.nan, "lowest": -np.inf, "highest": np.inf}  # in JSON
        return [
            Check(*(nulls[key] if one[key] is None else one[key] for key in Check.__match_args__))
            for one in self.record["checks"]
        ]

    def _draw(self, path: Path) -> Path:
        return write_validation_report(self.record, self.checks, path)


def validate(
    traces: Sequence[str] = (),
    *,
    live: bool = False,
    model: Case | Location | None = None,
    out: Location | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] = lambda done: None,
    execution: Execution | None = None,
) -> ValidationStudy:
    """Check the models and the controllers against runs of OpenFAST.

    Parameters
    ----------
    traces : sequence of str
        Their names, such as ``'gust-baseline'``. By default, all.
    live : bool
        Whether your own OpenFAST runs each trace's case again.
    model : path or Case, optional
        The .fst file of your own turbine, or a case that names one. OpenFAST then makes three short
        runs of it, which take the place of the stored ones.
    out : path, optional
        The folder for the results. By default it is a new one under ``results/``.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    progress : callable
        Receives the number of traces that are done.
    execution : Execution, optional
        Where the runs of `model` are made.

    Returns
    -------
    ValidationStudy
        ``summary['passed']`` is the verdict, and `checks` has each error with its tolerance.
    """
    names, notes = list(dict.fromkeys(traces or every_trace_name())), list[str]()
    for name in set(names) - set(every_trace_name()):
        raise unknown_name("trace", name, every_trace_name())
    if model is not None and (traces or live):
        raise InputError("A deck of your own has no stored traces: leave out --trace and --live.")
    if live or model is not None:
        find_openfast()
    deck = None if model is None else OwnDeck(model)
    with claim_folder(out, "validate", overwrite) as folder:
        validations = []
        if deck:
            validations, notes = deck.validate(folder, execution or Execution()), deck.notes
        for name in () if deck else names:
            validations.append(validate_trace(name, live=live))
            progress(len(validations))
        checks = [check for one in validations for check in one.checks]
        record = {
            "passed": all(check.passed for check in checks),
            "reference": "model" if deck else "live" if live else "stored",
            "notes": notes,
            "openfast_versions": sorted({one.reference.openfast_version for one in validations}),
            "checks": [asdict(check) | {"passed": check.passed} for check in checks],
            "traces": {one.reference.name: page_curves(one) for one in validations},
        }
        study = ValidationStudy.save(folder, record)
        write_text(folder / SUMMARY_FILE, json_text(study.summary))
    return study
