"""`cosim validate`."""

from typing import Annotated

from typer import Exit, Option

from cosim.cli import options
from cosim.cli.failures import FAILED
from cosim.cli.screen import print_json, print_table, progress_bar
from cosim.files.folders import REPORT_FILE


def validate(
    live: Annotated[
        bool, Option("--live", help="Run OpenFAST again, and check it against the traces too.")
    ] = False,
    traces: Annotated[
        list[str] | None,
        Option("--trace", metavar="NAME", help="Only this trace, as in 18ms-baseline."),
    ] = None,
    *,
    output: options.Output,
) -> None:
    """Check the embedded plant, the LPV models and the controllers against OpenFAST.

    Exits with 1 if a tolerance is exceeded.
    """
    from cosim.studies.validate import study
    from cosim.studies.validate.tables import check_tables, verdict
    from openfast_models.traces import every_trace_name

    with progress_bar("Validating", len(set(traces or every_trace_name())), "traces") as show:
        found = study.validate(traces or (), live=live, **output.files, progress=show)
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
