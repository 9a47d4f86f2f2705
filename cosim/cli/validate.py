"""`cosim validate`."""

from typing import Annotated, Any

from typer import Exit, Option

from cosim.cli import options, studies
from cosim.cli.failures import FAILED
from cosim.cli.screen import note, print_json, print_table, progress_bar
from cosim.files.folders import REPORT_FILE


def validate(
    live: Annotated[
        bool, Option("--live", help="Run OpenFAST again, and check it against the traces too.")
    ] = False,
    traces: Annotated[
        list[str] | None,
        Option("--trace", metavar="NAME", help="Only this trace, as in 18ms-baseline."),
    ] = None,
    model: options.ModelOption = None,
    case: Annotated[
        str | None, Option(metavar="FILE.toml", help="A case that names your turbine.")
    ] = None,
    assignments: options.SetOption = None,
    *,
    cluster: studies.Workers,
    output: options.Output,
) -> None:
    """Check the embedded plant, the LPV models and the controllers against OpenFAST.

    With --model, OpenFAST makes three short runs of your own deck for that. Exits with 1 if a
    tolerance is exceeded.
    """
    from cosim.studies.validate import study
    from cosim.studies.validate.tables import check_tables, verdict
    from openfast_models.traces import every_trace_name

    given: dict[str, Any] = {"traces": traces or (), "live": live, **output.files}
    if model or case or assignments:
        changes = options.CaseChanges(model=model, assignments=assignments)
        own = changes.applied_to(case or "18ms_turbulent")
        with cluster.watched() as execution:
            found = study.validate(**given, model=own, execution=execution)
    else:
        with progress_bar("Validating", len(set(traces or every_trace_name())), "traces") as show:
            found = study.validate(**given, progress=show)
    for text in found.summary["notes"]:
        note(text)
    if output.as_json:
        print_json(found.summary)
    else:
        for caption, header, rows in check_tables(found.checks):
            print(caption)
            print_table(rows, header, numbers_from=1)
            print()
        print(f"{verdict(found.checks)}\nPlots: {found.folder / REPORT_FILE}")
    if not found.summary["passed"]:
        raise Exit(FAILED)
