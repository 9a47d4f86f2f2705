"""The files of a campaign's fatigue."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cosim.fatigue.weights import Weights
from cosim.files.analysis import Analysis
from cosim.files.folders import DERIVED_FILES, SUMMARY_FILE
from cosim.files.writing import write_csv
from turbines.formats import Format, json_text, write_text

TABLE_FILE = "files.csv"
FILES = (*DERIVED_FILES, TABLE_FILE)


class StoredFatigue(Analysis):
    """The lifetime figures, and the DELs and shares of the files behind them."""

    FORMAT = Format("cosim fatigue")

    @classmethod
    def store(
        cls,
        folder: Path,
        summary: Mapping[str, Any],
        files: Mapping[str, Any],
        weights: Weights,
        notes: Sequence[str],
    ) -> None:
        columns = {
            "file": files["name"],
            "share": files["share"],
            "duration [s]": files["duration_s"],
        }
        if files["mean_wind"]:
            columns["mean wind [m/s]"] = files["mean_wind"]
        columns |= {f"DEL {k} [{summary[k]['unit']}]": loads for k, loads in files["del"].items()}
        write_csv(folder / TABLE_FILE, columns, zip(*columns.values(), strict=True))
        write_text(folder / SUMMARY_FILE, json_text(summary))
        record = {"weighting": weights.method, "bins": weights.bins, "notes": notes}
        cls.save(folder, {"channels": summary, "files": files, **record})

    def _draw(self, path: Path) -> Path:
        from cosim.fatigue.page import write_fatigue_report

        return write_fatigue_report(self.record, path)
