"""The local feedback, and the zonotopes in which it keeps the error of a plan."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are

from controllers.tube.network import TOLERANCE, Network
from turbines.arrays import Array
from turbines.errors import InputError
from turbines.zonotope import Zonotope

_CONTRACTION = 0.01  # α: the invariant set is at most 1% larger than the least one
_LONGEST_SUM = 1000


class Margins(NamedTuple):
    """By how much the truth can differ from a plan, in the rows of that plan."""

    inputs: Array
    states: Array


class Tube:
    """Under u = planned u + M1·K·e + M2·(d − forecast), the error e of the state is bounded.

    K is the LQR gain for inputs weighted by their ranges. The states are weighted so that an
    error of storage falls by the factor `pole` in each step.
    """

    def __init__(self, network: Network, pole: float) -> None:
        M1, self._M2 = network.balanced
        self._network = network
        self._feedback = M1 @ _lqr_gain(network, M1, pole)
        self._closed_loop = network.A + network.B @ self._feedback
        self._entry = network.Bd + network.B @ self._M2

    def margins(self, spread: Array) -> Margins:
        """Over a horizon with these spreads of the disturbance, from a state that is known."""
        size = len(self._closed_loop)
        error = Zonotope(np.zeros(size), np.zeros((size, 0)))
        inputs, states = [], []
        for radius in spread:
            inputs.append(self._input_margins(error, radius))
            error = error.mapped(self._closed_loop) + Zonotope(np.zeros(size), self._entry * radius)
            states.append(error.radius)
        return Margins(np.array(inputs), np.array(states))

    def invariant_set(self, largest_spread: Array) -> Zonotope:
        """Ω, which no error leaves: the outer approximation of Raković and others (2005).

        The disturbance's set W is taken as its box, and a little more, so that it is never flat.
        """
        radius = np.abs(self._entry) @ largest_spread + TOLERANCE * self._network.states.width
        total = term = Zonotope.box(np.zeros(len(radius)), radius)
        for _ in range(_LONGEST_SUM):
            term = term.mapped(self._closed_loop)
            if (contraction := (term.radius / radius).max()) <= _CONTRACTION:
                return Zonotope(total.centre, total.generators / (1 - contraction))
            total = total + term
        raise _uncontrollable()

    def lasting_margins(self, invariant: Zonotope, spread: Array) -> Margins:
        """For a plan that is followed for ever."""
        inputs = np.array([self._input_margins(invariant, radius) for radius in spread])
        return Margins(inputs, np.tile(invariant.radius, (len(spread), 1)))

    def terminal_set(self, invariant: Zonotope, horizon: int) -> Zonotope:
        """Ends within this of a lasting plan, and the next step has a plan too."""
        return invariant.mapped(np.linalg.matrix_power(self._closed_loop, horizon))

    def _input_margins(self, error: Zonotope, spread: Array) -> Array:
        return error.mapped(self._feedback).radius + np.abs(self._M2) @ spread


def _lqr_gain(network: Network, M1: Array, pole: float) -> Array:
    scale, reach = network.states.width, M1 / network.inputs.width[:, None]
    A, B = network.A * scale / scale[:, None], network.B @ M1 / scale[:, None]
    R = reach.T @ reach
    try:
        Q = (1 - pole) ** 2 / pole * np.linalg.pinv(B @ np.linalg.solve(R, B.T), hermitian=True)
        P = solve_discrete_are(A, B, (Q + Q.T) / 2, R)
    except (np.linalg.LinAlgError, ValueError):
        raise _uncontrollable() from None
    gain: Array = -np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A) / scale
    return gain


def _uncontrollable() -> InputError:
    return InputError(
        "The actuators cannot steer every store of the network by itself, once the nodes balance."
    )
