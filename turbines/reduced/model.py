"""The reduced model of the turbine, stated once in CasADi over named variables. Units are SI.

The MPC, its estimator and `cosim.turbine_model` all derive from `equations`.
"""

from collections.abc import Callable, Collection, Mapping
from math import cos, sin, tau
from typing import NamedTuple

import casadi
import numpy as np

from turbines.actuators import ActuatorDynamics
from turbines.definition import BLADES, GRAVITY, LIFT_LAG, WAKE_LAG, Turbine
from turbines.modes import lumped_properties
from turbines.performance import (
    BY_FLAP_RATE,
    BY_WIND,
    FLAP_FORCE,
    FLAP_MOMENT,
    INDUCTION,
    THRUST,
    TORQUE,
)
from turbines.reduced.algebra import Expression

AZIMUTHS = tau * np.arange(BLADES) / BLADES  # of the blades, ahead of the first
# Three differences that sum to zero are one complex number z, of which blade b has Re(z·αᵇ), with
# α a third of a turn. This matrix gives those shares from the two parts of z.
PHASES = np.column_stack([np.cos(AZIMUTHS), -np.sin(AZIMUTHS)])
# A pattern of wind with n lobes around the rotor makes z turn at 1, −2, 4, … times its speed.
PATTERNS = {"shear": 1, "wind_1p": 1, "wind_2p": -2, "wind_4p": 4}

OF_EACH_BLADE = (
    *("flap", "flap_rate", "edge", "edge_rate"),  # of the tip
    *("wake_lead", "wake", "lift"),  # the induced velocity's two lags, and the lagged flap force
    *("pitch", "pitch_rate", "pitch_command", "blade_wind"),
)
_SINGLE = (
    *("rotor_speed", "azimuth", "twist", "twist_rate", "torque", "torque_command"),
    *("tower", "tower_rate", "side", "side_rate"),  # of the top: downwind, and to the left
    *("wind", "trend", "wind_input"),  # rotor-effective, with its unforeseen and foreseen rates
    *("moment_bias", "torque_bias"),  # what the aerodynamics miss
)

NO_LAG = 0.05  # s, the shortest lag
_LIFT_LAG = 2.2  # chords travelled at three quarters of the radius, as the plant's unsteady lift
_LEAST_LIFT_SLOPE = 0.5  # of the flap force against the wind, both relative: in stall it vanishes
_TREND_TIME = 1.5  # s
_WAVE_FREQUENCY, _WAVE_FADING = 0.7, 0.15  # rad/s: seas have their peak between 6 and 14 s

Named = dict[str, Expression]
# From the blades' tip-speed ratios and pitches to their rows of the performance table.
Table = Callable[[Expression, Expression], Expression]


class Equations(NamedTuple):
    """`forces` are the net forces on the modes, by the variable that balances each at rest."""

    rates: Named
    outputs: Named
    forces: Named


def foundation_states(turbine: Turbine) -> dict[str, int]:
    """With their sizes. The waves' force on each mode is an oscillator, per unit of its mass."""
    if not turbine.foundation:
        return {}
    parts = {"": 1, "_rate": 1, "_wave": 2, "_drift": 1}
    return {"tower_wave": 2} | {
        mode + part: size for mode in platform_modes(turbine) for part, size in parts.items()
    }


def platform_modes(turbine: Turbine) -> list[str]:
    """The names of a floater's slow modes."""
    modes = turbine.foundation.platform if turbine.foundation else ()
    return [f"platform{number}" for number in range(1, len(modes) + 1)]


def variables(turbine: Turbine) -> dict[str, int]:
    """Every state and input, with its size."""
    blades, pairs = dict.fromkeys(OF_EACH_BLADE, BLADES), dict.fromkeys(("ripple", *PATTERNS), 2)
    return blades | dict.fromkeys(_SINGLE, 1) | pairs | foundation_states(turbine)


