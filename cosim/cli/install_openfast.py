"""`cosim install-openfast`."""

from typing import Annotated

from typer import Option

from cosim.cli.screen import note
from turbines.errors import InputError


def install_openfast(
    channel: Annotated[
        str, Option(metavar="NAME|URL|./DIR", help="The conda channel, or a mirror of it.")
    ] = "conda-forge",
    release: Annotated[
        str | None, Option(metavar="5.0.N", help="Exactly this release. By default, the newest.")
    ] = None,
    programs: Annotated[
        list[str] | None,
        Option("--with", metavar="PROGRAM", help="Also turbsim or FAST.Farm. May be repeated."),
    ] = None,
    pins: Annotated[
        list[str] | None,
        Option("--pin", metavar="NAME=VERSION=BUILD", help="Fix a package. May be repeated."),
    ] = None,
) -> None:
    """Install the released OpenFAST 5.0 into cosim's cache. It needs no conda."""
    from cosim.plants.installer import install_released_openfast
    from cosim.plants.locate import find_openfast

    installed = install_released_openfast(channel, release, programs or (), pins or ())
    print(f"Installed OpenFAST {installed.version} at {installed.path}")
    if others := sorted(p.name for p in installed.path.parent.iterdir() if p != installed.path):
        print(f"Beside it: {', '.join(others)}")
    try:
        found = find_openfast()
    except InputError as error:
        note(f"cosim cannot use it yet. {error}")
        return
    if found.path != installed.path:
        note(f"Runs will still take {found.path}. To change that, set COSIM_OPENFAST.")
