"""Named columns of numbers, whatever file they came from."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from turbines.arrays import Array
from turbines.errors import InputError, unknown_name

MAX_VALUES = 250_000_000  # 2 GB in memory
MAX_COLUMNS = 100_000

_TIME_NAMES = {"time", "t", "timestamp", "time stamp", "elapsed", "elapsed time"}
_TIME_NAMES |= {"zeit", "temps", "tiempo", "tempo", "tid", "tijd"}
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_NAME_AND_UNIT = re.compile(r"(.*?\S)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


@dataclass(frozen=True, eq=False)
class Column:
    """One channel.

    Attributes
    ----------
    values
        NaN wherever the file has no usable number. Dates and clock times become seconds.
    problem
        Why the channel cannot be trusted, such as its first bad cell. Empty if it can.
    origin
        For a column of dates, the first one, from which `values` count.
    gaps
        Whether the only `problem` is cells that are empty or say that there is no value.
    """

    name: str
    unit: str
    values: Array
    problem: str = ""
    origin: datetime | None = None
    gaps: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a file, in its order, and `notes` on anything assumed or left out."""

    path: Path
    columns: Mapping[str, Column]
    notes: tuple[str, ...] = ()

    def find(self, name: str) -> Column:
        """The column of this name, in any letter case and with or without its unit."""
        if name in self.columns:
            return self.columns[name]
        bare, unit = split_unit(name)
        for same in (
            lambda column: _folded(column.name).replace(" ", "") == _folded(name).replace(" ", ""),
            lambda column: _folded(column.name) == _folded(bare) and column.unit == unit,
        ):
            matches = [column for column in self.columns.values() if same(column)]
            if len(matches) == 1:
                return matches[0]
        raise InputError(f"{self.path}: {unknown_name('channel', name, self.columns)}")

    def channel(self, name: str) -> Column:
        """Like `find`, but refuses a column with a problem."""
        column = self.find(name)
        if column.problem:
            raise InputError(f"{self.path}: channel '{column.name}' {column.problem}.")
        return column

    def time_column(self) -> Column | None:
        """The column named as time, else one of dates, else a first column in a unit of time."""
        columns = list(self.columns.values())
        candidates = [column for column in columns if is_time_name(column.name)]
        candidates += [column for column in columns if column.origin is not None]
        candidates += [column for column in columns[:1] if time_unit(column) in _SECONDS_IN]
        return candidates[0] if candidates else None

    def time(self, name: str | None = None, unit: str | None = None) -> Array:
        """Seconds, from the column `name` or the time column.

        `unit` is for a column that states none, which is otherwise taken to be in seconds.
        """
        found = self.time_column() if name is None else self.find(name)
        if found is None:
            raise InputError(
                f"{self.path} has no column of time or dates; its first column is "
                f"'{next(iter(self.columns))}'. Name the one that holds the time with --time."
            )
        column = self.channel(found.name)
        scale = self._seconds_per_unit(column, unit)
        backward = np.flatnonzero(np.diff(column.values) < 0)
        if len(backward):
            row = int(backward[0])
            raise InputError(
                f"{self.path}: the time '{column.name}' goes back from {column.values[row]:.10g} "
                f"to {column.values[row + 1]:.10g} in data row {row + 2}. Sort the rows by time, "
                "and keep one record to a file."
            )
        return column.values * scale

    def _seconds_per_unit(self, column: Column, given: str | None) -> float:
        stated, first = time_unit(column), column.values[0]
        about = f"{self.path}: the time '{column.name}'"
        unit = given or stated or "s"
        if unit not in _SECONDS_IN:
            raise InputError(f"{about} is in '{unit}'. Give --time-unit s, ms, min, h or d.")
        if _SECONDS_IN.get(stated, _SECONDS_IN[unit]) != _SECONDS_IN[unit]:
            raise InputError(f"{about} is in '{stated}', not in '{unit}'.")
        if not (given or stated) and (25_000 < first < 75_000 or first > 1e11):
            raise InputError(
                f"{about} has no unit and starts at {first:.12g}, as a spreadsheet's days or a "
                "count of milliseconds would. Give --time-unit s, ms, min, h or d."
            )
        return _SECONDS_IN[unit]


def make_table(path: Path, columns: Iterable[Column], notes: Iterable[str] = ()) -> Table:
    """A table in which every invalid, non-finite or ambiguous column has its problem."""
    named: dict[str, Column] = {}
    for column in columns:
        earlier = named.get(column.name)
        problem, gaps = column.problem, column.gaps
        if column.unit.upper() == "INVALID":
            problem = "is marked INVALID: OpenFAST could not compute it for this model"
            gaps = False
        elif not problem and not (finite := np.isfinite(column.values)).all():
            problem = (
                f"is NaN or infinite in {np.sum(~finite):,} of {len(finite):,} rows, "
                f"first in data row {np.argmin(finite) + 1}"
            )
            gaps = True
        if earlier and not np.array_equal(earlier.values, column.values, equal_nan=True):
            problem, gaps = "is the name of two different columns", False
        if not earlier or problem:
            named[column.name] = replace(column, problem=problem, gaps=gaps)
    return Table(path, named, tuple(notes))


def check_size(path: Path, rows: int, columns: int) -> None:
    """Refuse a table past the limits, before any memory is set aside for it."""
    if columns > MAX_COLUMNS or rows * columns > MAX_VALUES:
        raise InputError(
            f"{path} claims {rows:,} rows of {columns:,} channels. The limits are "
            f"{MAX_COLUMNS:,} channels and {MAX_VALUES:,} values in all."
        )


def split_unit(label: str) -> tuple[str, str]:
    """The name and the unit in ``Load [kN]``, ``Load (kN)`` or ``Load_[kN]``."""
    match = _NAME_AND_UNIT.fullmatch(label.strip())
    return (match[1], (match[2] or match[3] or "").strip()) if match else (label.strip(), "")


def is_time_name(name: str) -> bool:
    """Whether this is ``Time``, ``t``, ``time_ms`` or the like. ``T`` is a temperature."""
    stem, _, unit = _folded(name).rpartition(" ")
    return name != "T" and (
        _folded(name) in _TIME_NAMES or (stem in _TIME_NAMES and unit in _SECONDS_IN)
    )


def time_unit(column: Column) -> str:
    """The stated unit, or the one in a name such as ``time_ms`` or ``hours``."""
    if column.unit not in ("", "-"):
        return column.unit.casefold()
    last = _folded(column.name).rpartition(" ")[2]
    return last if last in _SECONDS_IN and len(column.name) > 1 else ""


def _folded(name: str) -> str:
    return " ".join(re.split(r"[\s_/]+", name.strip().casefold()))
