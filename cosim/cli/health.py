"""`cosim health`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import note, output_reserved, print_json, print_table, progress_bar
from turbines.errors import InputError, SimulationError

if TYPE_CHECKING:
    from cosim.case.schema import Case
    from cosim.results.result import Result

HealthOption = Annotated[
    Path | None,
    Option("--health", metavar="FILE.json", help="Begin from a saved state of the blades."),
]

_AFTER_THE_RUN = ("bounds.", "lifetime.", "health.material")


def health(
    run: Annotated[
        Path | None, Argument(metavar="[DIR]", help="A finished run's folder, or its run.h5.")
    ] = None,
    case: Annotated[
        str | None,
        Option(
            "--case", metavar="NAME|FILE.toml", help="Or run this, with the filter in the loop."
        ),
    ] = None,
    saved: HealthOption = None,
    lmi: Annotated[
        bool, Option("--lmi", help="Take the filter's gains from the LMI, which needs cvxpy.")
    ] = False,
    controller: options.ControllerOption = None,
    plant: options.PlantOption = None,
    wind: options.WindOption = None,
    seed: options.SeedOption = None,
    duration: options.DurationOption = None,
    model: options.ModelOption = None,
    assignments: options.SetOption = None,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Bound the blades' damage from their deflection, and the life that is left."""
    from cosim.prognostics.blade.assessment import assess_case, assess_result
    from cosim.prognostics.blade.state import BladeState
    from cosim.results.result import load_result

    named: dict[str, Any] = {
        "controller": controller,
        "plant": plant,
        "wind": wind,
        "seed": seed,
        "duration": duration,
        "model": model,
    }
    shared: dict[str, Any] = {
        "health": BladeState.load(saved) if saved else None,
        "gains": "lmi" if lmi else "online",
        "out": out,
        "overwrite": overwrite,
    }
    if run and not case:
        if given := [name for name, value in named.items() if value is not None]:
            raise InputError(f"--{given[0]} is for --case. It cannot change a finished run.")
        result = load_result(run)
        assessment = assess_result(result, _case_of(result, assignments or []), **shared)
    elif case and not run:
        chosen = options.case_from_options(case, assignments, **named)
        with output_reserved(as_json), progress_bar(chosen.name, chosen.duration, "s") as show:
            assessment = assess_case(chosen, progress=show, **shared)
    else:
        raise InputError("Give either a finished run, or --case to make one.")

    summary = assessment.summary
    if as_json:
        print_json(summary)
    else:
        print_table(_rows(summary))
    for text in summary["notes"]:
        note(text)
    if summary["contradictions"]:
        found = ", ".join(
            f"{one['quantity']} from t = {one['time']:g} s" for one in summary["contradictions"]
        )
        raise SimulationError(
            f"Measurements contradict the bounds: {found}. The set guarantees nothing, and no "
            "health was saved. Check the sensors and the prior state, or widen [bounds]."
        )


def _case_of(result: "Result", assignments: list[str]) -> "Case":
    from cosim.case.checking import validated
    from cosim.case.text import parse_assignment

    changes = dict(map(parse_assignment, assignments))
    if fixed := [key for key in changes if not key.startswith(_AFTER_THE_RUN)]:
        raise InputError(
            f"{fixed[0]} cannot be set for a finished run. Only [bounds], [lifetime] and "
            "health.material can."
        )
    return validated(result.case).updated(changes)


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    from cosim.prognostics.life import RemainingLife

    damage = summary["damage"]
    yield "Run", f"{summary['controller']} on {summary['plant']}, {summary['wind']}"
    for label, one in (
        ("Flapwise damage", damage),
        ("At the worst point", summary["worst_damage"]),
    ):
        yield label, f"{one['lower']:.4f} to {one['upper']:.4f} of the stiffness"
    yield "Plant's softening", f"{summary['plant_softening']:g}, which the filter was not told"
    if summary["remaining_life"]:
        yield "Wears fastest", f"{summary['fastest_direction_deg']} deg from edgewise"
        yield "Life in this wind", str(RemainingLife(**summary["remaining_life"]))
        yield "By Monte Carlo", str(RemainingLife(**summary["monte_carlo_life"]))
        yield "By flapwise load alone", str(RemainingLife(**summary["flapwise_remaining_life"]))
    yield "Files", summary["folder"]
