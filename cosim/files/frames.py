"""Workbooks and parquet through pandas, and MAT files through scipy or h5py."""

import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from cosim.files.columns import Column, split_unit
from cosim.files.dates import DateOrder
from cosim.files.layout import find_layout, find_nameless_layout
from cosim.files.libraries import library_reading
from cosim.files.table import check_size
from cosim.files.text import column_of_cells
from turbines.errors import InputError, unknown_name

_MAX_UNPACKED = 2 * 10**9  # bytes
_EXCEL_DAYS = datetime(1899, 12, 31), datetime(1900, 3, 1)  # its day 0, and its first true date


def sheet_lines(path: Path, sheet: str | None) -> list[str]:
    """A sheet as lines of tab-separated text, so that all that surrounds a CSV's table may too."""
    import pandas as pd

    engine = "xlrd"
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise InputError(f"{path} unpacks to more than {_MAX_UNPACKED / 1e9:g} GB.")
        engine = "openpyxl"
    with library_reading(path, "an Excel workbook", engine), path.open("rb") as file:
        frames = pd.read_excel(
            file, None, header=None, dtype=object, na_filter=False, engine=engine
        )
    sheets = {
        name: ["\t".join(map(_as_text, row)) for row in frame.itertuples(index=False)] + [""]
        for name, frame in frames.items()
    }
    if sheet is not None:
        if sheet not in sheets:
            raise unknown_name(f"sheet of {path}", sheet, sheets)
        return sheets[sheet]
    tables = [k for k, lines in sheets.items() if find_layout(lines) or find_nameless_layout(lines)]
    if len(tables) > 1:
        raise InputError(
            f"{path} has tables in the sheets {', '.join(tables)}. Name one with --sheet."
        )
    return sheets[tables[0]] if tables else []


def parquet_columns(path: Path, order: DateOrder | None) -> Iterator[Column]:
    import pandas as pd

    with library_reading(path, "a parquet file", "pyarrow"):
        frame = pd.read_parquet(path, engine="pyarrow")
    check_size(path, *frame.shape)
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        frame.index.names = [name or "Time" * ("Time" not in frame) for name in frame.index.names]
        frame = frame.reset_index(allow_duplicates=True)
    for label, series in frame.items():
        name, unit = (
            label if isinstance(label, tuple) and len(label) == 2 else split_unit(str(label))
        )
        if series.dtype.kind in "fiub":
            yield Column(name, unit, series.to_numpy(np.float64, na_value=np.nan))
        elif series.dtype.kind == "m":
            yield Column(name, "s", series.dt.total_seconds().to_numpy())
        elif series.dtype.kind == "M" and series.notna().any():
            origin = series.dropna().iloc[0]
            since = (series - origin).dt.total_seconds().to_numpy()
            yield Column(name, "s", since, origin=origin.to_pydatetime(warn=False))
        else:
            cells = ["" if pd.isna(cell) is True else _as_text(cell) for cell in series]
            yield column_of_cells(name, unit, cells, order)


def mat_columns(path: Path) -> tuple[list[Column], list[str]]:
    """The vectors of the commonest length, also in structs, and the columns of matrices."""
    with library_reading(path, "a MAT file", "scipy"):
        arrays = dict(_arrays(_mat_variables(path), ""))
    if not arrays:
        raise InputError(f"{path} holds no vector of numbers. Save a table's columns as variables.")
    rows = max(Counter(len(one) for one in arrays.values()).items(), key=lambda p: p[::-1])[0]
    short = Counter(name.rpartition(".")[2] for name in arrays)
    columns, others = [], []
    for full_name, array in arrays.items():
        name = last if short[last := full_name.rpartition(".")[2]] == 1 else full_name
        if len(array) != rows:
            others.append(name)
        elif array.ndim == 1:
            columns.append(Column(name, "", array))
        else:
            columns += [Column(f"{name} {n}", "", one) for n, one in enumerate(array.T, 1)]
    check_size(path, rows, len(columns))
    notes = [f"Variables without {rows:,} rows were left out: {', '.join(others)}."]
    return columns, notes if others else []


def _mat_variables(path: Path) -> Mapping[str, Any]:
    import h5py
    from scipy.io import loadmat

    def content(group: h5py.Group) -> dict[str, Any]:
        return {
            name: content(item) if isinstance(item, h5py.Group) else item[()]
            for name, item in group.items()
            if name[0] != "#" and item.attrs.get("MATLAB_class") != b"char"
        }

    if not h5py.is_hdf5(path):
        return dict(loadmat(path, simplify_cells=True, appendmat=False))
    with h5py.File(path) as file:  # version 7.3
        return content(file)


def _arrays(variables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _arrays(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and name[:2] != "__":
            array = value.squeeze().astype(np.float64)
            if array.ndim in (1, 2) and array.size:
                yield prefix + name, array if len(array) == max(array.shape) else array.T


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime) and cell < _EXCEL_DAYS[1]:  # a duration of a day or more
        cell -= _EXCEL_DAYS[0]
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(cell).replace('"', "").split())
