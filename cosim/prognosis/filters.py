"""The ensemble Kalman filter and two particle filters, for one measurement at a time.

Members have the shape (filters, members, state): a bank of independent filters runs at once.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from turbines.arrays import Array, IndexArray

_KERNEL_WIDTH = 0.3  # of the jitter after resampling, in standard deviations of the particles


@dataclass(frozen=True, eq=False)
class StateSpace:
    """A model and its measurements.

    Attributes
    ----------
    advance
        ``advance(members, step, random)``: the members at measurement `step`, from those at the
        one before, with their process noise.
    observe
        ``observe(members, step)``: what each member would measure, without noise.
    noise
        The measurements' standard deviations, as (steps, filters).
    """

    advance: Callable[[Array, int, Generator], Array]
    observe: Callable[[Array, int], Array]
    measured: Array
    noise: Array


class Ensemble(NamedTuple):
    """Members, and weights that add up to one in each filter."""

    members: Array
    weights: Array

    @property
    def effective_size(self) -> Array:
        """How many members of equal weight each filter's are worth."""
        return np.asarray(1 / np.sum(self.weights**2, axis=1))

    def resampled(self, count: int, random: Generator) -> Array:
        """`count` equally likely members of each filter."""
        chosen = np.array([systematic_draw(one, count, random) for one in self.weights])
        return np.take_along_axis(self.members, chosen[..., np.newaxis], axis=1)


def ensemble_kalman(model: StateSpace, members: Array, random: Generator) -> Ensemble:
    """Evensen's filter with perturbed measurements: Algorithm 1 of Ouladsine et al. (2017)."""
    count = members.shape[1]
    for step, (measured, noise) in enumerate(zip(model.measured, model.noise, strict=True)):
        members = model.advance(members, step, random)
        predicted = model.observe(members, step)
        spread = predicted - predicted.mean(axis=1, keepdims=True)
        variance = np.sum(spread**2, axis=1) / (count - 1) + noise**2
        covariance = spread[:, np.newaxis] @ (members - members[:, :1]) / (count - 1)
        gain = covariance / variance[:, np.newaxis, np.newaxis]
        errors = noise[:, np.newaxis] * random.standard_normal(predicted.shape)
        errors -= errors.mean(axis=1, keepdims=True)
        members = members + (measured + errors - predicted)[..., np.newaxis] * gain
    return Ensemble(members, np.full(members.shape[:2], 1 / count))


def importance_sampling(model: StateSpace, members: Array, random: Generator) -> Ensemble:
    """SIS: particles are only weighted, so on a long record few of them keep any weight."""
    return _particle_filter(model, members, random, resample_below=0.0)


def importance_resampling(model: StateSpace, members: Array, random: Generator) -> Ensemble:
    """SIR: particles are drawn afresh whenever they are worth less than half their number."""
    return _particle_filter(model, members, random, resample_below=0.5)


FILTERS: Mapping[str, Callable[[StateSpace, Array, Generator], Ensemble]] = {
    "enkf": ensemble_kalman,
    "sir": importance_resampling,
    "sis": importance_sampling,
}


def systematic_draw(weights: Array, count: int, random: Generator) -> IndexArray:
    """`count` indices, each as often as its weight says, give or take one."""
    total = np.cumsum(weights)
    marks = (random.random() + np.arange(count)) / count * total[-1]
    return np.asarray(np.searchsorted(total, marks, side="right").clip(max=len(weights) - 1))


def normalised(log_weights: Array) -> Array:
    """Weights that add up to one along the last axis."""
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _particle_filter(
    model: StateSpace, members: Array, random: Generator, resample_below: float
) -> Ensemble:
    count = members.shape[1]
    log_weights = np.zeros(members.shape[:2])
    for step, (measured, noise) in enumerate(zip(model.measured, model.noise, strict=True)):
        ensemble = Ensemble(members, normalised(log_weights))
        if (thin := ensemble.effective_size < resample_below * count).any():
            drawn = Ensemble(members[thin], ensemble.weights[thin]).resampled(count, random)
            members = members.copy()
            members[thin], log_weights[thin] = _jittered(drawn, random), 0.0
        members = model.advance(members, step, random)
        log_weights -= 0.5 * ((measured - model.observe(members, step)) / noise[:, np.newaxis]) ** 2
    return Ensemble(members, normalised(log_weights))


def _jittered(members: Array, random: Generator) -> Array:
    """Liu and West's kernel, which parts the copies and keeps their mean and covariance."""
    mean = members.mean(axis=1, keepdims=True)
    spread = members - mean
    root = np.linalg.qr(spread, mode="r") / np.sqrt(members.shape[1])
    jitter = random.standard_normal(members.shape) @ root
    return np.asarray(mean + np.sqrt(1 - _KERNEL_WIDTH**2) * spread + _KERNEL_WIDTH * jitter)
