"""`cosim lifetime`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from cosim.cli import options, studies
from cosim.cli.screen import figure, note, print_json, print_table
from turbines.errors import SimulationError

# The accelerated experiment of Khoury, Puig and Nejjari (2022), section 5.
_ACCELERATED = (
    "controller=baseline",
    "health.material=accelerated",
    "lifetime.threshold=0.7",
    "lifetime.tower_clearance=false",
)
_ACCELERATED_STARTS = (0.2, 0.5)


def lifetime(
    controllers: studies.ControllersOption = None,
    target_life: Annotated[
        float | None, Option(metavar="YEARS", help="Give up as little energy as reaches this life.")
    ] = None,
    constant_derating: Annotated[
        bool,
        Option("--constant-derating", help="Add constant derating at equal energy, to compare."),
    ] = False,
    initial_damage: Annotated[
        str | None, Option(metavar="A,B,...", help="Where life begins. By default, 0.")
    ] = None,
    health: options.HealthOption = None,
    save_at: Annotated[
        float | None, Option(metavar="YEARS", help="Save the turbine's health after this time.")
    ] = None,
    accelerated: Annotated[
        bool,
        Option("--accelerated", help="The paper's experiment: from 0.2 and 0.5 to 0.7."),
    ] = False,
    loads: Annotated[
        Path | None,
        Option(metavar="DIR", help="Add the starts, stops and idling of this cosim dlc study."),
    ] = None,
    case: options.CaseOption = "12ms_turbulent",
    store: Annotated[
        Path | None,
        Option(
            "--store",
            metavar="DIR",
            help="Where runs are kept and reused. By default --out, or results/lifetime-store.",
        ),
    ] = None,
    *,
    changes: options.CaseChanges,
    cluster: studies.Workers,
    output: options.Output,
) -> None:
    """Follow blades, tower and pitch bearings through the turbine's life, with bounds.

    The site is IEC class II: change it with --set lifetime.mean_wind=10. The plant is the
    embedded one by default. Repeating the command makes only the missing runs.
    """
    assignments = [*(_ACCELERATED if accelerated else ()), *(changes.assignments or ())]
    chosen = replace(changes, assignments=assignments).applied_to(case)
    from cosim.life.lifetime.study import lifetime as run

    starts = studies.parse_numbers(initial_damage, "--initial-damage")
    with cluster.watched() as execution:
        study = run(
            chosen,
            controllers or (),
            initial_damages=starts or (_ACCELERATED_STARTS if accelerated and not health else ()),
            health=health,
            target_life=target_life,
            constant_derating=constant_derating,
            save_at=save_at,
            loads=loads,
            store=store,
            **output.files,
            execution=execution,
        )
    summary = study.summary
    if output.as_json:
        print_json(summary)
    else:
        _print_figures(summary)
    for text in (*summary["notes"], f"The report is in {study.folder}."):
        note(text)
    if contradicted := [life["label"] for life in summary["lives"] if life["contradictions"]]:
        raise SimulationError(
            f"Measurements contradict the bounds for {'; '.join(contradicted)}, so nothing there "
            "is guaranteed. Widen [bounds]."
        )


def _print_figures(summary: Mapping[str, Any]) -> None:
    from cosim.life.lifetime.turbine_page import turbine_table

    lives = summary["lives"]
    whole = turbine_table(lives)
    print_table(whole.rows, whole.header, numbers_from=2)
    print()
    rows = [
        (
            life["label"],
            life["end_of_life"],
            figure(life["life_years"]),
            " to ".join(figure(life["predicted_life"][side]) for side in ("lower", "upper")),
            figure(life["flapwise_life_years"]),
            figure(life["energy_gwh"]),
            figure(life["annual_energy_gwh"]),
            "/".join(f"{100 * stage['speed_fraction']:.3g}" for stage in life["stages"]),
        )
        for life in lives
    ]
    header = ("The blades", "End at", "Life, years", "Bounds at start", "Flapwise life")
    print_table(rows, (*header, "GWh", "GWh a year", "Speed by stage, %"), numbers_from=2)
    keys = ("life", "miner_life", "flapwise_life", "flapwise_miner_life", "annual_energy")
    if ratios := [
        (life["label"], life["reference"], *(figure(life["ratios"][key]) for key in keys))
        for life in lives
        if life["label"] != life["reference"]
    ]:
        print()
        header = ("Life", "By Miner", "Flapwise life", "Flapwise, by Miner", "Annual energy")
        print_table(ratios, ("Ratios", "To", *header), numbers_from=2)
    print(f"\n{summary['turbine']} on {summary['plant']}. A blade ends at its root's worst point.")
    print(summary["caveat"])
