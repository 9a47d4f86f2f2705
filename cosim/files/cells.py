"""From the text of a cell to a number, in the ways that programs and locales write them."""

import re
from collections.abc import Iterable
from math import nan
from typing import Literal

import numpy as np

from turbines.arrays import Array

Decimal = Literal[".", ","]
DECIMAL_MARKS: dict[str, Decimal] = {"point": ".", "comma": ","}

_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
# Fortran writes D for E, and drops the letter when the exponent has three digits.
_EXPONENT = r"(?:[eEdD](?P<exponent>[+-]?\d+)|(?<=\d)(?P<bare>[+-]\d{3}))?"
_NUMBER = {
    mark: re.compile(
        rf"(?P<whole>[+-]?(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+|(?=[{mark}]\d)))"
        rf"(?:[{mark}](?P<fraction>\d*))?{_EXPONENT}",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
_NOT_A_VALUE = re.compile(r"\*+|[+-]?(nan|inf|infinity)|n/?a|null|#[a-z/0]+[!?]?", re.IGNORECASE)


def parse_number(cell: str, decimal: Decimal) -> float:
    """The number in `cell`, or NaN if it is none under this decimal mark."""
    match = _NUMBER[decimal].fullmatch(cell.translate(_TIDY).strip().removeprefix("'"))
    if match is None or (match["bare"] and match["fraction"] is None):
        return nan
    whole = re.sub(r"[., ']", "", match["whole"])
    return float(f"{whole}.{match['fraction'] or 0}e{match['exponent'] or match['bare'] or 0}")


def readings(cell: str) -> dict[Decimal, float]:
    """The value of `cell` under each decimal mark with which it is a number."""
    marks: tuple[Decimal, ...] = (".", ",")
    return {mark: value for mark in marks if (value := parse_number(cell, mark)) == value}


def is_placeholder(cell: str) -> bool:
    """Whether `cell` stands where a number should: NaN, an overflow's asterisks, #N/A."""
    return _NOT_A_VALUE.fullmatch(cell) is not None


def decimal_shown(cells: Iterable[str]) -> Decimal | None:
    """The mark that most of these cells prove, as ``0,05`` does and ``1,234`` does not."""
    votes = [next(iter(found)) for cell in cells if len(found := readings(cell)) == 1]
    return None if not votes else "," if votes.count(",") > votes.count(".") else "."


def is_ambiguous(cell: str) -> bool:
    """Whether the value depends on the decimal mark, as that of ``1,234`` does."""
    return len(set(readings(cell).values())) == 2


def significant_digits(values: Array) -> int:
    """The fewest with which all these finite numbers are written exactly, up to nine."""
    values = np.abs(values[values != 0])
    scaled = values / 10 ** np.floor(np.log10(values))
    exact = (n for n in range(1, 9) if np.allclose(scaled, scaled.round(n - 1), 1e-11, 0))
    return next(exact, 9)
