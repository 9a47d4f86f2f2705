"""The zonotopic Kalman filter of Khoury (2022), section 3.4, for a polytopic LPV model.

    x⁺ = A(θ)·x + w,   y = x + v,   with w and v in known zonotopes

The set holds the state whatever the gain is. The gain only decides how small the set gets.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from turbines.arrays import Array, IndexArray
from turbines.errors import InputError, SimulationError
from turbines.zonotope import Zonotope

_GENERATORS_PER_STATE = 5
_STRICT = 1e-6  # by which a strict inequality must hold


@dataclass(frozen=True, eq=False)
class Polytope:
    """A(θ) = constant + Σ θⱼ·slopes[j], for θ in the box from `lowest` to `highest`."""

    constant: Array
    slopes: Array
    lowest: Array
    highest: Array

    def matrix(self, parameters: Array) -> Array:
        matrix: Array = self.constant + np.tensordot(parameters, self.slopes, 1)
        return matrix

    @cached_property
    def vertices(self) -> Array:
        """A at each corner of the box."""
        corners = np.where(self._sides, self.highest, self.lowest)
        return np.array([self.matrix(corner) for corner in corners])

    def weights(self, parameters: Array) -> Array:
        """The shares μ of the vertices, for the point of the box that is nearest to θ."""
        place = ((parameters - self.lowest) / (self.highest - self.lowest)).clip(0, 1)
        weights: Array = np.where(self._sides, place, 1 - place).prod(axis=1)
        return weights

    @cached_property
    def _sides(self) -> Array:
        return np.array(list(product((0.0, 1.0), repeat=len(self.slopes))))


class ZonotopicFilter:
    """Keeps `state` around the true state of a model in which every state is measured.

    With `vertex_gains` (see `lmi_gains`) the gain is their blend. Without, it is worked out at
    each step so that the generators have the least sum of squares.
    """

    def __init__(self, model: Polytope, state: Zonotope, vertex_gains: Array | None = None) -> None:
        self.state = state
        self._model, self._vertex_gains = model, vertex_gains
        self._parameters = model.lowest

    def predict(self, parameters: Array, disturbance: Zonotope) -> None:
        """Take one step. The centre of `disturbance` carries the known inputs."""
        self._parameters = parameters
        moved = self.state.mapped(self._model.matrix(parameters)) + disturbance
        self.state = moved.reduced(_GENERATORS_PER_STATE * len(moved.centre))

    def correct(self, measured: Array, noise: Array) -> IndexArray:
        """Use a measurement that is within `noise` of the state. Infinite noise means none.

        Returns the indices of the measurements that the set rules out. Those are not used.
        """
        state = self.state
        innovation = measured - state.centre
        ruled_out = np.abs(innovation) > (state.radius + noise) * (1 + 1e-9)
        used = np.flatnonzero(np.isfinite(noise) & ~ruled_out)
        C = np.eye(len(measured))[used]
        if self._vertex_gains is None:
            P = state.generators @ state.generators.T
            L = np.linalg.solve(C @ P @ C.T + np.diag(noise[used] ** 2), C @ P).T
        else:
            L = np.tensordot(self._model.weights(self._parameters), self._vertex_gains, 1)[:, used]
        kept = state.generators - L @ (C @ state.generators)
        self.state = Zonotope(
            state.centre + L @ innovation[used], np.hstack([kept, L * noise[used]])
        )
        return np.flatnonzero(ruled_out)


def lmi_gains(model: Polytope, disturbance: Array, noise: Array) -> Array:
    """A gain per vertex from the LMIs (3.34) to (3.36), for these typical bounds per state.

    With Υ the inverse of a bound on the predicted set's RRᵀ, every vertex must satisfy
    Υ⁻¹ > (A − K)·Υ⁻¹·(A − K)ᵀ + Q + K·R·Kᵀ. That already makes the error decay, so (3.37) is
    left out. The trace of Υ⁻¹ is minimised, since its largest eigenvalue would fix only the worst
    state's gain. K is a predictor's gain, and the filter's is A⁻¹·K.
    """
    try:
        import cvxpy
    except ImportError:
        raise InputError(
            "Gains from the LMI need cvxpy. Run pip install cvxpy, or use the online gains."
        ) from None

    unit = np.hypot(disturbance, noise)  # of each state, so that the solver sees numbers near 1
    scale = unit[None, :] / unit[:, None]
    vertices, H, V = model.vertices * scale, np.diag(disturbance / unit), np.diag(noise / unit)
    size = len(noise)
    identity, zero = np.eye(size), np.zeros((size, size))
    bound, Y = (cvxpy.Variable((size, size), symmetric=True) for _ in range(2))
    products = [cvxpy.Variable((size, size)) for _ in vertices]
    blocks = [[[bound, identity], [identity, Y]]]
    for A, W in zip(vertices, products, strict=True):
        closed = Y @ A - W
        blocks.append(
            [
                [Y, closed, Y @ H, W @ V],
                [closed.T, Y, zero, zero],
                [H @ Y, zero, identity, zero],
                [V @ W.T, zero, zero, identity],
            ]
        )
    positive = [cvxpy.bmat(block) >> _STRICT * np.eye(size * len(block)) for block in blocks]
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.trace(bound)), positive)
    with warnings.catch_warnings():  # the last digits do not matter, and stability is checked below
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        problem.solve(solver=cvxpy.CLARABEL)
    if Y.value is not None:
        P = np.linalg.inv(Y.value)
        K = P @ np.array([W.value for W in products])
        if np.linalg.eigvalsh(P - (vertices - K) @ P @ (vertices - K).mT).min() > 0:
            return np.asarray(np.linalg.solve(vertices, K) / scale)
    raise SimulationError(f"The filter's LMI gave no stable gains: {problem.status}.")
