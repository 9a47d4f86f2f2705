"""Dense linear algebra on CasADi's matrix expressions."""

from math import ceil, log2
from typing import Any

import casadi
import numpy as np

Expression = Any  # CasADi's SX, MX or DM, which have no common type

_LONGEST_STEP = 0.6  # rad of the fastest mode, over which the series is good to 1e-5


def product(left: Expression, right: Expression) -> Expression:
    """By BLAS, several times quicker than CasADi's loops. A function's `cse` option undoes that."""
    return casadi.mtimes(casadi.MX(left), casadi.MX(right), "classic")


def transition(dynamics: Expression, duration: float, fastest: float) -> Expression:
    """exp(A·t), by a Taylor series over a short step that is then doubled.

    `fastest` bounds A's eigenvalues, in rad/s. Forward Euler would make light modes unstable.
    """
    doublings = max(0, ceil(log2(duration * fastest / _LONGEST_STEP)))
    A, unit = dynamics * (duration / 2**doublings), np.eye(dynamics.size1())
    square = product(A, A)
    cube = product(square, A)
    result = unit + A + square * 0.5
    result += product(cube, unit * 120 + A * 30 + square * 6 + cube) * (1 / 720)
    for _ in range(doublings):
        result = product(result, result)
    return result


def rotated(pairs: Expression, angle: Expression) -> Expression:
    """Complex numbers, as columns of their two parts, times exp(i·angle)."""
    cosine, sine, real, imaginary = casadi.cos(angle), casadi.sin(angle), pairs[0, :], pairs[1, :]
    return casadi.vertcat(real * cosine - imaginary * sine, real * sine + imaginary * cosine)


def clipped(value: Expression, lowest: Expression, highest: Expression) -> Expression:
    return casadi.fmin(casadi.fmax(value, lowest), highest)


def all_finite(*matrices: Expression) -> Expression:
    return sum(casadi.dot(matrix, matrix) for matrix in matrices) < np.inf
