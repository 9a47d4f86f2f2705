"""The default method: whole lives of many shapes, weighed by how well each explains the record.

A path goes from progress 0 when new to 1 at the end of life, and comes with the fraction of its
life at which the present lies. So a path that is bound to speed up competes with one that is not,
although the record cannot tell them apart yet. The record may drift from a path, which keeps a
close fit of old readings from deciding.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from cosim.prognosis.filters import normalised, systematic_draw
from cosim.prognosis.hypotheses import drift_covariances
from cosim.prognosis.sample_paths import SamplePaths
from cosim.prognosis.tracking import Tracking
from cosim.prognosis.trend import Scale, Trend, in_blocks, scatter
from turbines.arrays import Array

_BLOCKS, _DRAWS = 14, 2000
_PAST = np.linspace(0, 1, 65)  # of the age
_AHEAD = np.append(np.linspace(0, 1.5, 46), np.geomspace(1.6, 30, 14))  # of a path's remaining life
_START_SPREAD, _SIZE_SPREAD = 0.3, 0.25  # of a path's offset, and of the factor on it
# Each kind of error: the noise over its estimate, and the diffusions of level and slope.
_DRIFTS = ((0, 0), (0, 0.02), (0, 0.07), (0, 0.25), (0, 1.0), (0.05, 0.02), (0.2, 0.02))
_ERRORS = np.array([(noise, *drift) for drift in _DRIFTS for noise in (1.0, 2.5)])
_EXACT_ODDS = 3.0  # of a simple law's having no drift at all, against any one kind of drift


def _between(draw: Any, low: float, high: float) -> Any:
    return low * (high / low) ** draw


def _exponential(age: Any, growth: Any) -> Any:
    return np.expm1(growth * age) / np.expm1(growth)


def _crack(age: Any, reserve: Any, draw: Any) -> Any:
    """A growth rate that is a power of the size, as in Paris's law, runs away after `reserve`."""
    return _unit(lambda at: (1 - (1 - reserve) * at) ** -_between(draw, 0.2, 2), age)


def _unit(curve: Callable[[Any], Any], age: Any) -> Any:
    return (curve(age) - curve(0.0)) / (curve(1.0) - curve(0.0))


def _stages(age: Any, u: Array, early: Any, late: Any) -> Any:
    """Running in, steady wear, and wear that speeds up, with these shares of the first and last."""
    bend = _unit(lambda at: np.logaddexp(0, (at - 0.3 - 0.6 * u[2]) / 0.05), age)
    growing = (
        _exponential(age, _between(u[2], 4, 25)),
        _crack(age, _between(u[2], 0.2, 0.003), u[3]),
    )
    speeding = np.select([u[3] < 0.5, u[3] < 0.75], growing, bend)
    return _run_in(age, u, early, late * speeding + (1 - late) * age)


def _run_in(age: Any, u: Array, share: Any, rest: Any) -> Any:
    fast = _exponential(age, -_between(u[0], 4, 60))
    slow = _unit(lambda at: np.log1p(_between(u[0], 10, 1000) * at), age)
    return share * np.where(u[1] < 0.5, fast, slow) + (1 - share) * rest


def _sudden(age: Any, u: Array) -> Any:
    steady = 0.6 * u[5] ** 2
    rest = steady * age + (1 - steady) * _exponential(age, _between(u[2], 20, 100))
    return _run_in(age, u, 0.6 * u[4] - 0.25, rest)


def _endless(age: Any, u: Array) -> Any:
    """Flat, levelling off short of the threshold, or moving away from it."""
    age = age / _fraction(u)
    levelling = 0.9 * u[2] * -np.expm1(-_between(u[0], 2, 20) * age)
    return np.select(
        [u[1] < 0.4, u[1] < 0.8], [0 * age, levelling], -_between(u[2], 0.05, 20) * age
    )


def _fraction(u: Array) -> Any:
    return 0.002 + 0.995 * u[6] ** 1.5


def _logistic(age: Any, u: Array) -> Any:
    return _unit(lambda at: 1 / (1 + np.exp(_between(u[0], 4, 12) * (0.3 + 0.6 * u[1] - at))), age)


# For each family: its prior probability, whether a record may follow it exactly, and its shape
# for uniform draws u. The probabilities were set on measured sets: see the manual.
_FAMILIES: dict[str, tuple[float, bool, Callable[[Any, Array], Any]]] = {
    "linear": (0.10, True, lambda age, u: age),
    "exponential": (0.09, True, lambda age, u: _exponential(age, _between(u[0], 0.3, 8))),
    "power": (0.05, True, lambda age, u: age ** _between(u[0], 0.3, 4)),
    "crack": (0.12, True, lambda age, u: _crack(age, _between(u[0], 0.6, 0.02), u[1])),
    "saturating": (0.08, True, lambda age, u: _exponential(age, -_between(u[0], 0.2, 3))),
    "logistic": (0.02, False, _logistic),
    "running in": (0.05, False, lambda age, u: _run_in(age, u, 0.6 * u[4], age)),
    "knee": (0.10, False, lambda age, u: _stages(age, u, 0.0, 0.1 + 0.9 * u[5])),
    "bathtub": (0.34, False, lambda age, u: _stages(age, u, 0.8 * u[4] - 0.25, 0.15 + 0.85 * u[5])),
    "sudden": (0.05, False, _sudden),
    "endless": (0.3, True, _endless),
}


