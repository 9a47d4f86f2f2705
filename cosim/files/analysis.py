"""A result that one JSON file holds whole, so that its page can be drawn again."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Self

from cosim.files.folders import ANALYSIS_FILE, REPORT_FILE, SUMMARY_FILE, Location
from turbines.formats import Format, Record, json_text, write_text


@dataclass(frozen=True, eq=False)
class Analysis(ABC):
    """The `record` in the class's `FILE`, and the `folder` that holds it."""

    FORMAT: ClassVar[Format]
    FILE: ClassVar[str] = ANALYSIS_FILE

    folder: Path
    record: Record

    @classmethod
    def load(cls, folder: Location) -> Self:
        folder = Path(folder).expanduser()
        return cls(folder, cls.FORMAT.read(folder / cls.FILE))

    @classmethod
    def save(cls, folder: Path, record: Record) -> Self:
        """Write the record and its page."""
        cls.FORMAT.write(folder / cls.FILE, record)
        analysis = cls.load(folder)
        analysis.write_report()
        return analysis

    def write_report(self) -> Path:
        """Draw report.html from the record alone."""
        return self._draw(self.folder / REPORT_FILE)

    @abstractmethod
    def _draw(self, path: Path) -> Path: ...


class SummarisedAnalysis(Analysis):
    """Its record holds a summary, which is also written by itself."""

    @property
    def summary(self) -> Record:
        """As in summary.json."""
        summary: Record = self.record["summary"]
        return summary

    @classmethod
    def store(cls, folder: Path, summary: Record, details: Record) -> Self:
        write_text(folder / SUMMARY_FILE, json_text(summary))
        return cls.save(folder, {"summary": summary, **details})
