"""`cosim fatigue` as a function."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cosim.fatigue.channels import Method, Window, channel_fatigue, find_window
from cosim.files.cells import Decimal
from cosim.files.dates import DateOrder
from cosim.files.folders import Location
from cosim.files.table import Table
from cosim.files.writing import write_csv
from cosim.results.table import read_table
from turbines.errors import InputError
from turbines.fatigue.rainflow import Cycles


@dataclass(frozen=True, eq=False)
class FatigueLoads:
    """By channel, the `summary` that `cosim fatigue --json` prints, and the rainflow `cycles`."""

    summary: dict[str, dict[str, Any]]
    cycles: dict[str, Cycles]
    window: Window
    method: Method
    notes: tuple[str, ...]

    def write_cycles(self, path: Path) -> None:
        rows = (
            (name, *row) for name, one in self.cycles.items() for row in np.array(one).T.tolist()
        )
        write_csv(path, ("channel", "range", "mean", "count"), rows)


def fatigue_loads(
    file: Location,
    channels: str | Sequence[str] = (),
    *,
    slope: float | Sequence[float],
    start: float | None = None,
    end: float | None = None,
    time: str | None = None,
    time_unit: str | None = None,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    **method: Any,
) -> FatigueLoads:
    """Count the cycles of these channels, by default all, with one S-N `slope` or one for each.

    The other arguments are the command's options. `method` takes the attributes of `Method`.
    """
    chosen, table = Method(**method), read_table(file, decimal=decimal, date_order=date_order)
    window = find_window(table.time(time, time_unit), start, end)
    channels = [channels] if isinstance(channels, str) else channels
    figures: dict[str, dict[str, Any]] = {}
    counted, notes = {}, []
    for name, one_slope in _slopes(table, channels, np.ravel(slope).tolist(), time).items():
        if not channels and (problem := table.columns[name].problem):
            figures[name] = {"problem": problem}
            notes.append(f"Channel '{name}' {problem}.")
        else:
            figures[name], counted[name] = channel_fatigue(table, name, one_slope, window, chosen)
    if not counted:
        raise InputError(" ".join([f"{file} has no channel whose cycles can be counted.", *notes]))
    return FatigueLoads(figures, counted, window, chosen, (*notes, *table.notes, *window.notes))


def _slopes(
    table: Table, channels: Sequence[str], slopes: list[float], time: str | None
) -> dict[str, float]:
    """The slope of each channel, under the name that the user typed."""
    if channels:
        names = [
            name.strip()
            for typed in channels
            for name in ([typed] if typed in table.columns else typed.split(","))
        ]
    else:
        clock = table.find(time) if time else table.time_column()
        names = [name for name, one in table.columns.items() if one is not clock and not one.origin]
    if len(slopes) == 1:
        return dict.fromkeys(names, slopes[0])
    if not channels or len(slopes) != len(names):
        raise InputError("Give --slope once, or once for each --channel.")
    if len(set(names)) < len(names):
        raise InputError("A channel can have only one slope at a time.")
    return dict(zip(names, slopes, strict=True))
