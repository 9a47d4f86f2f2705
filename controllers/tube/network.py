"""A linear network with node balances, and what is known of its next steps."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from turbines.arrays import Array
from turbines.errors import InputError

TOLERANCE = 1e-6  # of a limit's range: what the solver may leave beyond it


class Box(NamedTuple):
    """Finite lower and upper limits."""

    lower: Array
    upper: Array

    @property
    def width(self) -> Array:
        return self.upper - self.lower

    def broken_by(self, values: Array) -> Array:
        """How far each value lies outside, or zero within `TOLERANCE`."""
        excess = np.maximum(self.lower - values, values - self.upper)
        return np.where(excess > TOLERANCE * self.width, excess, 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """x⁺ = A·x + B·u + Bd·d, with the balances 0 = Eu·u + Ed·d.

    Attributes
    ----------
    states, inputs
        The hard limits of x and u.
    ramps
        The most that each input may change in a step, or infinity. None limits no input.
    safety
        The level below which each state is penalised. None penalises no state.
    balancing
        For each node, an input that follows the disturbance. By default, the largest ones do.
    """

    A: Array
    B: Array
    Bd: Array
    Eu: Array
    Ed: Array
    states: Box
    inputs: Box
    ramps: Array | None = None
    safety: Array | None = None
    balancing: tuple[int, ...] | None = None

    def successor(self, state: Array, inputs: Array, disturbance: Array) -> Array:
        return self.A @ state + self.B @ inputs + self.Bd @ disturbance

    def breach(self, last: Array, inputs: Array, state: Array) -> float:
        """How far a step from the `last` inputs lies beyond the limits, summed over them all."""
        ramps = np.inf if self.ramps is None else self.ramps
        too_fast = np.abs(inputs - last) - ramps
        beyond = self.inputs.broken_by(inputs).sum() + self.states.broken_by(state).sum()
        return float(beyond + too_fast[too_fast > TOLERANCE * self.inputs.width].sum())

    @cached_property
    def balanced(self) -> tuple[Array, Array]:
        """M1 and M2, such that u = M1·v + M2·d balances every node for any v."""
        nodes, size = self.Eu.shape
        basic = list(self.balancing or ())
        if nodes and not basic:
            basic = list(qr(self.Eu * self.inputs.width, pivoting=True)[2][:nodes])
        if nodes and np.linalg.matrix_rank(self.Eu[:, basic]) < nodes:
            raise InputError("The nodes cannot all be balanced: too few actuators meet them.")
        free = np.setdiff1d(np.arange(size), basic)
        M1, M2 = np.eye(size)[:, free], np.zeros((size, self.Bd.shape[1]))
        if nodes:
            M1[basic] = -np.linalg.solve(self.Eu[:, basic], self.Eu[:, free])
            M2[basic] = -np.linalg.solve(self.Eu[:, basic], self.Ed)
        return M1, M2


@dataclass(frozen=True, eq=False)
class Outlook:
    """The coming steps, with a row for each.

    Attributes
    ----------
    forecast, spread
        Each disturbance lies within its spread of its forecast.
    prices
        Of a unit of each input.
    """

    forecast: Array
    spread: Array
    prices: Array

    def cycled(self, start: int, steps: int) -> "Outlook":
        """These steps of an outlook that repeats."""
        rows = (start + np.arange(steps)) % len(self.forecast)
        return Outlook(self.forecast[rows], self.spread[rows], self.prices[rows])


class Plan(NamedTuple):
    """A row for each step: its inputs, and the state in which it ends."""

    inputs: Array
    states: Array
