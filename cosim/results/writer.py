"""Writes run.h5 as the run goes, so that whatever ends the run leaves a file that opens."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from itertools import groupby
from math import ceil
from pathlib import Path
from time import monotonic
from typing import Any
from urllib.parse import quote

import h5py
import numpy as np
from numpy.typing import ArrayLike

from cosim.events import WEIGHTS, Event, Weight, usual_weight
from cosim.files.folders import RUN_FILE
from cosim.results.header import FORMAT, TABLES, RunHeader, record_of, software_versions
from cosim.results.outb import write_outb
from cosim.results.result import Result, write_summary
from turbines.arrays import Array
from turbines.errors import InputError
from turbines.writing import cannot_write

_FLUSH_INTERVAL = 1.0  # s of wall time: the most that a killed run loses
_FLUSH_ROWS = 16384
_CHUNK_ROWS = 1024
_EMPTY_BYTES, _SPARE_BYTES, _INDEX_BYTES = 65536, 16384, 4096  # a new file, a flush, a chunk


class RunWriter:
    """Collects the tables and events of one run in `folder`."""

    def __init__(self, folder: Path, header: RunHeader) -> None:
        self._path = Path(folder).absolute() / RUN_FILE
        record = record_of(header)
        _check_room(self._path, 0, _EMPTY_BYTES + len(_json(header.case)))
        try:
            # The oldest HDF5 layout has no "open for writing" flag for a killed writer to leave
            # set. No lock, so that the run can be watched, and no cache, so that memory is flat.
            self._file = h5py.File(self._path, "x", libver="earliest", locking=False, rdcc_nbytes=0)
        except FileExistsError as error:
            raise InputError(f"{self._path} exists already. Choose another folder.") from error
        self._file.attrs.update(
            FORMAT.envelope,
            complete=0,
            plant=header.plant,
            run=_json(asdict(record)),
            case=_json(header.case),
            software=_json(software_versions()),
        )
        self._tables = {name: _Table(self._file.create_group(name)) for name in TABLES}
        self._stored_events = self._file.create_dataset(
            "events", (0,), h5py.string_dtype(), maxshape=(None,), chunks=(64,)
        )
        self._weights = self._file.create_dataset(  # apart, so that earlier readers are not upset
            "event_weights", (0,), np.int8, maxshape=(None,), chunks=(64,)
        )
        self._events: list[Event] = []
        self.flush()

    def append(self, table: str, units: Mapping[str, str], rows: ArrayLike) -> None:
        """Add one row or many, with a column for each name in `units`."""
        block = np.array(rows, dtype=np.float64, ndmin=2)
        if block.size == 0:
            return
        if block.shape[1:] != (len(units),):
            raise ValueError(f"{len(units)} columns were named for rows of shape {block.shape}.")
        self._tables[table].add(units, block)
        self._waiting += len(block)
        self._flush_if_due()

    def event(self, time: float, kind: str, text: str, weight: Weight | None = None) -> None:
        """Record something that happened at this simulated time (s)."""
        self._events.append(Event(float(time), kind, text, weight or usual_weight(kind)))
        self._flush_if_due()

    def flush(self) -> None:
        """Put everything so far on disk."""
        texts = sum(2 * len(_json(asdict(event))) for event in self._events)
        needed = _SPARE_BYTES + texts + sum(table.growth() for table in self._tables.values())
        _check_room(self._path, self._path.stat().st_size, needed)
        for table in self._tables.values():
            table.store()
        if self._events:
            stored = len(self._stored_events)
            for dataset in (self._stored_events, self._weights):
                dataset.resize((stored + len(self._events),))
            self._stored_events[stored:] = [
                _json({"time": one.time, "kind": one.kind, "text": one.text})
                for one in self._events
            ]
            self._weights[stored:] = [WEIGHTS.index(event.weight) for event in self._events]
            self._events.clear()
        self._file.flush()
        # Only now are the new rows announced, so a kill during the flush leaves the old ones whole.
        for name, table in self._tables.items():
            self._file[name].attrs.modify("rows", table.rows)
        self._stored_events.attrs.modify("rows", len(self._stored_events))
        self._file.flush()
        self._waiting = 0
        self._due = monotonic() + _FLUSH_INTERVAL

    def finish(self, error: str | None = None) -> Result:
        """Close run.h5, and write run.outb and summary.json. With an `error` it is incomplete."""
        if self._file:
            with self._file:
                self.flush()
                self._file.attrs["error"] = _json(error)
                self._file.attrs.modify("complete", int(error is None))
            self._tables.clear()  # h5py visits every dataset in memory whenever it closes a file
        result = Result(self._path)
        write_summary(result)
        write_outb(result)
        return result

    def _flush_if_due(self) -> None:
        if self._waiting >= _FLUSH_ROWS or monotonic() >= self._due:
            self.flush()


class _Table:
    """A group with one dataset per column. Where a column has no value it reads NaN."""

    def __init__(self, group: h5py.Group) -> None:
        self._group = group
        self._columns: dict[str, h5py.Dataset] = {}
        self.rows = 0
        self._waiting: list[tuple[tuple[tuple[str, str], ...], Array]] = []

    def add(self, units: Mapping[str, str], block: Array) -> None:
        self._waiting.append((tuple(units.items()), block))

    def growth(self) -> int:
        """The most bytes that `store` adds to the file."""
        rows = self.rows + sum(len(block) for _, block in self._waiting)
        names = {name for units, _ in self._waiting for name, _ in units}
        chunks = ceil(rows / _CHUNK_ROWS) - self.rows // _CHUNK_ROWS
        return len(names) * chunks * (8 * _CHUNK_ROWS + _INDEX_BYTES)

    def store(self) -> None:
        if not self._waiting:
            return
        added = sum(len(block) for _, block in self._waiting)
        values: dict[str, Array] = {}
        row = 0
        for units, alike in groupby(self._waiting, key=lambda item: item[0]):
            block = np.concatenate([block for _, block in alike])
            for (name, unit), column in zip(units, block.T, strict=True):
                if name not in self._columns:
                    self._columns[name] = self._create(name, unit)
                if name not in values:
                    values[name] = np.full(added, np.nan)
                values[name][row : row + len(block)] = column
            row += len(block)
        for name, dataset in self._columns.items():
            dataset.resize((self.rows + added,))
            if name in values:
                dataset[self.rows :] = values[name]
        self.rows += added
        self._waiting.clear()

    def _create(self, name: str, unit: str) -> h5py.Dataset:
        # A controller may log under any name, but HDF5 gives "/" and "." a meaning.
        key = quote(name, safe=" ", errors="backslashreplace").replace(".", "%2E") or "%"
        dataset = self._group.create_dataset(
            key, (0,), np.float64, maxshape=(None,), chunks=(_CHUNK_ROWS,), fillvalue=np.nan
        )
        dataset.attrs.update(name=_storable(name), unit=_storable(unit), column=len(self._columns))
        return dataset


def _check_room(path: Path, size: int, more: int) -> None:
    """Try the growth on a scratch file first: after a failed write, HDF5 crashes the process."""
    try:
        with tempfile.TemporaryFile(dir=path.parent) as trial:
            trial.seek(size)
            trial.write(bytes(more))
    except OSError as error:
        raise cannot_write(path, error) from error


def _storable(text: str) -> str:
    return text.replace("\0", " ").encode(errors="backslashreplace").decode()


def _json(value: Any) -> str:
    return json.dumps(value, default=_plain)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
