"""CSV that a spreadsheet opens without taking any text for a formula."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from turbines.writing import replacing

_FORMULA_MARKS = tuple("=+-@＝＋－＠")


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)


def _as_text(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    parts = " ".join(value.split()).split(";")
    return ";".join(f"'{p}" if p.lstrip('" ').startswith(_FORMULA_MARKS) else p for p in parts)
