"""`cosim compare`."""

from cosim.cli import options, studies
from cosim.cli.screen import print_json


def compare(
    case: options.CaseOption,
    controllers: studies.ControllersOption = None,
    seeds: studies.SeedsOption = None,
    first_seed: studies.FirstSeedOption = None,
    plant: options.PlantOption = None,
    wind: options.WindOption = None,
    duration: options.DurationOption = None,
    model: options.ModelOption = None,
    assignments: options.SetOption = None,
    workers: studies.WorkersOption = None,
    scheduler: studies.SchedulerOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run controllers in identical wind, and give ratios to the first.

    In turbulence there are three seeds by default, counting up from the case's own.
    """
    base = options.case_from_options(
        case, assignments, plant=plant, wind=wind, duration=duration, model=model
    )
    from cosim.studies.compare import compare as run

    with studies.watched(workers, scheduler) as execution:
        study = run(
            base,
            controllers or [],
            seeds=seeds,
            first_seed=first_seed,
            out=out,
            execution=execution,
        )
    if as_json:
        print_json(study.summary)
    elif study.finished:
        first = study.controllers[0]
        studies.print_over_seeds(study.summary["controllers"])
        print(
            f"On {study.summary['plant']}: the means of {first}, and the others' ratios to it, "
            "with their standard deviation over seeds."
        )
        studies.print_conclusions(study)
    studies.conclude(study)
