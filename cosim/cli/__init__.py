"""The command line: a thin layer over the Python API.

A subcommand is a function in the module of its name. It imports what is heavy inside its
body, so that `--help` stays quick, and raises InputError or SimulationError when it cannot go on.
"""

import os
from collections.abc import Sequence
from importlib import import_module
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from cosim.cli.failures import reporting_failures
from cosim.cli.options import expanded
from cosim.executor.local import one_blas_thread
from cosim.version import __version__

COMMANDS = {
    "Simulate": ("run", "compare", "pareto", "sweep", "dlc", "lifetime", "farm", "train-sensor"),
    "Design a controller": ("linearise", "tune", "export"),
    "Analyse": ("fatigue", "health", "diagnose", "prognose", "report", "validate"),
    "Set up": ("cases", "deck", "doctor", "install-openfast"),
    "The papers' benchmarks": (
        "network",
        "fault-benchmark",
        "fault-data",
        "fault-train",
        "fault-evaluate",
    ),
}


class _GroupedHelp(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for job, names in COMMANDS.items():
            rows = [(f"{name:16}", self.commands[name].get_short_help_str(200)) for name in names]
            with formatter.section(job):
                formatter.write_dl(rows)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one subcommand, and exit with 0 when done, 2 for bad input or 1 for a failed run."""
    os.environ.update(one_blas_thread())
    with reporting_failures():
        application()(args=arguments, prog_name="cosim")


def application() -> typer.Typer:
    app = typer.Typer(
        cls=_GroupedHelp,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_cosim)
    for name in chain(*COMMANDS.values()):
        function = name.replace("-", "_")
        app.command(name)(expanded(getattr(import_module(f"cosim.cli.{function}"), function)))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cosim {__version__}")
        raise typer.Exit


def _cosim(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Python controllers and blade life in the loop with OpenFAST."""
