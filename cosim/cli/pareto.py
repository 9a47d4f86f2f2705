"""`cosim pareto`."""

from typing import Annotated

from typer import Option

from cosim.cli import options, studies
from cosim.cli.screen import note, print_json


def pareto(
    case: options.CaseOption = "18ms_turbulent",
    weights: Annotated[
        str | None, Option(metavar="A,B,...", help="Values of health.weight. By default, 0 to 10.")
    ] = None,
    derating: Annotated[
        bool, Option("--derating", help="Add the front of worn blades, which gives up power.")
    ] = False,
    controllers: studies.ControllersOption = None,
    peers: Annotated[
        list[str] | None,
        Option(
            "--peer",
            metavar="NAME|none",
            help="Drawn beside the fronts. By default, baseline and the tuned peers.",
        ),
    ] = None,
    seeds: studies.SeedsOption = None,
    first_seed: studies.FirstSeedOption = None,
    *,
    changes: options.CaseChanges,
    cluster: studies.Workers,
    output: options.Output,
) -> None:
    """Show what the health weight buys and costs in every part of the turbine.

    Each --controller gets a front of its own. In turbulence there are three seeds by default.
    """
    values = studies.parse_numbers(weights, "--weights")
    base = changes.applied_to(case)
    from cosim.studies.pareto.study import WEIGHTS, pareto as run, usual_peers

    if not peers:
        peers, missing = usual_peers(base)
        if missing:
            note(missing)
    with cluster.watched() as execution:
        study = run(
            base,
            values or WEIGHTS,
            controllers=controllers or (),
            peers=[peer for peer in peers if peer != "none"],
            derating=derating,
            seeds=seeds,
            first_seed=first_seed,
            **output.files,
            execution=execution,
        )
    if output.as_json:
        print_json(study.summary)
    elif study.finished:
        for label, front in study.summary["fronts"].items():
            print(f"{label} on {study.summary['plant']}, as ratios to the lowest weight:")
            studies.print_over_seeds({f"weight {one['weight']:g}": one for one in front})
        if study.summary["peers"]:
            print("The peers, as ratios to the first:")
            studies.print_over_seeds(study.summary["peers"])
        studies.print_conclusions(study)
    studies.conclude(study)
