"""Opens any table by what it holds, whatever its name ends in."""

import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from cosim.files import frames, other_codes
from cosim.files.binary import FORMATS, read_binary
from cosim.files.calendar import with_dates
from cosim.files.cells import Decimal
from cosim.files.columns import Column, is_time_name
from cosim.files.dates import DateOrder
from cosim.files.marks import Missing, with_marks_named
from cosim.files.table import SAMPLED, Table, make_table
from cosim.files.text import columns_in, read_lines
from turbines.errors import InputError, check_range

MAX_TEXT_BYTES = 10**9

_OTHER_KINDS = {
    b"PK\x03\x04": "a zip archive or not Excel's spreadsheet. Unpack it, or save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x07\x00": "a TurbSim wind field, not a table of channels",
    b"\x08\x00": "a TurbSim wind field, not a table of channels",
    b'"TOB': "a Campbell logger's binary file. Convert it to TOA5 first",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
}
_NAMELESS = re.compile(r"column 1|unnamed: 0(\.\d+)?|\.\.\.1", re.IGNORECASE)
_INDEX = re.compile(r"index|idx|id|#|no\.?|nr\.?|row|record|level_0", re.IGNORECASE)


def read_file(
    path: Path,
    *,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    missing: Missing = None,
    sheet: str | None = None,
    sample_rate: float | None = None,
    names_optional: bool = False,
    is_heading: Callable[[str], bool] | None = None,
) -> Table:
    """The channels of a simulator's output, a logger's file, a workbook or any table as text.

    Parameters
    ----------
    decimal : "." or ",", optional
        The decimal mark, for a file whose numbers do not show it.
    date_order : "dmy", "mdy" or "ymd", optional
        For a file whose dates do not show it.
    missing : "none" or a number, optional
        The mark for a missing value. By default the customary ones are looked for.
    sheet
        Of a workbook with several tables.
    sample_rate
        In Hz, for a table that has no time. It then needs no names either.
    names_optional
        Also read a file without a row of names, as "column 1", "column 2" and so on.
    is_heading
        For InflowWind's files, with comments anywhere: whether one of them names the columns.
    """
    if sample_rate is not None:
        check_range("The sample rate in Hz", sample_rate, 1e-9, 1e9)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Save the table to one first.")
        with path.open("rb") as file:
            head = file.read(32)
        if other_codes.is_hawc2(path):
            return other_codes.read_hawc2(path)
        if other_codes.BLADED_SUFFIX.fullmatch(path.suffix):
            return other_codes.read_bladed(path)
        if len(head) >= 2 and int.from_bytes(head[:2], "little") in FORMATS:
            return read_binary(path)
        notes: list[str] = []
        if head.startswith(b"PAR1"):
            columns = list(frames.parquet_columns(path, date_order))
        elif head.startswith(b"MATLAB ") and b"MAT-file" in head:
            columns, notes = frames.mat_columns(path)
        else:
            if _is_workbook(path, head):
                lines = frames.sheet_lines(path, sheet)
            else:
                _check_text(path, head, as_wind=is_heading is not None)
                lines = read_lines(path, is_heading)
            columns, notes = columns_in(
                lines,
                path,
                decimal,
                date_order,
                names_optional or bool(sample_rate),
                1 if sample_rate else 2,
            )
            if any("were generated" in line and "FAST" in line for line in lines[:5]):
                missing = "none" if missing in (None, "skip") else missing  # OpenFAST writes none
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if not (columns and len(columns[0].values)):
        raise InputError(f"{path} has no rows.")
    columns = with_dates(_with_index(columns), date_order)
    if sample_rate:
        columns = [Column(SAMPLED, "s", np.arange(len(columns[0].values)) / sample_rate), *columns]
    return make_table(path, (_checked(one, columns, missing) for one in columns), notes)


def _with_index(columns: list[Column]) -> list[Column]:
    """Row numbers, as pandas, R and loggers write them, are no channel."""
    named = not all(one.name.startswith("column ") for one in columns)

    def numbers_rows(column: Column) -> bool:
        if not (_INDEX.fullmatch(column.name) or (named and _NAMELESS.fullmatch(column.name))):
            return False
        whole = (column.values == np.floor(column.values)).all() and column.origin is None
        counts = (np.diff(column.values) == 1).all()
        timed = any(is_time_name(one.name) or one.origin for one in columns)
        distinct = len(np.unique(column.values)) == len(column.values)
        return bool(whole and len(columns) > 2 and (counts or (timed and distinct)))

    return [replace(one, is_index=True) if numbers_rows(one) else one for one in columns]


def _checked(column: Column, columns: list[Column], missing: Missing) -> Column:
    """A time that runs on to 9999 is no mark, however long the last step."""
    is_clock = is_time_name(column.name) or column is columns[0]
    if column.origin or column.is_index or (is_clock and (np.diff(column.values) >= 0).all()):
        return column
    return with_marks_named(column, missing)


def _is_workbook(path: Path, head: bytes) -> bool:
    if not (head.startswith(b"PK") and zipfile.is_zipfile(path)):
        return head.startswith(b"\xd0\xcf\x11\xe0")
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def _check_text(path: Path, head: bytes, as_wind: bool) -> None:
    for signature, what in _OTHER_KINDS.items():
        if head.startswith(signature):
            raise InputError(f"{path} is {what}.")
    if path.suffix.lower() in (".wnd", ".hh") and not as_wind:
        raise InputError(f"{path} is a wind file, for `cosim run --wind`, not a table of channels.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path} is empty.")
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path} has {size:,} bytes, and the limit for a text table is {MAX_TEXT_BYTES:,}. "
            "Keep fewer channels, or have OpenFAST write binary output."
        )
