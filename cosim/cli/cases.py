"""`cosim cases`."""

import sys
from typing import Annotated

from typer import Option

from cosim.cli import options
from cosim.cli.screen import print_json, print_table


def cases(
    show: Annotated[
        str | None,
        Option(metavar="NAME|FILE.toml", help="Print this case as commented TOML to start from."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """List the built-in cases and controllers, or print one case."""
    from controllers.registry import CONTROLLERS
    from cosim.case.layers import built_in_cases
    from cosim.case.loading import load_case
    from cosim.case.writing import commented_toml

    if show is not None:
        case = load_case(show)
        if as_json:
            print_json(case.model_dump(mode="json"))
        else:  # TOML is UTF-8, whatever the terminal's encoding
            sys.stdout.buffer.write(commented_toml(case).encode())
        return
    listed = [load_case(name) for name in built_in_cases()]
    controllers = {name: entry.description for name, entry in CONTROLLERS.items()}
    if as_json:
        described = {case.name: case.description for case in listed}
        print_json({"cases": described, "controllers": controllers})
        return
    rows = [(case.name, f"{case.duration:g} s", case.description) for case in listed]
    print_table(rows, ("Case", "Duration", "Wind"))
    print()
    print_table(controllers.items(), ("Controller", "Method"))
