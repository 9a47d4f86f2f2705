"""`cosim deck`."""

import shlex
from dataclasses import replace
from typing import Annotated

from typer import Option

from cosim.cli import options
from cosim.cli.screen import note, print_json
from turbines.errors import InputError


def deck(
    case: options.CaseOption = "18ms_turbulent",
    controller: options.ControllerOption = None,
    upgrade: Annotated[
        bool, Option("--upgrade", help="Only bring the deck of --model to OpenFAST 5.0.")
    ] = False,
    *,
    changes: options.CaseChanges,
    output: options.Output,
) -> None:
    """Export a case as a folder that OpenFAST and its tools can read.

    Its controller goes along as a library, so that plain OpenFAST runs it.
    """
    from cosim.exporting.deck import export_deck, upgrade_deck

    chosen = changes.applied_to(case, controller)
    if not upgrade:
        export = export_deck(chosen, output.out, output.overwrite)
    elif chosen.model is None or controller or replace(changes, model=None) != type(changes)():
        raise InputError("--upgrade takes a deck as --model FILE.fst, and changes nothing else.")
    else:
        export = upgrade_deck(chosen.model, output.out, output.overwrite)
    for text in export.notes:
        note(text)
    if output.as_json:
        print_json({"deck": str(export.path), "control": export.control, "notes": export.notes})
    else:
        print(f"Wrote the deck to {export.path.parent}. {export.control}")
        print(f"Run it with: openfast {shlex.quote(str(export.path))}")
