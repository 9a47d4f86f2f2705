"""What every study has: a folder, the study.json that lists its runs, and their table."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from cosim.results.folders import SUMMARY_FILE
from cosim.studies.table import FAILED, FINISHED, Row, columns_of, read_row, write_csv
from turbines.cache import replacing
from turbines.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

STUDY_FILE, TABLE_FILE = "study.json", "runs.csv"
FORMAT, FORMAT_VERSION = "cosim study", 1

_CLASSES = {"compare": "Comparison", "pareto": "ParetoFronts", "sweep": "Sweep"}


class Study(ABC):
    """The runs of a study, as its folder holds them now.

    Attributes
    ----------
    folder : Path
    name : str
        Of the case.
    rows : list of dict
        One for each run that the study asks for, finished or not.
    """

    kind: ClassVar[str]

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        record = read_record(folder)
        try:
            self.name: str = record["name"]
            self.details: Mapping[str, Any] = record["details"]
            self.rows: list[Row] = [
                read_row(run["labels"], folder, run["folder"]) for run in record["runs"]
            ]
            self.controllers: list[str] = list(dict.fromkeys(r["controller"] for r in self.rows))
        except (KeyError, TypeError) as error:
            raise _damaged(folder) from error

    def __repr__(self) -> str:
        done = f"{len(self.finished)} of {len(self.rows)} runs"
        return f"<{type(self).__name__} with {done}, in {self.folder}>"

    @property
    def finished(self) -> list[Row]:
        return [row for row in self.rows if row["status"] == FINISHED]

    @property
    def failed(self) -> list[Row]:
        """The rows of the runs that failed, each with its `error`."""
        return [row for row in self.rows if row["status"] == FAILED]

    @property
    def complete(self) -> bool:
        return len(self.finished) == len(self.rows)

    @cached_property
    def runs(self) -> "DataFrame":
        """The table of runs, as in runs.csv."""
        from pandas import DataFrame

        return DataFrame(self.rows, columns=columns_of(self.rows))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The study's figures, as in summary.json."""
        return {
            "format_version": FORMAT_VERSION,
            "study": self.kind,
            "case": self.name,
            "plant": ", ".join(sorted({row["plant"] for row in self.finished})) or None,
            "complete": self.complete,
            "runs": len(self.rows),
            "finished": len(self.finished),
            **tally(self.finished),
            "failures": [
                {key: row[key] for key in ("controller", "seed", "folder", "error")}
                for row in self.failed
            ],
            **self._figures(),
        }

    def rows_of(self, controller: str) -> list[Row]:
        """The finished runs of one controller."""
        return [row for row in self.finished if row["controller"] == controller]

    def write(self) -> Path:
        """Write runs.csv, summary.json and report.html, and return the path of the last."""
        write_csv(self.rows, self.folder / TABLE_FILE)
        write_json(self.summary, self.folder / SUMMARY_FILE)
        return self._write_report()

    @abstractmethod
    def conclusions(self) -> list[str]:
        """For each controller that has a reference, which parts it helps and which it hurts."""

    @abstractmethod
    def _figures(self) -> dict[str, Any]: ...

    @abstractmethod
    def _write_report(self) -> Path: ...


def load_study(folder: str | os.PathLike[str]) -> Study:
    """The sweep, comparison or Pareto study in this folder, also while it runs."""
    folder = Path(folder).expanduser().absolute()
    kind = read_record(folder)["kind"]
    study: Study = getattr(import_module(f"cosim.studies.{kind}"), _CLASSES[kind])(folder)
    return study


def tally(rows: list[Row]) -> dict[str, int]:
    """The shutdowns and the fallbacks in these finished runs."""
    return {key: sum(row[key] for row in rows) for key in ("shutdowns", "fallbacks")}


def read_record(folder: Path) -> dict[str, Any]:
    """The folder's study.json."""
    path = folder / STUDY_FILE
    try:
        record = dict(json.loads(path.read_bytes()))
        version = int(record["format_version"])
        known = record["format"] == FORMAT and record["kind"] in _CLASSES and record["runs"]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError) as error:
        raise _damaged(folder) from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, from a newer cosim. This one reads formats up to "
            f"{FORMAT_VERSION}: upgrade cosim to open it."
        )
    if not known:
        raise _damaged(folder)
    return record


def write_json(data: Any, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(data, indent=2, allow_nan=False) + "\n", "ascii")


def _damaged(folder: Path) -> InputError:
    return InputError(
        f"{folder / STUDY_FILE} is damaged, or was not written by cosim. If you remove it and "
        "repeat the study's command, the finished runs are kept."
    )
