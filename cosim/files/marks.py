"""Numbers that loggers write where there is no measurement, such as -9999."""

from dataclasses import replace
from math import isfinite

import numpy as np
from numpy.typing import NDArray

from cosim.files.columns import Column
from turbines.arrays import Array
from turbines.errors import InputError

Missing = str | float | None  # "skip", "none", or the mark itself

_NINES = [float("9" * digits + tail) for digits in range(2, 10) for tail in ("", ".9", ".99")]
_OTHERS = [99.999, 999.25, 999.999, 6999, 7999, 7777, 8888, 2**15 - 1, 2**15, 2**16 - 1]
_USUAL = np.array([*_NINES, *_OTHERS, 2**31 - 1, 2**31, 2**32 - 1], dtype=np.float32)
_HUGE = 1e20  # as are netCDF's fill value and the largest floats
_JUMP = 2.0  # times the signal's own large steps
_REMOTE = 3.0  # times the range of all other values
_VARIED = 5  # different values, from which a signal's range is known


def with_marks_named(column: Column, missing: Missing) -> Column:
    """Marks become NaN, and the column's problem. A lone remote value gets a remark."""
    if column.problem and not column.gaps:
        return column
    values, remote = column.values, np.zeros(len(column.values), bool)
    if missing in (None, "skip"):
        marked = usual_marks(values)
        remote = _remote(np.where(marked, np.nan, values))
        # A zero may be a machine that stopped, and a single value a real peak, unless it is round.
        size = np.abs(values[remote]).max(initial=0.0)
        if size and (remote.sum() > 1 or (size >= 1e3 and np.log10(size) % 1 == 0)):
            marked, remote = marked | remote, np.zeros_like(remote)
    else:
        marked = np.isclose(values, np.nan if missing == "none" else _number(missing), 1e-7, 0)
    if remote.any():
        remark = f"has {found(values, remote)}, far from all its other values"
        column = replace(column, remark=remark)
    if not marked.any():
        return column
    problem = f"has {found(values, marked)}, which looks like a mark for a missing value"
    return replace(column, values=np.where(marked, np.nan, values), problem=problem, gaps=True)


def usual_marks(values: Array) -> NDArray[np.bool_]:
    """Where a customary mark stands that the signal does not merely pass through."""
    sizes = np.abs(values)
    marked: NDArray[np.bool_] = np.isfinite(values) & (sizes >= _HUGE)
    suspects = np.isin(np.minimum(sizes, _HUGE).astype(np.float32), _USUAL)
    rows = np.flatnonzero(np.isfinite(values) & ~suspects & ~marked)
    if len(rows) < 2:  # nothing to compare with
        return np.zeros_like(marked)
    rest = values[rows]
    marked &= sizes > 1e6 * np.abs(rest).max()
    if not suspects.any():
        return marked
    step = np.quantile(np.abs(np.diff(rest)), 0.99)
    for mark in np.unique(values[suspects]):
        places = np.flatnonzero(values == mark)
        jump = np.median(np.abs(mark - np.interp(places, rows, rest)))
        outside = max(mark - rest.max(), rest.min() - mark)
        # 99 and 99.9 are common as data too.
        if jump > _JUMP * step and (abs(mark) > 100 or outside > abs(mark) / 2):
            marked[places] = True
    return marked


def found(values: Array, marked: NDArray[np.bool_]) -> str:
    """The marked values, how often they occur and where first."""
    shown = " and ".join(f"{mark:.10g}" for mark in np.unique(values[marked])[:3])
    count, first = int(marked.sum()), int(marked.argmax()) + 1
    return (
        f"{shown} in " + (f"{count:,} rows, first in " if count > 1 else "") + f"data row {first}"
    )


def _remote(values: Array) -> NDArray[np.bool_]:
    """Where the lowest or the highest value stands, if all others are far from it."""
    finite = values[np.isfinite(values)]
    for extreme in (finite.min(), finite.max()) if len(finite) else ():
        rest = finite[finite != extreme]
        if len(rest) > max(len(finite) / 2, 4 * _VARIED):
            with np.errstate(over="ignore"):
                far = np.abs(rest - extreme).min() > _REMOTE * np.ptp(rest)
            if far and len(np.unique(rest)) >= _VARIED:
                return np.asarray(values == extreme)
    return np.zeros(len(values), bool)


def _number(missing: str | float) -> float:
    try:
        if isfinite(mark := float(missing)):
            return mark
    except ValueError:
        pass
    raise InputError(f"--missing takes skip, none or a number such as -9999, not '{missing}'.")
