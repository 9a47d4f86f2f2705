"""Which law, how much noise and how much drift: what a filter must be told, found from the data.

A measurement is the law, plus a drift away from it, plus white noise. The drift is a random walk
of the level or of the slope. Each law is fitted under each kind and size of drift, and Laplace's
approximation of the evidence says how probable that is for each size of noise.

Values are progress, and time is in spans of the record since its first block.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cosim.prognosis.filters import normalised, systematic_draw
from cosim.prognosis.laws import Law
from cosim.prognosis.trend import Blocks, Scale
from turbines.arrays import Array
from turbines.errors import InputError

# The share of the data's information that places a filter's first members. From a vague prior
# an ensemble would be far from linear, and no particle would be near the data.
START_SHARE = 0.25

# Standard deviations that a random walk reaches over the record, in those of a block's noise.
_LEVEL_DIFFUSIONS = (0.7, 2.0, 6.0, 20.0, 60.0)
_SLOPE_DIFFUSIONS = (2.0, 6.0, 20.0, 60.0, 200.0, 700.0)
_NO_DRIFT = 0.6  # prior probability
_NOISE_FLOOR = 3e-4  # of the data's range: no law is truer than this
_NOISE_GRID = np.linspace(-3.0, 6.0, 13)  # in standard errors of the noise's logarithm
_STEP_FRACTIONS = np.array([0.0, 0.03, 0.15, 0.5, 1.0])
_FAR = 1e6  # progress that stands for a curve's overflow


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Equally probable settings of one law's filters, one to a row.

    Attributes
    ----------
    probability
        Of the law.
    mean, root
        The first members' parameters are ``mean + root @ normal``, as scores of their priors.
    noise
        The standard deviation of each block.
    diffusions
        Of the level and of the slope: the standard deviation that each gains in unit time.
    """

    law: Law
    probability: float
    mean: Array
    root: Array
    noise: Array
    diffusions: Array


class _Errors(NamedTuple):
    """Kinds of error, one to a row, each up to a common factor."""

    noise: Array
    diffusions: Array
    whitener: Array
    log_weight: Array  # the prior, and the determinant of the covariance


class _Fit(NamedTuple):
    """A law's whitened, linearised least squares under each kind of error."""

    curvature: Array  # eigenvalues of JᵀJ
    axes: Array  # its eigenvectors
    pull: Array  # Jᵀ(r + J·z) along those
    factors: Array  # of the errors, tried for each kind
    log_evidence: Array  # for each of those


def progress_of(law: Law, scale: Scale, scores: Array, time: Array) -> Array:
    """The law as progress, kept finite."""
    with np.errstate(over="ignore"):
        progress = scale.progress(law.values(scores, time))
    return np.asarray(np.fmax(np.minimum(progress, _FAR), -_FAR))


def draw_hypotheses(
    laws: Sequence[Law],
    blocks: Blocks,
    scale: Scale,
    noise: float | None,
    count: int,
    random: Generator,
) -> list[Hypotheses]:
    """`count` draws from the posterior, by law. `noise` is one measurement's, if it is known."""
    errors = _kinds_of_error(blocks, proportional=noise is None)
    known = None if noise is None else noise / abs(scale.distance)
    fits = [_fit(law, blocks, scale, errors, known, random) for law in laws]
    posterior = normalised(np.ravel([fit.log_evidence for fit in fits]))
    posterior = posterior.reshape(len(laws), *fits[0].factors.shape)
    draws = np.unravel_index(systematic_draw(posterior.ravel(), count, random), posterior.shape)
    found = []
    for index in np.unique(draws[0]):
        kind, size = (one[draws[0] == index] for one in draws[1:])
        fit = fits[index]
        factor = fit.factors[kind, size, np.newaxis]
        trust = START_SHARE / factor**2
        variance = 1 / (1 + trust * fit.curvature[kind])
        mean = _times(fit.axes[kind], variance * trust * fit.pull[kind])
        root = fit.axes[kind] * np.sqrt(variance)[:, np.newaxis]
        sizes = factor * errors.noise[kind], factor * errors.diffusions[kind]
        found.append(Hypotheses(laws[index], float(posterior[index].sum()), mean, root, *sizes))
    return found


def drift_covariances(time: Array) -> Array:
    """Of a level that is a random walk from time zero, and of one whose slope is."""
    early, late = np.minimum.outer(time, time), np.maximum.outer(time, time)
    return np.array([early, early**2 * (3 * late - early) / 6])