class _Library(NamedTuple):
    """A row for each path."""

    family: Array
    fraction: Array  # of its life, at which the present lies
    past: Array
    ahead: Array
    log_prior: Array  # for each kind of error


@cache
def _library() -> _Library:
    """The fraction has a density in proportion to its root: people ask more often late in life."""
    parts, exact = [], (_ERRORS == (1, 0, 0)).all(axis=1)
    drifting = _ERRORS[:, 1:].any(axis=1)
    for family, (name, (odds, simple, shape)) in enumerate(_FAMILIES.items()):
        count = max(round(8000 * odds), 600)
        steps = np.sqrt([2, 3, 5, 7, 11, 13, 17])[:, None, None]  # Richtmyer's even sequence
        u: Array = np.mod(steps * np.arange(1.0, count + 1)[:, None], 1.0)
        now = _fraction(u)
        ages = now + (1 - now) * _AHEAD
        last_slope = (shape(1.0, u) - shape(0.999, u)) / 0.001 * (name != "endless")
        ahead = shape(np.minimum(ages, 1), u) + last_slope * np.maximum(ages - 1, 0)
        kinds = _EXACT_ODDS * simple * exact + drifting * (0.003 if name == "endless" else 1)
        with np.errstate(divide="ignore"):
            log_prior = np.log(odds / count * u[6] ** 1.25 * kinds)
        parts.append((np.full(count, family), now[:, 0], shape(now * _PAST, u), ahead, log_prior))
    return _Library(*map(np.concatenate, zip(*parts, strict=True)))


def weigh_paths(trend: Trend, scale: Scale, noise: float | None, random: Generator) -> Tracking:
    """Each path's offset, size and drift are Gaussian, so its evidence has a closed form."""
    library, age = _library(), trend.now - trend.birth
    ages = (trend.time - trend.birth) / age
    finer_now = 1 - np.sqrt(1 - ages)
    _, measured, points = in_blocks(finer_now, scale.progress(trend.value), _BLOCKS)
    time = in_blocks(finer_now, ages, _BLOCKS).value
    noise = (noise or scatter(trend)) / abs(scale.distance)
    size = np.ptp(measured) + _START_SPREAD
    paths = library.past @ np.array([np.interp(time, _PAST, one) for one in np.eye(len(_PAST))])

    drifts = np.tensordot((size * _ERRORS[:, 1:]) ** 2, drift_covariances(np.append(time, 1)), 1)
    drifts += _START_SPREAD**2  # whose last row and column are of the present
    white = (_ERRORS[:, :1] * max(noise, 0.001 * size)) ** 2 / points
    root = np.linalg.cholesky(drifts[:, :-1, :-1] + white[..., None] * np.eye(len(time)))
    whitener = np.linalg.inv(root).mT
    shapes, record = paths @ whitener, (measured @ whitener)[:, None]
    precision = np.einsum("kpb,kpb->kp", shapes, shapes) + _SIZE_SPREAD**-2
    factor = ((shapes @ record.mT)[..., 0] + _SIZE_SPREAD**-2) / precision
    cost = np.square(record).sum(axis=2) - factor**2 * precision + np.log(precision)
    log_root = np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
    posterior = normalised(np.ravel(library.log_prior.T - cost / 2 - log_root))

    kind, row = drawn = np.unravel_index(systematic_draw(posterior, _DRAWS, random), cost.shape)
    gain = (drifts[:, -1:, :-1] @ whitener)[:, 0]
    doubt = np.sqrt(np.maximum(drifts[:, -1, -1] - np.square(gain).sum(axis=1), 0))
    misses = record[kind, 0] - factor[drawn][:, None] * shapes[drawn]
    drift = (gain[kind] * misses).sum(axis=1) + doubt[kind] * random.standard_normal(_DRAWS)
    level = factor[drawn] * library.past[row, -1] + drift
    # Noisy readings reach the threshold a little before their trend does.
    level = np.minimum(level + 0.7 * noise * min(len(ages) / 100, 1) ** 0.5, 0.996 - 0.15 * noise)
    rise = np.maximum(factor[drawn], 0.2)[:, None] * (library.ahead[row] - library.past[row, -1:])
    fraction = library.fraction[row]
    shares = np.bincount(library.family[row], minlength=len(_FAMILIES)) / _DRAWS
    ranked = sorted(zip(_FAMILIES, shares.tolist(), strict=True), key=lambda one: -one[1])
    return Tracking(
        SamplePaths.of(_AHEAD, level[:, None] + rise).stretched(age * (1 / fraction - 1)),
        {name: share for name, share in ranked if share},
        {"life_fraction": fraction},
        noise * abs(scale.distance),
        _DRAWS,
    )
