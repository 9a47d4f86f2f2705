"""A run, read back from its run.h5."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py

from cosim.events import WEIGHTS, Event, Weight, usual_weight
from cosim.files.folders import RUN_FILE, SUMMARY_FILE
from cosim.results.header import FORMAT, TABLES, RunRecord
from cosim.results.summary import summarise
from turbines.arrays import Array
from turbines.errors import InputError, unknown_name
from turbines.formats import json_text, write_text

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_VALUES = 500_000_000  # in one table: 4 GB, or a week of the plant's output

_HELD_COLUMNS = 18  # the most that one metric needs, which its neighbours need too
_UNFINISHED = "The run has not finished: it was killed, or it is still going."


class Result:
    """One run. Tables are read from the file when first used.

    Attributes
    ----------
    path, folder : Path
        The run.h5, and the folder that holds it.
    case : dict
        The resolved case, with every default filled in.
    plant : str
        ``"openfast"`` or ``"embedded"``: the one that ran.
    complete : bool
        False if the run failed, was stopped or was killed. Then `error` says why.
    events : tuple of Event
        Each with a `time`, a `kind`, a `text` and a `weight`.
    units : dict
        For each table, the unit of each column: ``units["output"]["RotSpeed"]`` is ``"rpm"``.
    record : RunRecord
        Controller, seed, wind, times, material and ratings.
    software : dict
        The versions that made the run.
    """

    def __init__(self, path: Path) -> None:
        self.path = Path(path).absolute()
        self.folder = self.path.parent
        self._stamp: tuple[int, int] | None = None
        with self._open() as file:
            if file.attrs.get("format") != FORMAT.kind:
                raise InputError(f"{self.path} is an HDF5 file, but not a run written by cosim.")
            FORMAT.check(int(file.attrs["format_version"]), self.path)
            run = json.loads(file.attrs["run"])
            stored = run.keys() & {field.name for field in fields(RunRecord)}
            self.record = RunRecord(**{name: run[name] for name in stored})
            self.case: dict[str, Any] = json.loads(file.attrs["case"])
            self.software: dict[str, str] = json.loads(file.attrs["software"])
            self.plant = self.record.plant
            self.complete = bool(file.attrs["complete"])
            finished = "error" in file.attrs
            self.error: str | None = json.loads(file.attrs["error"]) if finished else _UNFINISHED
            self.events = _read_events(file)
            self.units: dict[str, dict[str, str]] = {}
            self._keys: dict[str, dict[str, str]] = {}
            self._rows: dict[str, int] = {}
            for table in TABLES:
                self._index(table, file.get(table) if table == "monitor" else file[table])
        if finished:
            self._stamp = _stamp(self.path)

    def __repr__(self) -> str:
        state = "" if self.complete else ", incomplete"
        return f"<Result of {self.record.controller} on {self.plant}{state}, in {self.folder}>"

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The run's metrics, as in summary.json."""
        tables = partial(_Table, self)
        summary = summarise(self.record, self.case, tables, self.events, self.error)
        return summary | {"software": self.software}

    @cached_property
    def output(self) -> "DataFrame":
        """The plant's channels, under OpenFAST's names and in its units."""
        return self._frame("output")

    @cached_property
    def measurements(self) -> "DataFrame":
        """What the sensors read at each of the controller's samples, in SI units."""
        return self._frame("measurement")

    @cached_property
    def commands(self) -> "DataFrame":
        """What the controller asked for, before the supervisor and the actuators."""
        return self._frame("command")

    @cached_property
    def log(self) -> "DataFrame":
        """The controller's own channels, NaN where it logged none."""
        return self._frame("log")

    @cached_property
    def monitor(self) -> "DataFrame":
        """What the condition monitor found and changed, from when it first had anything to say."""
        return self._frame("monitor")

    def columns(
        self, table: str, names: Iterable[str] | None = None, rows: slice = slice(None)
    ) -> dict[str, Array]:
        """Give a table as arrays, without pandas.

        Parameters
        ----------
        table : {'output', 'measurement', 'command', 'log', 'timing', 'monitor'}
            The output has OpenFAST's units, and the others SI units.
        names : iterable of str, optional
            The columns to read, as far as the table has them. By default, all.
        rows : slice
            The rows to read.

        Returns
        -------
        dict of arrays
            By column name. `units` has each one's unit.
        """
        if table not in TABLES:
            raise unknown_name("table", table, TABLES)
        keys = self._keys[table]
        wanted = [name for name in (keys if names is None else names) if name in keys]
        rows = slice(*rows.indices(self._rows[table]))
        with self._open() as file:
            return {name: file[table][keys[name]][rows] for name in wanted}

    def _frame(self, table: str) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(self.columns(table))

    def _index(self, table: str, group: h5py.Group | None) -> None:
        """A killed writer may have left more than `rows`. Older runs have no monitor's table."""
        self._rows[table] = rows = 0 if group is None else int(group.attrs["rows"])
        found = sorted(
            (item.attrs["column"], item.attrs["name"], item.attrs["unit"], key)
            for key, item in (group.items() if group and rows else ())
        )
        self.units[table] = {name: unit for _, name, unit, _ in found}
        self._keys[table] = {name: key for _, name, _, key in found}
        if rows * len(found) > MAX_VALUES:
            raise InputError(
                f"{self.path} claims {rows:,} rows of {len(found)} columns in '{table}'. "
                f"The limit is {MAX_VALUES:,} values."
            )

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            if self._stamp not in (None, _stamp(self.path)):
                raise InputError(f"{self.path} has changed since it was loaded. Load it again.")
            with h5py.File(self.path, "r", locking=False) as file:
                yield file
        except InputError:
            raise
        except (FileNotFoundError, PermissionError) as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}.") from error
        except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"{self.path} is damaged, or is not a run.h5: {error}") from error


