"""`cosim diagnose`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import note, print_json, print_table
from turbines.errors import InputError

if TYPE_CHECKING:
    from cosim.diagnosis.findings import Diagnosis


def diagnose(
    file: Annotated[Path, Argument(metavar="RUN|FILE.csv", help="A run, or a table of signals.")],
    method: Annotated[
        str, Option(metavar="NAME", help="Or observer, actuator-estimator or sensor-estimator.")
    ] = "parity",
    healthy: Annotated[
        list[Path] | None,
        Option(metavar="RUN|FILE.csv", help="Take thresholds from this record. May be repeated."),
    ] = None,
    case: Annotated[
        str | None,
        Option(metavar="FILE.toml", help="For a table: the case with its turbine and actuators."),
    ] = None,
    model: options.ModelOption = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="SIGNAL=NAME", help="The column of a signal, or of time. May be repeated."),
    ] = None,
    export: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Also save the signals to this new file.")
    ] = None,
    report: options.ReportOption = None,
    *,
    table: options.RecordFormat,
    output: options.Output,
) -> None:
    """Find sensor and actuator faults in a record: which, when and how large.

    It reads measurements and commands only, never a case's faults or the plant's true signals.
    Without --out the page goes beside the record, and with --json there is none.
    """
    from cosim.diagnosis import api
    from cosim.diagnosis.reading import write_record
    from cosim.results.table import is_run

    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report names a page that ends in .html, and cannot be {report}.")
    changes = options.CaseChanges(model=model)
    diagnosis = api.diagnose(
        file,
        method,
        healthy=healthy or (),
        case=changes.applied_to(case or "18ms_turbulent") if model else case,
        **output.files,
        columns=_columns(column or []),
        **table.keywords,
    )
    if export:
        write_record(diagnosis.record, export)
    if not (report or output.out or output.as_json):
        source = Path(diagnosis.record.name)
        stem = "diagnosis" if is_run(source) else f"{source.stem}-diagnosis"
        report = source.with_name(stem + ("" if method == "parity" else f"-{method}") + ".html")

    if output.as_json:
        print_json(diagnosis.summary)
    else:
        _print_faults(diagnosis)
    for text in diagnosis.caveats:
        note(text)
    if report:
        from cosim.diagnosis.page import write_diagnosis_report

        note(f"Report: {write_diagnosis_report(diagnosis, report.expanduser())}")


def _columns(assignments: list[str]) -> dict[str, str]:
    pairs = [assignment.partition("=") for assignment in assignments]
    for signal, _, name in pairs:
        if not name.strip():
            raise InputError(f"--column takes SIGNAL=NAME, as in torque=GenTq, not '{signal}'.")
    return {signal.strip(): name.strip() for signal, _, name in pairs}


def _print_faults(diagnosis: "Diagnosis") -> None:
    from cosim.diagnosis.findings import HEADER

    start, end = diagnosis.checked
    if not diagnosis.faults:
        print(f"No fault from {start:g} to {end:g} s.")
        return
    print_table([fault.cells for fault in diagnosis.faults], HEADER, numbers_from=2)
    for fault in diagnosis.faults:
        if fault.remark:
            print(f"\n{fault.place_in_words.capitalize()}, from {fault.start:g} s: {fault.remark}")
