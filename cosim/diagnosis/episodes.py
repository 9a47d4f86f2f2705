"""From alarms to faults in time: each kind is fitted, and those that fit worse are ruled out."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from cosim.diagnosis.comparison import Comparison, moving_mean, runs
from turbines.arrays import Array, Flags

KINDS = ("gain", "offset", "drift", "stuck", "delay", "dropout", "runaway")
MOST_EPISODES = 30  # of one comparison

# In averaging windows.
_GAP = 3  # between alarms that count as one
_RECOVERY = 2, 12  # the least and the most that an actuator takes to catch up after a fault
_INDEPENDENT = 2  # between independent errors of a fit

_DELAYS = np.geomspace(0.02, 3.0, 16)  # s
_BETTER = 0.8  # of another fit's error
_LONGEST_GAP = 10.0  # between two lost samples, in mean gaps
_LEAST_RUNAWAY = 10.0  # thresholds of travel
_LEAST_FREE = 0.05  # share of the samples within the range, for a size to be fitted to them
_EVIDENCE = 12.0  # in variances of the best fit's error: what rules another kind out
_MOST_INDEPENDENT = 60  # errors of the relation itself do not average out without end


@dataclass(frozen=True)
class Fit:
    """One kind of fault over samples `start` to `end`. A stuck fault's size is the value held."""

    kind: str
    size: float
    start: int
    end: int
    lasting: bool = True  # nothing in the record shows that it ended
    saturated: bool = False  # the part sat at its limit, so the fault may be larger
    lag: int = 0  # samples that an actuator takes at its highest rate to follow the fault


@dataclass(frozen=True, eq=False)
class Episode:
    """One stretch of disagreement, with every kind that fits it, in the order of `KINDS`."""

    comparison: Comparison
    alarm: int
    fits: tuple[Fit, ...]
    explained: float = 1.0  # the share of the residual's energy that the best fit removes
    frozen: bool = False
    follows: bool = False  # another, with no health between them

    @property
    def span(self) -> slice:
        return slice(self.fits[0].start, self.fits[0].end)

    def overlap(self, other: "Episode") -> float:
        """The time in common, as a share of the shorter."""
        one, two = self.span, other.span
        common = min(one.stop, two.stop) - max(one.start, two.start)
        return float(max(common, 0) / min(one.stop - one.start, two.stop - two.start))


def find_episodes(comparison: Comparison) -> list[Episode]:
    """At most `MOST_EPISODES`, by time."""
    window = comparison.window
    episodes, observed = [], comparison.observed.copy()
    alarms = comparison.raised.copy()
    for start, end in comparison.frozen:
        episodes.append(_frozen(comparison, start, end))
        observed[start:end] = comparison.reference[start:end]
        alarms[start : end + _RECOVERY[1] * window] = False

    rest = replace(comparison, observed=observed)
    groups = runs(bridged(alarms, _GAP * window))
    earliest = resume = 0
    while len(episodes) < MOST_EPISODES:
        first, last = next((group for group in groups if group[1] > resume), (0, 0))
        if not last:
            break
        episode = _explain(rest, earliest, max(first, resume), last)
        follows = first < resume
        episodes.append(replace(episode, comparison=comparison, follows=follows))
        earliest = max(fit.end for fit in episode.fits)
        resume = max(earliest, episode.alarm) + _RECOVERY[0] * window
        tail = next((end for start, end in groups if start <= resume < end), resume)
        if tail - earliest <= _RECOVERY[1] * window:
            resume = tail
    return sorted(episodes, key=lambda episode: episode.span.start)[:MOST_EPISODES]


def one_episode(comparison: Comparison, alarm: int, end: int) -> Episode:
    """The one fault that best explains the samples from an alarm until `end` at most."""
    alarms = np.zeros(len(comparison.time), bool)
    alarms[alarm:end] = True
    comparison = replace(comparison, alarms=alarms)
    for first, last in comparison.frozen:
        if last - first > (end - alarm) / 2:
            return _frozen(comparison, first, last)
    whole, shorter = (_explain(comparison, 0, alarm, end, settled) for settled in (True, False))

    def left(episode: Episode) -> float:
        return _energy(comparison, episode.fits[0], slice(alarm, end))

    return shorter if left(shorter) < _BETTER * left(whole) else whole


def _energy(
    comparison: Comparison, fit: Fit | None, span: slice, weights: Flags | bool = True
) -> float:
    """Of what the fit leaves of the averaged residual."""
    error = comparison.residual.copy()
    if fit:
        error[fit.start : fit.end] -= departure(comparison, fit, slice(fit.start, fit.end))
    return float(np.mean(moving_mean((error * weights)[span], comparison.window) ** 2))


