"""A trend from a user's file."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np

from cosim.files.cells import Decimal
from cosim.files.dates import DateOrder
from cosim.files.table import Column, Table, is_time_name, time_unit
from cosim.prognosis.trend import Trend
from cosim.results.table import read_table
from turbines.arrays import Array, IndexArray
from turbines.errors import InputError

_DAY = 86400.0  # s
_COUNTED = ("cycle", "sample", "step", "week", "month", "year")
_UNKNOWN_UNITS = ("", "-")


def read_trend(
    path: str | Path,
    time: str | None = None,
    indicator: str | None = None,
    *,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
) -> Trend:
    """The columns of these names: by default the first is time, and the next the indicator.

    Numbers keep their unit of time, and dates become days. Rows without a value are left out.
    """
    table = read_table(path, decimal=decimal, date_order=date_order, names_optional=True)
    clock, column = _choose(table, time, indicator)
    notes = list(table.notes)
    if len(table.columns) > 2 and not (time and indicator):
        notes.append(
            f"Time is '{clock.name}' and the indicator '{column.name}'. "
            "--time and --indicator choose others."
        )
    for one in (clock, column):
        if not (one.gaps and np.isfinite(one.values).any()):
            table.channel(one.name)
    usable = np.isfinite(clock.values) & np.isfinite(column.values)
    if not usable.all():
        notes.append(
            f"Rows without a value were left out: {np.sum(~usable):,} of {len(usable):,}, the "
            f"first being data row {np.argmin(usable) + 1}."
        )
    times, values = clock.values[usable], column.values[usable]
    order = _order(table, clock, times)
    if (np.diff(order) < 0).any():
        notes.append("The rows were put in order of time.")
    times, values, origin = times[order], values[order], clock.origin
    if origin is not None and len(times):
        origin, times = origin + timedelta(seconds=times[0]), (times - times[0]) / _DAY
    unit = "" if column.unit in _UNKNOWN_UNITS else column.unit
    return Trend(
        times, values, _unit(clock), column.name, unit, origin, str(table.path), tuple(notes)
    )


def _choose(table: Table, time: str | None, indicator: str | None) -> tuple[Column, Column]:
    named = None if indicator is None else table.find(indicator)
    columns = [column for column in _of_values(table) if column is not named]
    if time is not None:
        clock: Column | None = table.find(time)
    else:
        # A column that is plainly time wins over a first column of row numbers or serial numbers.
        clock = table.time_column()
        if clock is None or clock is named:
            clock = next(iter(columns), None)
    if named is None and clock is not None:
        place = columns.index(clock) if clock in columns else 0
        others = columns[place:] + columns[:place]
        named = next((one for one in others if one is not clock and one.origin is None), None)
    if clock is None or named is None or clock is named:
        found = ", ".join(one.name for one in _of_values(table))
        raise InputError(
            f"{table.path} needs a column of time and another with the indicator. "
            f"Its columns of numbers or dates are: {found}."
        )
    return clock, named


def _of_values(table: Table) -> Iterator[Column]:
    """Not labels, and not the row numbers that pandas and R write without a name."""
    columns = list(table.columns.values())
    nameless = [column.name.startswith("column ") for column in columns[:2]]
    if len(columns) > 2 and nameless == [True, False] and (np.diff(columns[0].values) == 1).all():
        columns = columns[1:]
    for column in columns:
        # Dates that could not be read have a unit, and their problem is the one to report.
        if np.isfinite(column.values).any() or column.unit or len(columns) <= 2:
            yield column


def _order(table: Table, clock: Column, times: Array) -> IndexArray:
    steps = np.diff(times)
    if (steps < 0).any() and (steps > 0).any() and len(np.unique(times)) < len(times):
        raise InputError(
            f"{table.path}: the time '{clock.name}' goes back in data row "
            f"{np.argmax(steps < 0) + 2} and repeats itself, as if the file held several units. "
            "Keep one unit to a file, in order of time."
        )
    return np.argsort(times, kind="stable")


def _unit(clock: Column) -> str:
    """The stated unit, or else the name of what the column counts, such as "cycles"."""
    if clock.origin is not None:
        return "days"
    if clock.unit not in _UNKNOWN_UNITS:
        return clock.unit
    unnamed = is_time_name(clock.name) or clock.name.startswith("column ") or len(clock.name) < 2
    counted = clock.name.lower() + "s" if clock.name.lower() in _COUNTED else clock.name
    return time_unit(clock) or ("" if unnamed else counted)
