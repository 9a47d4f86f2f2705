"""`cosim run`."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from cosim.cli import options
from cosim.cli.screen import (
    figure,
    note,
    output_reserved,
    print_json,
    print_scorecard,
    print_table,
    progress_bar,
)
from cosim.events import Event, by_weight
from turbines.errors import SimulationError

if TYPE_CHECKING:
    from cosim.results.result import Result


def run(
    case: options.CaseOption,
    controller: options.ControllerOption = None,
    *,
    changes: options.CaseChanges,
    output: options.Output,
) -> None:
    """Run one case, and write its data, summary and report."""
    chosen = changes.applied_to(case, controller)
    from cosim.results.page import write_run_report
    from cosim.simulation import Simulation

    failure = None
    with (
        output_reserved(output.as_json),
        Simulation(chosen, **output.files, keep=True) as simulation,
    ):
        if simulation.plant_reason:
            note(f"Using the embedded plant, not OpenFAST. {simulation.plant_reason}")
        try:
            label, slow = f"{chosen.name} on {simulation.plant}", simulation.plant == "openfast"
            with progress_bar(label, chosen.duration, "s", logged=slow) as show:
                simulation.run(show)
        except SimulationError as error:
            if not simulation.done:
                raise
            failure = error
        result = simulation.result
        write_run_report(result)
        summary = result.summary

    for event in by_weight(Event(**one) for one in summary["events"]):
        if event.text not in summary["notes"]:  # which the table has
            note(event.sentence)
    if output.as_json:
        print_json(summary)
    elif not failure:
        print_table(_rows(result))
        _print_scorecard(summary)
    if failure:
        marked = "" if result.complete else ", marked incomplete"
        raise SimulationError(f"{failure}\nThe samples so far are in {result.folder}{marked}.")


def _rows(result: "Result") -> Iterator[tuple[str, str]]:
    summary = result.summary
    yield "Case", f"{summary['case']}, seed {summary['seed']}, {summary['turbine']}"
    yield "Wind", summary["wind"]
    yield "Controller", summary["controller"]
    precision = f", {summary['plant_precision']} precision" if summary["plant_precision"] else ""
    yield "Plant", f"{summary['plant']} {summary['plant_version']}{precision}"
    window = f"{summary['metrics_start_s']:g} to {summary['metrics_end_s']:g} s"
    yield "Metrics over", ". ".join([window, *summary["notes"]])
    for label, key in (("Controller step", "step_time"), ("Solver time", "solver_time")):
        if (median := summary[f"{key}_median_ms"]) is not None:
            yield label, f"median {median:.3f} ms, 99% within {summary[f'{key}_p99_ms']:.3f} ms"
    if summary["fallbacks"]:
        yield "Fallbacks", f"{summary['fallbacks']} commands came from a backup law"
    if any(one["state"] != "production" for one in summary["states"]):
        states = (
            f"{x['state'].replace('_', ' ')} from {x['start_s']:g} s" for x in summary["states"]
        )
        yield "States", ", ".join(states)
    for event in result.events:
        if event.kind == "shutdown":
            yield "Shutdown", f"at {event.time:g} s, which the figures include. {event.text}"
        elif event.kind == "warning":
            yield "Warning", event.text
    for blade, lost in enumerate(summary["blade_damage_sets"] or (), 1):
        yield (
            f"Blade {blade} has lost",
            f"{lost['lower']:.3f} to {lost['upper']:.3f} of its stiffness",
        )
    yield "Files", str(result.folder)


def _print_scorecard(summary: Mapping[str, Any]) -> None:
    from cosim.results.metrics import METRICS, scorecard_rows

    print()
    print_scorecard(
        scorecard_rows(
            METRICS, lambda key: [figure(summary[key])], lambda key: summary[key] is not None
        )
    )
    print("\nDELs are 1 Hz ranges, with slope 10 for the blades and 4 for steel.")