def _frozen(comparison: Comparison, start: int, end: int) -> Episode:
    alarm = start + int(comparison.raised[start:end].argmax())
    fit = Fit("stuck", float(comparison.observed[start]), start, end, end == len(comparison.time))
    return Episode(comparison, alarm, (fit,), frozen=True)


def departure(comparison: Comparison, fit: Fit, span: slice) -> Array:
    """The residual that this fault gives over `span`, if it is active throughout."""
    reference = comparison.reference[span]
    if fit.kind == "stuck":
        return fit.size - reference
    if fit.kind == "dropout":
        return np.where(comparison.observed[span] == 0, -reference, 0.0)
    if fit.kind == "delay":
        time = comparison.time
        return np.asarray(np.interp(time[span] - fit.size, time, comparison.reference) - reference)
    if fit.kind == "runaway":
        faulty = comparison.reference[fit.start] + fit.size * _shape(comparison, fit, span)
        return np.asarray(np.clip(faulty, *comparison.limits) - reference)
    faulty = reference + fit.size * _shape(comparison, fit, span)
    return np.clip(faulty, *_limits(comparison, fit)) - reference


def bridged(flags: Flags, gap: int) -> Flags:
    """With gaps of up to `gap` samples filled."""
    flags = flags.copy()
    for start, end in runs(~flags):
        flags[start:end] = start > 0 and end < len(flags) and end - start <= gap
    return flags