def _kinds_of_error(blocks: Blocks, proportional: bool) -> _Errors:
    time = (blocks.time - blocks.time[0]) / np.ptp(blocks.time)
    diffusions = [(0.0, 0.0), *((one, 0.0) for one in _LEVEL_DIFFUSIONS)]
    diffusions += [(0.0, one * np.sqrt(3)) for one in _SLOPE_DIFFUSIONS]
    priors = [_NO_DRIFT] + [(1 - _NO_DRIFT) / (len(diffusions) - 1)] * (len(diffusions) - 1)

    profiles = [1 / np.sqrt(blocks.points)]
    size = np.convolve(np.pad(np.abs(blocks.value), 2, mode="edge"), np.ones(5), mode="valid")
    if proportional and size.max() > 2 * size.min():  # the noise may be a share of the reading
        profiles.append(profiles[0] * np.maximum(size / size.max(), 0.05))
    noise = np.repeat(profiles, len(diffusions), axis=0)
    scaled = np.tile(diffusions, (len(profiles), 1)) * np.median(noise, axis=1, keepdims=True)
    covariance = np.tensordot(scaled**2, drift_covariances(time), axes=1)
    root = np.linalg.cholesky(covariance + noise[:, np.newaxis] ** 2 * np.eye(len(time)))
    log_root = np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
    whitener = np.asarray(np.linalg.inv(root), dtype=float)
    return _Errors(noise, scaled, whitener, np.log(priors * len(profiles)) - log_root)


def _fit(
    law: Law, blocks: Blocks, scale: Scale, errors: _Errors, noise: float | None, random: Generator
) -> _Fit:
    """Gauss-Newton with a line search, for all kinds of error at once."""
    measured, points, size = scale.progress(blocks.value), len(blocks.time), len(law.priors)
    floor = points * max(_NOISE_FLOOR * np.ptp(measured), 1e-7) ** 2
    rows, nudges = np.arange(len(errors.noise)), 1e-5 * np.eye(size + 1, size, k=-1)

    def residuals(scores: Array) -> Array:
        misses = measured - progress_of(law, scale, scores, blocks.time)
        return np.asarray(misses @ errors.whitener.mT)

    def cost(scores: Array) -> Array:
        squares = np.sum(residuals(scores) ** 2, axis=-1)
        misfit = points * np.log(squares + floor) if noise is None else squares / noise**2
        return np.asarray(misfit + np.sum(scores**2, axis=-1))

    scores = np.tile(_first_guess(law, blocks, scale, random), (len(rows), 1))
    for remaining in reversed(range(40)):
        nearby = residuals(scores[:, np.newaxis] + nudges)
        residual, slopes = nearby[:, 0], (nearby[:, :1] - nearby[:, 1:]) / 1e-5
        squares = np.sum(residual**2, axis=1, keepdims=True) + (floor if noise is None else 0)
        variance = squares / points if noise is None else np.full_like(squares, noise**2)
        curvature, axes = np.linalg.eigh(slopes @ slopes.mT)
        curvature = np.maximum(curvature, 0.0)
        gradient, position = _times(axes.mT, _times(slopes, residual)), _times(axes.mT, scores)
        step = _times(axes, (gradient - variance * position) / (curvature + variance))
        trials = scores[:, np.newaxis] + _STEP_FRACTIONS[:, np.newaxis] * step[:, np.newaxis]
        costs = cost(trials)
        if not remaining or np.max(costs[:, 0] - costs.min(axis=1)) < 0.05:
            break
        scores = trials[rows, costs.argmin(axis=1)]

    grid = _NOISE_GRID / np.sqrt(2 * points) if noise is None else np.zeros(1)
    factors = np.sqrt(variance) * np.exp(grid)
    log_evidence = (
        (np.log(law.weight) + errors.log_weight - 0.5 * np.sum(scores**2, axis=1))[:, np.newaxis]
        - points * np.log(factors)
        - 0.5 * squares / factors**2
        - 0.5 * np.log1p(curvature[:, np.newaxis] / factors[..., np.newaxis] ** 2).sum(axis=2)
    )
    return _Fit(curvature, axes, gradient + curvature * position, factors, log_evidence)


def _first_guess(law: Law, blocks: Blocks, scale: Scale, random: Generator) -> Array:
    """The best of some draws from the prior, so that the fit starts in the right valley."""
    draws = random.standard_normal((200, len(law.priors))) * np.linspace(0, 1.5, 200)[:, np.newaxis]
    misses = np.abs(progress_of(law, scale, draws, blocks.time) - scale.progress(blocks.value))
    if misses.max(axis=1).min() > _FAR / 2 + np.abs(scale.progress(blocks.value)).max():
        raise InputError(
            f"The law '{law.name}' is not finite, or is nowhere near the data, for any "
            "parameters that its priors allow."
        )
    return np.asarray(draws[np.argmin(np.sum(misses**2, axis=1))])


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray((matrices @ vectors[..., np.newaxis])[..., 0])