def equations(
    turbine: Turbine,
    actuators: ActuatorDynamics,
    given: Mapping[str, Expression],
    table: Table,
    free: Collection[str],
) -> Equations:
    """The model at the `given` variables. The others are zero.

    Of flap, edge, tower, twist and rotor_speed, the modes that are not `free` are locked. Without
    an azimuth, gravity's cycle is left out.
    """
    x = {name: casadi.DM.zeros(size) for name, size in variables(turbine).items()} | dict(given)
    platform = turbine.foundation.platform if turbine.foundation else ()
    modes = dict(zip(platform_modes(turbine), platform, strict=True))
    retreat = lumped_properties(turbine).hub_motion * x["tower_rate"]
    retreat += sum(mode.hub_motion * x[f"{name}_rate"] for name, mode in modes.items())
    pattern = casadi.mtimes(PHASES, sum(x[name] for name in PATTERNS))
    inflow = x["blade_wind"] + x["wind"] + x["ripple"][0] + pattern - retreat

    loads, lags = _aerodynamics(turbine, x, inflow, table)
    falling = GRAVITY * cos(turbine.nacelle.tilt) * casadi.sin(x["azimuth"] + AZIMUTHS)
    rates, outputs, forces = _structure(turbine, x, loads, falling * ("azimuth" in given), free)
    for name, mode in modes.items():
        spring = mode.stiffness * x[name] + mode.damping * x[f"{name}_rate"]
        forces[name] = mode.hub_motion * outputs["thrust"] - spring
        acceleration = forces[name] / mode.mass + x[f"{name}_wave"][0] + x[f"{name}_drift"]
        rates |= {name: x[f"{name}_rate"], f"{name}_rate": acceleration}
        outputs["fore_aft_acceleration"] = outputs["fore_aft_acceleration"] + acceleration
    rates |= lags | _drives(actuators, x) | _wind_and_waves(turbine, x)
    return Equations(rates, x | outputs | _support(turbine, x), forces)


def _aerodynamics(
    turbine: Turbine, x: Named, inflow: Expression, table: Table
) -> tuple[list[Expression], Named]:
    """Each blade's four loads, and the rates of the lags of the wake and the lift."""
    rotor, radius = turbine.rotor, turbine.rotor.tip_radius
    rows = table(x["rotor_speed"] * radius / inflow, x["pitch"])
    induced = inflow * rows[:, INDUCTION]
    loads = [
        inflow**2 * rows[:, i]
        + inflow * rows[:, BY_WIND + i] * (induced - x["wake"])
        + inflow * rows[:, BY_FLAP_RATE + i] * x["flap_rate"]
        for i in range(INDUCTION)
    ]
    # One lag serves all four loads, each by its sensitivity to the angle of attack.
    missing = loads[FLAP_FORCE] - x["lift"]
    slope = casadi.fmax(rows[:, BY_WIND + FLAP_FORCE], _LEAST_LIFT_SLOPE * rows[:, FLAP_FORCE])
    for i in range(INDUCTION):
        share = 1 if i == FLAP_FORCE else casadi.if_else(slope > 0, rows[:, BY_WIND + i] / slope, 0)
        loads[i] -= missing * share
    loads[TORQUE] += x["torque_bias"] / BLADES

    slow = 1.1 * radius / ((1 - 1.3 * casadi.fmin(rows[:, INDUCTION], 0.5)) * inflow)  # Øye's
    if WAKE_LAG in turbine.lagless:
        slow = 4 * NO_LAG
    chord = np.interp(0.75 * radius - rotor.hub_radius, rotor.shape.span, rotor.shape.chord)
    lag_angle = _LIFT_LAG * float(chord) / (0.75 * radius)
    if LIFT_LAG in turbine.lagless:
        lag_angle = NO_LAG * turbine.ratings.rotor_speed
    return loads, {
        "wake_lead": (induced - x["wake_lead"]) / slow,
        "wake": (0.6 * induced + 0.4 * x["wake_lead"] - x["wake"]) / (0.25 * slow),
        "lift": missing * x["rotor_speed"] / lag_angle,
    }