def _explain(
    comparison: Comparison, earliest: int, alarm: int, last: int, settled: bool = False
) -> Episode:
    """With `settled`, the fault is known to end at `last`."""
    window = comparison.window
    first = max(earliest, alarm - window // 2)
    fits = []
    for kind in KINDS[: None if comparison.relation == "pitch" else -1]:
        fit: Fit | None = Fit(kind, 0.0, first, max(last - window, alarm + 1))
        for _ in range(4):
            fit = fit and _sized(comparison, fit, earliest, alarm)
            fit = fit and _timed(comparison, fit, earliest, alarm)
            if fit and fit.kind == "dropout":  # which no good sample contradicts, but many do
                fit = replace(
                    fit, lasting=(len(comparison.time) - fit.end) * fit.size < _LONGEST_GAP
                )
            elif fit and settled:
                fit = replace(fit, end=last, lasting=last == len(comparison.time))
        if fit:
            fits.append(fit)

    # An actuator takes a moment to follow a fault, which says nothing of its kind.
    lag = max(fit.lag for fit in fits)
    span = _inner(min(fit.start for fit in fits), max(fit.end for fit in fits), window, lag)
    compared = np.ones(len(comparison.time), bool)
    for fit in fits:
        if fit.kind in ("gain", "offset") and fit.end - fit.start > 4 * window + 2 * lag:
            compared[max(0, fit.start - window // 2) : fit.start + window + lag] = False
    if not compared[span].any():
        compared[span] = True

    energies = [_energy(comparison, fit, span, compared) for fit in fits]
    best = min(energies)
    independent = min(max((span.stop - span.start) / window / _INDEPENDENT, 1), _MOST_INDEPENDENT)
    variance = max(best, (comparison.floor / 20) ** 2)
    kept = [
        fit
        for fit, left in zip(fits, energies, strict=True)
        if (left - best) * independent <= _EVIDENCE * variance
    ]
    return Episode(
        comparison,
        alarm,
        tuple(kept),
        1 - best / (_energy(comparison, None, span, compared) or inf),
    )


def _inner(start: int, end: int, window: int, lag: int) -> slice:
    if end - start <= 4 * window + 2 * lag:
        return slice(start, end)
    return slice(start + window + lag, end - (window + lag) // 2)


def _shape(comparison: Comparison, fit: Fit, span: slice) -> Array:
    if fit.kind == "gain":
        return comparison.reference[span]
    elapsed: Array = comparison.time[span] - comparison.time[fit.start]
    return np.maximum(elapsed, 0.0) if fit.kind in ("drift", "runaway") else np.ones_like(elapsed)


def _limits(comparison: Comparison, fit: Fit) -> tuple[float, float]:
    """A reading beyond the actuator's range shows that the range is not what shapes it."""
    low, high = comparison.limits
    observed = comparison.observed[fit.start : fit.end]
    slack = 3 * comparison.floor
    return (
        low if observed.min() > low - slack else -inf,
        high if observed.max() < high + slack else inf,
    )


def _sized(comparison: Comparison, fit: Fit, earliest: int, alarm: int) -> Fit | None:
    """Least squares, over the samples in which the faulty part is within its range."""
    span = _inner(fit.start, fit.end, comparison.window, fit.lag)
    residual, reference = comparison.residual[span], comparison.reference[span]
    if fit.kind == "stuck":
        return replace(fit, size=float(np.median(comparison.observed[span])))
    if fit.kind == "dropout":
        lost = comparison.observed[span] == 0
        seen = (lost & (np.abs(reference) > comparison.floor)).any()
        return replace(fit, size=float(lost.mean())) if seen else None
    low, high = _limits(comparison, fit)
    slack = comparison.floor
    free = (reference + residual > low + slack) & (reference + residual < high - slack)
    if (
        unclipped := free & (reference != low) & (np.abs(reference - high) > slack)
    ).mean() > _LEAST_FREE:
        free = unclipped
    if saturated := bool(free.mean() < _LEAST_FREE):
        free = np.ones_like(free)
    if fit.kind == "runaway":
        return _runaway(comparison, fit, earliest, alarm)
    if fit.kind == "delay":
        return _delay(comparison, fit, span)
    if fit.kind == "drift":
        if free.sum() < 3:
            return None
        slope, offset = np.polyfit(np.flatnonzero(free), residual[free], 1)
        if not slope or -offset / slope > alarm - span.start:
            return None
        fit = replace(fit, start=round(max(span.start - offset / slope, earliest)))
    shape = _shape(comparison, fit, span)[free]
    if not shape.any():
        return None
    size = float(shape @ residual[free] / (shape @ shape))
    if saturated and fit.kind != "drift":  # the least size that keeps it at its limit
        shown = np.abs(shape) > 0.1 * np.abs(shape).max()
        size = float(np.quantile(residual[shown] / shape[shown], 0.98 if size > 0 else 0.02))
    hidden = (np.abs(residual) < slack) & ((reference <= low + slack) | (reference >= high - slack))
    return replace(
        fit, size=size, saturated=saturated or (fit.kind == "offset" and hidden.mean() > 0.5)
    )


def _runaway(comparison: Comparison, fit: Fit, earliest: int, alarm: int) -> Fit | None:
    """The rate from its start until it reaches a limit. One that hardly moves is stuck."""
    (low, high), observed = comparison.limits, comparison.observed[alarm : fit.end]
    free = np.flatnonzero(
        (observed > low + comparison.floor) & (observed < high - comparison.floor)
    )
    if len(free) < 3 or np.ptp(observed) < _LEAST_RUNAWAY * comparison.floor:
        return None
    slope, first = np.polyfit(free, observed[free], 1)
    start = alarm + (comparison.reference[fit.start] - first) / (slope or inf)
    return replace(
        fit, size=slope / comparison.period, start=round(np.clip(start, earliest, alarm))
    )


def _delay(comparison: Comparison, fit: Fit, span: slice) -> Fit | None:
    """By a coarse search and a fine one."""

    def misfit(delay: float) -> float:
        late = departure(comparison, replace(fit, size=delay), span)
        return float(np.sum((comparison.residual[span] - late) ** 2))

    rough = min(_DELAYS.tolist(), key=misfit)
    delay = min((rough * np.linspace(0.8, 1.2, 11)).tolist(), key=misfit)
    return replace(fit, size=delay) if misfit(delay) < _BETTER * misfit(0.0) else None


def _timed(comparison: Comparison, fit: Fit, earliest: int, alarm: int) -> Fit:
    """Grow the span both ways, for as long as the fault explains more than health does.

    Where the fault would not show, as with a gain on zero pitch, neither does: it carries on.
    """
    span = slice(earliest, None)
    expected = departure(comparison, fit, span)
    evidence = expected * (2 * comparison.residual[span] - expected)
    # A set point beyond a limit is not known, so nothing there speaks against a fault.
    clipped = (
        np.abs(np.subtract.outer(comparison.limits, comparison.reference[span])).min(axis=0)
        < comparison.floor
    )
    evidence[clipped] = evidence[clipped].clip(0.0)
    scale = comparison.floor**2
    margin = 2 * comparison.window * scale
    pivot, start = alarm - earliest, fit.start
    if fit.kind not in ("drift", "runaway"):
        # The small price of a sample keeps the start out of a stretch that shows nothing.
        start = alarm + 1 - _reach(evidence[pivot::-1] - scale / 100, margin)[0]
    lag = 0
    if fit.kind in ("gain", "offset"):
        lag = round(abs(expected[pivot]) / comparison.fastest / comparison.period)
        following = evidence[pivot : pivot + lag + comparison.window // 2]
        np.maximum(following, 0.0, out=following)
    reach, contradicted = _reach(evidence[pivot:], margin)
    return replace(fit, start=start, end=alarm + reach, lasting=not contradicted, lag=lag)


def _reach(evidence: Array, margin: float) -> tuple[int, bool]:
    """How many samples the evidence supports, and whether later ones then speak against it."""
    total = np.cumsum(evidence)
    against = np.maximum.accumulate(total) - total > margin
    stop = int(against.argmax()) if against.any() else len(total)
    return int(total[:stop].argmax()) + 1, bool(against.any())
