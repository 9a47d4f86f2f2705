"""`cosim linearise`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from cosim.cli import options, studies
from cosim.cli.screen import note, print_json, print_table
from turbines.errors import SimulationError


def linearise(
    speeds: Annotated[
        str | None, Option(metavar="8,12,18|FIRST:LAST:STEP", help="In m/s. By default 4:24:2.")
    ] = None,
    model: options.ModelOption = None,
    controller: Annotated[
        str | None, Option(metavar="NAME|FILE.py:Class", help="Measure its pitch loop's margins.")
    ] = None,
    plant: Annotated[
        str | None, Option(metavar="embedded|openfast", help="Whose models. By default, cosim's.")
    ] = None,
    aerodynamics: Annotated[
        str | None,
        Option(metavar="KIND", help="unsteady, or dynamic_, frozen_ or equilibrium_wake."),
    ] = None,
    lin_files: Annotated[
        list[Path] | None,
        Option("--lin", metavar="FILE|DIR", help="Your own .lin files. May be repeated."),
    ] = None,
    case: Annotated[
        str | None, Option(metavar="NAME|FILE.toml", help="For the turbine and all settings.")
    ] = None,
    assignments: options.SetOption = None,
    *,
    cluster: studies.Workers,
    output: options.Output,
) -> None:
    """Give linear models and named modes at each wind speed, and a controller's margins."""
    changes = options.CaseChanges(model=model, assignments=assignments)
    base = changes.applied_to(case or "18ms_steady") if case or model or assignments else None
    from cosim.studies.linear.study import linearise as run
    from cosim.studies.linear.tables import findings, margin_tables, mode_tables

    given: dict[str, Any] = {"controller": controller, "plant": plant, "aerodynamics": aerodynamics}
    with cluster.watched() as execution:
        found = run(
            base,
            studies.parse_numbers(speeds, "--speeds"),
            lin_files=lin_files or [],
            execution=execution,
            **given | output.files,
        )
    summary = found.summary
    if output.as_json:
        print_json(summary)
    else:
        for table in (*mode_tables(summary), *margin_tables(summary)):
            print_table(table.rows, table.header, numbers_from=1)
            print(table.caption, end="\n\n" if table.caption else "\n")
    for text in (*(text for text, _ in findings(summary)), *summary["notes"]):
        note(text)
    note(f"The models and the report are in {found.folder}.")
    if summary["failures"]:
        raise SimulationError(f"The results are incomplete. {summary['failures'][0]}")