def _structure(
    turbine: Turbine, x: Named, loads: list[Expression], falling: Expression, free: Collection[str]
) -> Equations:
    """Blades, tower and drivetrain. `falling` is gravity along each blade's path."""
    c, drivetrain, speed = lumped_properties(turbine), turbine.drivetrain, x["rotor_speed"]
    first, radial = c.flap_first_moment, c.flap_radial_moment
    cosine, sine = casadi.cos(x["pitch"]), casadi.sin(x["pitch"])
    out_of_plane, spin_coupling = first[0] * cosine + first[1] * sine, radial[0] * sine
    spin_coupling -= radial[1] * cosine
    coning, sagging = -(speed**2) * sin(turbine.rotor.cone), -GRAVITY * sin(turbine.nacelle.tilt)
    braking = drivetrain.gear_ratio / drivetrain.gearbox_efficiency * x["torque"]
    shaft = drivetrain.stiffness * x["twist"] + drivetrain.damping * x["twist_rate"]
    thrust = casadi.sum1(loads[THRUST])

    on_flap = (
        loads[FLAP_FORCE]
        - (c.flap_stiffness + c.flap_stiffening * speed**2) * x["flap"]
        - c.flap_damping * x["flap_rate"]
        + coning * (radial[0] * cosine + radial[1] * sine)
        + sagging * out_of_plane
        + falling * (first[0] * sine - first[1] * cosine)
    )
    on_edge = -c.edge_force_per_torque * loads[TORQUE]
    on_edge -= c.edge_stiffness * x["edge"] + c.edge_damping * x["edge_rate"]
    on_tower = c.hub_motion * thrust + c.tower_weight_force
    on_tower -= c.tower_stiffness * x["tower"] + c.tower_damping * x["tower_rate"]
    if turbine.foundation:
        on_tower += c.tower_mass * x["tower_wave"][0]
    on_rotor = casadi.sum1(loads[TORQUE]) - (shaft if "twist" in free else braking)

    # The mass matrix couples the blades' modes to the tower and the rotor. A locked mode has no
    # mobility, which is the inverse of a mass.
    inertia = c.rotor_inertia if "twist" in free else c.total_inertia
    hub = np.diag([("tower" in free) / c.tower_mass, ("rotor_speed" in free) / inertia])
    blades = np.diag(np.repeat([("flap" in free) / c.flap_mass, ("edge" in free) / c.edge_mass], 3))
    coupling = casadi.vertcat(
        casadi.horzcat(c.hub_motion * out_of_plane, spin_coupling),
        np.tile([0.0, -c.edge_radial_moment], (BLADES, 1)),
    )
    on_blades, passed_on = casadi.vertcat(on_flap, on_edge), coupling.T @ blades
    on_hub = casadi.vertcat(on_tower, on_rotor) - passed_on @ on_blades
    moving = _solve(np.eye(2) - hub @ passed_on @ coupling, hub @ on_hub)
    sway, spin = casadi.vertsplit(moving)
    flapping, edging = casadi.vertsplit(blades @ (on_blades - coupling @ moving), BLADES)

    generator_inertia = c.total_inertia - c.rotor_inertia
    if "twist" not in free:
        shaft = braking + generator_inertia * spin
    # The gearbox and the generator pass the shaft's torque on to the nacelle, which it rolls.
    on_side = -c.side_slope * shaft - c.side_stiffness * x["side"] - c.side_damping * x["side_rate"]
    accelerations = {"flap": flapping, "edge": edging, "tower": sway, "side": on_side / c.side_mass}
    accelerations["twist"] = spin - (shaft - braking) / generator_inertia
    rates = {"rotor_speed": spin, "azimuth": speed}
    for name, acceleration in accelerations.items():
        rates |= {name: x[f"{name}_rate"], f"{name}_rate": acceleration}

    in_plane = c.blade_first_moment * falling - c.blade_radial_moment * spin
    across = coning * c.blade_radial_moment + c.blade_first_moment * (sagging - c.hub_motion * sway)
    flap_moment = (
        loads[FLAP_MOMENT]
        - (radial[0] - turbine.rotor.hub_radius * first[0]) * flapping
        - radial[0] * speed**2 * x["flap"]
        + across * cosine
        + in_plane * sine
        + x["moment_bias"]
    )
    driving = loads[TORQUE] + in_plane - spin_coupling * flapping + c.edge_radial_moment * edging
    outputs = {
        "flap_moment": flap_moment,
        "edge_moment": (driving - flap_moment * sine) / cosine,
        "tip_deflection": x["flap"] * cosine + x["edge"] * sine,
        "thrust": thrust,
        "shaft_torque": shaft,
        "power": electrical_power(turbine, speed, x["torque"]),
        "fore_aft_acceleration": sway,
        "side_acceleration": accelerations["side"],
    }
    return Equations(rates, outputs, {"flap": on_flap, "tower": on_tower, "torque": on_rotor})


