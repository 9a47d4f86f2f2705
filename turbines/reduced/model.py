"""The reduced model of the turbine, stated once in CasADi over named variables. Units are SI.

The MPC, its estimator and `cosim.turbine_model` all derive from `equations`.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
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

CYCLIC = "cyclic"
NO_LAG = 0.05  # s, the shortest lag
_LOADED = 0.75  # of the radius: the section that stands for a blade's aerodynamics
_LIFT_LAG = 2.2  # chords travelled there, as the plant's unsteady lift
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

    Of flap, edge, tower, side, twist and rotor_speed, the modes that are not `free` are locked.
    Only with `CYCLIC` among them do the tower and the blades' differences move each other. Without
    an azimuth, blade 1 points up and gravity's cycle is left out.
    """
    x = {name: casadi.DM.zeros(size) for name, size in variables(turbine).items()} | dict(given)
    platform = turbine.foundation.platform if turbine.foundation else ()
    modes = dict(zip(platform_modes(turbine), platform, strict=True))
    lumped, upward = lumped_properties(turbine), _blade_directions(x, free)[0]
    loaded = _LOADED * turbine.rotor.tip_radius
    retreat = (lumped.hub_motion + lumped.tower_slope * loaded * upward) * x["tower_rate"]
    retreat += sum(mode.hub_motion * x[f"{name}_rate"] for name, mode in modes.items())
    pattern = casadi.mtimes(PHASES, sum(x[name] for name in PATTERNS))
    inflow = x["blade_wind"] + x["wind"] + x["ripple"][0] + pattern - retreat

    swaying = lumped.side_hub_motion * upward * x["side_rate"] / loaded
    loads, lags = _aerodynamics(turbine, x, inflow, x["rotor_speed"] - swaying, table)
    falling = GRAVITY * cos(turbine.nacelle.tilt) * casadi.sin(x["azimuth"] + AZIMUTHS)
    rates, outputs, forces = _structure(turbine, x, loads, falling * ("azimuth" in given), free)
    for name, mode in modes.items():
        spring = mode.stiffness * x[name] + mode.damping * x[f"{name}_rate"]
        forces[name] = mode.hub_motion * outputs["thrust"] - spring
        acceleration = forces[name] / mode.mass + x[f"{name}_wave"][0] + x[f"{name}_drift"]
        rates |= {name: x[f"{name}_rate"], f"{name}_rate": acceleration}
        outputs["fore_aft_acceleration"] = outputs["fore_aft_acceleration"] + acceleration
    rates |= lags | drives(actuators, x) | _wind_and_waves(turbine, x)
    return Equations(rates, x | outputs | _support(turbine, x), forces)


def _aerodynamics(
    turbine: Turbine, x: Named, inflow: Expression, speed: Expression, table: Table
) -> tuple[list[Expression], Named]:
    """Each blade's four loads, and the rates of the lags of the wake and the lift."""
    rotor, radius = turbine.rotor, turbine.rotor.tip_radius
    rows = table(speed * radius / inflow, x["pitch"])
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

    slow = wake_time(turbine, rows[:, INDUCTION], inflow)
    if WAKE_LAG in turbine.lagless:
        slow = 4 * NO_LAG
    chord = np.interp(_LOADED * radius - rotor.hub_radius, rotor.shape.span, rotor.shape.chord)
    lag_angle = _LIFT_LAG * float(chord) / (_LOADED * radius)
    if LIFT_LAG in turbine.lagless:
        lag_angle = NO_LAG * turbine.ratings.rotor_speed
    return loads, {
        "wake_lead": (induced - x["wake_lead"]) / slow,
        "wake": (0.6 * induced + 0.4 * x["wake_lead"] - x["wake"]) / (0.25 * slow),
        "lift": missing * x["rotor_speed"] / lag_angle,
    }


def wake_time(turbine: Turbine, induction: Expression, wind: Expression) -> Expression:
    """The slower of the two time constants in Øye's model of dynamic inflow."""
    return 1.1 * turbine.rotor.tip_radius / ((1 - 1.3 * casadi.fmin(induction, 0.5)) * wind)


