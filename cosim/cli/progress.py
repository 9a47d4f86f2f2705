"""How far long work has come and how much time is left, as a bar or as lines of a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from turbines.jit import when_compiling

Show = Callable[[float], None]

_COMPILING = "compiling, which only a first run does, for up to a minute"
_FIRST_LINE, _LINE_INTERVAL = 3.0, 20.0  # s


class Pace:
    """The time left, from the work done since the last compilation, which says nothing of it."""

    def __init__(self, total: float, unit: str) -> None:
        self._total, self._unit = total, unit
        self._start: tuple[float, float] | None = None  # the clock, and the amount done

    def restart(self) -> None:
        self._start = None

    def elapsed(self) -> float:
        return monotonic() - self._start[0] if self._start else 0.0

    def text(self, done: float) -> str:
        _, first = self._start = self._start or (monotonic(), done)
        amount = f"{done:.0f} of {self._total:g} {self._unit}".rstrip()
        if done <= first:
            return amount
        minutes, seconds = divmod(round(self.elapsed() * (self._total - done) / (done - first)), 60)
        return f"{amount}, {f'{minutes} min ' if minutes else ''}{seconds} s left"


@contextmanager
def bar(label: str, total: float, unit: str, console: Console) -> Iterator[Show]:
    pace = Pace(total, unit)
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[state]}", markup=False),
        console=console,
        transient=True,
        refresh_per_second=4,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        task = progress.add_task(label, total=total, state="starting")

        def compiling() -> None:
            pace.restart()
            progress.update(task, state=_COMPILING)

        with when_compiling(compiling):
            yield lambda done: progress.update(task, completed=done, state=pace.text(done))


@contextmanager
def lines(label: str, total: float, unit: str, console: Console) -> Iterator[Show]:
    pace, due = Pace(total, unit), 0.0
    say_once = cache(console.print)

    def compiling() -> None:
        pace.restart()
        say_once(f"{label}: {_COMPILING}")

    def show(done: float) -> None:
        nonlocal due
        text = pace.text(done)
        if pace.elapsed() >= _FIRST_LINE and monotonic() >= due and done < total:
            due = monotonic() + _LINE_INTERVAL
            console.print(f"{label}: {text}")

    with when_compiling(compiling):
        yield show
