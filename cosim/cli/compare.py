"""`cosim compare`."""

from cosim.cli import options, studies
from cosim.cli.screen import print_json


def compare(
    case: options.CaseOption,
    controllers: studies.ControllersOption = None,
    seeds: studies.SeedsOption = None,
    first_seed: studies.FirstSeedOption = None,
    *,
    changes: options.CaseChanges,
    cluster: studies.Workers,
    output: options.Output,
) -> None:
    """Run controllers in identical wind, and give ratios to the first.

    In turbulence there are three seeds by default, counting up from the case's own.
    """
    base = changes.applied_to(case)
    from cosim.studies.compare.study import compare as run

    with cluster.watched() as execution:
        study = run(
            base,
            controllers or [],
            seeds=seeds,
            first_seed=first_seed,
            **output.files,
            execution=execution,
        )
    if output.as_json:
        print_json(study.summary)
    elif study.finished:
        first = study.controllers[0]
        studies.print_over_seeds(study.summary["controllers"])
        print(
            f"On {study.summary['plant']}: the means of {first}, and the others' ratios to it, "
            "with their standard deviation if there are several seeds."
        )
        studies.print_conclusions(study)
    studies.conclude(study)
