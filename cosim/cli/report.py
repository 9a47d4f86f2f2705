"""`cosim report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from cosim.cli.screen import note


def report(
    run: Annotated[Path, Argument(metavar="DIR", help="The folder that a command wrote.")],
) -> None:
    """Rebuild report.html from the results in a folder.

    For a run, also writes summary.json and run.outb if they are missing, as after a kill. For a
    study, also writes runs.csv and summary.json, from the runs that have finished so far.
    """
    from cosim.rebuild import rebuild_report

    print(*rebuild_report(run, note), sep="\n")
