"""From dates and clock times, written as text, to seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from cosim.files.units import TWO_FIELDS
from turbines.arrays import Array

DateOrder = Literal["dmy", "mdy", "ymd"]

_CLOCK = re.compile(
    r"(?:^|[T\s,_]+)(?P<first>\d{1,4}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?"
    r"(?:[.,](?P<fraction>\d+))?\s*(?P<half>[AaPp][Mm])?\s*"
    r"(?P<zone>Z|UTC|GMT|(?P<hours>[+-]\d\d):?(?P<minutes>\d\d)?)?$"
)
_COMPACT_CLOCK = re.compile(r"(?<=^\d{8})[T_ -](\d\d)(\d\d)(\d\d)?(?!\d)")
_MONTH = re.compile(r"(19|20)\d\d[-/ ](\d\d?|[A-Za-z]+)|(\d\d?[-/]|[A-Za-z]+[-/ ])(19|20)\d\d")
_MONTH_FORMATS = ("%Y-%m", "%m-%Y", "%b-%Y", "%B-%Y", "%Y-%b", "%Y-%B")  # the month's first day
_PLAIN_FORMATS = (
    "%Y-%m-%d",
    "%Y-%b-%d",
    "%d-%b-%Y",
    "%d-%B-%Y",
    "%b-%d-%Y",
    "%B-%d-%Y",
    "%d-%b-%y",
)
_FORMATS: dict[DateOrder, tuple[str, ...]] = {
    "dmy": ("%d-%m-%Y", "%d-%m-%y"),
    "mdy": ("%m-%d-%Y", "%m-%d-%y"),
    "ymd": ("%y-%m-%d",),
}
_EPOCH = datetime(1970, 1, 1)
_ENOUGH_DAYS = 5  # for their being in order to tell one reading from another


class UnreadableDates(ValueError):
    """The message continues the sentence "channel X ...", and `row` is the first at fault."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


class AmbiguousDates(UnreadableDates):
    """They are dates, but in which order only the user knows."""


class Stamps(NamedTuple):
    """Seconds since the first date, or a clock's reading since midnight in its last field."""

    values: Array
    origin: datetime | None
    unit: str


class _Stamp(NamedTuple):
    date: str
    seconds: float = 0.0
    offset: int | None = None  # s, of the zone
    two_fields: bool = False


def is_date(cell: str) -> bool:
    """Whether `cell` is a date, a clock time or both."""
    stamp = _split(cell)
    return bool(cell.strip()) and (not stamp.date or any(_day(stamp.date, o) for o in _FORMATS))


def parse_dates(cells: Sequence[str], order: DateOrder | None, label: str = "") -> Stamps:
    """A column's `label` may give the order or the clock's fields, as ``Date [dd/mm/yy]`` does."""
    stamps = [_split(cell) for cell in cells]
    first = stamps[0]
    for row, stamp in enumerate(stamps):
        if not cells[row].strip() or (stamp.date and not first.date):
            raise UnreadableDates(f"has '{cells[row][:40]}' in place of a date", row)
    days = _days(cells, [stamp.date for stamp in stamps], order or _stated_order(label))
    for row, stamp in enumerate(stamps):
        if (stamp.offset is None) != (first.offset is None):
            raise UnreadableDates(f"changes its form of date to '{cells[row]}'", row)
    seconds = np.array([stamp.seconds - (stamp.offset or 0) for stamp in stamps])
    if days is not None:
        origin = _EPOCH + timedelta(days=int(days[0]), seconds=seconds[0])
        since = 86400.0 * (days - days[0]) + (seconds - seconds[0])
        return Stamps(since, origin if first.offset is None else origin.replace(tzinfo=UTC), "s")
    if not all(stamp.two_fields for stamp in stamps):
        return Stamps(seconds, None, "hh:mm:ss")
    label = label.casefold()
    unit = "mm:ss" if re.search(r"m\w*:s", label) else TWO_FIELDS
    return Stamps(seconds / 60, None, "hh:mm" if re.search(r"h\w*:m", label) else unit)


def _stated_order(label: str) -> DateOrder | None:
    fields = "".join(found[0] for found in re.findall(r"y{2,}|m{2,}|d{2,}", label.casefold()))
    return next((order for order in _FORMATS if fields.startswith(order)), None)


