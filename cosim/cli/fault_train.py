"""`cosim fault-train`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import print_json, progress_bar
from cosim.files.folders import check_file


def fault_train(
    data: Annotated[Path, Argument(metavar="DATA.npz", help="From `fault-data`.")],
    classifier: Annotated[
        str, Option(metavar="features|cnn|cnnL-K", help="A CNN needs the extra `cnn`.")
    ] = "features",
    inputs: Annotated[
        str, Option(metavar="residuals|signals", help="What the classifier sees.")
    ] = "residuals",
    epochs: Annotated[int, Option(metavar="N", help="For a CNN.")] = 4,
    seed: Annotated[int, Option(metavar="N", help="Of a CNN's first weights and batches.")] = 0,
    *,
    output: options.RequiredOutput,
) -> None:
    """Train a fault classifier into the .npz file --out."""
    from cosim.papers.classifiers.dataset import load_dataset
    from cosim.papers.classifiers.training import train

    check_file(output.out, output.overwrite)
    dataset = load_dataset(data)
    with progress_bar("Training", epochs, "epochs") as progress:
        model = train(dataset, classifier, inputs, epochs=epochs, seed=seed, progress=progress)
    model.save(output.out)
    if output.as_json:
        print_json({"file": str(output.out), "records": len(dataset.seeds)})
    else:
        print(f"{output.out}: {model.name} on the {inputs} of {len(dataset.seeds)} records.")
