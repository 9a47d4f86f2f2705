"""`cosim farm`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import note, print_comparison, print_json, progress_bar

Part = StrEnum("Part", ["root", "tower", "bearing"])
Errors = StrEnum("Errors", ["random", "corners", "low", "high"])
Replay = StrEnum("Replay", ["none", "extremes", "all"])


def farm(
    layout: Annotated[
        Path | None,
        Argument(metavar="[LAYOUT]", help="A FLORIS input file, or a table of x, y and life_used."),
    ] = None,
    health: Annotated[
        Path | None, Option(metavar="DIR", help="Saved blade states, as 1.json, 2.json and so on.")
    ] = None,
    part: Annotated[Part, Option(help="The part to spare.")] = Part.root,
    wind_speed: Annotated[float, Option(metavar="M/S", help="Ahead of the farm.")] = 11.0,
    wind_direction: Annotated[float, Option(metavar="DEG", help="270 is from the west.")] = 270.0,
    turbulence_intensity: Annotated[float, Option(metavar="X", help="Ahead of the farm.")] = 0.1,
    demand: Annotated[
        float, Option(metavar="X", help="The schedule, over the power without curtailment.")
    ] = 0.8,
    regulation: Annotated[
        float, Option(metavar="X", help="The share by which the grid's signal moves the demand.")
    ] = 0.05,
    wind_error: Annotated[
        float, Option(metavar="X", help="The share by which the wind's forecast can be off.")
    ] = 0.04,
    errors: Annotated[Errors, Option(help="How that error moves in its set.")] = Errors.random,
    duration: Annotated[float, Option(metavar="S", help="Of the part that is scored.")] = 2400.0,
    seed: Annotated[int, Option(metavar="N", help="Of the signal, errors and replay.")] = 1,
    replay: Annotated[
        Replay, Option(help="Check the worst and the best turbine, or all, on the embedded plant.")
    ] = Replay.none,
    *,
    output: options.Output,
) -> None:
    """Follow a grid demand with a wind farm, and spare its worn turbines.

    Without a layout, the farm has nine NREL 5 MW turbines, of which the centre one is worn.
    """
    from cosim.farm import study, tables

    with progress_bar("Dispatching", 100, "%") as progress:
        result = study.dispatch_farm(
            layout,
            health=health,
            part=part.value,
            replay=replay.value,
            **output.files,
            progress=lambda share: progress(100 * share),
            wind_speed=wind_speed,
            wind_direction=wind_direction,
            turbulence_intensity=turbulence_intensity,
            demand=demand,
            regulation=regulation,
            wind_error=wind_error,
            errors=errors.value,
            duration=duration,
            seed=seed,
        )
    summary = result.summary
    for text in tables.warnings(summary):
        note(text)
    if output.as_json:
        print_json(summary)
        return
    shown = [
        tables.comparison(summary),
        *([tables.replayed(summary)] if "replay" in summary else []),
    ]
    print_comparison(tables.conclusion(summary), shown, result.folder)
