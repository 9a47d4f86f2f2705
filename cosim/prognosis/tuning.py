"""Settings from other units' runs to failure, each predicted with the help of the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cosim.prognosis.backtesting import relative_errors
from cosim.prognosis.eefig import EefigSettings
from cosim.prognosis.history import FailedUnit
from cosim.prognosis.prediction import Prognosis, adjusted, predict
from cosim.prognosis.settings import PACE_SPREAD, Settings

_Units = Sequence[FailedUnit]

_FRACTIONS = np.linspace(0.5, 0.95, 8)
_MOST_UNITS = 6  # that are replayed; all of them give priors
_PACE_SPREADS = np.geomspace(PACE_SPREAD, 1.5, 18)
_CHOICES: dict[str, tuple[Any, ...]] = {
    "forgetting": (0.9, 1.0),
    "lags": (1, 4),
    "premise_lags": (3,),
    "window": (5,),
    "anomalies": (5,),
}


def tune(settings: Settings, history: _Units) -> Settings:
    """Fill in EEFIG's hyper-parameters and the pace spread, where they were left open."""
    if history and settings.method == "eefig" and settings.eefig is None:
        settings = replace(settings, eefig=_best_eefig(settings, history))
    if history and settings.pace_spread is None:
        settings = replace(settings, pace_spread=_pace_spread(settings, history))
    return settings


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


def _pace_spread(settings: Settings, history: _Units) -> float:
    """The least with which the intervals would have held as often as they claim."""
    trials, random = list(_trials(settings, history)), np.random.default_rng(settings.seed)

    def covers(spread: float, prognosis: Prognosis, true: float, others: _Units) -> bool:
        age = prognosis.trend.now - prognosis.trend.birth
        paths = adjusted(prognosis.model.paths, spread, age, prognosis.horizon, others, random)
        return bool(abs(np.mean(paths.lives < true) - 0.5) <= settings.confidence / 2)

    coverages = np.array(
        [np.mean([covers(spread, *one) for one in trials]) for spread in _PACE_SPREADS]
    )
    # Some misses are beyond any spread, such as a prediction of no end of life.
    enough = coverages >= min(settings.confidence, coverages.max())
    return float(_PACE_SPREADS[np.argmax(enough)])
