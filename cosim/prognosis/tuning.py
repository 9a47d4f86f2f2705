"""Settings from other units' runs to failure, each predicted with the help of the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cosim.prognosis.backtesting import relative_errors
from cosim.prognosis.eefig import EefigSettings
from cosim.prognosis.history import FailedUnit, TrackRecord, guesses
from cosim.prognosis.prediction import Prognosis, predict
from cosim.prognosis.settings import Settings

_Units = Sequence[FailedUnit]

_FRACTIONS = np.array([0.2, 0.35, 0.5, 0.65, 0.8, 0.92])
_MOST_UNITS = 8  # that are replayed; all of them give guesses
_CHOICES: dict[str, tuple[Any, ...]] = {
    "forgetting": (0.9, 1.0),
    "lags": (1, 4),
    "premise_lags": (3,),
    "window": (5,),
    "anomalies": (5,),
}


def tune(settings: Settings, history: _Units) -> tuple[Settings, TrackRecord | None]:
    """With EEFIG's hyper-parameters filled in if they were open, and how the guesses have done."""
    if not history:
        return settings, None
    if settings.method == "eefig" and settings.eefig is None:
        settings = replace(settings, eefig=_best_eefig(settings, history))
    fractions, errors = [], []
    for prognosis, true, others in _trials(settings, history):
        trend, own = prognosis.trend, prognosis.life.bounds[1]
        errors.append(guesses(trend, prognosis.scale, own, others or history) - np.log(true))
        fractions.append(1 - true / (true + trend.now - trend.birth))
    units = min(len(history), _MOST_UNITS)
    return settings, TrackRecord(np.array(fractions), np.array(errors), units)


def _trials(settings: Settings, history: _Units) -> Iterator[tuple[Prognosis, float, _Units]]:
    """Each prognosis, the true remaining life, and the units that were its history."""
    for unit in history[:_MOST_UNITS]:
        others = [other for other in history if other is not unit]
        if settings.feature != "mean" and len(others) < 2:  # too few to give it a threshold
            others = list(history)
        for time in unit.trend.moments(_FRACTIONS, unit.end):
            known = unit.trend.until(time)
            yield predict(known, unit.scale.threshold, settings, others), unit.end - time, others


def _best_eefig(settings: Settings, history: _Units) -> EefigSettings:
    """(5.37) of Khoury (2022), one hyper-parameter at a time: late accuracy counts the most."""

    def merit(candidate: EefigSettings) -> float:
        prognoses, true, _ = zip(*_trials(replace(settings, eefig=candidate), history), strict=True)
        errors = relative_errors([one.life for one in prognoses], np.array(true))
        spans = np.array([one.trend.span for one in prognoses])
        # On a logarithmic scale, or one prediction of no end of life would decide alone.
        return -float(np.sum(spans / (spans + true) * np.log1p(errors)))

    best = EefigSettings()
    merits = {best: merit(best)}
    for name, values in _CHOICES.items():
        merits |= {one: merit(one) for one in (replace(best, **{name: v}) for v in values)}
        best = max(merits, key=merits.__getitem__)
    return best
