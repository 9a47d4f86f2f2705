"""The evolving fuzzy degradation model of Khoury (2022), sections 5.2.3 to 5.6.

Each granule has a rule for the next increment of the health index y, which is 1 at the threshold:

    y[k+1] − y[k] = θ · (1, y[k], y[k] − y[k−1], ..., y[k−L+2] − y[k−L+1])

This is the thesis' autoregression on L lags with a constant added, in the coordinates in which a
straight line needs only that constant.
"""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np
from numpy.random import Generator

from cosim.prognosis.granules import Granulation
from cosim.prognosis.sample_paths import SamplePaths
from turbines.arrays import Array
from turbines.errors import InputError

_MEMBERS = 1000
_LEVEL_RESOLUTION = 0.25  # of the way to the threshold
_RATE_RESOLUTION = 0.15  # of the logarithm of the rate
_GROWTH_SPREAD = 2.5  # prior, in e-foldings over the record
_UNIT_ROOT_FACTOR = 1.7  # Dickey and Fuller's 5% point, 2.86, over the normal one
_STEPS_PER_STRIDE = 12
_MAX_INTERVAL_STEPS = 20_000
_FAR = 1e6


@dataclass(frozen=True)
class EefigSettings:
    """The thesis' hyper-parameters. All but `forgetting` count windows."""

    lags: int = 2  # L
    premise_lags: int = 1  # τ, over which the rate is taken
    forgetting: float = 0.96  # η
    window: int = 2  # φ
    anomalies: int = 2  # ζ

    def __post_init__(self) -> None:
        counts = self.lags, self.premise_lags, self.window, self.anomalies
        if not (all(1 <= count <= 20 for count in counts) and 0.5 <= self.forgetting <= 1):
            raise InputError("EEFIG needs counts from 1 to 20, and forgetting from 0.5 to 1.")


@dataclass(frozen=True, eq=False)
class FuzzyModel:
    """The rules as blended at the last window.

    Attributes
    ----------
    coefficients, covariance
        Of θ.
    regressors, errors
        Of the recent steps, under these coefficients. The last regressor is the present one.
    error_spread
        The standard deviation of the errors of one-step predictions, (5.30).
    stage_starts
        The window in which each granule began.
    """

    coefficients: Array
    covariance: Array
    regressors: Array
    errors: Array
    error_spread: float
    stage_starts: tuple[int, ...]


def learn(index: Array, noise: float, settings: EefigSettings) -> FuzzyModel:
    """One pass over the health `index`, whose windows have this standard deviation of `noise`."""
    increments = np.diff(index)
    pace = max(float(np.ptp(index)) / len(increments), 1e-9)
    regressors = _regressors(index, settings.lags)
    premises = _premises(index, noise, pace, settings.premise_lags)
    # Least squares need the errors' size beforehand only to weigh the data against the prior.
    expected = max(np.sqrt(2) * noise, np.std(np.diff(increments)) / 2, 0.01 * pace)
    spreads = [5 * pace + expected, _GROWTH_SPREAD / len(increments)] + [0.3] * (settings.lags - 1)
    prior = np.diag(np.square(spreads)) / expected**2

    granulation = Granulation(premises[0], settings.anomalies)
    rules = _Rules(prior, settings)
    errors = np.empty(len(increments))
    for step, increment in enumerate(increments):
        if step:
            granulation.learn(premises[step])
        weights = granulation.memberships(premises[step])
        errors[step] = rules.learn(weights, regressors[step], increment)

    coefficients, covariance = rules.blend(weights)
    # The first errors are those of the prior, not of the model.
    settled = errors[min(3, len(errors) - 2) :]
    memory = settings.forgetting ** np.arange(len(settled))[::-1]
    spread = max(float(np.sqrt(np.average(settled**2, weights=memory))), 0.01 * pace)
    covariance = covariance * max(spread, expected) ** 2
    coefficients, covariance = _shrunk_curvature(coefficients, covariance, spreads[1])
    starts = tuple(granule.first for granule in granulation.granules)
    recent = slice(min(starts[-1], len(increments) - 3), None)
    misses = increments[recent] - regressors[:-1][recent] @ coefficients
    return FuzzyModel(coefficients, covariance, regressors[recent], misses, spread, starts)


def gaussian_paths(model: FuzzyModel, steps: float, random: Generator) -> tuple[Array, Array]:
    """Paths ŷ + z·λ, as in (5.34), each with its own normal z and its own draw of θ.

    Returns the windows ahead, and a path to a row. The stride doubles, so a horizon costs little.
    """
    size = len(model.coefficients)
    variances, axes = np.linalg.eigh(model.covariance)
    draws = random.standard_normal((_MEMBERS, size)) * np.sqrt(variances.clip(min=0)) @ axes.T
    transitions = _transitions(model.coefficients + draws)
    nominal = _transitions(model.coefficients[np.newaxis])[0]
    entry = np.isin(np.arange(size), (1, 2)) * model.error_spread
    added, covariance = np.outer(entry, entry), np.zeros((size, size))
    states = np.tile(model.regressors[-1], (_MEMBERS, 1))
    ahead, means, spreads, stride = [0.0], [states[:, 1]], [0.0], 1.0
    while ahead[-1] < steps:
        for _ in range(_STEPS_PER_STRIDE):
            states = np.einsum("mij,mj->mi", transitions, states).clip(-_FAR, _FAR)
            covariance = (nominal @ covariance @ nominal.T + added).clip(-_FAR, _FAR)  # (5.32)
            ahead.append(ahead[-1] + stride)
            means.append(states[:, 1])
            spreads.append(np.sqrt(abs(covariance[1, 1])))
        added = (nominal @ added @ nominal.T + added).clip(-_FAR, _FAR)
        nominal, transitions = ((one @ one).clip(-_FAR, _FAR) for one in (nominal, transitions))
        stride *= 2
    paths = np.transpose(means) + random.standard_normal((_MEMBERS, 1)) * spreads
    return np.array(ahead), paths


