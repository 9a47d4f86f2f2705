"""A trend from a user's file."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from cosim.files.cells import Decimal
from cosim.files.clock import clock_unit, serial_of
from cosim.files.columns import Column, is_date_name, is_time_name, time_unit as stated_unit
from cosim.files.dates import DateOrder
from cosim.files.marks import Missing
from cosim.files.table import Table
from cosim.files.units import CLOCK_UNITS, SIZES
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
    time_unit: str | None = None,
    missing: Missing = None,
    sheet: str | None = None,
) -> Trend:
    """Read a trend from any table. Rows without a value are left out.

    Parameters
    ----------
    path : path
        The file.
    time, indicator : str, optional
        The names of the columns. By default they are the first two.
    decimal : {'.', ','}, optional
        The decimal mark, if the numbers do not show it.
    date_order : {'dmy', 'mdy', 'ymd'}, optional
        If the dates do not show it.
    time_unit : str, optional
        Of a time column that states none, such as ``'h'``.
    missing : {'skip', 'none'} or float, optional
        What to do about missing values, or the number that marks them.
    sheet : str, optional
        Of a workbook with several tables.

    Returns
    -------
    Trend
        Numbers keep their unit of time, and dates become days.
    """
    table = read_table(
        path,
        decimal=decimal,
        date_order=date_order,
        missing=missing,
        sheet=sheet,
        names_optional=True,
    )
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
        if "mark" in one.problem:
            notes.append(f"'{one.name}' {one.problem}. --missing none keeps it.")
        if one.remark:
            notes.append(f"'{one.name}' {one.remark}. --missing can leave it out.")
    clock = _with_unit(clock, time_unit, f"{table.path}: the time '{clock.name}'")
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
    kind = f"dates from {origin:%Y-%m-%d}" if origin else _unit(clock) or "no unit"
    reading = table.reading(f"'{clock.name}' as time ({kind})", column.reading)
    source = str(table.path)
    return Trend(
        times, values, _unit(clock), column.name, unit, origin, source, tuple(notes), reading
    )


def _with_unit(clock: Column, given: str | None, about: str) -> Column:
    """Clocks become seconds, and a date's serial numbers dates. Other numbers stay as they are."""
    if clock.unit in CLOCK_UNITS:
        seconds = clock.values * SIZES["s"][clock_unit(clock, given, about)]
        return replace(clock, values=seconds, unit="s")
    if stated := stated_unit(clock):
        if given and SIZES["s"].get(given, given) != SIZES["s"].get(stated, stated):
            raise InputError(f"{about} is in '{stated}', not in '{given}'.")
        return clock
    if given or not is_date_name(clock.name):
        return replace(clock, unit=given or "")
    values = clock.values[np.isfinite(clock.values)]
    if serial := serial_of(clock):
        seconds = (clock.values - values[0]) * SIZES["s"][serial.unit]
        return replace(clock, values=seconds, unit="s", origin=serial.date(values[0]))
    if values.min() >= 1900 and values.max() <= 2100 and (np.diff(values) > 0).all():
        return replace(clock, unit="years")
    if values.max() < 1900 and (values % 0.5 == 0).all():  # a count, unlike 22.01 for a month
        return clock
    raise InputError(
        f"{about} has numbers such as {values[0]:.12g}, which are no dates that cosim knows. Write "
        "them as 2023-01-03, or give --time-unit if they count time."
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
    columns = [column for column in table.columns.values() if not column.is_index]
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
    return stated_unit(clock) or ("" if unnamed else counted)
