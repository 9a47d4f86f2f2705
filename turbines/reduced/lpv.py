"""The reduced model's derivatives, as three linear parts that are scheduled on speed, pitch, wind.

Each part has its inputs among its states, so that one matrix exponential discretises all of it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate

import casadi
import numpy as np
from numpy.typing import ArrayLike

from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.operation import OperatingPoint
from turbines.performance import (
    BY_PITCH,
    BY_RATIO,
    BY_WIND,
    COLUMNS,
    PITCHES,
    RATIOS,
    performance_table,
)
from turbines.reduced import model
from turbines.reduced.algebra import Expression, clipped
from turbines.reduced.model import NO_LAG, PATTERNS, PHASES, Named, Table

SCHEDULING = ("rotor_speed", "pitch", "wind")
_LEAST = (0.2, -np.inf, 2.0)  # of the scheduling variables

_BLADE = ("flap", "flap_rate", "wake_lead", "wake", "lift", "pitch", "pitch_rate", "pitch_command")
_TOGETHER = np.ones((BLADES, 1))
PLATFORM = ("platform_surge", "platform_surge_rate", "platform_pitch", "platform_pitch_rate")


@dataclass(frozen=True, eq=False)
class LinearPart:
    """ẋ = A·x and y = C·x.

    Attributes
    ----------
    states, outputs
        Where each is in x and y. That of the blades is their mean, or the two parts of their z.
    matrices
        A and C, from the scheduling point and the pitch drives' frequency.
    rest
        The x that stays at a scheduling point.
    """

    states: Mapping[str, slice]
    outputs: Mapping[str, slice]
    matrices: casadi.Function
    rest: casadi.Function
    actuators: ActuatorDynamics

    @property
    def size(self) -> int:
        return int(self.rest.nnz_out(0))

    @property
    def fastest(self) -> float:
        """A bound on the eigenvalues in rad/s: the lift's lag, or a faster pitch drive."""
        drive = self.actuators.pitch_frequency * max(1.0, 2 * self.actuators.pitch_damping)
        return max(1 / NO_LAG, drive)

    def index(self, *names: str) -> list[int]:
        """Where these states are in x."""
        return [i for name in names for i in range(self.size)[self.states[name]]]

    def vector(self, values: Mapping[str, ArrayLike]) -> Array:
        """An x with these values by name, as far as the part has those states, and else zero."""
        vector = np.zeros(self.size)
        for name in values.keys() & self.states.keys():
            vector[self.states[name]] = values[name]
        return vector

    def at(self, point: Sequence[float]) -> tuple[Array, Array]:
        """A and C as numbers."""
        A, C = self.matrices(point, self.actuators.pitch_frequency)
        return A.full(), C.full()


def scheduling_point(point: OperatingPoint) -> list[float]:
    return [point.rotor_speed, point.pitch, point.wind_speed]


@lru_cache(maxsize=8)
def collective(turbine: Turbine, actuators: ActuatorDynamics, period: float) -> LinearPart:
    """What the blades do together, under commands that are held for `period` seconds."""
    states = [*_BLADE, "rotor_speed", "tower", "tower_rate", "torque_command"]
    states += ["wind", "trend", "ripple", "moment_bias", *model.foundation_states(turbine)]
    states += ["one", "pitch_input", "torque_input", "wind_input"]
    outputs = [*SCHEDULING, "flap_moment", "tip_deflection", "thrust", "fore_aft_acceleration"]
    outputs += ["tower_deflection", "tower_velocity"]
    outputs += PLATFORM if model.platform_modes(turbine) else ()
    return _linear_part(turbine, actuators, period, states, outputs, _TOGETHER)


@lru_cache(maxsize=8)
def differences(turbine: Turbine, actuators: ActuatorDynamics, period: float) -> LinearPart:
    """How each blade differs from the mean. That moves neither the tower nor the shaft."""
    states, outputs = (
        [*_BLADE, *PATTERNS, "pitch_input"],
        ["pitch", "flap_moment", "tip_deflection"],
    )
    return _linear_part(turbine, actuators, period, states, outputs, PHASES)


@lru_cache(maxsize=8)
def in_plane(turbine: Turbine, actuators: ActuatorDynamics) -> LinearPart:
    """What swings in the rotor's plane, where the air damps little.

    It is the same in every wind, since all of the rotor's torque is left to `torque_bias`. At zero
    pitch it stands for any, as the flap mode takes over the bending that the edge mode gives up.
    """
    states = ["side", "twist", "edge", "side_rate", "twist_rate", "edge_rate"]
    states += ["torque", "torque_command", "torque_bias"]
    outputs = ["side_acceleration", "shaft_torque", "side_rate", "twist_rate"]
    free = ["side", "twist", "edge", "rotor_speed"]
    return _linear_part(turbine, actuators, 0.0, states, outputs, _TOGETHER, free)


@lru_cache(maxsize=8)
def performance(turbine: Turbine) -> casadi.Function:
    """The row of the performance table at a scheduling point."""
    values = performance_table(turbine).swapaxes(0, 1).ravel().tolist()
    table = casadi.interpolant("table", "linear", [RATIOS.tolist(), PITCHES.tolist()], values)
    point = casadi.MX.sym("point", len(SCHEDULING))
    speed, pitch, wind = casadi.vertsplit(casadi.fmax(point, _LEAST))
    place = casadi.vertcat(speed * turbine.rotor.tip_radius / wind, pitch)
    inside = clipped(place, [RATIOS[0], PITCHES[0]], [RATIOS[-1], PITCHES[-1]])
    return casadi.Function("performance", [point], [table(inside)])