def interval_steps(model: FuzzyModel, steps: float) -> tuple[float, float]:
    """The fewest and the most windows to the threshold, by the interval predictor.

    The error of one step is bounded by its standard deviation σ, and the box around θ is the
    smallest multiple λ of its standard deviations that explains every recent error, (5.47).
    """
    shape = np.sqrt(np.diag(model.covariance).clip(min=0))
    reach = np.abs(model.regressors[:-1]) @ shape
    box = shape * max(float(np.max((np.abs(model.errors) - model.error_spread) / reach)), 0.0)
    transition = _transitions(model.coefficients[np.newaxis])[0]
    magnitudes, entry = np.abs(transition), np.isin(np.arange(len(box)), (1, 2))
    centre, radius = model.regressors[-1], np.zeros(len(box))
    edges = [(centre[1], centre[1])]
    highest = centre[1]
    for _ in range(min(ceil(steps), _MAX_INTERVAL_STEPS)):
        unknown = box @ (np.abs(centre) + radius) + model.error_spread  # (5.49)
        centre, radius = transition @ centre, magnitudes @ radius + entry * unknown
        high, low = centre[1] + radius[1], centre[1] - radius[1]
        edges.append((high, low))
        highest = max(highest, high)
        if low >= 1 or (highest >= 1 and low < -1) or low < -_FAR:
            break
    fewest, most = SamplePaths.of(np.arange(len(edges), dtype=float), np.transpose(edges)).lives
    if fewest == inf and len(edges) > _MAX_INTERVAL_STEPS:  # nothing is known of what follows
        fewest = _MAX_INTERVAL_STEPS
    return float(fewest), float(most)


class _Rules:
    """Each rule's sliding-window, fuzzily weighted least squares: (5.16) to (5.20).

    They are kept as information, so that forgetting returns a rule to its prior and no further.
    """

    def __init__(self, prior: Array, settings: EefigSettings) -> None:
        self._prior_information, self._settings = np.linalg.inv(prior), settings
        self._information = np.zeros((1, *prior.shape))
        self._evidence = np.zeros((1, len(prior)))
        self._window: list[tuple[Array, float]] = []

    def learn(self, weights: Array, regressor: Array, increment: float) -> float:
        """Returns the error of the prediction that was made before."""
        if len(weights) > len(self._evidence):  # a new rule starts as a faint copy of the last
            self._information = np.concatenate((self._information, 0.1 * self._information[-1:]))
            self._evidence = np.concatenate((self._evidence, 0.1 * self._evidence[-1:]))
        error = increment - self.blend(weights)[0] @ regressor
        self._window = [*self._window, (regressor, increment)][-self._settings.window :]
        H, x = (np.array(one) for one in zip(*self._window, strict=True))
        shares = weights[:, np.newaxis] / self._settings.window  # a sample is used φ times
        kept = self._settings.forgetting
        self._information = kept * self._information + shares[..., np.newaxis] * (H.T @ H)
        self._evidence = kept * self._evidence + shares * (x @ H)
        return float(error)

    def blend(self, weights: Array) -> tuple[Array, Array]:
        """θ at these memberships, and its covariance for errors of unit variance."""
        covariances = np.linalg.inv(self._information + self._prior_information)
        coefficients = np.einsum("r,rij,rj->i", weights, covariances, self._evidence)
        return coefficients, np.einsum("r,rij->ij", weights, covariances)


def _shrunk_curvature(coefficients: Array, covariance: Array, prior: float) -> tuple[Array, Array]:
    """θ's mean and covariance if the level's coefficient may well be zero, as on a straight line.

    Noise biases that coefficient downward, and a rule would then level off short of any threshold.
    The odds are the Savage-Dickey ratio, with more asked of a negative coefficient.
    """
    mean, variance = coefficients[1], covariance[1, 1]
    inflation = _UNIT_ROOT_FACTOR if mean < 0 else 1.0
    score = mean / np.sqrt(variance) / inflation
    odds = prior / np.sqrt(variance) * np.exp(-(score**2) / 2) * inflation**2
    zero, gain = odds / (1 + odds), covariance[1] / variance
    change = zero * ((1 - zero) * mean**2 - variance)
    return coefficients - zero * mean * gain, covariance + change * np.outer(gain, gain)


def _regressors(index: Array, lags: int) -> Array:
    increments = np.pad(np.diff(index), (lags, 0), mode="median", stat_length=3)
    past = [increments[lags - 1 - lag :][: len(index)] for lag in range(lags - 1)]
    return np.column_stack([np.ones(len(index)), index, *past])


def _premises(index: Array, noise: float, pace: float, lags: int) -> Array:
    """The level and the rate at each step. The rate is on a logarithmic scale above its noise."""
    ends = np.arange(1, len(index))
    starts = np.maximum(ends - lags, 0)
    rates = (index[ends] - index[starts]) / (ends - starts)
    unit = max(np.sqrt(2) * noise / lags / _RATE_RESOLUTION, 0.1 * pace)
    level = index[1:] / _LEVEL_RESOLUTION
    return np.column_stack([level, np.arcsinh(rates / unit) / _RATE_RESOLUTION])


def _transitions(coefficients: Array) -> Array:
    """For each θ, the matrix that takes one regressor to the next."""
    count, size = coefficients.shape
    matrices = np.tile(np.eye(size, k=-1), (count, 1, 1))
    matrices[:, 0, 0] = 1.0
    matrices[:, 1:3] = coefficients[:, np.newaxis]
    matrices[:, 1, 1] += 1.0
    return matrices
