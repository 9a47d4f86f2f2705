"""Dates that a table holds as numbers, or spread over several columns."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from cosim.files.columns import Column, is_date_name, is_time_name
from cosim.files.dates import AmbiguousDates, DateOrder, UnreadableDates, parse_dates
from cosim.files.units import CLOCK_UNITS
from turbines.arrays import Array

_PARTS = ("year", "month", "day", "hour", "minute", "second")
_PART_NAMES = {"yr": "year", "yyyy": "year", "mon": "month", "min": "minute", "sec": "second"}
_YEARS = (1950, 2100)


def with_dates(columns: Sequence[Column], order: DateOrder | None) -> list[Column]:
    """The columns, with every date among them as seconds from an `origin`."""
    found = _join_parts(list(columns))
    first = next((column for column in found if not column.is_index), None)
    found = [_from_numbers(column, order, column is first) for column in found]
    return _join_clock(found)


def _from_numbers(column: Column, order: DateOrder | None, is_first: bool) -> Column:
    """20230103, 01.2022 and the like. Only a date's name makes the less certain forms dates."""
    label = f"{column.name} {column.unit}"
    named = is_date_name(column.name) or "yy" in label.casefold()
    could_be = column.unit in ("", "-") and (is_first or is_time_name(column.name))
    if column.origin or column.unit == "s" or not (named or could_be):
        return column
    rows = np.flatnonzero(np.isfinite(column.values))
    cells = _as_text(column.values[rows], named) if len(rows) else None
    if cells is None:
        return column
    values = np.full(len(column.values), np.nan)
    try:
        values[rows], origin, unit = parse_dates(cells, order if named else "ymd", label)
    except UnreadableDates as error:
        if not (isinstance(error, AmbiguousDates) or (named and error.row > 0)):
            return column
        problem = f"{error} in data row {rows[error.row] + 1}"
        return replace(column, values=values, unit="s", problem=problem, gaps=False)
    return replace(column, values=values, unit=unit, origin=origin)


def _as_text(values: Array, named: bool) -> list[str] | None:
    if not 1 < values.min() <= values.max() < 1e14:
        return None
    whole = np.floor(values)
    if (whole != values).any():
        for years, months in ((whole, 100 * (values - whole)), (1e4 * (values - whole), whole)):
            if (cells := _months(years, months)) and (named or np.ptp(years) > 0.5):
                return cells
        return None
    digits = len(f"{whole.max():.0f}")
    digits += digits % 2  # a day or a month in front has lost its zero
    if digits == 6 and (cells := _months(whole // 100, whole % 100)):
        return cells if named or np.ptp(whole // 100) else None
    if digits < (6 if named else 8):
        return None
    texts = (f"{number:0{digits}.0f}" for number in whole.tolist())
    return [text if digits <= 8 else f"{text[:8]}T{text[8:]:0<6}" for text in texts]


def _months(years: Array, months: Array) -> list[str] | None:
    pairs = np.array([years, months])
    rounded = np.rint(pairs).astype(np.int64)
    (first, last), (early, late) = ((part.min(), part.max()) for part in rounded)
    valid = _YEARS[0] <= first <= last <= _YEARS[1] and 1 <= early <= late <= 12
    if not (valid and np.allclose(pairs, rounded, rtol=0, atol=1e-4)):
        return None
    return [f"{year}-{month:02d}" for year, month in rounded.T.tolist()]


def _join_parts(columns: list[Column]) -> list[Column]:
    """Columns of year, month and so on give one of dates, and then only label the rows."""
    by_part = {_PART_NAMES.get(name := one.name.casefold(), name): one for one in columns}
    parts = [by_part.get(part) for part in _PARTS]
    if not (parts[0] and parts[1]) or any(one.origin for one in columns):
        return columns
    ones = np.ones(len(parts[0].values))
    fields = [one.values if one else ones * (place == 2) for place, one in enumerate(parts)]
    cells = [
        f"{year:04.0f}-{month:02.0f}-{day:02.0f} {hour:02.0f}:{minute:02.0f}:{second:09.6f}"
        for year, month, day, hour, minute, second in zip(*fields, strict=True)
    ]
    try:
        values, origin, unit = parse_dates(cells, "ymd")
        date = Column("Date", unit, values, origin=origin)
    except UnreadableDates as error:
        date = Column("Date", "s", ones * np.nan, f"{error} in data row {error.row + 1}")
    return [date, *(replace(one, is_index=one.is_index or one in parts) for one in columns)]


def _join_clock(columns: list[Column]) -> list[Column]:
    """A column of clock times beside one of dates gets those dates, and both hold the sum."""
    for index in range(len(columns) - 1):
        date, clock = sorted(columns[index : index + 2], key=lambda one: one.unit in CLOCK_UNITS)
        unreadable = date.unit == "s" and "date" in date.problem
        if clock.unit in CLOCK_UNITS and (date.origin or unreadable):
            problem = clock.problem or date.problem
            seconds = clock.values * (1 if clock.unit in ("hh:mm:ss", "mm:ss") else 60)
            start = 0.0 if problem else float(seconds[0])
            origin = date.origin and date.origin + timedelta(seconds=start)
            values = date.values + seconds - start
            for place in (index, index + 1):
                columns[place] = replace(
                    columns[place], unit="s", values=values, origin=origin, problem=problem
                )
    return columns
