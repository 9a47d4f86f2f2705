"""A table's time in seconds, whatever its unit and however coarsely it was written."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from cosim.files.columns import Column, is_date_name, time_unit
from cosim.files.units import CLOCK_UNITS, SIZES, TWO_FIELDS
from turbines.arrays import Array
from turbines.errors import InputError

_SECONDS_IN = SIZES["s"]
_ASK = "Give --time-unit s, ms, min, h or d"
_UNIX = datetime(1970, 1, 1)
_SAMPLING_PERIODS = np.array(
    [*(1 / np.array([100, 50, 40, 25, 20, 10, 5, 4, 2])), 1, 2, 5, 10, 60, 600, 3600]
)
_SHARING = 3  # rows to a stamp, from which the stamps are coarse and not merely repeated
_NEGLIGIBLE = 1e-3  # of the duration


class Serial(NamedTuple):
    """A way to count time from a fixed day, and the counts that are dates of our own era."""

    name: str
    unit: str
    lowest: float
    highest: float
    at_1970: float

    def date(self, count: float) -> datetime:
        return _UNIX + timedelta(seconds=round((count - self.at_1970) * _SECONDS_IN[self.unit], 3))


_SPREADSHEET = Serial("a spreadsheet's days", "d", 25_000, 75_000, 25_569)
_SERIALS = (
    _SPREADSHEET,
    Serial("MATLAB's days", "d", 719_000, 769_000, 719_529),
    Serial("Julian days", "d", 2_440_000, 2_490_000, 2_440_587.5),
    *(
        Serial(f"Unix time in {unit}", unit, 3e8 / _SECONDS_IN[unit], 5e9 / _SECONDS_IN[unit], 0)
        for unit in ("s", "ms", "us", "ns")
    ),
)


class Clock(NamedTuple):
    """The time of each row (s), and in words what the column was taken to be."""

    seconds: Array
    reading: str


def read_clock(column: Column, given: str | None, about: str) -> Clock:
    """`given` is the unit of a column that states none. Messages begin with `about`."""
    column = _decoded(column)
    unit, words = _unit(column, given, about)
    if unit in CLOCK_UNITS:
        column = replace(
            column, values=_past_midnight(column.values * _SECONDS_IN[unit]) / _SECONDS_IN[unit]
        )
    backward = np.flatnonzero(np.diff(column.values) < 0)
    if len(backward):
        row = int(backward[0])
        raise InputError(
            f"{about} goes back from {column.values[row]:.10g} to {column.values[row + 1]:.10g} "
            f"in data row {row + 2}. Sort the rows by time, and keep one record to a file."
        )
    seconds, spread = _spread(column.values * _SECONDS_IN[unit], about)
    return Clock(seconds, f"'{column.name}' as time ({words}{spread})")


def serial_of(column: Column) -> Serial | None:
    """The count of days or seconds in whose range a column without a unit starts."""
    first = next(iter(column.values[np.isfinite(column.values)]), 0.0)
    found = next((one for one in _SERIALS if one.lowest < first < one.highest), None)
    if found is _SPREADSHEET and "mjd" in column.name.casefold():
        return found._replace(name="modified Julian days", at_1970=40_587)
    return found


def clock_unit(column: Column, given: str | None, about: str) -> str:
    """The unit of a column such as 01:30, in which the last field counts."""
    if column.unit != TWO_FIELDS:
        return column.unit
    if given not in ("mm:ss", "hh:mm"):
        raise InputError(
            f"{about} could be minutes and seconds, or hours and minutes. Give --time-unit mm:ss "
            "or hh:mm."
        )
    return given


def _unit(column: Column, given: str | None, about: str) -> tuple[str, str]:
    if column.unit in CLOCK_UNITS:
        return (clock_unit(column, given, about),) * 2
    stated = time_unit(column)
    unit = given or stated
    if not unit:
        return _unstated_unit(column, about)
    if unit not in _SECONDS_IN:
        raise InputError(f"{about} is in '{unit}'. {_ASK}.")
    if _SECONDS_IN.get(stated, _SECONDS_IN[unit]) != _SECONDS_IN[unit]:
        raise InputError(f"{about} is in '{stated}', not in '{unit}'.")
    return unit, f"dates from {column.origin:%Y-%m-%d %H:%M:%S}" if column.origin else unit


def _unstated_unit(column: Column, about: str) -> tuple[str, str]:
    values, serial = column.values, serial_of(column)
    step = float(np.ptp(values)) / max(len(values) - 1, 1)
    is_round = abs(float(f"{step:.3g}") - step) <= 1e-5 * step
    in_days = not is_round and np.isclose(86400 * step, _SAMPLING_PERIODS, 2e-3, 0).any()
    if serial and (serial.unit != "d" or in_days or is_date_name(column.name)):
        return serial.unit, serial.name
    if serial and (serial is _SPREADSHEET or not is_round):
        raise InputError(
            f"{about} has no unit and starts at {values[0]:.12g}, as {serial.name} would. {_ASK}."
        )
    if values[0] > 1e11 or (in_days and step < 1e-3):
        raise InputError(
            f"{about} has no unit, and steps of {step:.4g} from {values[0]:.12g} do not look like "
            f"seconds. {_ASK}."
        )
    return "s", "no unit, so s"


def _decoded(column: Column) -> Column:
    """A clock without its colons, as in 120059 and 120100, if its label or its steps show one."""
    values, label = column.values, f"{column.name} {column.unit}".casefold()
    stated = "hhmm" in label or "mmss" in label
    if column.origin or (time_unit(column) and not stated) or not 0 <= values.max() < 240_000:
        return column
    count = values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100
    even = len(values) > 2 and np.ptp(np.diff(count)) < 1e-6 < np.ptp(np.diff(values)) - 39
    if not (stated or even) or (values % 100 >= 60).any():
        return column
    unit = "hh:mm:ss" if values.max() >= 10_000 or "mmss" in label else TWO_FIELDS
    return Column(column.name, "hh:mm" if stated and "mmss" not in label else unit, count)


def _past_midnight(seconds: Array) -> Array:
    """A clock begins again after a day, or after an hour if it has only minutes and seconds."""
    period, steps = 86_400 if seconds.max() >= 3600 else 3600, np.diff(seconds, prepend=seconds[0])
    return np.asarray(seconds + period * np.cumsum((steps < -0.9 * period) & (steps > -period)))


def _spread(seconds: Array, about: str) -> tuple[Array, str]:
    """Rows that share a stamp are spread evenly up to the next, if all stamps have as many."""
    starts = np.flatnonzero(np.diff(seconds, prepend=-np.inf))
    counts = np.diff(starts, append=len(seconds))
    if len(starts) < 2 or np.median(counts) < _SHARING:
        return seconds, ""
    resolution, inner = float(np.median(np.diff(seconds[starts]))), counts[1:-1]
    usual = float(np.median(inner)) if len(inner) else 0.0
    slack = max(1.0, 0.1 * usual)
    if not len(inner) or inner.min() < usual - slack or counts.max() > usual + slack:
        if resolution <= _NEGLIGIBLE * np.ptp(seconds):
            return seconds, ""
        raise InputError(
            f"{about} is too coarse: up to {counts.max():,} rows share a stamp, and how far apart "
            "they are does not show. Save the time with more digits, or name a column that "
            "counts samples with --time and give its --time-unit."
        )
    place = np.arange(len(seconds)) - np.repeat(starts, counts)
    sharing = np.repeat([usual, *inner, usual], counts)
    place[: counts[0]] += round(usual - counts[0])  # the record may begin late in its first stamp
    return (
        seconds + resolution * place / sharing,
        f", with the {usual:g} rows of each stamp spread over its {resolution:g} s",
    )
