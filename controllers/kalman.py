"""The two steps of a Kalman filter, for real or complex states."""

import numpy as np

from turbines.arrays import Array
from turbines.jit import compiled
from turbines.reduced.exact import Matrix


@compiled
def predict_covariance(covariance: Matrix, step: Matrix, process_noise: Array) -> Matrix:
    """The covariance one period later."""
    later = step @ covariance @ np.conj(step).T
    for i in range(len(process_noise)):
        later[i, i] = later[i, i].real + process_noise[i]
        for j in range(i):
            later[i, j] = np.conj(later[j, i])
    return later


@compiled
def correct(
    state: Matrix, covariance: Matrix, outputs: Matrix, measured: Matrix, noise: Array
) -> tuple[Matrix, Matrix]:
    """Take in the measurements one at a time, which needs no matrix inverse."""
    for k in range(len(measured)):
        gain = covariance @ np.conj(outputs[k])
        variance = (outputs[k] @ gain).real + noise[k]
        innovation = measured[k] - outputs[k] @ state
        for i in range(len(state)):
            state[i] += gain[i] * (innovation / variance)
            for j in range(len(state)):
                covariance[i, j] -= gain[i] * np.conj(gain[j]) * (1 / variance)
    return state, covariance
