"""Parametric online rainflow counting: the damage over the horizon as a smooth cost.

Cycles are counted in a signal's past followed by its prediction. That fixes which peaks pair with
which valleys, and makes the damage a smooth function of them. A peak's valley is the higher of the
lowest points to either side, before the signal exceeds it (Rychlik, 1987). Unlike the usual stack,
that definition needs no branch, so it is part of the step's graph. Loads are in rated loads.
"""

from collections.abc import Callable
from functools import cache, reduce
from typing import NamedTuple

import casadi
import numpy as np

from controllers.graph import Graph
from controllers.mpc.horizon import STAGES, Horizon
from turbines.reduced.algebra import Expression, clipped, product

OPEN_PEAKS = 10  # that a counter holds. Beyond that, it closes its innermost cycle.

_BELOW_ALL = -1e3
_PEAK_WIDTH = 1.2  # s to either side, over which a peak's price is shared


class Law(NamedTuple):
    """How the cycles of one signal are priced.

    Attributes
    ----------
    gradient : of a cycle's damage against its range, from its range and its mean
    exponent : of the range in that damage, at least roughly
    uncertainty : of a load predicted a second or more ahead
    """

    gradient: Callable[[Expression, Expression], Expression]
    exponent: float
    uncertainty: float


class Counters:
    """Adds a rainflow counter for each row of `samples` to a graph, with one for its mirror image.

    Attributes
    ----------
    ranges, means
        In a row for each counter, the cycles that this sample closes. The other ranges are zero.
    """

    def __init__(self, graph: Graph, name: str, samples: Expression) -> None:
        count, self._now = samples.numel(), casadi.vertcat(samples, -samples)
        empty = np.append(np.full(3 * OPEN_PEAKS + 1, _BELOW_ALL), [-_BELOW_ALL, 0.0])
        memory = graph.remember(name, np.tile(empty[:, None], 2 * count))
        memory, ranges, means = _push().map(2 * count)(memory, self._now.T)
        graph.update(name, memory)
        self.ranges, self.means = ranges[:, :count].T, means[:, :count].T
        columns = casadi.horzsplit(memory.T)
        self._peaks, self._lows = columns[:OPEN_PEAKS], columns[OPEN_PEAKS : 2 * OPEN_PEAKS]
        self._lowest = columns[-2]

    def price(self, law: Law, predicted: Expression, horizon: Horizon) -> tuple[Expression, ...]:
        """The damage's gradient by each predicted load, and a positive second derivative.

        Peaks are counted a little higher than predicted and valleys lower, so that a cycle which
        may close on an old extreme is paid for before it does.
        """
        both, times = casadi.vertcat(predicted, -predicted), horizon.times
        loads = both + np.tile(law.uncertainty * np.minimum(times, 1.0), (both.size1(), 1))
        first = second = 0
        for size in self._half_cycles(loads):
            slope = 0.5 * law.gradient(size, loads - size * 0.5)
            # That of the power of the range, and that of the shares' moving with the peak.
            bend = (law.exponent - 1) / casadi.fmax(size, law.uncertainty) + 1 / law.uncertainty
            first, second = first + slope, second + bend * slope

        # Each stage near a peak may be the true one. Pricing one alone would only move it.
        near = 1.0 * (np.abs(times - times[:, None]) <= _PEAK_WIDTH)
        odds = casadi.exp(clipped((both - self._now) * (1 / law.uncertainty), -100, 100))
        odds *= np.tile(horizon.durations, (both.size1(), 1))
        total = product(odds, near)
        first, second = (
            casadi.vertsplit(odds * product(one / total, near), predicted.size1())
            for one in (first, second)
        )
        return first[0] - first[1], second[0] + second[1]

    def _half_cycles(self, loads: Expression) -> tuple[Expression, Expression]:
        """The ranges of the half cycles that rise to each load and fall from it, or else zero."""
        before = casadi.horzcat(casadi.repmat(self._now, 1, STAGES), loads)
        after = casadi.horzcat(loads, casadi.repmat(loads[:, -1], 1, STAGES))
        rise, highest_yet = _depth(loads, [before[:, k : k + STAGES] for k in range(STAGES)][::-1])
        fall, highest_left = _depth(loads, [after[:, k : k + STAGES] for k in range(1, STAGES)])
        valley = casadi.repmat(self._lowest, 1, STAGES)
        for peak, low in zip(self._peaks, self._lows, strict=True):
            valley = casadi.fmax(valley, (loads < peak) * (low - _BELOW_ALL) + _BELOW_ALL)
        rise = casadi.fmax(rise, highest_yet * (loads - valley))
        highest_yet *= reduce(casadi.fmax, self._peaks) <= loads
        closed = casadi.fmin(rise, fall)
        return closed + highest_left * (rise - closed), closed + highest_yet * (fall - closed)


def _depth(loads: Expression, neighbours: list[Expression]) -> tuple[Expression, Expression]:
    """How far the neighbours fall below each load before one exceeds it, and whether none does."""
    depth, highest = 0 * loads, 1
    for neighbour in neighbours:
        drop = loads - neighbour
        highest *= drop >= 0
        depth = casadi.fmax(depth, highest * drop)
    return depth, highest


@cache
def _push() -> casadi.Function:
    """One counter's next memory, and the range and mean of the cycles that a sample closes.

    The memory has the open peaks, the lowest load since each, and the valley before each. Then
    come the last sample, the lowest of all, and whether the signal was rising.
    """
    memory, sample = casadi.SX.sym("memory", 3 * OPEN_PEAKS + 3), casadi.SX.sym("sample")
    peaks, lows, floors, rest = casadi.vertsplit(memory, OPEN_PEAKS)
    last, lowest, rising = casadi.vertsplit(rest)
    free = peaks == _BELOW_ALL
    new = (rising * (sample < last)) * free * (casadi.cumsum(free) == 1)
    floors = casadi.if_else(new, casadi.mmax(lows), floors)
    peaks, lows = (
        casadi.if_else(new, last, peaks),
        casadi.fmin(casadi.if_else(new, last, lows), sample),
    )

    rising = casadi.if_else(sample == last, rising, sample > last)
    valleys = casadi.fmax(lows, floors)
    crowded = rising * (peaks == casadi.mmin(peaks)) * (casadi.mmin(peaks) > _BELOW_ALL)
    closed = (sample >= peaks) + (sample <= floors) + crowded
    kept = [casadi.if_else(closed, _BELOW_ALL, one) for one in (peaks, lows, floors)]
    later = casadi.vertcat(*kept, sample, casadi.fmin(lowest, sample), rising)
    cycles = casadi.if_else(closed, peaks - valleys, 0), (peaks + valleys) / 2
    return casadi.Function("push", [memory, sample], [later, *cycles], {"cse": True})
