"""Exact discretisation. Forward Euler would make the lightly damped modes unstable."""

from math import ceil, log2

from turbines.jit import compiled
from turbines.products import Matrix, product

_LONGEST_STEP = 0.6  # rad of the fastest mode, over which the series is good to 1e-5


@compiled
def transition(dynamics: Matrix, duration: float, fastest: float) -> Matrix:
    """exp(A·t), by a Taylor series over a short step that is then doubled.

    `fastest` bounds the size of A's eigenvalues, in rad/s.
    """
    doublings = max(0, ceil(log2(duration * fastest / _LONGEST_STEP)))
    step = duration / 2**doublings
    result = dynamics.copy()
    for order in range(6, 0, -1):
        if order < 6:
            result = product(dynamics, result)
        for i in range(len(result)):
            for j in range(len(result)):
                result[i, j] = result[i, j] * (step / order) + (i == j)
    for _ in range(doublings):
        result = product(result, result)
    return result
