"""OpenFAST's binary output, in its four formats.

The readers of openfast-io and openfast_toolbox trust the sizes in the header, and the second
turns a channel with a NaN scale into zeros. This one checks first, and names such channels.
"""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cosim.files.columns import Column
from cosim.files.table import Table, check_size, make_table
from turbines.errors import InputError

WITH_TIME, WITHOUT_TIME, UNCOMPRESSED, LONG_NAMES = FORMATS = (1, 2, 3, 4)

_NAME_LENGTH = 10


class _Reader:
    """Reads little-endian arrays, but never more than the file holds."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file = path, file
        self._size = path.stat().st_size

    @property
    def remaining(self) -> int:
        return self._size - self._file.tell()

    def array(self, kind: str, count: int) -> NDArray[Any]:
        size = count * np.dtype(kind).itemsize
        if not 0 <= size <= self.remaining:
            raise InputError(
                f"{self._path} is truncated or corrupt: its header is not all there in the "
                f"file's {self._size:,} bytes."
            )
        return np.frombuffer(self._file.read(size), kind)

    def integer(self, kind: str) -> int:
        return int(self.array(kind, 1)[0])

    def labels(self, length: int, count: int) -> list[str]:
        return [raw.decode("latin-1").strip() for raw in self.array(f"S{length}", count)]


def read_binary(path: Path) -> Table:
    """The channels of an .outb file."""
    with path.open("rb") as file:
        reader = _Reader(path, file)
        form = reader.integer("<i2")
        length = reader.integer("<i2") if form == LONG_NAMES else _NAME_LENGTH
        channels, rows = reader.integer("<i4"), reader.integer("<i4")
        if length < 1 or channels < 0 or rows < 0:
            raise InputError(
                f"{path} is corrupt: its header claims {rows:,} rows of {channels:,} channels, "
                f"with names of {length} characters."
            )
        check_size(path, rows, channels + 1)
        clock = reader.array("<f8", 2)
        scales, offsets = np.ones(channels), np.zeros(channels)
        if form != UNCOMPRESSED:
            scales, offsets = reader.array("<f4", channels), reader.array("<f4", channels)
        reader.array("u1", reader.integer("<i4"))  # the description
        names = reader.labels(length, channels + 1)
        units = [
            unit.removeprefix("(").removesuffix(")") for unit in reader.labels(length, len(names))
        ]

        kind = "<f8" if form == UNCOMPRESSED else "<i2"
        time_bytes = 4 * rows if form == WITH_TIME else 0
        row_bytes = channels * np.dtype(kind).itemsize
        _check_length(path, rows, row_bytes, reader.remaining - time_bytes)
        with np.errstate(all="ignore"):  # what is not finite is reported by channel
            if form == WITH_TIME:
                time = (reader.array("<i4", rows) - clock[1]) / clock[0]
            else:
                time = clock[0] + clock[1] * np.arange(rows)
            packed = reader.array(kind, rows * channels).reshape(rows, channels)
            values = packed.T.astype(np.float64, order="C")
            values -= offsets[:, None]
            values /= scales[:, None]
        spare = reader.remaining

    columns = [Column(names[0], units[0], time)]
    for name, unit, scale, offset, series in zip(
        names[1:], units[1:], scales, offsets, values, strict=True
    ):
        problem = ""
        if scale == 0 or not np.isfinite([scale, offset]).all():
            series[:] = np.nan
            problem = (
                f"has the scale factor {scale:g} and offset {offset:g}, so its values are lost "
                "(the channel probably held NaN)"
            )
        columns.append(Column(name, unit, series, problem))
    notes = [f"{spare:,} bytes after the last of {rows:,} rows were left out."] if spare else []
    return make_table(path, columns, notes)


def _check_length(path: Path, rows: int, row_bytes: int, present: int) -> None:
    if rows == 0 or row_bytes == 0:
        raise InputError(f"{path} has a header but no data.")
    if present < rows * row_bytes:
        whole = max(present, 0) // row_bytes
        raise InputError(
            f"{path} is truncated: it holds {whole:,} of the {rows:,} rows that its header "
            f"claims ({whole / rows:.0%})."
        )
