"""What every study has: a folder, the study.json that lists its runs, and their table."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from cosim.files.folders import STUDY_FILE, SUMMARY_FILE
from cosim.files.writing import write_csv
from cosim.results.pooling import Row
from cosim.results.result import load_result
from cosim.studies.notes import notes_on
from cosim.studies.table import FAILED, FINISHED, columns_of, read_row, tripped
from turbines.errors import InputError
from turbines.formats import Format, json_text, write_text
from turbines.wind.settings import WindSettings

if TYPE_CHECKING:
    from pandas import DataFrame

TABLE_FILE = "runs.csv"
FORMAT = Format("cosim study")

_REMEDY = "If you remove it and repeat the study's command, the finished runs are kept."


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
    tables: ClassVar[tuple[str, ...]] = (TABLE_FILE,)  # the files that it writes besides the page

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        record = read_record(folder)
        try:
            self.name: str = record["name"]
            self.details: Mapping[str, Any] = record["details"]
            self._notes: list[str] = record.get("notes", [])
            self.rows: list[Row] = [
                read_row(run["labels"], folder, run["folder"]) for run in record["runs"]
            ]
            self.controllers: list[str] = list(dict.fromkeys(r["controller"] for r in self.rows))
        except (KeyError, TypeError) as error:
            raise InputError(f"{folder / STUDY_FILE} is damaged. {_REMEDY}") from error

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
    def unplanned_stops(self) -> list[Row]:
        """The rows of the runs with a shutdown that the study did not ask for."""
        return [row for row in self.finished if tripped(row)]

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
        figures = self._figures()
        controllers = figures.setdefault("controllers", {})
        for label in self.controllers:
            notes = notes_on(self._telling_rows(label), self._notes)
            controllers[label] = controllers.get(label, {}) | notes
        return {
            "format_version": FORMAT.version,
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
            **figures,
        }

    def rows_of(self, controller: str) -> list[Row]:
        """The finished runs of one controller."""
        return [row for row in self.finished if row["controller"] == controller]

    def asked_of(self, controller: str) -> list[Row]:
        """All its runs, finished or not."""
        return [row for row in self.rows if row["controller"] == controller]

    def _telling_rows(self, controller: str) -> list[Row]:
        """Those from which its notes are gathered."""
        return self.asked_of(controller)

    @cached_property
    def wind_varies(self) -> bool | None:
        """Whether each seed has its own wind. None for a wind file, which is one random draw."""
        kinds = [load_result(self.folder / row["folder"]).case["wind"] for row in self.finished[:1]]
        wind = WindSettings.model_construct(kind=kinds[0]["kind"]) if kinds else WindSettings()
        return None if wind.kind in ("file", "box") else wind.is_generated

    def write(self) -> Path:
        """Write runs.csv, summary.json and report.html, and return the path of the last."""
        columns = columns_of(self.rows)
        write_csv(self.folder / TABLE_FILE, columns, (map(row.get, columns) for row in self.rows))
        write_text(self.folder / SUMMARY_FILE, json_text(self.summary))
        return self._write_report()

    @abstractmethod
    def conclusions(self) -> list[str]:
        """For each controller that has a reference, which parts it helps and which it hurts."""

    @abstractmethod
    def _figures(self) -> dict[str, Any]: ...

    @abstractmethod
    def _write_report(self) -> Path: ...


def tally(rows: list[Row]) -> dict[str, int]:
    """The shutdowns and the fallbacks in these finished runs, and how many of the runs tripped."""
    return {key: sum(row[key] for row in rows) for key in ("shutdowns", "fallbacks", "tripped")}


def read_record(folder: Path) -> dict[str, Any]:
    """The folder's study.json."""
    try:
        record = FORMAT.read(folder / STUDY_FILE)
        if not (record.get("runs") and isinstance(record.get("kind"), str)):
            raise InputError(f"{folder / STUDY_FILE} lists no runs.")
    except InputError as error:
        raise InputError(
            f"{error} {_REMEDY}" if (folder / STUDY_FILE).exists() else error
        ) from None
    return record