def _linear_part(
    turbine: Turbine,
    actuators: ActuatorDynamics,
    period: float,
    states: Sequence[str],
    outputs: Sequence[str],
    blades: Array,
    without_air: Sequence[str] = (),
) -> LinearPart:
    """`blades` gives the three blades' values from the part's. Modes that move `without_air` are
    the only free ones. Otherwise those are the modes among the `states`."""
    point, row = casadi.SX.sym("point", len(SCHEDULING)), casadi.SX.sym("row", COLUMNS)
    drives = replace(actuators, pitch_frequency=casadi.SX.sym("frequency"))
    speed, pitch, wind = casadi.vertsplit(casadi.fmax(point, _LEAST))
    pitch *= not without_air
    table = tangent(row * (not without_air), speed * turbine.rotor.tip_radius / wind, pitch)
    sizes = model.variables(turbine) | {"one": 1, "pitch_input": BLADES, "torque_input": 1}
    rest = {name: casadi.SX.zeros(size) for name, size in sizes.items() if name != "azimuth"}
    rest |= _at_rest(turbine, table, speed, pitch, wind) | {"one": casadi.SX(1)}

    def own(values: Named, name: str) -> Expression:
        value = values.get(name, casadi.SX.zeros(sizes.get(name, 1)))
        return np.linalg.pinv(blades).round(15) @ value if value.numel() == BLADES else value

    changes = {name: casadi.SX.sym(name, own(rest, name).numel()) for name in states}
    x = rest | {
        name: rest[name] + (blades @ change if sizes[name] == BLADES else change)
        for name, change in changes.items()
    }
    # A staircase of commands leads the ramp through them by half a period.
    x["pitch_command"] = x["pitch_command"] + period / 2 * x["pitch_input"]
    if "torque" not in states:
        lead = period / 2 - actuators.torque_time_constant
        x["torque"] = x["torque_command"] + lead * x["torque_input"]
    rates, values, _ = model.equations(turbine, drives, x, table, without_air or states)
    rates |= {"pitch_command": x["pitch_input"], "torque_command": x["torque_input"]}

    named = [own(rates, name) for name in states], [own(values, name) for name in outputs]
    change, state = casadi.vcat([*changes.values()]), casadi.vcat([own(rest, n) for n in states])
    matrices = []
    for function in map(casadi.vcat, named):
        both = casadi.horzcat(function, casadi.densify(casadi.jacobian(function, change)))
        both = casadi.substitute(both, change, casadi.SX.zeros(change.numel()))
        matrix = both[:, 1:]
        if "one" in states:
            matrix[:, _places(states, named[0])["one"]] = both[:, 0] - matrix @ state
        matrices.append(matrix)

    arguments = [point, drives.pitch_frequency, row]
    from_row = casadi.Function("from_row", arguments, [*matrices, state], {"cse": True})
    point, frequency, _ = from_row.mx_in()
    *matrices, state = from_row(point, frequency, performance(turbine)(point))
    return LinearPart(
        _places(states, named[0]),
        _places(outputs, named[1]),
        casadi.Function("matrices", [point, frequency], matrices),
        casadi.Function("rest", [point], [casadi.substitute(state, frequency, casadi.MX(1))]),
        actuators,
    )


def _places(names: Sequence[str], values: Sequence[Expression]) -> dict[str, slice]:
    ends = [0, *accumulate(value.numel() for value in values)]
    return dict(zip(names, map(slice, ends, ends[1:]), strict=True))


def tangent(row: Expression, ratio: Expression, pitch: Expression) -> Table:
    """The table near one of its rows, by the slopes that the row holds."""

    def table(ratios: Expression, pitches: Expression) -> Expression:
        rows = casadi.repmat(row.T, BLADES)
        rows[:, :BY_RATIO] += (ratios - ratio) @ row[BY_RATIO:BY_PITCH].T
        rows[:, :BY_RATIO] += (pitches - pitch) @ row[BY_PITCH:BY_WIND].T
        return rows

    return table


def _at_rest(
    turbine: Turbine, table: Table, speed: Expression, pitch: Expression, wind: Expression
) -> Named:
    """The variables in a steady, even wind. Each is linear in those found before it."""
    sizes, pitches = model.variables(turbine), casadi.repmat(pitch, BLADES)
    names = ["wake_lead", "wake", "lift", "flap", "tower", "torque", *model.platform_modes(turbine)]
    unknown = {name: casadi.SX.sym(name) for name in names}
    x = {"rotor_speed": speed, "wind": wind, "pitch": pitches, "pitch_command": pitches}
    guess = {name: casadi.repmat(value, sizes[name]) for name, value in unknown.items()}
    rates, _, forces = model.equations(turbine, ActuatorDynamics(), x | guess, table, ())
    balances = casadi.vcat([(rates | forces)[name][0] for name in names])
    for i, (name, value) in enumerate(unknown.items()):
        slope, offset = casadi.linear_coeff(balances[i], value, False)
        balances = casadi.substitute(balances, value, -offset / slope)
        x[name] = casadi.repmat(-offset / slope, sizes[name])
    return x | {"torque_command": x["torque"]}