def _structure(
    turbine: Turbine, x: Named, loads: list[Expression], falling: Expression, free: Collection[str]
) -> Equations:
    """Blades, tower and drivetrain. `falling` is gravity along each blade's path."""
    c, drivetrain, speed = lumped_properties(turbine), turbine.drivetrain, x["rotor_speed"]
    cosine, sine = casadi.cos(x["pitch"]), casadi.sin(x["pitch"])
    upward, leftward = _blade_directions(x, free)

    def resolved(pair: Sequence[float]) -> tuple[Expression, Expression]:
        """From flapwise and edgewise to downwind and along the blade's path."""
        return pair[0] * cosine + pair[1] * sine, pair[0] * sine - pair[1] * cosine

    first = {"flap": resolved(c.flap_first_moment), "edge": resolved(c.edge_first_moment)}
    radial = {"flap": resolved(c.flap_radial_moment), "edge": resolved(c.edge_radial_moment)}
    coning, sagging = -(speed**2) * sin(turbine.rotor.cone), -GRAVITY * sin(turbine.nacelle.tilt)
    braking = drivetrain.gear_ratio / drivetrain.gearbox_efficiency * x["torque"]
    shaft = drivetrain.stiffness * x["twist"] + drivetrain.damping * x["twist_rate"]
    thrust, torque = casadi.sum1(loads[THRUST]), loads[TORQUE]
    edgewise = (loads[FLAP_MOMENT] * sine - torque) / cosine
    tilting = upward * (loads[FLAP_MOMENT] * cosine + edgewise * sine)

    flap_stiffness = c.flap_stiffness + c.flap_stiffening * speed**2
    on = {
        "flap": loads[FLAP_FORCE] - flap_stiffness * x["flap"] - c.flap_damping * x["flap_rate"],
        "edge": c.edge_force_per_moment[0] * loads[FLAP_MOMENT]
        + c.edge_force_per_moment[1] * edgewise
        - (c.edge_stiffness * x["edge"] + c.edge_damping * x["edge_rate"]),
        "tower": c.hub_motion * thrust
        + c.tower_slope * casadi.sum1(tilting)
        + c.tower_weight_force
        + (c.tower_mass * x["tower_wave"][0] if turbine.foundation else 0)
        - (c.tower_stiffness * x["tower"] + c.tower_damping * x["tower_rate"]),
        # The gearbox and the generator pass their torque on to the nacelle, which it rolls.
        "side": -c.side_slope * braking
        - c.side_hub_motion * casadi.sum1(upward * torque) / (_LOADED * turbine.rotor.tip_radius)
        - (c.side_stiffness * x["side"] + c.side_damping * x["side_rate"]),
        "rotor_speed": casadi.sum1(torque) - braking,
        "twist": braking - shaft,
    }
    coupling = {}  # the mass that each blade's mode shares with the tower's two and the rotor
    for mode in ("flap", "edge"):
        (downwind, along), (nodding, spinning) = first[mode], radial[mode]
        on[mode] += coning * nodding + sagging * downwind + falling * along
        nodding, along = c.tower_slope * nodding, c.side_hub_motion * along
        on_tower = c.hub_motion * downwind + upward * nodding
        coupling[mode] = {"tower": on_tower, "side": -upward * along, "rotor_speed": spinning}
        # The forces of Coriolis, and the centrifugal force on a bent blade.
        bent, bending = speed**2 * x[mode], 2 * speed * x[f"{mode}_rate"]
        on[mode] -= 2 * speed * leftward * nodding * x["tower_rate"]
        on["tower"] -= casadi.sum1(upward * nodding * bent)
        on["side"] += casadi.sum1(along * (leftward * bending - upward * bent))

    moving = _accelerations(turbine, on, coupling, free)
    sway, spin, flapping = moving["tower"], moving["rotor_speed"], moving["flap"]
    rates = {"rotor_speed": spin, "azimuth": speed}
    for name in moving.keys() - {"rotor_speed"}:
        rates |= {name: x[f"{name}_rate"], f"{name}_rate": moving[name]}

    # The state is the rotor's speed in space, and its sensor turns with the nacelle.
    sensed = speed + c.side_slope * x["side_rate"]
    if "twist" not in free:
        shaft = braking + _generator_inertia(turbine) * (spin + c.side_slope * moving["side"])
    in_plane = c.blade_first_moment * falling - c.blade_radial_moment * spin
    across = coning * c.blade_radial_moment + c.blade_first_moment * (sagging - c.hub_motion * sway)
    about_root = c.flap_radial_moment[0] - turbine.rotor.hub_radius * c.flap_first_moment[0]
    gyroscopic = upward * sway + 2 * speed * leftward * x["tower_rate"]
    flap_moment = (
        loads[FLAP_MOMENT]
        - about_root * flapping
        - c.flap_radial_moment[0] * speed**2 * x["flap"]
        + (across - c.blade_radial_moment * c.tower_slope * gyroscopic) * cosine
        + in_plane * sine
        + x["moment_bias"]
    )
    driving = torque + in_plane - sum(radial[mode][1] * moving[mode] for mode in radial)
    outputs = {
        "rotor_speed": sensed,
        "generator_speed": drivetrain.gear_ratio * (sensed - x["twist_rate"]),
        "power": electrical_power(turbine, sensed - x["twist_rate"], x["torque"]),
        "flap_moment": flap_moment,
        "edge_moment": (driving - flap_moment * sine) / cosine,
        "tip_deflection": x["flap"] * cosine + x["edge"] * sine,
        "thrust": thrust,
        "shaft_torque": shaft,
        "fore_aft_acceleration": sway,
        "side_acceleration": moving["side"],
    }
    return Equations(rates, outputs, on | {"torque": on["rotor_speed"]})


