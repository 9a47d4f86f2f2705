"""Logistic regression on the extremes of each residual's moving mean."""

from collections.abc import Mapping

import numpy as np

from cosim.papers.classifiers.dataset import Grey
from turbines.arrays import Array, IndexArray

_BLOCKS = 100  # into which a record is cut; a mean covers three, less than the shortest fault
_RIDGE = 1e-5


def features(levels: Grey) -> Array:
    """For each record: the lowest and the highest mean of each signal, on a logarithmic scale."""
    count, signals, samples = levels.shape
    whole = levels[..., : samples - samples % _BLOCKS]
    blocks = whole.reshape(count, signals, _BLOCKS, -1).mean(axis=-1) - 127.5
    means = (blocks[..., :-2] + blocks[..., 1:-1] + blocks[..., 2:]) / 3
    return np.asarray(np.arcsinh(np.hstack([means.min(axis=-1), means.max(axis=-1)])))


def fit(levels: Grey, labels: IndexArray, classes: int) -> dict[str, Array]:
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    inputs, wanted = _with_constant(features(levels)), np.eye(classes)[labels]

    def loss(flat: Array) -> tuple[float, Array]:
        logs = log_softmax(inputs @ flat.reshape(-1, classes), axis=1)
        slope = (inputs.T @ (np.exp(logs) - wanted)).ravel() / len(labels)
        penalty = _RIDGE * flat @ flat
        return penalty - np.sum(wanted * logs) / len(labels), slope + 2 * _RIDGE * flat

    found = minimize(loss, np.zeros(inputs.shape[1] * classes), jac=True, method="L-BFGS-B")
    return {"weights": found.x.reshape(-1, classes)}


def predict(weights: Mapping[str, Array], levels: Grey) -> IndexArray:
    return np.asarray((_with_constant(features(levels)) @ weights["weights"]).argmax(axis=1))


def _with_constant(table: Array) -> Array:
    return np.column_stack([table, np.ones(len(table))])
