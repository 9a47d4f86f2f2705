"""A prognosis in words and as JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np

from cosim.prognosis.backtesting import ALPHA, Backtest
from cosim.prognosis.evolving import Evolution
from cosim.prognosis.prediction import Prognosis
from cosim.prognosis.remaining_life import NO_END
from cosim.prognosis.tracking import Tracking
from cosim.prognosis.trend import Trend
from turbines.formats import Format

FORMAT = Format("cosim prognosis")

_BOUNDS = ("lower", "median", "upper")
_SCORES = {
    "relative_accuracy_percent": "Relative accuracy, median",
    "within_alpha_percent": f"Within {ALPHA:.0%} of the truth",
    "dispersion_percent": "Dispersion",
    "coverage_percent": "Interval covers the truth",
    "early_percent": "Failed before the lower bound",
    "interval_predictor_coverage_percent": "Interval predictor covers it",
}


def conclusion(prognosis: Prognosis) -> str:
    """The result in one sentence."""
    trend, life, threshold = prognosis.trend, prognosis.life, prognosis.scale.threshold
    if prognosis.passed:
        return f"The threshold of {threshold:g} is already passed: no life remains."
    if life.median is None:
        return f"There is {life}."
    return f"The remaining life, until '{trend.name}' reaches {threshold:g}, is {life}."


def summarise(prognosis: Prognosis, backtest: Backtest | None = None) -> dict[str, Any]:
    """Everything, for JSON. None stands for no end of life within the horizon."""
    trend, life, model = prognosis.trend, prognosis.life, prognosis.model
    status = "no_end_within_horizon" if life.median is None else "predicted"
    summary = {
        "format": FORMAT.version,
        "rul": life.as_dict(),
        "status": "threshold_passed" if prognosis.passed else status,
        "message": conclusion(prognosis),
        "failure_free": prognosis.failure_free,
        "failure_free_chebyshev": prognosis.failure_free_chebyshev,
        "end_of_life": {
            name: None if prognosis.passed or left == np.inf else moment(trend, trend.now + left)
            for name, left in zip(_BOUNDS, life.bounds, strict=True)
        },
        "indicator": trend.name,
        "threshold": prognosis.scale.threshold,
        "direction": prognosis.scale.direction,
        "points": len(trend.time),
        "last_time": moment(trend, trend.now),
        "method": prognosis.settings.method,
        "seed": prognosis.settings.seed,
        "pace_spread": prognosis.settings.pace_spread,
        **(_of_filters(prognosis, model) if isinstance(model, Tracking) else {}),
        **(_of_eefig(prognosis, model) if isinstance(model, Evolution) else {}),
        "notes": list(prognosis.notes),
    }
    return summary if backtest is None else summary | {"backtest": _of_backtest(trend, backtest)}


def result_rows(prognosis: Prognosis) -> Iterator[tuple[str, str]]:
    """Labels and texts, for the screen and the report."""
    trend, life, model = prognosis.trend, prognosis.life, prognosis.model
    first, last = (_shown(trend, time) for time in (trend.time[0], trend.now))
    yield "Data", f"{len(trend.time):,} points of '{trend.name}', from {first} to {last}"
    yield "Threshold", f"{prognosis.scale.threshold:g}, {prognosis.scale.direction}"
    if isinstance(model, Tracking):
        laws = ", ".join(f"{name} {share:.0%}" for name, share in list(model.laws.items())[:4])
        yield "Method", f"{prognosis.settings.method}; most probable shapes: {laws}"
    else:
        yield "Method", f"eefig on the feature '{model.feature}'"
        yield "Stages begin at", ", ".join(_shown(trend, time) for time in model.stage_starts)
    if prognosis.passed:
        return
    if life.median is not None:
        yield "End of life", f"{_shown(trend, trend.now + life.median)} (median)"
    free = prognosis.failure_free
    span = "the whole horizon" if free is None else life.show(free)
    yield "Failure-free for", f"{span}, with {prognosis.settings.confidence:.1%} confidence"
    if interval := prognosis.interval_life:
        shortest, _, longest = (
            NO_END if one == np.inf else life.show(one) for one in interval.bounds
        )
        yield "Interval predictor", f"from {shortest} to {longest}"


def score_rows(trend: Trend, backtest: Backtest) -> Iterator[tuple[str, str]]:
    scores = backtest.scores()
    yield "True end of life", _shown(trend, backtest.end)
    endless = f", of which {scores['without_end']} saw no end" if scores["without_end"] else ""
    yield "Predictions scored", f"{scores['predictions']} in the second half of life{endless}"
    names = {f"{name}_": f"Baseline: {name.replace('_', ' ')}" for name in backtest.baselines}
    for key, label in ({"": "This method"} | names).items():
        error, mape = scores[f"{key}log_error"] or 0.0, scores[f"{key}mape_percent"]
        yield label, f"typically off by a factor of {np.exp(error):.2f}; MAPE {mape:,.1f}%"
    for key, label in _SCORES.items():
        if (score := scores[key]) is not None:
            yield label, f"{score:,.1f}%"


def moment(trend: Trend, time: float) -> float | str | None:
    """`time` as the file gave it: a number, or a date. None for a date after the year 9999."""
    if trend.origin is None:
        return float(time)
    try:
        return (trend.origin + timedelta(seconds=round(86400 * time))).isoformat()
    except OverflowError:
        return None


def _shown(trend: Trend, time: float) -> str:
    found = moment(trend, time)
    if isinstance(found, float):
        digits = 4 + int(np.log10(1 + abs(found) / trend.span))
        text = f"{float(f'{found:.{digits}g}'):.15g}"
        return f"{text} {trend.time_unit}".rstrip()
    if found is None:
        return "after the year 9999"
    return found[:10] if trend.span > 30 else found[:19].replace("T", " ")


def _of_filters(prognosis: Prognosis, model: Tracking) -> Mapping[str, Any]:
    tail = (1 - prognosis.settings.confidence) / 2
    parameters = {
        name: dict(zip(_BOUNDS, np.quantile(values, [tail, 0.5, 1 - tail]).tolist(), strict=True))
        for name, values in model.parameters.items()
    }
    return {"laws": dict(model.laws), "parameters": parameters, "noise": model.noise}


def _of_eefig(prognosis: Prognosis, model: Evolution) -> Mapping[str, Any]:
    interval = prognosis.interval_life
    return {
        "interval_predictor": interval and {"lower": interval.lower, "upper": interval.upper},
        "stage_starts": [moment(prognosis.trend, time) for time in model.stage_starts],
        "feature": model.feature,
        "suitability": {
            name: asdict(marks) | {"score": marks.score}
            for name, marks in model.suitability.items()
        },
        "eefig": asdict(model.settings),
    }


def _of_backtest(trend: Trend, backtest: Backtest) -> Mapping[str, Any]:
    series = [
        {"time": moment(trend, time), "true": float(backtest.end - time)}
        | {name: getattr(life, name) for name in _BOUNDS}
        | {name: float(lives[row]) for name, lives in backtest.baselines.items()}
        for row, (time, life) in enumerate(zip(backtest.time, backtest.lives, strict=True))
    ]
    end = moment(trend, backtest.end)
    return {"end_of_life": end, "alpha": ALPHA, **backtest.scores(), "series": series}
