"""Opens any table by what it holds, whatever its name ends in."""

from pathlib import Path

from cosim.files.binary import FORMATS, read_binary
from cosim.files.cells import Decimal
from cosim.files.dates import DateOrder
from cosim.files.table import Table
from cosim.files.text import read_text
from turbines.errors import InputError

MAX_TEXT_BYTES = 10**9

_OTHER_KINDS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x07\x00": "a TurbSim wind field, not a table of channels",
    b"\x08\x00": "a TurbSim wind field, not a table of channels",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
}


def read_file(
    path: Path,
    *,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    names_optional: bool = False,
) -> Table:
    """The channels of an .out, .outb or CSV file.

    Parameters
    ----------
    decimal : "." or ",", optional
        The decimal mark, for a file whose numbers do not show it.
    date_order : "dmy" or "mdy", optional
        For a file whose dates do not show it.
    names_optional
        Also read a text file without a row of names, as "column 1", "column 2" and so on.
    """
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Save the table to one first.")
        with path.open("rb") as file:
            head = file.read(32)
        if len(head) >= 2 and int.from_bytes(head[:2], "little") in FORMATS:
            return read_binary(path)
        _check_text(path, head)
        return read_text(path, decimal, date_order, names_optional)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _check_text(path: Path, head: bytes) -> None:
    for signature, what in _OTHER_KINDS.items():
        if head.startswith(signature):
            raise InputError(f"{path} is {what}.")
    if path.suffix.lower() in (".wnd", ".hh"):
        raise InputError(f"{path} is a wind file, for `cosim run --wind`, not a table of channels.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path} is empty.")
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path} has {size:,} bytes, and the limit for a text table is {MAX_TEXT_BYTES:,}. "
            "Keep fewer channels, or have OpenFAST write binary output."
        )
