"""One column of a table, and what its name says about it."""

import re
from dataclasses import dataclass
from datetime import datetime

from cosim.files.units import SIZES
from turbines.arrays import Array

_TIME_NAMES = {"time", "t", "timestamp", "time stamp", "elapsed", "elapsed time", "time elapsed"}
_TIME_NAMES |= {"zeit", "temps", "tiempo", "tempo", "tid", "tijd", "tout", "time from start"}
_DATE_NAME = re.compile(
    r"(.* )?(date(time|num)?|datum|dato|fecha|m?jd|julian)( .*)?|(year ?)?month( ?year)?|monat"
)
_NAME_AND_UNIT = re.compile(r"(.*?\S)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


@dataclass(frozen=True, eq=False)
class Column:
    """One channel.

    Attributes
    ----------
    values
        NaN wherever the file has no usable number. Dates become seconds.
    problem
        Why the channel cannot be trusted, such as its first bad cell. Empty if it can.
    origin
        For a column of dates, the first one, from which `values` count.
    gaps
        Whether the only `problem` is cells that are empty or say that there is no value.
    remark
        What whoever uses the channel should know, though it may be right.
    is_index
        Whether it only numbers the rows.
    """

    name: str
    unit: str
    values: Array
    problem: str = ""
    origin: datetime | None = None
    gaps: bool = False
    remark: str = ""
    is_index: bool = False

    @property
    def reading(self) -> str:
        """Its name and its unit, for the line that says how a file was read."""
        return f"'{self.name}' " + (f"in {self.unit}" if self.unit.strip("-") else "with no unit")


def split_unit(label: str) -> tuple[str, str]:
    """The name and the unit in ``Load [kN]``, ``Load (kN)`` or ``Load_[kN]``."""
    match = _NAME_AND_UNIT.fullmatch(label.strip())
    return (match[1], (match[2] or match[3] or "").strip()) if match else (label.strip(), "")


def is_time_name(name: str) -> bool:
    """Whether this is ``Time``, ``t``, ``time_ms`` or the like. ``T`` is a temperature."""
    stem, _, unit = folded(name).rpartition(" ")
    with_unit = stem.removesuffix(" in") in _TIME_NAMES and unit in SIZES["s"]
    return name != "T" and (folded(name) in _TIME_NAMES or with_unit)


def is_date_name(name: str) -> bool:
    return _DATE_NAME.fullmatch(folded(name)) is not None


def time_unit(column: Column) -> str:
    """The stated unit, or the one in a name such as ``time_ms`` or ``hours``."""
    if column.unit not in ("", "-"):
        return column.unit.casefold()
    last = folded(column.name).rpartition(" ")[2]
    return last if last in SIZES["s"] and len(column.name) > 1 else ""


def folded(name: str) -> str:
    """A name as words in lower case, also where capitals alone part them, as in ``TimeMs``."""
    return " ".join(
        re.split(r"[\s_/]+", re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", name).strip().casefold())
    )
