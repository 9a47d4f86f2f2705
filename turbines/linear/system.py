"""A linear model with named signals, and the multi-blade transform. Units are SI.

In the rotating frame, blade 2's ``flap`` is named ``flap@2``. In the fixed frame, the three blades
have ``flap``, ``flap_cos`` and ``flap_sin``. The rate of a state ``x`` is ``x_rate``.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from turbines.arrays import Array, ComplexArray
from turbines.definition import BLADES
from turbines.reduced.model import AZIMUTHS

_PARTS = ("", "_cos", "_sin")


@dataclass(frozen=True, eq=False)
class LinearModel:
    """ẋ = A·x + B·u and y = C·x + D·u, in changes from a steady state."""

    A: Array
    B: Array
    C: Array
    D: Array
    states: Sequence[str]
    inputs: Sequence[str]
    outputs: Sequence[str]

    def response(self, output: str, to: str, frequencies: Array) -> ComplexArray:
        """At these frequencies in rad/s."""
        row, column = self.outputs.index(output), self.inputs.index(to)
        unit = np.eye(len(self.A))
        states = [
            np.linalg.solve(1j * one * unit - self.A, self.B[:, column]) for one in frequencies
        ]
        return np.asarray(np.array(states) @ self.C[row] + self.D[row, column])

    def without(self, names: Collection[str], settled: bool = False) -> Self:
        """These states stay at their steady values, or, if `settled`, follow without a lag."""
        gone = np.array([name.partition("@")[0] in names for name in self.states])
        whole, size = np.block([[self.A, self.B], [self.C, self.D]]), int((~gone).sum())
        rows, columns = (np.append(~gone, [True] * len(x)) for x in (self.outputs, self.inputs))
        left = whole[rows][:, columns]
        if settled:
            fast = np.linalg.solve(whole[~rows][:, ~columns], whole[~rows][:, columns])
            left -= whole[rows][:, ~columns] @ fast
        (A, B), (C, D) = (np.hsplit(part, [size]) for part in np.vsplit(left, [size]))
        states = [name for name, out in zip(self.states, gone, strict=True) if not out]
        return replace(self, A=A, B=B, C=C, D=D, states=states)

    def driven_by(self, drives: "LinearModel") -> Self:
        """With further inputs, which pass through `drives` and add to the inputs of its outputs."""
        into = np.equal.outer(self.inputs, drives.outputs) @ drives.C
        below = np.zeros((len(drives.A), len(self.A) + len(self.inputs)))
        beside = np.zeros((len(self.A) + len(self.outputs), len(drives.inputs)))
        size = len(self.A)
        return replace(
            self,
            A=np.block([[self.A, self.B @ into], [below[:, :size], drives.A]]),
            B=np.block([[self.B, beside[:size]], [below[:, size:], drives.B]]),
            C=np.hstack([self.C, self.D @ into]),
            D=np.hstack([self.D, beside[size:]]),
            states=[*self.states, *drives.states],
            inputs=[*self.inputs, *drives.inputs],
        )


def of_each_blade(name: str) -> list[str]:
    return [f"{name}@{blade + 1}" for blade in range(BLADES)]


def in_fixed_frame(
    models: Sequence[LinearModel], azimuths: Sequence[float], rotor_speed: float
) -> LinearModel:
    """Coleman's transform of a model at each azimuth of blade 1, averaged over them.

    A blade at the azimuth ψ has q = q₀ + q_cos·cos ψ + q_sin·sin ψ.
    """
    first, matrices = models[0], []
    for model, azimuth in zip(models, azimuths, strict=True):
        (P, turning), (U, _), (Y, _) = (
            _to_blades(names, azimuth, rotor_speed)
            for names in (first.states, first.inputs, first.outputs)
        )
        dynamics = np.linalg.solve(P, np.hstack([model.A @ P - turning, model.B @ U]))
        matrices.append([dynamics, np.linalg.solve(Y, np.hstack([model.C @ P, model.D @ U]))])
    (A, B), (C, D) = (
        np.hsplit(np.mean(rows, axis=0), [len(first.A)]) for rows in zip(*matrices, strict=True)
    )
    names = ([*map(_fixed_name, one)] for one in (first.states, first.inputs, first.outputs))
    return LinearModel(A, B, C, D, *names)


def _fixed_name(name: str) -> str:
    stem, _, blade = name.partition("@")
    return stem + _PARTS[int(blade or 1) - 1]


def _to_blades(names: Sequence[str], azimuth: float, speed: float) -> tuple[Array, Array]:
    """The matrix that gives the rotating signals from the fixed ones, and its rate of change."""
    angles, places = azimuth + AZIMUTHS, {name: place for place, name in enumerate(names)}
    shape = np.column_stack([np.ones(BLADES), np.cos(angles), np.sin(angles)])
    turn = speed * np.array([[0, 0, 0], [0, 0, 1], [0, -1, 0]])  # the rate of `shape` is shape·turn
    matrix, rate = np.eye(len(names)), np.zeros((len(names), len(names)))

    def put(rows: str, columns: str, block: Array) -> None:
        where = np.ix_(*([places[name] for name in of_each_blade(one)] for one in (rows, columns)))
        matrix[where], rate[where] = block, block @ turn

    for stem in (name.removesuffix("@1") for name in names if name.endswith("@1")):
        put(stem, stem, shape)
        if f"{stem}_rate@1" in places:
            put(f"{stem}_rate", stem, shape @ turn)
    return matrix, rate
