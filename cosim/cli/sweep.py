"""`cosim sweep`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cosim.cli import options, studies
from cosim.cli.screen import figure, print_json, print_scorecard
from turbines.errors import InputError


def sweep(
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE.toml]", help="A sweep file, whose keys the options replace."),
    ] = None,
    controllers: studies.ControllersOption = None,
    reference: Annotated[
        str | None, Option(metavar="NAME", help="Ratios are to this one. By default, the first.")
    ] = None,
    speeds: Annotated[
        str | None, Option(metavar="A,B,...", help="The bins' mean winds, m/s. By default, 4:24:2.")
    ] = None,
    seeds: studies.SeedsOption = None,
    first_seed: studies.FirstSeedOption = None,
    turbulence_class: Annotated[str | None, Option(metavar="A|B|C", help="By default, B.")] = None,
    yaw_errors: Annotated[
        str | None, Option(metavar="A,B,...", help="Degrees, each for an equal share of time.")
    ] = None,
    winds: Annotated[
        list[Path] | None,
        Option("--wind", metavar="FILE", help="Your own wind, as one seed of a bin. Repeat it."),
    ] = None,
    mean_wind: Annotated[
        float | None, Option(metavar="V", help="The site's annual mean, m/s. By default, 8.5.")
    ] = None,
    shape: Annotated[
        float | None, Option("--weibull-shape", metavar="K", help="By default, 2.")
    ] = None,
    case: Annotated[
        str | None, Option(metavar="NAME|FILE.toml", help="The case that each run varies.")
    ] = None,
    plant: options.PlantOption = None,
    duration: options.DurationOption = None,
    model: options.ModelOption = None,
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=A[,B,...]", help="Change a key. Several values make a grid."),
    ] = None,
    *,
    cluster: studies.Workers,
    output: options.Output,
) -> None:
    """Run design load case 1.2, and give lifetime loads and annual energy.

    There are six seeds in each bin by default. Repeating the command makes only the missing runs.
    """
    from cosim.studies.sweep.study import sweep as run

    overrides, grid = _overrides_and_grid(assignments or [])
    named = {
        "plant": plant,
        "duration": duration,
        "model": model,
        "wind.turbulence_class": turbulence_class,
        "lifetime.mean_wind": mean_wind,
        "lifetime.weibull_shape": shape,
    }
    with cluster.watched() as execution:
        study = run(
            file,
            case=case,
            controllers=controllers or None,
            reference=reference,
            speeds=studies.parse_numbers(speeds, "--speeds"),
            wind_files=winds or None,
            seeds=seeds,
            first_seed=first_seed,
            yaw_errors_deg=studies.parse_numbers(yaw_errors, "--yaw-errors"),
            overrides=overrides | {key: one for key, one in named.items() if one is not None},
            grid=grid,
            **output.files,
            execution=execution,
        )
    if output.as_json:
        print_json(study.summary)
    elif study.finished:
        _print_figures(study.summary)
        studies.print_conclusions(study)
    studies.conclude(study)


def _overrides_and_grid(assignments: list[str]) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    from cosim.case.text import parse_assignment
    from cosim.studies.variants import split_commas

    values: dict[str, list[Any]] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        pairs = [parse_assignment(f"{key}{equals}{part}") for part in split_commas(text)]
        if pairs[0][0] in values:
            raise InputError(f"--set has {key} twice. For a grid, write --set {key}=A,B.")
        values[pairs[0][0]] = [value for _, value in pairs]
    single = {key: listed[0] for key, listed in values.items() if len(listed) == 1}
    return single, {key: listed for key, listed in values.items() if key not in single}


def _print_figures(summary: Mapping[str, Any]) -> None:
    from cosim.results.metrics import scorecard_rows
    from cosim.studies.sweep.weighting import TOTALS

    def cells(figures: Mapping[str, Any], key: str) -> list[str]:
        parts = ("lifetime", "ratios") if figures["reference"] else ("lifetime",)
        return [cell for part in parts for cell in _cells(figures[part][key])]

    metrics, controllers = {key: one.metric for key, one in TOTALS.items()}, summary["controllers"]
    for label, figures in controllers.items():
        against = (
            [f"Ratio to {figures['reference']}", "95% interval"] if figures["reference"] else []
        )
        rows = scorecard_rows(
            metrics,
            partial(cells, figures),
            lambda key: any(x["lifetime"][key]["value"] is not None for x in controllers.values()),
        )
        print(label if figures["complete"] else f"{label}, INCOMPLETE")
        print_scorecard(rows, ("Lifetime", "95% interval", *against))
        print()
    site, bins = summary["site"], summary["bins"]
    print(
        f"On {summary['plant']}, from {bins[0]['from']:g} to {bins[-1]['to']:g} m/s: "
        f"{summary['share_of_year']:.1%} of the year at a Weibull mean of {site['mean_speed']:g} "
        f"m/s and shape {site['shape']:g}. DELs are 1 Hz ranges."
    )


def _cells(estimate: Mapping[str, float | None]) -> tuple[str, str]:
    value, lower, upper = (figure(estimate[part]) for part in ("value", "lower", "upper"))
    return value, "-" if estimate["lower"] is None else f"{lower} to {upper}"
