"""`cosim fault-data`."""

from typing import Annotated

from typer import Option

from cosim.cli import options
from cosim.cli.screen import print_json, progress_bar
from cosim.files.folders import check_file


def fault_data(
    scenario: Annotated[
        int, Option(metavar="1|2|3", help="The torque actuator, both actuators, or four sensors.")
    ],
    records: Annotated[int, Option(metavar="N", help="Shared evenly by the classes.")] = 1000,
    first_seed: Annotated[int, Option(metavar="N", help="Each record takes the next seed.")] = 0,
    plant: Annotated[
        str, Option(metavar="benchmark|embedded|openfast", help="The last two run at 18 m/s.")
    ] = "benchmark",
    duration: Annotated[
        int | None, Option(metavar="S", help="Of a record. By default 4900 or 5000.")
    ] = None,
    *,
    output: options.RequiredOutput,
) -> None:
    """Generate labelled records with faults of 2 to 5% into the .npz file --out."""
    from cosim.papers.classifiers.dataset import generate

    check_file(output.out, output.overwrite)
    with progress_bar("Simulating", records, "records") as progress:
        dataset = generate(scenario, records, first_seed, plant, duration, progress)
    dataset.save(output.out)
    if output.as_json:
        print_json({"file": str(output.out), "records": len(dataset.seeds)})
    else:
        print(f"{output.out}: {records} records, with seeds {first_seed} to {dataset.seeds[-1]}.")
