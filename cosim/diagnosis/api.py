"""`cosim diagnose` as a function."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.diagnosis import parity
from cosim.diagnosis.findings import Diagnosis
from cosim.diagnosis.reading import design_of, read_record
from cosim.files.folders import REPORT_FILE, SUMMARY_FILE, Location, claim_folder, clear_folder
from turbines.errors import InputError, unknown_name
from turbines.formats import json_text, write_text

_METHODS = ("parity", "observer", "actuator-estimator", "sensor-estimator")


def diagnose(
    file: Location,
    method: str = "parity",
    *,
    healthy: Sequence[Location] = (),
    case: Case | Location | None = None,
    out: Location | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> Diagnosis:
    """Find the sensor and actuator faults in a run, or in a table of its signals.

    Parameters
    ----------
    healthy
        Records without a fault, from which the thresholds are taken.
    case
        For a table: the case that has its turbine and actuators.
    out
        A folder for summary.json and report.html. Without it, nothing is written.
    reading
        `columns`, and the options of a table, as `read_record` takes them.
    """
    if method not in _METHODS:
        raise unknown_name("method", method, _METHODS)
    design = None if case is None else design_of(as_case(case).model_dump())
    record, *examples = (read_record(Path(one), design, **reading) for one in (file, *healthy))
    for example in examples:
        if example.design.name != record.design.name:
            raise InputError(
                f"{example.name} is of the {example.design.name}, but the record to diagnose is "
                f"of the {record.design.name}. For a table, name it with --case or --model."
            )
    if method == "parity":
        diagnosis = parity.diagnose(record, parity.calibrate(examples) if examples else None)
    else:
        from cosim.diagnosis.neural.methods import NeuralMethod

        diagnosis = NeuralMethod(method, examples).diagnose(record)
    if out is not None:
        from cosim.diagnosis.page import write_diagnosis_report

        with claim_folder(out, "", overwrite) as folder:
            clear_folder(folder)
            write_text(folder / SUMMARY_FILE, json_text(diagnosis.summary))
            write_diagnosis_report(diagnosis, folder / REPORT_FILE)
    return diagnosis
