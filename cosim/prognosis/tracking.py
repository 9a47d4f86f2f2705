"""Joint estimation of an indicator's state and its law's parameters, by a bank of filters.

A member is the law's parameters, then the drift from the law, then the slope of that drift.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from cosim.prognosis.filters import FILTERS, Ensemble, StateSpace
from cosim.prognosis.hypotheses import START_SHARE, Hypotheses, draw_hypotheses, progress_of
from cosim.prognosis.laws import Law
from cosim.prognosis.sample_paths import SamplePaths
from cosim.prognosis.trend import Blocks, Scale, Trend, in_blocks
from turbines.arrays import Array

_BLOCKS = 60
_FILTERS = 40
_MEMBERS = 64
_PARTICLES = 256


@dataclass(frozen=True, eq=False)
class Tracking:
    """What the filters or the library of paths found.

    Attributes
    ----------
    laws
        The probability of each law that is in the bank, highest first.
    parameters
        Samples of the first law's parameters.
    noise
        The standard deviation of one measurement, in the indicator's unit.
    effective_size
        How many members of equal weight the typical filter ended with.
    """

    paths: SamplePaths
    laws: Mapping[str, float]
    parameters: Mapping[str, Array]
    noise: float
    effective_size: float


def track(
    trend: Trend,
    scale: Scale,
    laws: Sequence[Law],
    method: str,
    noise: float | None,
    horizon: float,
    random: Generator,
) -> Tracking:
    """Filter `trend` under each probable hypothesis, and run all members on to the `horizon`."""
    blocks = in_blocks(trend.time, trend.value, _BLOCKS)
    bank = draw_hypotheses(laws, blocks, scale, noise, _FILTERS, random)
    bank.sort(key=lambda hypotheses: -hypotheses.probability)
    ahead = np.append(0.0, np.geomspace(1e-3 * min(trend.span, horizon), horizon, 120))
    ensembles = [_filter(one, blocks, scale, method, random) for one in bank]
    members = [ensemble.resampled(_MEMBERS, random) for ensemble in ensembles]
    paths = [
        _forecast(hypotheses, one, blocks, scale, trend.now + ahead, random)
        for hypotheses, one in zip(bank, members, strict=True)
    ]
    latest = np.concatenate([one.noise[:, -1] for one in bank]) * np.sqrt(blocks.points[-1])
    return Tracking(
        SamplePaths.of(ahead, np.concatenate(paths)),
        {one.law.name: one.probability for one in bank},
        bank[0].law.parameters(np.concatenate(members[0])[:, :-2]),
        float(np.median(latest) * abs(scale.distance)),
        float(np.median(np.concatenate([one.effective_size for one in ensembles]))),
    )


def _filter(
    hypotheses: Hypotheses, blocks: Blocks, scale: Scale, method: str, random: Generator
) -> Ensemble:
    # The start has used a share of the data's information, and the filter gets only the rest.
    widening = 1 / np.sqrt(1 - START_SHARE)
    level_diffusion, slope_diffusion = widening * hypotheses.diffusions.T[..., np.newaxis]
    steps = np.diff(blocks.time, prepend=blocks.time[0]) / np.ptp(blocks.time)

    def advance(members: Array, step: int, random: Generator) -> Array:
        level, slope = _increments(
            level_diffusion, slope_diffusion, steps[step], members.shape[:2], random
        )
        members = members.copy()
        members[..., -2] += steps[step] * members[..., -1] + level
        members[..., -1] += slope
        return members

    def observe(members: Array, step: int) -> Array:
        law = progress_of(hypotheses.law, scale, members[..., :-2], blocks.time[step : step + 1])
        return law[..., 0] + members[..., -2]

    filters, size = hypotheses.mean.shape
    draws = random.standard_normal((filters, _MEMBERS if method == "enkf" else _PARTICLES, size))
    scores = hypotheses.mean[:, np.newaxis] + draws @ hypotheses.root.mT
    model = StateSpace(
        advance, observe, scale.progress(blocks.value), widening * hypotheses.noise.T
    )
    return FILTERS[method](model, np.pad(scores, ((0, 0), (0, 0), (0, 2))), random)


def _forecast(
    hypotheses: Hypotheses,
    members: Array,
    blocks: Blocks,
    scale: Scale,
    time: Array,
    random: Generator,
) -> Array:
    steps = np.diff(time, prepend=blocks.time[-1]).clip(min=0) / np.ptp(blocks.time)
    diffusions = np.repeat(hypotheses.diffusions, members.shape[1], axis=0)
    members = np.concatenate(members)
    drift = members[:, -2:-1] + members[:, -1:] * np.cumsum(steps)
    rows = diffusions.any(axis=1)
    level, slope = _increments(
        diffusions[rows, :1], diffusions[rows, 1:], steps, drift[rows].shape, random
    )
    drift[rows] += np.cumsum(level + steps * (np.cumsum(slope, axis=1) - slope), axis=1)
    return np.asarray(progress_of(hypotheses.law, scale, members[:, :-2], time) + drift)


def _increments(
    level_diffusion: Array,
    slope_diffusion: Array,
    step: Array,
    shape: tuple[int, ...],
    random: Generator,
) -> tuple[Array, Array]:
    """What the two random walks add to the drift's level and slope in `step`, exactly."""
    first, second = random.standard_normal((2, *shape))
    slope = slope_diffusion * np.sqrt(step) * first
    own = np.sqrt(level_diffusion**2 * step + slope_diffusion**2 * step**3 / 12)
    return step * slope / 2 + own * second, slope
