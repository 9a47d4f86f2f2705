"""`cosim dlc`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from cosim.cli import options, studies
from cosim.cli.screen import figure, note, plain, print_json, print_table

if TYPE_CHECKING:
    from cosim.studies.dlc.study import LoadCaseStudy


def dlc(
    controllers: studies.ControllersOption = None,
    load_cases: Annotated[
        str | None, Option("--dlc", metavar="A,B,...", help="As in 1.4,2.3. By default, all.")
    ] = None,
    wind_class: Annotated[
        str | None, Option("--class", metavar="IA..IIIC", help="Of IEC 61400-1. By default, IB.")
    ] = None,
    seeds: Annotated[
        int | None, Option(metavar="N", help="For each speed and yaw error. By default, IEC's.")
    ] = None,
    reduced: Annotated[
        bool, Option("--reduced", help="For daily use: one seed, and half the speeds.")
    ] = False,
    confirm: Annotated[
        bool, Option("--confirm", help="Repeat the runs that drive an extreme on OpenFAST.")
    ] = False,
    tested_blades: Annotated[
        bool, Option("--tested-blades", help="Leave out the material factor on deflections.")
    ] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only say how many runs it takes, and how long.")
    ] = False,
    case: options.CaseOption = "18ms_turbulent",
    *,
    changes: options.CaseChanges,
    cluster: studies.Workers,
    output: options.Output,
) -> None:
    """Run the IEC design load cases, and give extreme and fatigue loads.

    This is a designer's check and no certificate. The plant is the embedded one by default.
    Repeating the command makes only the missing runs.
    """
    base = changes.applied_to(case)
    names = [] if load_cases is None else load_cases.replace(",", " ").split() or [load_cases]
    from cosim.studies.campaign.estimate import forecast
    from cosim.studies.dlc import study as dlc_study, tables
    from cosim.studies.dlc.plan import Plan

    with cluster.watched() as execution:
        if dry_run:
            plan = Plan.of(base, controllers or (), names, wind_class, seeds, reduced)
            text = forecast(plan.cases(), execution)
        else:
            study = dlc_study.dlc(
                base,
                controllers or (),
                load_cases=names,
                wind_class=wind_class,
                seeds=seeds,
                reduced=reduced,
                confirm=confirm,
                tested_blades=tested_blades,
                **output.files,
                execution=execution,
            )
    if dry_run:
        return print_json({"forecast": text}) if output.as_json else print(text)
    if output.as_json:
        print_json(study.summary)
    elif study.finished:
        _print_tables(study)
        studies.print_conclusions(study)
    for text in (*(text for _, text in tables.limits(study)), study.summary["caveat"]):
        note(text)
    return studies.conclude(study)


def _print_tables(study: "LoadCaseStudy") -> None:
    from cosim.studies.dlc import tables

    shown = [tables.extremes, tables.clearance, tables.extrapolated, tables.confirmations]
    for table in shown + [tables.fatigue] * bool(study.summary["fatigue"]):
        header, rows, caption = table(study, figure)
        if rows:
            print_table([[plain(cell) for cell in row] for row in rows], header, numbers_from=1)
            print(f"{caption}\n")
    print(f"Class {study.summary['wind_class']}, on {study.summary['plant']}.")
