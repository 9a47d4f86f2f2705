"""`cosim fault-benchmark`."""

from typing import Annotated

from typer import Option

from cosim.cli import options
from cosim.cli.screen import note, print_json, print_table


def fault_benchmark(
    seed: Annotated[int, Option(metavar="N", help="Seed of the wind and of the noise.")] = 1,
    noise: Annotated[
        float, Option(metavar="FRACTION", help="Of rated, on each sensor, as in 0.003.")
    ] = 0.0,
    *,
    output: options.Output,
) -> None:
    """Try the neural observer and the fault estimators on the 4.8 MW benchmark.

    These are the experiments of Rahimilarki's thesis (2021), chapters 3 and 4.
    """
    from cosim.files.folders import REPORT_FILE, claim_folder, clear_folder
    from cosim.papers.experiments import check_conditions, reproduce
    from cosim.papers.pages import EXPERIMENT_HEADER, experiment_rows, write_benchmark_report

    check_conditions(seed, noise)
    with claim_folder(output.out, "fault-benchmark", output.overwrite) as folder:
        experiments = reproduce(seed, noise)
        clear_folder(folder)
        if output.as_json:
            print_json({experiment.name: experiment.as_dict() for experiment in experiments})
        else:
            print_table(experiment_rows(experiments), EXPERIMENT_HEADER, numbers_from=2)
        note(f"Report: {write_benchmark_report(experiments, seed, noise, folder / REPORT_FILE)}")
