"""The two steps of a Kalman filter, for real or complex states."""

import numpy as np

from turbines.arrays import Array
from turbines.jit import compiled
from turbines.products import Matrix, dot, inner, product


@compiled
def predict_covariance(covariance: Matrix, step: Matrix, process_noise: Array) -> Matrix:
    """The covariance one period later."""
    stepped, later = product(step, covariance), covariance.copy()
    for i in range(len(process_noise)):
        for j in range(i + 1):
            later[j, i] = inner(stepped[j], step[i])
            later[i, j] = later[j, i].conjugate()
        later[i, i] = later[i, i].real + process_noise[i]
    return later


@compiled
def correct(
    state: Matrix, covariance: Matrix, outputs: Matrix, measured: Matrix, noise: Array
) -> tuple[Matrix, Matrix]:
    """Take in the measurements one at a time, which needs no matrix inverse."""
    gain = np.empty(len(state), state.dtype)
    for k in range(len(measured)):
        for i in range(len(state)):
            gain[i] = inner(covariance[i], outputs[k])
        variance = dot(outputs[k], gain).real + noise[k]
        innovation = measured[k] - dot(outputs[k], state)
        for i in range(len(state)):
            state[i] += gain[i] * (innovation / variance)
            for j in range(len(state)):
                covariance[i, j] -= gain[i] * gain[j].conjugate() * (1 / variance)
    return state, covariance
