"""The symbols in which a problem is stated, and their trajectories over the horizon."""

from collections.abc import Iterator, Mapping, Sequence

import casadi
import numpy as np

from controllers.mpc.horizon import STAGES
from controllers.mpc.prediction import Prediction, Trajectory
from turbines.definition import BLADES, Turbine
from turbines.errors import InputError, unknown_name
from turbines.reduced.algebra import Expression, product
from turbines.reduced.model import AZIMUTHS, electrical_power


class Signals(Mapping[str, Expression]):
    """CasADi expressions of one stage by name, in SI units. A blade's signal has three rows."""

    def __init__(self, turbine: Turbine, prediction: Prediction) -> None:
        self._prediction = prediction
        self._trajectories: dict[int, tuple[Expression, Trajectory]] = {}
        named = {name: self._symbols(name, rows) for name, rows in prediction.signals.items()}
        flap, azimuths = named["flap_moment"], named["azimuth"] + AZIMUTHS
        per_flap, remainder = map(self.given, (prediction.edge_per_flap, prediction.edge_remainder))
        self._named = named | {
            "power": electrical_power(turbine, named["rotor_speed"], named["torque"]),
            "edge_moment": per_flap * flap + remainder,
            "tilt_moment": 2 / BLADES * casadi.dot(casadi.cos(azimuths), flap),
            "yaw_moment": 2 / BLADES * casadi.dot(casadi.sin(azimuths), flap),
        }

    def __getitem__(self, name: str) -> Expression:
        if name not in self:
            raise unknown_name("signal", str(name), sorted(self))
        return casadi.SX(self._named[name])

    def __contains__(self, name: object) -> bool:
        return name in self._named

    def __iter__(self) -> Iterator[str]:
        return iter(self._named)

    def __len__(self) -> int:
        return len(self._named)

    def given(self, values: Expression, name: str = "given") -> Expression:
        """The symbol for values of the graph that no plan changes: a column, or one per stage."""
        values = casadi.repmat(values, 1, STAGES // values.size2())
        return self._symbols(name, [*map(self._prediction.fixed, casadi.vertsplit(values))])

    def planned(self, expression: Expression) -> Expression:
        """Its values under the last plan, with a column for each stage."""
        expression = casadi.densify(casadi.SX(expression))
        if expression.is_constant():
            return casadi.MX(casadi.repmat(casadi.DM(expression), 1, STAGES))
        symbols = casadi.symvar(expression)
        values = casadi.vcat([self._trajectory(symbol).values for symbol in symbols])
        if expression.is_symbolic() and len(symbols) == expression.numel():
            return values
        stage = casadi.Function("stage", [casadi.vcat(symbols)], [expression], {"cse": True})
        return stage.map(STAGES)(values)

    def now(self, expression: Expression) -> Expression:
        """Its value in the first stage, under the last plan."""
        return self.planned(expression)[:, 0]

    def predicted(self, expression: Expression) -> list[Trajectory]:
        """The trajectory of each of its rows, to first order around the last plan."""
        trajectories = []
        for row in casadi.vertsplit(expression):
            values, jacobian = self._prediction.fixed(self.planned(row))
            for symbol in casadi.symvar(row):
                by_plan, slope = self._trajectory(symbol).jacobian, casadi.gradient(row, symbol)
                slope = float(slope) if slope.is_constant() else self.planned(slope)
                jacobian += self.scaled(by_plan, slope)
            trajectories.append(Trajectory(values, jacobian))
        return trajectories

    def moved_by_the_plan(self, expression: Expression) -> tuple[Expression, list[Expression]]:
        """Those of its symbols, and their derivatives by the plan."""
        found = [(one, self._trajectory(one).jacobian) for one in casadi.symvar(expression)]
        moved = [(symbol, jacobian) for symbol, jacobian in found if jacobian.nnz()]
        return casadi.vcat([symbol for symbol, _ in moved]), [jacobian for _, jacobian in moved]

    @staticmethod
    def scaled(jacobian: Expression, factors: Expression) -> Expression:
        """With each stage's column times its factor, or all times one number."""
        if isinstance(factors, float):
            return jacobian * factors
        if jacobian.is_dense():
            return jacobian * product(np.ones(jacobian.size1()), factors)
        return jacobian @ casadi.diag(factors)

    def _symbols(self, name: str, trajectories: Sequence[Trajectory]) -> Expression:
        symbols = casadi.SX.sym(name, len(trajectories))
        for symbol, trajectory in zip(casadi.vertsplit(symbols), trajectories, strict=True):
            self._trajectories[symbol.element_hash()] = symbol, trajectory
        return symbols

    def _trajectory(self, symbol: Expression) -> Trajectory:
        if symbol.element_hash() not in self._trajectories:
            raise InputError(
                f"The symbol '{symbol}' is not of this problem. Take signals from problem.signals, "
                "and declare a number that changes with problem.parameter."
            )
        return self._trajectories[symbol.element_hash()][1]
