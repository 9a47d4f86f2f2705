"""`cosim fatigue` as a function."""

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from cosim.executor.local import check_workers, usable_cores
from cosim.fatigue.campaign import Campaign
from cosim.fatigue.channels import Method, Window
from cosim.fatigue.finding import find_records, is_campaign
from cosim.fatigue.record import Request, count_record
from cosim.fatigue.stored import FILES, StoredFatigue
from cosim.fatigue.weights import given_weights, site_weights
from cosim.files.cells import Decimal
from cosim.files.dates import DateOrder
from cosim.files.folders import Location, claim_folder
from cosim.files.marks import Missing
from cosim.files.writing import write_csv
from cosim.wind.site import Site
from turbines.errors import InputError
from turbines.fatigue.rainflow import Cycles

_BYTES_PER_WORKER = 400e6  # less is counted before another process has started


@dataclass(frozen=True, eq=False)
class FatigueLoads:
    """By channel, the `summary` that `cosim fatigue --json` prints.

    One file has rainflow `cycles` and a `window`. A life has a sentence on its `weighting`.
    """

    summary: dict[str, dict[str, Any]]
    cycles: dict[str, Cycles]
    window: Window | None
    method: Method
    notes: tuple[str, ...]
    weighting: str = ""
    folder: Path | None = None

    def write_cycles(self, path: Path) -> None:
        if self.window is None:
            raise InputError("Cycles are kept only for one file by itself.")
        rows = (
            (name, *row) for name, one in self.cycles.items() for row in np.array(one).T.tolist()
        )
        write_csv(path, ("channel", "range", "mean", "count"), rows)


def fatigue_loads(
    file: Location | Sequence[Location],
    channels: str | Sequence[str] = (),
    *,
    slope: float | Sequence[float],
    start: float | None = None,
    end: float | None = None,
    time: str | None = None,
    time_unit: str | None = None,
    sample_rate: float | None = None,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    missing: Missing = None,
    sheet: str | None = None,
    roses: Sequence[tuple[str, str]] = (),
    shares: Sequence[float] | None = None,
    site: Site | None = None,
    wind_channel: str | None = None,
    years: float = 20.0,
    workers: int | None = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
    out: Location | None = None,
    overwrite: bool = False,
    keep: bool = False,
    **method: Any,
) -> FatigueLoads:
    """Count rainflow cycles, and give damage-equivalent loads (DELs) and damage.

    Several files, or a folder of them, add up to a life.

    Parameters
    ----------
    file : path or sequence of path
        Runs, simulators' outputs or any tables.
    channels : str or sequence of str
        By default, all.
    slope : float or sequence of float
        Of the S-N curve, for all channels or for each.
    start, end : float, optional
        The times to count, in s. Both are included.
    time : str, optional
        The name of the column of time.
    time_unit : str, optional
        Of a time column that states none, such as ``'h'``.
    sample_rate : float, optional
        In Hz, for a file with no column of time.
    decimal : {'.', ','}, optional
        The decimal mark, if the numbers do not show it.
    date_order : {'dmy', 'mdy', 'ymd'}, optional
        If the dates do not show it.
    missing : {'skip', 'none'} or float, optional
        What to do about missing values, or the number that marks them.
    sheet : str, optional
        Of a workbook with several tables.
    roses : sequence of (str, str)
        Pairs of moments to count in every direction.
    shares : sequence of float, optional
        The share of the time that each file stands for. By default they are equal.
    site : Site, optional
        Weights the files by their mean winds instead.
    wind_channel : str, optional
        The channel that gives each file's mean wind in m/s.
    years : float
        The life over which the Miner damage adds up.
    workers : int or None
        Processes that read the files. None takes as many as their size is worth.
    progress : callable
        Receives how many files are done, and how many there are.
    out : path, optional
        A folder for the results. Without it, nothing is written.
    overwrite : bool
        Whether to replace the results that `out` already holds.
    keep : bool
        Without `out`, whether to write the results to a new folder under ``results/``.
    **method
        ``frequency`` of the DEL in Hz; ``ultimate`` for Goodman's correction and ``sn_range``
        with ``sn_cycles`` for Miner's sum, in the channel's unit; ``material``,
        ``stress_per_unit`` in Pa and ``initial_damage`` for the stiffness law.

    Returns
    -------
    FatigueLoads
        Its `summary` has each channel's DEL, as a range in the channel's own unit. For one
        file, `cycles` has the counted cycles.

    References
    ----------
    ASTM E1049-85, Standard practices for cycle counting in fatigue analysis, section 5.4.4.

    W. Van Paepegem and J. Degrieck (2002), for the stiffness law, as given in chapter 3 of B.
    Khoury's doctoral thesis, UPC, 2022.
    """
    given = [file] if isinstance(file, str | os.PathLike) else list(file)
    alone = len(given) == 1 and not is_campaign(Path(given[0]).expanduser())
    alone = alone and shares is None and site is None and out is None
    request = Request(
        [channels] if isinstance(channels, str) else channels,
        np.ravel(slope).tolist(),
        Method(**method),
        start,
        end,
        time,
        time_unit,
        roses or (() if alone else None),
        site is not None,
        wind_channel,
        {
            "decimal": decimal,
            "date_order": date_order,
            "missing": missing,
            "sheet": sheet,
            "sample_rate": sample_rate,
        },
    )
    if wind_channel and site is None:
        raise InputError("--wind-channel is for a site's weights. Give --mean-wind too.")
    if alone:
        record = count_record(given[0], request)
        return FatigueLoads(
            record.figures, record.cycles, record.window, request.method, record.notes
        )

    _check_life(request.method, shares, site, years, workers)
    files, notes = find_records(given)
    weights, campaign = given_weights(shares, len(files)), Campaign(files, shares is not None)
    campaign.count(request, workers or _useful_workers(files), progress)
    if site is not None:
        weights = site_weights(site, campaign.mean_winds)
    summary, notes = campaign.lifetime(weights, years), [*notes, *campaign.notes, *weights.notes]
    stored = out is not None or keep
    with claim_folder(out, "fatigue", overwrite, FILES) if stored else nullcontext() as folder:
        if folder:
            StoredFatigue.store(folder, summary, campaign.by_file(weights), weights, notes)
    return FatigueLoads(summary, {}, None, request.method, tuple(notes), weights.method, folder)


def _check_life(
    method: Method, shares: object, site: Site | None, years: float, workers: int | None
) -> None:
    if shares is not None and site is not None:
        raise InputError("Give --shares or a site's --mean-wind, not both.")
    if method.material is not None:
        raise InputError(
            "Stiffness loss depends on the order of the cycles, so --material takes one file, "
            "without --out. For a life, see `cosim lifetime`."
        )
    if not 0 < years < inf:
        raise InputError(f"--years must be a positive number, not {years:g}.")
    check_workers(workers)


def _useful_workers(files: Sequence[Path]) -> int:
    """Text takes some twenty times as long to read as a binary file of its size."""
    work = sum(
        file.stat().st_size * (1 if file.suffix in (".outb", ".h5") else 20)
        for file in files
        if file.is_file()
    )
    return max(1, min(usable_cores(), int(work / _BYTES_PER_WORKER)))
