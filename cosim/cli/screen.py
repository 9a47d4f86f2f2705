"""What the subcommands print. Results go to standard output, all else to standard error."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

from turbines.formats import json_text

if TYPE_CHECKING:
    from rich.console import Console


_ASCII = str.maketrans({"·": "-", "°": "deg", "×": "x", "³": "^3", "−": "-", "–": "-"})


def plain(text: str) -> str:
    """A heading or a sentence in characters that every terminal has."""
    return text.translate(_ASCII)


def figure(value: float | None) -> str:
    """A number to four digits, or a dash."""
    return "-" if value is None else f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.4g}"


def print_scorecard(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> None:
    """Print what `scorecard_rows` gives, with this header above its cells."""
    rows = [(part, plain(heading), *cells) for part, heading, *cells in rows]
    print_table(rows, ("", "", *header) if header else (), numbers_from=2)


def print_comparison(
    conclusion: str, tables: Iterable[tuple[Sequence[Sequence[str]], Sequence[str]]], folder: object
) -> None:
    """A sentence, the rows and header of each table behind it, and where the files are."""
    print(plain(conclusion), end="\n\n")
    for rows, header in tables:
        print_table([list(map(plain, row)) for row in rows], header, numbers_from=1)
        print()
    print(f"Files: {folder}")


def note(text: str) -> None:
    """Tell the user something that is not the result."""
    print(text, file=sys.stderr)


def print_json(data: Any) -> None:
    """Print strict JSON, in which a number that is not finite is null."""
    print(json_text(data), end="")


def print_table(
    rows: Iterable[Sequence[str]], header: Sequence[str] = (), *, numbers_from: int | None = None
) -> None:
    """Print rows of plain text. The columns from index `numbers_from` are aligned right."""
    from rich.table import Table

    rows = list(rows)
    table = Table(box=None, show_header=bool(header), pad_edge=False)
    for index, title in enumerate(header or [""] * max(map(len, rows), default=0)):
        numeric = numbers_from is not None and index >= numbers_from
        table.add_column(
            title,
            justify="right" if numeric else "left",
            style="bold" if index == 0 else None,
            overflow="fold",
        )
    for row in rows:
        table.add_row(*row)
    console = _console()
    with console.capture() as captured:
        console.print(table)
    text = "\n".join(line.rstrip() for line in captured.get().splitlines())
    print(text.encode(console.encoding, "replace").decode(console.encoding))


@contextmanager
def progress_bar(
    label: str, total: float, unit: str = "", *, logged: bool = False
) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the amount done so far.

    A terminal shows a bar. A log or a pipe gets a line now and then if `logged`, or else nothing.
    """
    if not (logged or sys.stderr.isatty()):
        yield lambda done: None
        return
    from cosim.cli.progress import bar, lines

    with (bar if sys.stderr.isatty() else lines)(label, total, unit, _console(stderr=True)) as show:
        yield show


@contextmanager
def output_reserved(reserve: bool = True) -> Iterator[None]:
    """Send whatever Python, C or a child process prints to standard error, to keep JSON clean."""
    if not reserve:
        yield
        return
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        _flush_c_streams()
        os.dup2(original, 1)
        os.close(original)


def _flush_c_streams() -> None:
    if os.name == "posix":
        import ctypes

        ctypes.CDLL(None).fflush(None)


def _console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 1000  # a log or a pipe gets whole lines
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)
