"""From dates and clock times to seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Literal

import numpy as np

from turbines.arrays import Array

DateOrder = Literal["dmy", "mdy"]

_CLOCK = re.compile(
    r"(?:^|[T\s,]+)(?P<first>\d{1,3}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?"
    r"(?:[.,](?P<fraction>\d+))?\s*(?P<half>[AaPp][Mm])?\s*"
    r"(?P<zone>Z|UTC|GMT|(?P<hours>[+-]\d\d):?(?P<minutes>\d\d)?)?$"
)
_PLAIN_FORMATS = ("%Y-%m-%d", "%d-%b-%Y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y", "%d-%b-%y")
_MONTH_FORMATS = ("%Y-%m", "%m-%Y", "%b-%Y", "%B-%Y")  # which stand for the month's first day
_ORDERED_FORMATS = {"dmy": ("%d-%m-%Y", "%d-%m-%y"), "mdy": ("%m-%d-%Y", "%m-%d-%y")}
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
_EPOCH = datetime(1970, 1, 1)


class UnreadableDates(ValueError):
    """The message continues the sentence "channel X ...", and `row` is the first at fault."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


def is_date(cell: str) -> bool:
    """Whether `cell` is a date, a clock time or both."""
    return any(_parse(cell, order) for order in _ORDERS)


def parse_dates(cells: Sequence[str], order: DateOrder | None) -> tuple[Array, datetime | None]:
    """Seconds since the first date, and that date. Clock times alone count from midnight."""
    # Day first is the only order that is written with points.
    orders = (order,) if order else ("dmy",) if re.match(r"\d\d?\.\d", cells[0]) else _ORDERS
    attempts = [[_parse(cell, one) for cell in cells] for one in orders]
    whole = [attempt for attempt in attempts if all(attempt)]
    if not whole:
        row = max(attempt.index(None) for attempt in attempts)
        raise UnreadableDates(f"has '{cells[row][:40]}' in place of a date", row)
    if whole[0] != whole[-1]:
        row = next(index for index, (a, b) in enumerate(zip(*whole, strict=True)) if a != b)
        raise UnreadableDates(
            f"could have the day or the month first (say which with --date-order dmy or mdy), "
            f"as in '{cells[row]}'",
            row,
        )
    stamps = [stamp for stamp in whole[0] if stamp]
    day, clock, offset = stamps[0]
    for row, (other_day, _, other_offset) in enumerate(stamps):
        if (other_day is None, other_offset is None) != (day is None, offset is None):
            raise UnreadableDates(f"changes its form of date to '{cells[row]}'", row)
    days = np.array([((one or _EPOCH) - (day or _EPOCH)).days for one, _, _ in stamps])
    seconds = np.array([within - (zone or 0) for _, within, zone in stamps])
    if day is None:
        return seconds, None
    origin = day + timedelta(seconds=clock - (offset or 0))
    since = 86400.0 * days + (seconds - seconds[0])
    return since, origin if offset is None else origin.replace(tzinfo=UTC)


def _parse(cell: str, order: DateOrder) -> tuple[datetime | None, float, int | None] | None:
    """The day, the seconds into it and the zone's offset in seconds."""
    cell = cell.strip()
    clock = _CLOCK.search(cell) if len(cell) < 60 else None
    date = cell[: clock.start()] if clock else cell
    day = _day(date, order) if 6 <= len(date) < 30 else None
    if day is None and (date or clock is None):
        return None
    if clock is None:
        return day, 0.0, None
    hours, minutes, seconds = int(clock["first"]), int(clock["second"]), int(clock["third"] or 0)
    if clock["fraction"] and not clock["third"]:  # a spreadsheet's mm:ss.0
        hours, minutes, seconds = 0, hours, minutes
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"].lower() == "pm" else 0)
    offset = 0 if clock["zone"] else None
    if clock["hours"]:
        sign = -1 if clock["hours"].startswith("-") else 1
        offset = 3600 * int(clock["hours"]) + sign * 60 * int(clock["minutes"] or 0)
    fraction = float(f"0.{clock['fraction'] or 0}")
    return day, 3600 * hours + 60 * minutes + seconds + fraction, offset


@lru_cache(maxsize=1024)
def _day(text: str, order: DateOrder) -> datetime | None:
    parts = re.split(r"[-/.,\s]+", text)
    forms = (*_PLAIN_FORMATS, *_ORDERED_FORMATS[order]) if len(parts) == 3 else ()
    month = re.fullmatch(r"(19|20)\d\d[-/]\d\d|(\d\d?/|[A-Za-z]+[- ])(19|20)\d\d", text)
    for form in _MONTH_FORMATS if month else forms:
        try:
            return datetime.strptime("-".join(parts), form)
        except ValueError:
            continue
    return None
