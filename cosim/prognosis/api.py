"""The two jobs: predict a unit's remaining life, and test the predictions on a failed one."""

from collections.abc import Sequence

import numpy as np

from cosim.prognosis.backtesting import Backtest, replay
from cosim.prognosis.history import FailedUnit
from cosim.prognosis.prediction import Prognosis, predict
from cosim.prognosis.settings import Settings
from cosim.prognosis.trend import Scale, Trend
from cosim.prognosis.tuning import tune
from turbines.errors import InputError

_FRACTIONS = tuple(np.arange(10, 40) / 40)


def prognose(
    trend: Trend, threshold: float, settings: Settings | None = None, history: Sequence[Trend] = ()
) -> Prognosis:
    """Predict when a trend reaches its threshold.

    Parameters
    ----------
    trend : Trend
        The measurements.
    threshold : float
        In the indicator's unit.
    settings : Settings, optional
        How to predict.
    history : sequence of Trend
        Other units' runs to the same threshold, in the same units. The method's median is then
        combined with look-ups among them, and they set the interval.

    Returns
    -------
    Prognosis
        Its `life` is in the trend's unit of time.

    References
    ----------
    R. Ouladsine, R. Outbib and M. Bakhouya, The PV corrosion fault prognosis based on ensemble
    Kalman filter, International Journal of Photoenergy, 2017.

    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, chapter 5.
    """
    settings = settings or Settings()
    units = _failed_units(history, trend, threshold, settings)
    settings, track_record = tune(settings, units)
    return predict(trend, threshold, settings, units, track_record)


def backtest(
    trend: Trend,
    threshold: float,
    settings: Settings | None = None,
    history: Sequence[Trend] = (),
    *,
    fractions: Sequence[float] = _FRACTIONS,
) -> Backtest:
    """Predict at several points of a run to failure, each time from the data until then.

    Parameters
    ----------
    trend : Trend
        The run to failure.
    threshold : float
        In the indicator's unit.
    settings : Settings, optional
        How to predict.
    history : sequence of Trend
        Other units' runs to the same threshold.
    fractions : sequence of float
        Of the life, at which to predict. By default, from 0.25 to 0.975.

    Returns
    -------
    Backtest
        The predictions and the baselines, with their `scores`.
    """
    if len(fractions) == 0 or not all(0 < fraction < 1 for fraction in fractions):
        raise InputError("A backtest needs fractions of life between 0 and 1.")
    settings = settings or Settings()
    unit = FailedUnit.of(trend, threshold, settings.direction)
    units = _failed_units(history, trend, threshold, settings)
    return replay(unit, np.array(fractions), units, *tune(settings, units))


def earlier_prognoses(prognosis: Prognosis, history: Sequence[Trend] = ()) -> list[Prognosis]:
    """What the same settings would have predicted at a few times in the record's second half."""
    trend, threshold, settings = prognosis.trend, prognosis.scale.threshold, prognosis.settings
    units = _failed_units(history, trend, threshold, settings)
    times = trend.moments(np.linspace(0.5, 1, 8, endpoint=False), trend.now)
    _, track_record = tune(settings, units)
    return [predict(trend.until(time), threshold, settings, units, track_record) for time in times]


def _failed_units(
    history: Sequence[Trend], trend: Trend, threshold: float, settings: Settings
) -> list[FailedUnit]:
    """`history`, checked to be of other units of `trend`'s kind."""
    direction = Scale.of(trend, threshold, settings.direction).direction
    units = [FailedUnit.of(other, threshold, settings.direction) for other in history]
    for other, unit in zip(history, units, strict=True):
        if np.array_equal(other.time, trend.time) and np.array_equal(other.value, trend.value):
            raise InputError(
                f"{other.source} is the unit that is being predicted. With its own future as "
                "history, the result would be too good."
            )
        for ours, theirs in (
            (_singular(trend.time_unit), _singular(other.time_unit)),
            (trend.value_unit, other.value_unit),
        ):
            if ours and theirs and ours != theirs:
                raise InputError(f"{other.source} is in '{theirs}', but the trend is in '{ours}'.")
        if unit.scale.direction != direction:
            raise InputError(
                f"{other.source} is {unit.scale.direction} to the threshold, but the trend starts "
                "on its other side."
            )
    return units


def _singular(unit: str) -> str:
    unit = unit.casefold()
    unit = unit.removesuffix("s") if len(unit) > 2 else unit
    return {"hour": "h", "hr": "h", "day": "d", "second": "s", "sec": "s"}.get(unit, unit)
