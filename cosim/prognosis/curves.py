"""All that the page of a prognosis shows, as plain data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cosim.prognosis.api import earlier_prognoses
from cosim.prognosis.backtesting import Backtest
from cosim.prognosis.evolving import Evolution
from cosim.prognosis.prediction import Prognosis
from cosim.prognosis.summary import result_rows, score_rows, summarise
from cosim.prognosis.trend import Trend


def page_record(
    prognosis: Prognosis, history: Sequence[Trend], backtest: Backtest | None
) -> dict[str, Any]:
    trend, life = prognosis.trend, prognosis.life
    record = {
        "summary": summarise(prognosis, backtest),
        "rows": list(result_rows(prognosis)),
        "source": Path(trend.source).name,
        "origin": trend.origin and f"{trend.origin:%Y-%m-%d}",
        "value_unit": trend.value_unit,
        "measured": (trend.time, trend.value),
        "stage_starts": prognosis.stage_starts[1:],
        "forecast": _forecast(prognosis),
    }
    if backtest:
        record["backtest"] = {
            "notes": trend.notes,  # that a run to failure has passed its threshold is no news
            "rows": list(score_rows(trend, backtest)),
            "end": backtest.end,
            "time": backtest.time,
            "baselines": backtest.baselines,
            "lives": [one.as_dict() for one in backtest.lives],
            "interval_lives": [one.as_dict() for one in backtest.interval_lives or ()],
        }
    elif not prognosis.passed and life.median is not None:
        series = [*earlier_prognoses(prognosis, history), prognosis]
        right = 1.2 * min(life.bounds[2], 3 * life.median) or trend.span / 20
        times = np.linspace(0, min(right, prognosis.horizon), 300)
        record["predictions"] = {
            "time": [one.trend.now for one in series],
            "lives": [one.life.as_dict() for one in series],
            "failed": (times, 100 * np.mean(prognosis.samples[:, np.newaxis] <= times, axis=0)),
        }
    return record


def _forecast(prognosis: Prognosis) -> list[Any] | None:
    """Times, and the lower bound, the median and the upper bound of the indicator."""
    trend, model = prognosis.trend, prognosis.model
    if prognosis.passed or (isinstance(model, Evolution) and model.feature != "mean"):
        return None
    _, median, upper = prognosis.life.bounds
    reach = trend.span if median == np.inf else max(1.1 * min(upper, 2 * median), trend.span / 20)
    ahead = np.linspace(0, min(reach, prognosis.horizon), 200)
    tail = (1 - prognosis.settings.confidence) / 2
    progress = prognosis.paths.quantiles(ahead, np.array([tail, 0.5, 1 - tail]))
    return [trend.now + ahead, *np.sort(prognosis.scale.value(progress), axis=0)]
