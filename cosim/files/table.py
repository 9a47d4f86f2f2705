"""Named columns of numbers, whatever file they came from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cosim.files.clock import Clock, read_clock
from cosim.files.columns import Column, folded, is_date_name, is_time_name, split_unit, time_unit
from cosim.files.units import CLOCK_UNITS, SIZES
from turbines.arrays import Array
from turbines.errors import InputError, unknown_name

MAX_VALUES = 250_000_000  # 2 GB in memory
MAX_COLUMNS = 100_000
SAMPLED = "row / sample rate"  # the name of the time in a table that had none


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a file, in its order, and `notes` on anything assumed or left out.

    `in_order` also has those whose name an earlier one has.
    """

    path: Path
    columns: Mapping[str, Column]
    notes: tuple[str, ...] = ()
    in_order: tuple[Column, ...] = ()

    def find(self, name: str) -> Column:
        """The column of this name, in any letter case and with or without its unit."""
        if name in self.columns:
            return self.columns[name]
        bare, unit = split_unit(name)
        for same in (
            lambda column: folded(column.name).replace(" ", "") == folded(name).replace(" ", ""),
            lambda column: folded(column.name) == folded(bare) and column.unit == unit,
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
        candidates = [one for one in columns if one.name == SAMPLED or is_time_name(one.name)]
        candidates += [column for column in columns if column.origin is not None]
        candidates += [one for one in columns if one.unit in CLOCK_UNITS or is_date_name(one.name)]
        first = [column for column in columns if not column.is_index][:1]
        candidates += [column for column in first if time_unit(column) in SIZES["s"]]
        return candidates[0] if candidates else None

    def time(self, name: str | None = None, unit: str | None = None) -> Array:
        """Seconds, from the column `name` or the time column.

        `unit` is for a column that states none, which is otherwise taken to be in seconds.
        """
        return self.clock(name, unit).seconds

    def clock(self, name: str | None = None, unit: str | None = None) -> Clock:
        """The same, with the words for how it was read."""
        found = self.time_column() if name is None else self.find(name)
        if found is None:
            raise InputError(
                f"{self.path} has no column of time or dates; its first column is "
                f"'{next(iter(self.columns))}'. Name the one that holds the time with --time, "
                "or give --sample-rate."
            )
        if SAMPLED in self.columns and (
            own := name or next(filter(is_time_name, self.columns), "")
        ):
            raise InputError(f"{self.path} has the time '{own}', so --sample-rate cannot be given.")
        return read_clock(self.channel(found.name), unit, f"{self.path}: the time '{found.name}'")

    def reading(self, *parts: str) -> str:
        """The line in which a command says what it took the columns and their units to be."""
        shown = [*parts[:24], f"{len(parts) - 24} more"] if len(parts) > 25 else parts
        return f"Read {self.path.name} with {', '.join(shown)}."


def make_table(path: Path, columns: Iterable[Column], notes: Iterable[str] = ()) -> Table:
    """A table in which every invalid, non-finite or ambiguous column has its problem."""
    named: dict[str, Column] = {}
    in_order = []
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
        in_order.append(replace(column, problem=problem, gaps=gaps) if problem else column)
        if earlier and not np.array_equal(earlier.values, column.values, equal_nan=True):
            problem, gaps = "is the name of two different columns", False
        if not earlier or problem:
            named[column.name] = replace(column, problem=problem, gaps=gaps) if problem else column
    return Table(path, named, tuple(notes), tuple(in_order))


def check_size(path: Path, rows: int, columns: int) -> None:
    """Refuse a table past the limits, before any memory is set aside for it."""
    if columns > MAX_COLUMNS or rows * columns > MAX_VALUES:
        raise InputError(
            f"{path} claims {rows:,} rows of {columns:,} channels. The limits are "
            f"{MAX_COLUMNS:,} channels and {MAX_VALUES:,} values in all."
        )
