"""How well a response follows a regulation signal, after PJM's Manual 12."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from turbines.arrays import Array

_WINDOW = 30  # samples of 10 s: five minutes, which is also the longest delay


def tracking_score(signal: Array, response: Array) -> dict[str, float]:
    """The `score`, which is the mean of `correlation`, `delay` and `precision`. A pass is 0.75.

    Both are departures from the schedule, every 10 s for at least ten minutes. In each window of
    five minutes, the response is shifted to where correlation and delay add up to the most.
    """

    def windows(values: Array) -> Array:
        centred = sliding_window_view(values, _WINDOW)
        centred = centred - centred.mean(axis=1, keepdims=True)
        lengths = np.linalg.norm(centred, axis=1, keepdims=True)
        return np.asarray(centred / np.where(lengths > 0, lengths, np.inf))

    asked, given = windows(signal)[:-_WINDOW], windows(response)
    shifts = np.arange(_WINDOW + 1)
    correlations = np.array([(asked * given[shift:][: len(asked)]).sum(1) for shift in shifts])
    correlations = correlations.clip(0.0, 1.0)
    delays = (1 - shifts / _WINDOW)[:, None] * (correlations > 0)
    best = (correlations + delays).argmax(axis=0), np.arange(len(asked))
    parts = {
        "correlation": float(correlations[best].mean()),
        "delay": float(delays[best].mean()),
        "precision": max(1 - float(np.abs(response - signal).mean() / np.abs(signal).mean()), 0.0),
    }
    return {"score": sum(parts.values()) / len(parts), **parts}
