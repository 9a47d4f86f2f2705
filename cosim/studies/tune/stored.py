"""The results of `cosim tune`."""

from pathlib import Path

from cosim.case.loading import load_case
from cosim.case.schema import Case
from cosim.case.writing import given_toml
from cosim.files.analysis import SummarisedAnalysis
from turbines.formats import Format, write_text

CASE_FILE = "tuned.toml"


class Tuning(SummarisedAnalysis):
    """``summary`` has the `settings` that were found, and their `check` in other winds."""

    FORMAT = Format("cosim tuning")

    @property
    def case(self) -> Case:
        """The case of tuned.toml."""
        return load_case(self.folder / CASE_FILE)

    def _draw(self, path: Path) -> Path:
        from cosim.studies.tune.page import write_tuning_report

        return write_tuning_report(self.record, path)


def write_case(case: Case, folder: Path) -> None:
    """With the keys that were given or tuned, and whole paths."""
    preface = (
        "# The result of cosim tune. Its report says how it was found, and how well it holds.\n"
    )
    write_text(folder / CASE_FILE, preface + given_toml(case))
