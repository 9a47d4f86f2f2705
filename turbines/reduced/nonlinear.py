"""The reduced model's 25 states of blades, rotor and tower, as one CasADi function for users."""

from dataclasses import dataclass

import casadi
import numpy as np
from scipy.interpolate import make_interp_spline

from turbines.actuators import CONVERTER, REGULATING_UNITS, ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.operation import OperatingPoint
from turbines.performance import (
    COLUMNS,
    FLAP_FORCE,
    INDUCTION,
    PITCHES,
    RATIOS,
    look_up,
    performance_table,
)
from turbines.reduced.algebra import clipped
from turbines.reduced.model import equations

_OF_A_BLADE = ("flap", "flap_rate", "wake_lead", "wake", "lift", "pitch", "pitch_rate")
_COMMON = ("rotor_speed", "tower", "tower_rate", "azimuth")
_OUTPUTS = ("flap_moment", "edge_moment", "thrust", "power")
STATES = (*(f"{name}{b + 1}" for name in _OF_A_BLADE for b in range(BLADES)), *_COMMON)


@dataclass(frozen=True, eq=False)
class TurbineModel:
    """A rotor with three flexible blades on a flexible tower, in power production. Units are SI.

    Attributes
    ----------
    function : casadi.Function
        It takes ``state``, ``command`` (three pitches and the generator's torque) and ``wind``
        (the speed that each blade meets). It gives the state's ``rate``, each blade's
        ``flap_moment`` and ``edge_moment``, the ``thrust`` and the electrical ``power``.
    states
        Their names, in order. ``flap`` is a tip's deflection and ``tower`` the top's. ``wake_lead``
        and ``wake`` are the two lags of the induced velocity, and ``lift`` the lagged flap force.
    """

    function: casadi.Function
    states: tuple[str, ...]
    _turbine: Turbine

    def steady_state(self, point: OperatingPoint) -> Array:
        """The state at an operating point, such as a `Setup`'s, with blade 1 upward."""
        speed, wind = point.rotor_speed, point.wind_speed
        ratio = speed * self._turbine.rotor.tip_radius / wind
        row = look_up(performance_table(self._turbine), ratio, point.pitch)
        wake, lift = row[INDUCTION] * wind, row[FLAP_FORCE] * wind**2
        blade = point.tip_deflection, 0.0, wake, wake, lift, point.pitch, 0.0
        return np.append(np.repeat(blade, BLADES), [speed, point.tower_deflection, 0.0, 0.0])


def turbine_model(turbine: Turbine, actuators: ActuatorDynamics | None = None) -> TurbineModel:
    """State the nonlinear control model of a turbine as one CasADi function.

    Parameters
    ----------
    turbine : Turbine
        Such as ``setup.turbine``.
    actuators : ActuatorDynamics, optional
        Such as ``setup.actuators``. By default, those of a case.

    Returns
    -------
    TurbineModel
        Its `function` gives the rate of 25 states, the root moments (N·m), the thrust (N) and
        the power (W), from the state, the commands (rad and N·m) and each blade's wind (m/s).

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, section 4.1, which this extends to three blades with dynamic
    inflow.
    """
    state, wind = casadi.MX.sym("state", len(STATES)), casadi.MX.sym("wind", BLADES)
    command = casadi.MX.sym("command", len(REGULATING_UNITS))
    parts = casadi.vertsplit(state[: -len(_COMMON)], BLADES)
    parts += casadi.vertsplit(state[-len(_COMMON) :])
    x = dict(zip(_OF_A_BLADE + _COMMON, parts, strict=True))
    inputs = {"pitch_command": command[:BLADES], "torque": command[CONVERTER], "blade_wind": wind}
    spline = _spline(performance_table(turbine)).map(BLADES)
    rates, outputs, _ = equations(
        turbine,
        actuators or ActuatorDynamics(),
        x | inputs,
        lambda ratios, pitches: spline(casadi.horzcat(ratios, pitches).T).T,
        free=x,
    )
    results = [casadi.vcat([rates[name] for name in x]), *(outputs[name] for name in _OUTPUTS)]
    names = ["state", "command", "wind"], ["rate", *_OUTPUTS]
    function = casadi.Function("turbine", [state, command, wind], results, *names)
    return TurbineModel(function, STATES, turbine)


def _spline(table: Array) -> casadi.Function:
    """The performance table against tip-speed ratio and pitch, twice differentiable.

    Every second point is enough, and smooths over the corners of the polars.
    """
    by_ratio = make_interp_spline(RATIOS[::2], table[::2, ::2])
    by_pitch = make_interp_spline(PITCHES[::2], by_ratio.c, axis=1)
    knots = [by_ratio.t.tolist(), by_pitch.t.tolist()]
    spline = casadi.Function.bspline("table", knots, by_pitch.c.ravel().tolist(), [3, 3], COLUMNS)
    point = casadi.MX.sym("point", 2)
    lowest, highest = ([RATIOS[end], PITCHES[end]] for end in (0, -1))
    return casadi.Function("performance", [point], [spline(clipped(point, lowest, highest))])
