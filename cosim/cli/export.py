"""`cosim export`."""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from cosim.cli import options
from cosim.cli.screen import note, output_reserved, print_json


def export(
    case: options.CaseOption = "18ms_turbulent",
    controller: options.ControllerOption = None,
    target: Annotated[
        str | None, Option(metavar="linux|windows", help="By default, this machine's system.")
    ] = None,
    actuators: Annotated[
        bool, Option("--actuators", help="Turn cosim's drives on, for a host that has none.")
    ] = False,
    model: options.ModelOption = None,
    assignments: options.SetOption = None,
    *,
    output: options.Output,
) -> None:
    """Build a controller as a DISCON library for OpenFAST, FAST.Farm, Bladed or HAWC2."""
    chosen = options.CaseChanges(model=model, assignments=assignments).applied_to(case, controller)
    from cosim.exporting.library import export_controller

    with output_reserved(output.as_json):
        made = export_controller(chosen, target=target, actuators=actuators, **output.files)
    for text in made.notes:
        note(text)
    if output.as_json:
        print_json(
            asdict(made) | {"library": str(made.library), "parameters": str(made.parameters)}
        )
    else:
        print(f"Wrote {made.library} and {made.parameters}. The sources are in src beside them.")