def _days(cells: Sequence[str], dates: list[str], order: DateOrder | None) -> Array | None:
    """Each row's day since 1970, under the one order that the column allows."""
    if not dates[0]:
        return None
    distinct = list(dict.fromkeys(dates))
    # Points are never written with the month first.
    orders = [one for one in _FORMATS if one != "mdy" or not re.match(r"\d\d?\.\d", dates[0])]
    attempts = {one: [_day(day, one) for day in distinct] for one in ([order] if order else orders)}
    whole = {one: [day for day in days if day] for one, days in attempts.items() if all(days)}
    if not whole:
        row = dates.index(distinct[max(days.index(None) for days in attempts.values())])
        raise UnreadableDates(f"has '{cells[row][:40]}' in place of a date", row)
    whole = _plausible(whole, distinct[0])
    chosen = next(iter(whole.values()))
    if len(distinct) > 1 and any(days != chosen for days in whole.values()):
        differing = next(
            i for i, days in enumerate(zip(*whole.values(), strict=True)) if len({*days}) > 1
        )
        row = dates.index(distinct[differing])
        raise AmbiguousDates(
            f"has dates that can be read in several ways (say which with --date-order "
            f"{' or '.join(whole)}), as in '{cells[row]}'",
            row,
        )
    numbers = {date: (day - _EPOCH).days for date, day in zip(distinct, chosen, strict=True)}
    return np.array([numbers[date] for date in dates], dtype=np.float64)


def _plausible(
    readings: dict[DateOrder, list[datetime]], example: str
) -> dict[DateOrder, list[datetime]]:
    """Without those that would shuffle a sorted file, or that the spelling speaks against."""
    in_order = {
        order: days
        for order, days in readings.items()
        if len(days) >= _ENOUGH_DAYS and sorted(days) in (days, days[::-1])
    }
    readings = in_order or readings
    year_last: dict[DateOrder, list[datetime]]
    year_last = {order: days for order, days in readings.items() if order != "ymd"}
    # With points or slashes the year comes last, unless that makes each date an anniversary.
    anniversaries = any(len({(d.month, d.day) for d in days}) == 1 for days in year_last.values())
    return year_last if year_last and re.search("[./]", example) and not anniversaries else readings


def _split(cell: str) -> _Stamp:
    cell = _COMPACT_CLOCK.sub(lambda at: f" {at[1]}:{at[2]}:{at[3] or '00'}", cell.strip())
    clock = _CLOCK.search(cell) if len(cell) < 60 else None
    if clock is None:
        return _Stamp(cell)
    date = cell[: clock.start()]
    hours, minutes, seconds = int(clock["first"]), int(clock["second"]), int(clock["third"] or 0)
    if days := re.fullmatch(r"(\d+) days?", date):  # a duration, as pandas and Python write it
        date, hours = "", hours + 24 * int(days[1])
    if clock["fraction"] and not clock["third"]:  # a spreadsheet's mm:ss.0
        hours, minutes, seconds = 0, hours, minutes
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"].lower() == "pm" else 0)
    offset = 0 if clock["zone"] else None
    if clock["hours"]:
        sign = -1 if clock["hours"].startswith("-") else 1
        offset = 3600 * int(clock["hours"]) + sign * 60 * int(clock["minutes"] or 0)
    total = 3600 * hours + 60 * minutes + seconds + float(f"0.{clock['fraction'] or 0}")
    return _Stamp(date, total, offset, not any(clock.group("third", "fraction", "half", "zone")))


@lru_cache(maxsize=4096)
def _day(text: str, order: DateOrder) -> datetime | None:
    if not 6 <= len(text) < 30 or re.fullmatch(r"[^A-Za-z]*,[^A-Za-z]*", text):
        return None
    parts = re.split(r"[-/.,\s]+", text)
    forms = (*_PLAIN_FORMATS, *_FORMATS[order]) if len(parts) == 3 else ()
    if text.isdecimal() and len(text) in (6, 8):
        cut = 4 if order == "ymd" and len(text) == 8 else 2
        parts = [text[:cut], text[cut : cut + 2], text[cut + 2 :]]
        forms = ("%Y-%m-%d",) if cut == 4 else _FORMATS[order]
    elif order == "ymd" and min(map(len, parts)) < 2:  # such a date has its leading zeros
        forms = _PLAIN_FORMATS
    for form in _MONTH_FORMATS if _MONTH.fullmatch(text) else forms:
        try:
            day = datetime.strptime("-".join(parts), form)
        except ValueError:
            continue
        if not text.isdecimal() or 1950 <= day.year <= 2100:
            return day
    return None
