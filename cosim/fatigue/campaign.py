"""Many files, counted one at a time and added up to a life."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from os.path import commonpath
from pathlib import Path
from typing import Any

import numpy as np

from cosim.executor.local import local_executor
from cosim.executor.protocol import WorkerDied
from cosim.fatigue.origin import Origin, check_alike
from cosim.fatigue.record import Record, Request, count_record, described_rose
from cosim.fatigue.weights import Weights
from cosim.files.units import spelling
from cosim.wind.site import HOURS_PER_YEAR
from turbines.arrays import Array
from turbines.errors import InputError, SimulationError

_SHARED = ("channel", "unit", "measure", "slope", "frequency_hz", "mean_correction")
_MOST_NOTES = 20


class Campaign:
    """Keeps a few numbers of each file, and none of its samples or cycles."""

    def __init__(self, files: Sequence[Path], weighted: bool = False) -> None:
        """`weighted` is whether the user gives each file's share."""
        self.files, self._weighted = files, weighted
        self._origin: tuple[Path, Origin] | None = None  # of the first run of cosim's
        self.mean_winds: list[float] = []
        self._first: Record | None = None
        self._durations: list[float] = []
        self._numbers: dict[str, list[Array]] = {}  # DEL, largest range, damage, and any rose
        self._problems: dict[str, str] = {}
        self._notes: list[str] = []
        self._readings: set[str] = set()

    def count(self, request: Request, workers: int, progress: Callable[[int, int], None]) -> None:
        for done, record in enumerate(_records(self.files, request, workers), 1):
            self._add(self.files[done - 1], record)
            progress(done, len(self.files))

    @property
    def notes(self) -> list[str]:
        more = len(self._notes) - _MOST_NOTES
        return self._notes[:_MOST_NOTES] + [f"There are {more} more such notes."] * (more > 0)

    def lifetime(self, weights: Weights, years: float) -> dict[str, dict[str, Any]]:
        """By channel, what `cosim fatigue --json` prints."""
        summary: dict[str, dict[str, Any]] = {}
        for name, first in (self._first.figures if self._first else {}).items():
            if name in self._problems:
                summary[name] = {"problem": self._problems[name]}
                continue
            numbers, shares = np.array(self._numbers[name]), weights.shares
            loads = _pooled(np.delete(numbers, [1, 2], axis=1), shares, first["slope"])
            summary[name] = {"del": float(loads[0]), **{key: first[key] for key in _SHARED}}
            summary[name] |= {
                "files": len(numbers),
                "share_of_time": float(shares.sum()),
                "max_range": float(numbers[:, 1].max()),
            }
            if "miner_damage" in first:
                rate = float(shares @ (numbers[:, 2] / self._durations))
                summary[name] |= {
                    "years": years,
                    "miner_damage": rate * 3600 * HOURS_PER_YEAR * years,
                }
            if "rose" in first:
                summary[name]["rose"] = described_rose(first["rose"]["channels"], loads[1:])
        if len(self._problems) == len(summary):
            raise InputError(" ".join(["No channel can be counted in every file.", *self.notes]))
        return summary

    def by_file(self, weights: Weights) -> dict[str, Any]:
        """A list for each quantity, in the order of the files."""
        paths = [file.absolute() for file in self.files]
        common = commonpath([path.parent for path in paths])
        return {
            "name": [path.relative_to(common).as_posix() for path in paths],
            "share": weights.shares.tolist(),
            "duration_s": self._durations,
            "mean_wind": self.mean_winds,
            "del": {
                name: [float(one[0]) for one in numbers]
                for name, numbers in self._numbers.items()
                if name not in self._problems
            },
        }

    def _add(self, file: Path, record: Record) -> None:
        first = self._first = self._first or record
        if record.origin:
            earlier, origin = self._origin = self._origin or (file, record.origin)
            check_alike((earlier, file), origin, record.origin, self._weighted)
        reading, *notes = record.notes
        # Dates differ from file to file without being another way to read one.
        if (
            way := reading.partition(" with ")[2].translate(dict.fromkeys(b"0123456789"))
        ) not in self._readings:
            self._readings.add(way)
            self._notes.append(reading)
        self._notes += [f"{file}: {note}" for note in notes]
        self._durations.append(record.window.duration)
        if record.mean_wind is not None:
            self.mean_winds.append(record.mean_wind)
        for name, expected in first.figures.items():
            figures = record.figures.get(name, {"problem": "is missing"})
            if name in self._problems:
                continue
            if "problem" in figures:
                self._problems[name] = f"{figures['problem']} in {file}"
                self._notes.append(f"Channel '{name}' has no lifetime figure, because of {file}.")
                continue
            if spelling(figures["unit"]) != spelling(expected["unit"]):
                raise InputError(
                    f"Channel '{name}' is in {expected['unit'] or 'no stated unit'} in "
                    f"{self.files[0]}, but in {figures['unit'] or 'no stated unit'} in {file}."
                )
            if "rose" in expected and "rose" not in figures:
                del expected["rose"]
                self._numbers[name] = [one[:3] for one in self._numbers[name]]
                self._notes.append(f"Channel '{name}' has no rose, because of {file}.")
            rose = figures["rose"]["del"] if "rose" in expected else ()
            own = figures["del"], figures["max_range"], figures.get("miner_damage", 0.0)
            self._numbers.setdefault(name, []).append(np.array([*own, *rose]))


def _pooled(loads: Array, shares: Array, slope: float) -> Array:
    """The DEL over all files. Relative to the largest, no power overflows."""
    largest = loads.max() or 1.0
    return np.asarray(largest * (shares @ (loads / largest) ** slope) ** (1 / slope))


def _records(files: Sequence[Path], request: Request, workers: int) -> Iterator[Record]:
    """In the order of the files, so that notes and errors do not depend on the workers."""
    early: dict[int, Record | Exception] = {}
    with ExitStack() as stack:
        executor = local_executor(stack, workers, len(files))
        answers = executor.run(partial(_count, request=request), enumerate(files))
        for index, file in enumerate(files):
            while index not in early:
                (ended, _), answer = next(answers)
                early[ended] = answer
            record = early.pop(index)
            if isinstance(record, WorkerDied):
                raise SimulationError(f"{file} was not counted. {record} Use fewer --workers.")
            if isinstance(record, Exception):
                raise record
            yield record


def _count(task: tuple[int, Path], request: Request) -> Record:
    file = task[1]
    try:
        return replace(count_record(file, request), cycles={})
    except InputError as error:
        raise InputError(str(error) if file.name in str(error) else f"{file}: {error}") from None
