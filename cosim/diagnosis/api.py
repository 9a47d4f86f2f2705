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
    file : path
        A run, or a table of at least 6 s with evenly spaced rows.
    method : {'parity', 'observer', 'actuator-estimator', 'sensor-estimator'}
        The last three are neural, and need `healthy` records.
    healthy : sequence of path
        Records without a fault, from which the thresholds are taken.
    case : Case or path, optional
        For a table, the case that has its turbine and actuators.
    out : path, optional
        A folder for the results. Without it, nothing is written.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    **reading
        ``columns``, which names the column of each signal, and the options of a table as
        `fatigue_loads` takes them.

    Returns
    -------
    Diagnosis
        Its `faults` have times in s and sizes in SI units. Its `summary` is what the command
        prints with ``--json``.

    References
    ----------
    R. Rahimilarki, Fault diagnosis for wind turbine systems by using neural network and deep
    learning techniques, doctoral thesis, Northumbria University, 2021, chapters 3 and 4, for
    the neural methods.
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