class _Table(Mapping[str, Array]):
    """Reads a column when it is asked for, so that a long run is never in memory whole."""

    def __init__(self, result: Result, table: str) -> None:
        self._names = result.units[table]
        self._read = lru_cache(_HELD_COLUMNS)(lambda name: result.columns(table, [name])[name])

    def __getitem__(self, name: str) -> Array:
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _read_events(file: h5py.File) -> tuple[Event, ...]:
    lines = [json.loads(line) for line in file["events"][: file["events"].attrs["rows"]]]
    if "event_weights" in file:
        weights = [WEIGHTS[number] for number in file["event_weights"][: len(lines)]]
    else:
        weights = [_weight_until_0_2(line["kind"], line["text"]) for line in lines]
    return tuple(Event(**line, weight=one) for line, one in zip(lines, weights, strict=True))


def _weight_until_0_2(kind: str, text: str) -> Weight:
    """Those releases stored none."""
    if kind == "shutdown" and text.startswith(("A normal stop", "The emergency", "The grid")):
        return "info"
    if text.startswith("Storm cut-out"):
        return "warning"
    return "detail" if text.startswith("For OpenFAST 5.0, the copy") else usual_weight(kind)


def write_summary(result: Result) -> Path:
    """Write summary.json beside run.h5, as strict JSON."""
    return write_text(result.folder / SUMMARY_FILE, json_text(result.summary))


def load_result(path: str | Path) -> Result:
    """Open a finished run, or one that is still going.

    Parameters
    ----------
    path : path
        The run's folder, or its run.h5.

    Returns
    -------
    Result
        Its tables are read from the file when they are first used.

    Raises
    ------
    InputError
        If there is no run there, or its file is damaged or of a newer format.
    """
    path = Path(path).expanduser()
    if path.is_dir():
        if not (path / RUN_FILE).exists():
            inner = sorted(file.parent.name for file in path.glob(f"*/{RUN_FILE}"))
            hint = f" Runs are in its folders, such as {path / inner[0]}." if inner else ""
            raise InputError(f"{path} holds no {RUN_FILE}.{hint}")
        path /= RUN_FILE
    return Result(path)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
