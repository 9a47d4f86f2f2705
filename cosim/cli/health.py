"""`cosim health`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import note, output_reserved, print_json, print_table, progress_bar
from turbines.errors import InputError, SimulationError


def health(
    run: Annotated[
        Path | None, Argument(metavar="[DIR]", help="A finished run's folder, or its run.h5.")
    ] = None,
    case: Annotated[
        str | None,
        Option(metavar="NAME|FILE.toml", help="Or run this, with the filter in the loop."),
    ] = None,
    saved: options.HealthOption = None,
    lmi: Annotated[
        bool, Option("--lmi", help="Take the filter's gains from the LMI, which needs cvxpy.")
    ] = False,
    controller: options.ControllerOption = None,
    *,
    changes: options.CaseChanges,
    output: options.Output,
) -> None:
    """Bound the blades' damage from their deflection, and the life that is left."""
    from cosim.life.health.assessment import health as assess

    shared: dict[str, Any] = {"prior": saved, "gains": "lmi" if lmi else "online", **output.files}
    if run and not case:
        assessment = assess(run, changes.overrides(controller), **shared)
    elif case and not run:
        chosen = changes.applied_to(case, controller)
        with (
            output_reserved(output.as_json),
            progress_bar(chosen.name, chosen.duration, "s") as show,
        ):
            assessment = assess(chosen, progress=show, **shared)
    else:
        raise InputError("Give either a finished run, or --case to make one.")

    summary = assessment.summary
    if output.as_json:
        print_json(summary)
    else:
        print_table(_rows(summary))
    for text in (summary["assumption"], *summary["notes"]):
        note(text)
    if summary["contradictions"]:
        found = ", ".join(
            f"{one['quantity']} from t = {one['time']:g} s" for one in summary["contradictions"]
        )
        raise SimulationError(
            f"Measurements contradict the bounds: {found}. The set guarantees nothing, and no "
            "health was saved. Check the sensors and the prior state, or widen [bounds]."
        )


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    from cosim.prognosis.remaining_life import RemainingLife

    damage = summary["damage"]
    yield "Run", f"{summary['controller']} on {summary['plant']}, {summary['wind']}"
    for label, one in (
        ("Flapwise damage", damage),
        *((f"Of blade {blade}", one) for blade, one in enumerate(summary["blades"], 1)),
        ("At the worst point", summary["worst_damage"]),
    ):
        yield label, f"{one['lower']:.4f} to {one['upper']:.4f} of the stiffness"
    if summary["plant_softening"] is not None:
        yield "Plant's softening", f"{summary['plant_softening']:g}, which the monitor was not told"
    if summary["remaining_life"]:
        yield "Wears fastest", f"{summary['fastest_direction_deg']} deg from edgewise"
        yield "Life in this wind", str(RemainingLife(**summary["remaining_life"]))
        yield "By Monte Carlo", str(RemainingLife(**summary["monte_carlo_life"]))
        yield "By flapwise load alone", str(RemainingLife(**summary["flapwise_remaining_life"]))
    yield "Files", summary["folder"]
