"""`cosim prognose` as a function."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosim.files.analysis import Analysis
from cosim.files.cells import Decimal
from cosim.files.dates import DateOrder
from cosim.files.folders import SUMMARY_FILE, Location, claim_folder
from cosim.files.marks import Missing
from cosim.prognosis import api
from cosim.prognosis.backtesting import Backtest
from cosim.prognosis.curves import page_record
from cosim.prognosis.prediction import Prognosis
from cosim.prognosis.reading import read_trend
from cosim.prognosis.settings import Settings
from cosim.prognosis.summary import FORMAT, summarise
from cosim.prognosis.trend import Trend
from turbines.errors import InputError
from turbines.formats import json_text, write_text


class StoredPrognosis(Analysis):
    """The words and the curves of a prognosis's page."""

    FORMAT = FORMAT

    def _draw(self, path: Path) -> Path:
        from cosim.prognosis.page import write_prognosis_report

        return write_prognosis_report(self.record, path)


@dataclass(frozen=True, eq=False)
class PrognosisResult:
    """The `summary` is what `cosim prognose --json` prints. `notes` include the history's."""

    summary: dict[str, Any]
    prognosis: Prognosis
    backtest: Backtest | None
    notes: tuple[str, ...]
    folder: Path | None


def prognose(
    file: Location | Trend,
    threshold: float,
    *,
    history: Sequence[Location | Trend] = (),
    backtest: bool = False,
    time: str | None = None,
    indicator: str | None = None,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    time_unit: str | None = None,
    missing: Missing = None,
    sheet: str | None = None,
    out: Location | None = None,
    overwrite: bool = False,
    keep: bool = False,
    **settings: Any,
) -> PrognosisResult:
    """Predict when a measured indicator reaches its threshold.

    Parameters
    ----------
    file : path or Trend
        A table of time and the indicator.
    threshold : float
        The indicator at the end of life, in its own unit.
    history : sequence of path or Trend
        Other units' runs to the same threshold. A folder stands for its CSV files.
    backtest : bool
        Whether to score past predictions on this run to failure, beside the baselines.
    time, indicator : str, optional
        The names of the columns. By default they are the first two.
    decimal : {'.', ','}, optional
        The decimal mark, if the numbers do not show it.
    date_order : {'dmy', 'mdy', 'ymd'}, optional
        If the dates do not show it.
    time_unit : str, optional
        Of a time column that states none, such as ``'h'``.
    missing : {'skip', 'none'} or float, optional
        What to do about missing values, or the number that marks them.
    sheet : str, optional
        Of a workbook with several tables.
    out : path, optional
        A folder for the results. Without it, nothing is written.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    keep : bool
        Without `out`, whether to write the results to a new folder under ``results/``.
    **settings
        The attributes of `cosim.prognosis.Settings`, such as ``method`` and ``confidence``.

    Returns
    -------
    PrognosisResult
        ``prognosis.life`` has the median and the bounds, in the unit of the time column or in
        days for dates. ``prognosis.samples`` is the whole distribution.

    References
    ----------
    R. Ouladsine, R. Outbib and M. Bakhouya, The PV corrosion fault prognosis based on ensemble
    Kalman filter, International Journal of Photoenergy, 2017.

    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, chapter 5, for EEFIG.
    """

    def read(source: Location | Trend) -> Trend:
        if isinstance(source, Trend):
            return source
        return read_trend(
            Path(source),
            time,
            indicator,
            decimal=decimal,
            date_order=date_order,
            time_unit=time_unit,
            missing=missing,
            sheet=sheet,
        )

    chosen, trend = Settings(**settings), read(file)
    others = [read(one) for given in history for one in _sources(given, Path(trend.source))]
    prognosis = api.prognose(trend, threshold, chosen, others)
    scored = api.backtest(trend, threshold, prognosis.settings, others) if backtest else None
    summary, folder = summarise(prognosis, scored), None
    if out is not None or keep:
        with claim_folder(out, f"prognosis-{Path(trend.source).stem}", overwrite) as folder:
            write_text(folder / SUMMARY_FILE, json_text(summary))
            StoredPrognosis.save(folder, page_record(prognosis, others, scored))
    notes = [f"{other.source}: {text}" for other in others for text in other.notes]
    return PrognosisResult(summary, prognosis, scored, (*notes, *prognosis.notes), folder)


def _sources(given: Location | Trend, predicted: Path) -> Sequence[Location | Trend]:
    """What was given, or the CSV files of a folder other than the one being predicted."""
    if isinstance(given, Trend) or not (folder := Path(given).expanduser()).is_dir():
        return [given]
    found = sorted(folder.glob("[!.]*.[cC][sS][vV]"))
    if not (found := [path for path in found if path.resolve() != predicted.resolve()]):
        raise InputError(f"{folder} holds no CSV file of another unit.")
    return found