def electrical_power(turbine: Turbine, rotor_speed: Expression, torque: Expression) -> Expression:
    drivetrain = turbine.drivetrain
    return drivetrain.generator_efficiency * drivetrain.gear_ratio * rotor_speed * torque


def _solve(matrix: Expression, vector: Expression) -> Expression:
    """Two equations by Cramer's rule, which is cheap to differentiate."""
    determinant = matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
    first = matrix[1, 1] * vector[0] - matrix[0, 1] * vector[1]
    return casadi.vertcat(first, matrix[0, 0] * vector[1] - matrix[1, 0] * vector[0]) / determinant


def _drives(actuators: ActuatorDynamics, x: Named) -> Named:
    frequency, damping = actuators.pitch_frequency, actuators.pitch_damping
    driving = frequency * (x["pitch_command"] - x["pitch"]) - 2 * damping * x["pitch_rate"]
    return {
        "pitch": x["pitch_rate"],
        "pitch_rate": frequency * driving,
        "torque": (x["torque_command"] - x["torque"]) / actuators.torque_time_constant,
    }


def _wind_and_waves(turbine: Turbine, x: Named) -> Named:
    """The shear lasts, and also stands for gravity, which loads a pitched blade in the same way.

    Turbulence's patterns fade at 2π·f, where IEC's coherence is 1/e across three quarters of R.
    """
    rates = {"wind": x["wind_input"] + x["trend"], "trend": -x["trend"] / _TREND_TIME}
    for name, harmonic in (PATTERNS | {"ripple": BLADES}).items():
        fading = (name != "shear") * abs(harmonic) * x["wind"] / (1.4 * turbine.rotor.tip_radius)
        rates[name] = _oscillator(x[name], harmonic * x["rotor_speed"], fading)
    waves = (name for name in x if name.endswith("_wave"))
    return rates | {name: _oscillator(x[name], _WAVE_FREQUENCY, _WAVE_FADING) for name in waves}


def _oscillator(pair: Expression, frequency: Expression, fading: Expression) -> Expression:
    return frequency * casadi.vertcat(-pair[1], pair[0]) - fading * pair


def _support(turbine: Turbine, x: Named) -> Named:
    """The tower's and the platform's motion, from where they rest without thrust.

    On a moving base, the tower's deflection is that which gives its base moment in its first mode.
    """
    if (foundation := turbine.foundation) is None:
        return {"tower_deflection": x["tower"], "tower_velocity": x["tower_rate"]}
    names, modes = ["tower", *platform_modes(turbine)], [foundation.tower, *foundation.platform]
    shapes = {
        ("tower_deflection", "tower_velocity"): [
            mode.shape.base_moment / foundation.tower.shape.base_moment for mode in modes
        ],
        ("platform_surge", "platform_surge_rate"): [mode.shape.translation for mode in modes],
        ("platform_pitch", "platform_pitch_rate"): [mode.shape.lean for mode in modes],
    }
    return {
        output: sum(share * x[name + suffix] for name, share in zip(names, shape, strict=True))
        for outputs, shape in shapes.items()
        for output, suffix in zip(outputs, ("", "_rate"), strict=True)
    }
