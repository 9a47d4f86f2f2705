"""`cosim network`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import note, print_comparison, print_json, progress_bar

Errors = StrEnum("Errors", ["spells", "uniform", "corners", "high", "low"])


def network(
    file: Annotated[
        Path | None, Argument(metavar="[FILE.toml]", help="By default, the three-tank network.")
    ] = None,
    days: Annotated[int, Option(metavar="N", help="How long each controller runs.")] = 10,
    seed: Annotated[int, Option(metavar="N", help="Of the errors of demand.")] = 1,
    errors: Annotated[
        Errors, Option(help="spells: a third of the time high, a third low and a third uniform.")
    ] = Errors.spells,
    error_scale: Annotated[
        float, Option(metavar="X", help="The errors over their bound. Above 1 they leave the set.")
    ] = 1.0,
    *,
    output: options.Output,
) -> None:
    """Operate a water network under nominal, tube and reliability-aware MPC."""
    from cosim.papers.network import study, tables

    with progress_bar("Operating", study.RUNS, "runs") as progress:
        result = study.network(
            file,
            days=days,
            seed=seed,
            errors=errors.value,
            error_scale=error_scale,
            **output.files,
            progress=progress,
        )
    summary = result.summary
    for text in tables.warnings(summary):
        note(text)
    if output.as_json:
        print_json(summary)
    else:
        print_comparison(tables.conclusion(summary), [tables.comparison(summary)], result.folder)
