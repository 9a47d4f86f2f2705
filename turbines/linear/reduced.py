"""The reduced model's derivatives at a steady state, with each blade in its own frame."""

from collections.abc import Mapping
from typing import Literal

import casadi
import numpy as np

from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import (
    BLADE_MODE_NAMES,
    BLADES,
    LIFT_LAG,
    SHAFT_MODE_NAME,
    TOWER_MODE_NAMES,
    WAKE_LAG,
    Turbine,
)
from turbines.linear.system import LinearModel, of_each_blade
from turbines.operation import OperatingPoint
from turbines.reduced import lpv, model
from turbines.reduced.algebra import Expression

# The first is the deck's own. The others have steady lift, as OpenFAST's linear models do.
Aerodynamics = Literal["unsteady", "dynamic_wake", "frozen_wake", "equilibrium_wake"]

INPUTS = ("pitch", "torque", "wind")
OUTPUTS = (
    *("rotor_speed", "generator_speed", "power", "shaft_torque", "flap_moment", "tip_deflection"),
    *("tower_deflection", "fore_aft_acceleration", "side_acceleration"),
)
_SWITCHES = {
    "tower": TOWER_MODE_NAMES[0],
    "side": TOWER_MODE_NAMES[2],
    "twist": SHAFT_MODE_NAME,
    "flap": BLADE_MODE_NAMES[0],
    "edge": BLADE_MODE_NAMES[2],
}
_WAKE = ("wake_lead", "wake")


def reduced_model(
    turbine: Turbine, point: OperatingPoint, aerodynamics: Aerodynamics = "unsteady"
) -> LinearModel:
    """In even wind and without gravity's cycle, it is the same at every azimuth."""
    modes = [name for name, switch in _SWITCHES.items() if switch not in turbine.locked]
    platform = model.platform_modes(turbine)
    moving = [f"{name}{rate}" for rate in ("", "_rate") for name in (*platform, *modes)]
    states = _symbols(turbine, "rotor_speed", *moving, *_WAKE, "lift")
    inputs = _symbols(turbine, *INPUTS)
    row = casadi.SX(lpv.performance(turbine)(lpv.scheduling_point(point)))
    ratio = point.rotor_speed * turbine.rotor.tip_radius / point.wind_speed
    table = lpv.tangent(row, ratio, point.pitch)
    free = [*states, model.CYCLIC]
    rates, values, _ = model.equations(turbine, ActuatorDynamics(), states | inputs, table, free)
    outputs = {name: values[name] for name in (*OUTPUTS, *(lpv.PLATFORM if platform else ()))}
    derivatives = _derivatives(states, inputs, rates, outputs)

    # Given the speed and the pitch, the model is linear in all else, so one step of Newton's finds
    # the rest. The torque takes the place of the speed among the unknowns.
    size, known = len(_names(states)), [*[point.pitch] * BLADES, 0.0, point.wind_speed]
    at = np.array([point.rotor_speed, *[0.0] * (size - 1), *known])
    unknown = [*range(1, size), size + BLADES]
    value, jacobian = (one.full()[:size] for one in derivatives(at))
    at[unknown] -= np.linalg.solve(jacobian[:, unknown], value[:, 0])

    for name, mode in zip(
        platform, turbine.foundation.platform if turbine.foundation else (), strict=True
    ):
        motion = f"platform_{'surge' if mode.is_surge else 'pitch'}_mode"
        states = {key.replace(name, motion): symbol for key, symbol in states.items()}
    linear = _model(derivatives(at)[1].full(), states, inputs, outputs)
    if aerodynamics != "unsteady" or LIFT_LAG in turbine.lagless:
        linear = linear.without(["lift"], settled=True)
    if aerodynamics == "frozen_wake":
        return linear.without(_WAKE)
    if aerodynamics == "equilibrium_wake" or WAKE_LAG in turbine.lagless:
        return linear.without(_WAKE, settled=True)
    return linear


def drive_model(turbine: Turbine, actuators: ActuatorDynamics) -> LinearModel:
    """From the commands of pitch and torque to the blades' angles and the generator's torque."""
    states = _symbols(turbine, "pitch", "pitch_rate", "torque")
    inputs = _symbols(turbine, "pitch_command", "torque_command")
    outputs = {name: states[name] for name in ("pitch", "torque")}
    derivatives = _derivatives(states, inputs, model.drives(actuators, states | inputs), outputs)
    named = {f"drive_{name}": symbol for name, symbol in states.items()}
    return _model(derivatives(0)[1].full(), named, inputs, outputs)


def _symbols(turbine: Turbine, *names: str) -> model.Named:
    return {name: casadi.SX.sym(name, model.variables(turbine)[name]) for name in names}


def _derivatives(
    states: model.Named, inputs: model.Named, rates: model.Named, outputs: model.Named
) -> casadi.Function:
    """The rates and the outputs, and their Jacobian, from the states and the inputs."""
    given = casadi.vertcat(*states.values(), *inputs.values())
    found = casadi.vertcat(*(rates[name] for name in states), *outputs.values())
    return casadi.Function("derivatives", [given], [found, casadi.jacobian(found, given)])


def _model(jacobian: Array, *signals: model.Named) -> LinearModel:
    states, inputs, outputs = map(_names, signals)
    size = len(states)
    (A, B), (C, D) = (np.hsplit(rows, [size]) for rows in np.vsplit(jacobian, [size]))
    return LinearModel(A, B, C, D, states, inputs, outputs)


def _names(signals: Mapping[str, Expression]) -> list[str]:
    return [
        one
        for name, value in signals.items()
        for one in (of_each_blade(name) if value.numel() == BLADES else [name])
    ]
