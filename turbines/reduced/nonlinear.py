"""The reduced nonlinear model of the turbine, as one CasADi function.

The MPC's matrices in `collective` and `blades` are its linearisation, written out for speed.
"""

from dataclasses import dataclass
from math import cos, sin, tau
from typing import Any

import casadi
import numpy as np
from scipy.interpolate import make_interp_spline

from turbines.actuators import CONVERTER, REGULATING_UNITS, ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import BLADES, GRAVITY, Turbine
from turbines.operation import OperatingPoint
from turbines.performance import (
    BY_FLAP_RATE,
    BY_WIND,
    COLUMNS,
    FLAP_FORCE,
    FLAP_MOMENT,
    INDUCTION,
    PITCHES,
    RATIOS,
    THRUST,
    TORQUE,
    performance_table,
)
from turbines.reduced import collective
from turbines.reduced.collective import LEAST_LIFT_SLOPE, NO_LAG, Constants

_OF_A_BLADE = ("flap", "flap_rate", "wake_lead", "wake", "lift", "pitch", "pitch_rate")
_COMMON = ("rotor_speed", "tower", "tower_rate", "azimuth")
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
    _constants: Constants
    _table: Array

    def steady_state(self, point: OperatingPoint) -> Array:
        """The state at an operating point, such as a `Setup`'s, with blade 1 upward."""
        mean = collective.steady_state(self._constants, self._table, point)
        common = mean[[collective.SPEED, collective.TOWER, collective.TOWER_RATE]]
        return np.concatenate([np.repeat(mean[: len(_OF_A_BLADE)], BLADES), common, [0.0]])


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
    c = collective.constants_of(turbine, actuators or ActuatorDynamics(), period=0.0)
    table = performance_table(turbine)
    state, wind = casadi.MX.sym("state", len(STATES)), casadi.MX.sym("wind", BLADES)
    command = casadi.MX.sym("command", len(REGULATING_UNITS))
    of_blades, common = state[: -len(_COMMON)], state[-len(_COMMON) :]
    flap, flap_rate, wake_lead, wake, lift, pitch, pitch_rate = casadi.vertsplit(of_blades, BLADES)
    speed, tower, tower_rate, azimuth = casadi.vertsplit(common)

    # Aerodynamics: steady blade-element loads, corrected for the lags of the wake and the lift.
    inflow = wind - c.hub_motion * tower_rate
    rows = _spline(table).map(BLADES)(casadi.horzcat(speed * c.radius / inflow, pitch).T).T
    induced = inflow * rows[:, INDUCTION]
    slow = 1.1 * c.radius / ((1 - 1.3 * casadi.fmin(rows[:, INDUCTION], 0.5)) * inflow)  # Øye's
    slow = slow if c.wake_lags else 4 * NO_LAG
    loads = [
        inflow**2 * rows[:, i]
        + inflow * (rows[:, BY_WIND + i] * (induced - wake) + rows[:, BY_FLAP_RATE + i] * flap_rate)
        for i in range(INDUCTION)
    ]
    missing = loads[FLAP_FORCE] - lift
    slope = casadi.fmax(rows[:, BY_WIND + FLAP_FORCE], LEAST_LIFT_SLOPE * rows[:, FLAP_FORCE])
    for i in range(INDUCTION):
        loads[i] -= missing * (1 if i == FLAP_FORCE else rows[:, BY_WIND + i] / slope)

    # Structure: the mass matrix couples each flap mode to the tower and to the rotor.
    cosine, sine = casadi.cos(pitch), casadi.sin(pitch)
    out_of_plane = c.flapwise_first * cosine + c.edgewise_first * sine
    sway_coupling = c.hub_motion * out_of_plane
    spin_coupling = c.flapwise_radial * sine - c.edgewise_radial * cosine
    coning, sagging = -(speed**2) * sin(c.cone), -GRAVITY * sin(c.tilt)
    falling = GRAVITY * cos(c.tilt) * casadi.sin(azimuth + tau * np.arange(BLADES) / BLADES)
    on_flap = (
        loads[FLAP_FORCE]
        - (c.flap_stiffness + c.flap_stiffening * speed**2) * flap
        - c.flap_damping * flap_rate
        + coning * (c.flapwise_radial * cosine + c.edgewise_radial * sine)
        + sagging * out_of_plane
        + falling * (c.flapwise_first * sine - c.edgewise_first * cosine)
    )
    thrust = casadi.sum1(loads[THRUST])
    on_tower = c.hub_motion * thrust + c.tower_weight_force
    on_tower -= c.tower_stiffness * tower + c.tower_damping * tower_rate
    on_rotor = casadi.sum1(loads[TORQUE]) - c.gearing * command[CONVERTER]
    coupling = casadi.horzcat(sway_coupling, spin_coupling)
    mass = np.diag([c.tower_mass, c.inertia]) - coupling.T @ coupling / c.flap_mass
    base = _solve(mass, casadi.vertcat(on_tower, on_rotor) - coupling.T @ on_flap / c.flap_mass)
    bending, (sway, spin) = (on_flap - coupling @ base) / c.flap_mass, casadi.vertsplit(base)

    in_plane = c.blade_first * falling - c.blade_radial * spin
    flap_moment = (
        loads[FLAP_MOMENT]
        - c.flapwise_root * bending
        - c.flapwise_radial * speed**2 * flap
        + (coning * c.blade_radial + c.blade_first * (sagging - c.hub_motion * sway)) * cosine
        + in_plane * sine
    )
    driving = loads[TORQUE] + in_plane - spin_coupling * bending
    drive = c.pitch_frequency * (command[:BLADES] - pitch) - 2 * c.pitch_damping * pitch_rate
    rate = casadi.vertcat(
        flap_rate,
        bending,
        (induced - wake_lead) / slow,
        (0.6 * induced + 0.4 * wake_lead - wake) / (0.25 * slow),
        missing * speed / c.lag_angle,
        pitch_rate,
        c.pitch_frequency * drive,
        spin,
        tower_rate,
        sway,
        speed,
    )
    drivetrain = turbine.drivetrain
    outputs = {
        "rate": rate,
        "flap_moment": flap_moment,
        "edge_moment": (driving - flap_moment * sine) / cosine,
        "thrust": thrust,
        "power": drivetrain.generator_efficiency
        * drivetrain.gear_ratio
        * speed
        * command[CONVERTER],
    }
    names = ["state", "command", "wind"], list(outputs)
    function = casadi.Function("turbine", [state, command, wind], list(outputs.values()), *names)
    return TurbineModel(function, STATES, c, table)


def _solve(matrix: Any, vector: Any) -> Any:
    """Two equations by Cramer's rule, which is cheap to differentiate."""
    determinant = matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
    first = matrix[1, 1] * vector[0] - matrix[0, 1] * vector[1]
    return casadi.vertcat(first, matrix[0, 0] * vector[1] - matrix[1, 0] * vector[0]) / determinant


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
    inside = casadi.fmin(casadi.fmax(point, lowest), highest)
    return casadi.Function("performance", [point], [spline(inside)])
