"""The disturbance-accommodating law with integral action, as a linear system.

x̂ = x̄ + L·(y − C·x̄),   u = −K·x̂ − Kᵢ·∫ speed error,   and a period later x̄ = Φ·x̂ + Γ·u
"""

from dataclasses import dataclass

import numpy as np

from controllers.robust.model import PERIOD, SIZE
from turbines.arrays import Array, ComplexArray


@dataclass(frozen=True, eq=False)
class Law:
    """The observer's model and gain, and the feedback: K, with Kᵢ as its last entry."""

    transition: Array  # Φ
    input: Array  # Γ
    output: Array  # C
    observer: Array  # L
    feedback: Array

    def response(self, frequency: Array) -> tuple[ComplexArray, ComplexArray]:
        """Per frequency, the command by each measurement, and its slopes by `feedback` and L."""
        delay = np.exp(-1j * PERIOD * frequency)[:, None, None]
        integrator = PERIOD / (1 - delay[:, 0]) * [1.0, 0.0]
        ahead = np.column_stack([self.transition, self.input])
        kept = np.eye(SIZE) - self.observer @ self.output
        # (x̂, u) solves M·(x̂, u) = N·y.
        M = np.tile(np.eye(SIZE + 1, dtype=complex), (len(frequency), 1, 1))
        M[:, :SIZE] -= delay * (kept @ ahead)
        M[:, SIZE, :SIZE] = self.feedback[:SIZE]
        N = np.empty((len(frequency), SIZE + 1, 2), complex)
        N[:, :SIZE], N[:, SIZE] = self.observer, -self.feedback[SIZE] * integrator
        inverse = np.linalg.inv(M)
        solution, last = inverse @ N, inverse[:, SIZE]

        fed_back = np.concatenate([solution[:, :SIZE], integrator[:, None]], axis=1)
        innovation = np.eye(2) - delay * (self.output @ ahead @ solution)
        by_observer = (last[:, :SIZE, None, None] * innovation[:, None]).reshape(-1, 2 * SIZE, 2)
        slopes = np.concatenate([-last[:, SIZE, None, None] * fed_back, by_observer], axis=1)
        return solution[:, SIZE], slopes

    def closed_loop(self, transition: Array, input: Array, output: Array) -> Array:
        """One period of a sampled plant under this law, over (its states, x̄, the integral)."""
        states = len(transition)
        measured = np.hstack([output, np.zeros((2, SIZE + 1))])
        predicted, integral = np.vsplit(np.eye(states + SIZE + 1)[states:], [SIZE])
        estimate = predicted + self.observer @ (measured - self.output @ predicted)
        integral = integral + PERIOD * measured[0]
        command = -self.feedback @ np.vstack([estimate, integral])
        free = np.hstack([transition, np.zeros((states, SIZE + 1))])
        observer = self.transition @ estimate + np.outer(self.input, command)
        return np.vstack([free + np.outer(input, command), observer, integral])
