"""A dense quadratic program, solved by DAQP through CasADi."""

from dataclasses import dataclass
from math import isfinite

import casadi
import numpy as np

from turbines.arrays import Array


@dataclass(frozen=True, eq=False)
class QuadraticProgram:
    """Minimise ½·xᵀHx + gᵀx, with bounds on x and on A·x. The arrays are filled in place."""

    hessian: Array
    gradient: Array
    lower: Array
    upper: Array
    rows: Array  # A, in column order as CasADi stores it
    row_lower: Array
    row_upper: Array

    @classmethod
    def empty(cls, variables: int, rows: int) -> "QuadraticProgram":
        return cls(
            np.zeros((variables, variables)),
            np.zeros(variables),
            np.full(variables, -np.inf),
            np.full(variables, np.inf),
            np.zeros((rows, variables), order="F"),
            np.full(rows, -np.inf),
            np.full(rows, np.inf),
        )


class Solver:
    """Reads a program's arrays without a copy. Each solve starts cold, so none affects the next."""

    def __init__(self, program: QuadraticProgram, iteration_limit: int) -> None:
        self.program = program
        shapes = {
            "h": casadi.Sparsity.dense(*program.hessian.shape),
            "a": casadi.Sparsity.dense(*program.rows.shape),
        }
        options = {
            "error_on_fail": False,
            "inputs_check": False,
            "daqp": {"iter_limit": iteration_limit},
        }
        self._function = casadi.conic("mpc", "daqp", shapes, options)
        self._buffer, self._evaluate = self._function.buffer()
        arguments = {
            "h": program.hessian,
            "g": program.gradient,
            "lbx": program.lower,
            "ubx": program.upper,
            "a": program.rows,
            "lba": program.row_lower,
            "uba": program.row_upper,
        }
        for name, values in arguments.items():
            self._buffer.set_arg(self._function.index_in(name), values.ravel("F").data)
        self._solution = np.zeros(len(program.gradient))
        self._buffer.set_res(self._function.index_out("x"), self._solution.data)

    def solve(self) -> Array | None:
        """The minimiser, or None if the program is infeasible, unsolved or not finite."""
        self._evaluate()
        solved = self._buffer.stats()["success"] and isfinite(sum(self._solution.tolist()))
        return self._solution.copy() if solved else None