def _blade_directions(x: Named, free: Collection[str]) -> tuple[Expression, Expression]:
    """How far each blade points up and to the left, where the tower feels their differences."""
    angles, felt = x["azimuth"] + AZIMUTHS, float(CYCLIC in free)
    return felt * casadi.cos(angles), -felt * casadi.sin(angles)


def _generator_inertia(turbine: Turbine) -> float:
    """As the low-speed shaft feels it: the torque that speeds it up passes the gearbox too."""
    drivetrain = turbine.drivetrain
    return drivetrain.generator_inertia * drivetrain.gear_ratio**2 / drivetrain.gearbox_efficiency


def _accelerations(
    turbine: Turbine, forces: Named, coupling: Mapping[str, Named], free: Collection[str]
) -> Named:
    """The mass matrix solved for the modes that are `free`. The blades' own block is diagonal."""
    c = lumped_properties(turbine)
    own = {"tower": c.tower_mass, "side": c.side_mass, "rotor_speed": c.rotor_inertia, "twist": 0}
    turning = {"tower": 0.0, "side": c.side_slope, "rotor_speed": 1.0, "twist": -1.0}  # generator
    found = {name: casadi.DM.zeros(force.shape) for name, force in forces.items()}
    modal_masses = {"flap": c.flap_mass, "edge": c.edge_mass}
    if not (hub := [name for name in own if name in free]):
        return found | {mode: forces[mode] / m for mode, m in modal_masses.items() if mode in free}
    generator = [turning[name] for name in hub]
    mass = np.diag([own[n] for n in hub]) + _generator_inertia(turbine) * np.outer(
        generator, generator
    )
    force = casadi.vcat([forces[name] for name in hub])
    blades = {
        mode: (casadi.hcat([coupling[mode].get(name, found[mode]) for name in hub]), 1 / modal)
        for mode, modal in modal_masses.items()
        if mode in free
    }
    for mode, (shared, mobility) in blades.items():
        mass, force = (
            mass - shared.T @ shared * mobility,
            force - shared.T @ forces[mode] * mobility,
        )
    moving = _solve(mass, force)
    found |= dict(zip(hub, casadi.vertsplit(moving), strict=True))
    return found | {
        mode: (forces[mode] - shared @ moving) * mobility
        for mode, (shared, mobility) in blades.items()
    }


def electrical_power(turbine: Turbine, rotor_speed: Expression, torque: Expression) -> Expression:
    drivetrain = turbine.drivetrain
    return drivetrain.generator_efficiency * drivetrain.gear_ratio * rotor_speed * torque


def _solve(mass: Expression, force: Expression) -> Expression:
    """By elimination, which a mass matrix allows without pivoting. It is cheap to differentiate."""
    if force.numel() == 1:
        return force / mass
    row, first = mass[:1, 1:] / mass[0, 0], force[0] / mass[0, 0]
    rest = _solve(mass[1:, 1:] - mass[1:, :1] @ row, force[1:] - mass[1:, :1] * first)
    return casadi.vertcat(first - row @ rest, rest)


def drives(actuators: ActuatorDynamics, x: Named) -> Named:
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
