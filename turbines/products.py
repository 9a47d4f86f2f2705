"""Matrix products for compiled code, where each form of `@` takes half a second to compile."""

from typing import Any, TypeVar

import numpy as np

from turbines.arrays import Array, ComplexArray
from turbines.jit import compiled, kernel

Matrix = TypeVar("Matrix", Array, ComplexArray)


@compiled
def product(left: Matrix, right: Matrix) -> Matrix:
    """Of two matrices."""
    result: Matrix = np.empty((len(left), right.shape[1]), left.dtype)
    np.dot(left, right, result)
    return result


@compiled
def applied(matrix: Matrix, vector: Matrix) -> Matrix:
    """A matrix times a vector."""
    result: Matrix = np.empty(len(matrix), matrix.dtype)
    for i in range(len(matrix)):
        result[i] = dot(matrix[i], vector)
    return result


@kernel
def dot(left: Matrix, right: Matrix) -> Any:
    """Of two vectors, neither of them conjugated."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def inner(left: Matrix, right: Matrix) -> Any:
    """Of two vectors, the right one conjugated."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i].conjugate()
    return total
