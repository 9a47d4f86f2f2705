"""`cosim deck`."""

import shlex

from cosim.cli import options
from cosim.cli.screen import note, print_json


def deck(
    case: options.CaseOption = "18ms_turbulent",
    controller: options.ControllerOption = None,
    *,
    changes: options.CaseChanges,
    output: options.Output,
) -> None:
    """Export a case as a folder that OpenFAST and its tools can read.

    The controllers rosco, rosco_ipc and discon are exported with it.
    """
    from cosim.plants.export import export_deck

    chosen = changes.applied_to(case, controller)
    export = export_deck(chosen, output.out, output.overwrite)
    for text in export.notes:
        note(text)
    if output.as_json:
        print_json({"deck": str(export.path), "control": export.control})
    else:
        print(f"Wrote the deck to {export.path.parent}. {export.control}")
        print(f"Run it with: openfast {shlex.quote(str(export.path))}")
