"""The constants and working storage of the aeroelastic model, from a turbine's definition.

Its coordinates are the four tower modes, the rotor's and the generator's angle on the
low-speed shaft (together the base), and three modes for each blade.
"""

from math import cos, sin, tau
from typing import Any, NamedTuple

import numpy as np

from turbines.arrays import Array, Records, record, records
from turbines.definition import (
    BLADE_MODE_NAMES,
    BLADES,
    GRAVITY,
    SHAFT_MODE_NAME,
    TOWER_MODE_NAMES,
    Turbine,
)
from turbines.induction import induction_table, station_weights
from turbines.modes import Beam, blade_beam, tower_beam, tower_stiffness_under_gravity
from turbines.polars import polar_table

TOWER_MODES, ROTOR, GENERATOR, BASE = 4, 4, 5, 6
BLADE_MODES = 3
COORDINATES = BASE + BLADES * BLADE_MODES
TOWER_RADII = 64  # at even heights from the ground to the top

_LOCKING = 1e9  # a locked mode has this many times its inertia, which holds it still
_UP = np.array([0.0, 0.0, 1.0])


class Assembly(NamedTuple):
    """Everything that the compiled code reads and writes."""

    body: Records  # one record of constants
    elements: Records  # a blade's masses
    stations: Records  # a blade's aerodynamic stations
    tower: Records  # the tower's aerodynamic stations
    polars: Array
    induction: Array
    flow: Records  # aerodynamic states, per blade and station
    work: Records  # one record of what an evaluation leaves behind
    base: Array  # the first numbers of `body`, which are all that yaw can change
    harmonics: Array  # of those in yaw: a row each for 1, cos γ, sin γ, cos 2γ and sin 2γ


def assemble(turbine: Turbine) -> Assembly:
    rotor, shape = turbine.rotor, turbine.rotor.shape
    blade = blade_beam(turbine)
    length, arm = station_weights(shape.span)
    radius = (rotor.hub_radius + shape.span) / rotor.tip_radius
    bell = np.exp(-(((radius - 0.7) / 0.07) ** 2))  # AeroDyn takes the induction around 70% radius
    inflow = [("wind", float, (3,))] + [
        (name, float, (2,)) for name in ("steady", "leading", "induced")
    ]
    scalars = ("induction", "angle", "slow", "fast", "pressure", "attachment", "suction")
    harmonics = _yaw_harmonics(turbine)
    body = record(**_nacelle_and_tower(turbine, turbine.nacelle.yaw), **_blade(turbine))
    return Assembly(
        body=body,
        elements=records(mass=blade.mass, **_points(blade, blade.position)),
        stations=records(
            **_points(blade, shape.span),
            slope=blade.slope(shape.span),
            lever=arm - shape.span,
            radius=radius,
            wake_share=bell / bell.sum(),
            length=length,
            chord=shape.chord,
            twist=shape.twist,
            twist_cosine=np.cos(shape.twist),
            twist_sine=np.sin(shape.twist),
            prebend=shape.prebend,
            sweep=shape.sweep,
            prebend_angle=shape.prebend_angle,
        ),
        tower=_tower_stations(turbine),
        polars=polar_table(shape),
        induction=induction_table(shape, rotor.hub_radius, rotor.cone),
        flow=np.zeros((BLADES, len(radius)), inflow + [(name, float, ()) for name in scalars]),
        work=record(
            loads=np.zeros((BLADES, 6 + BLADE_MODES)),  # force, moment and modal forces
            jacobian=np.zeros((BLADES, ROTOR + 1, 6)),  # root motion per base coordinate
            axes=np.zeros((BLADES, 3, 3)),
            root=np.zeros((BLADES, 3)),
            system=np.zeros((BASE, BASE + 1)),  # mass matrix, then forces
            drag_moment=np.zeros(2),
            disc_flow=np.zeros(3),  # mean over the stations, relative to the hub
            disc_induction=0.0,
            yaw=turbine.nacelle.yaw,
            yaw_rate=0.0,
            yaw_acceleration=0.0,
        ),
        base=body.view(float)[: harmonics.shape[1]],
        harmonics=harmonics,
    )


def _yaw_harmonics(turbine: Turbine) -> Array:
    """Each number is at most a product of two turned vectors, so five angles determine it."""
    yaw = np.arange(5) * tau / 5
    samples = [record(**_nacelle_and_tower(turbine, angle)).view(float) for angle in yaw]
    basis = [np.ones(5), np.cos(yaw), np.sin(yaw), np.cos(2 * yaw), np.sin(2 * yaw)]
    return np.linalg.solve(np.transpose(basis), np.array(samples))


def _points(beam: Beam, span: Array) -> dict[str, Array]:
    return {"span": span, "bending": beam.shape(span), "shortening": beam.shortening(span)}


def _locking(turbine: Turbine, names: tuple[str, ...], mass: Array) -> Array:
    """The inertia to add to these modes' mass matrix."""
    return np.diag(_LOCKING * np.diag(mass) * [name in turbine.locked for name in names])


def _spatial(shape: Array) -> Array:
    """Sideways shapes per point, direction and mode, as vectors per point and mode."""
    return np.pad(shape, ((0, 0), (0, 1), (0, 0))).swapaxes(1, 2)


def _blade(turbine: Turbine) -> dict[str, Any]:
    """A blade's inertia as its root feels it, with the modes condensed out."""
    beam, each = blade_beam(turbine), [blade_beam(turbine, blade) for blade in range(BLADES)]
    place = beam.position[:, None, None] * _UP
    unit = np.broadcast_to(np.eye(3), (len(place), 3, 3))
    motion = np.hstack([unit, np.cross(unit, place), _spatial(beam.shape(beam.position))])
    mass = np.einsum("p,pid,pjd->ij", beam.mass, motion, motion)
    inverse = np.linalg.inv(mass[6:, 6:] + _locking(turbine, BLADE_MODE_NAMES, mass[6:, 6:]))
    coupling = inverse @ mass[6:, :6]
    return {
        "root_inertia": mass[:6, :6] - mass[:6, 6:] @ coupling,
        "modal_coupling": coupling,
        "modal_inverse_mass": inverse,
        "mass_factor": turbine.mass_factors,
        "blade_stiffness": [one.stiffness for one in each],
        "blade_damping": [one.damping for one in each],
        "hub_radius": turbine.rotor.hub_radius,
        "tip_radius": turbine.rotor.tip_radius,
        "cone": (cos(turbine.rotor.cone), sin(turbine.rotor.cone)),
        "air_density": turbine.air_density,
    }


def _nacelle_and_tower(turbine: Turbine, yaw: float) -> dict[str, Any]:
    """The base without its blades, which is linear."""
    nacelle, drivetrain, rotor = turbine.nacelle, turbine.drivetrain, turbine.rotor
    beam, tower = tower_beam(turbine), turbine.tower
    heading = np.array([cos(yaw), sin(yaw), 0.0])
    shaft = cos(nacelle.tilt) * heading + sin(nacelle.tilt) * _UP
    left = np.cross(_UP, heading)
    apex = nacelle.shaft_height * _UP + nacelle.overhang * shaft
    top = np.array([beam.length])
    sway, lean = _spatial(beam.shape(top))[0], np.cross(_UP, _spatial(beam.slope(top))[0])

    # Point masses: the tower's elements, the nacelle and the hub.
    carried = np.array([nacelle.centre_downwind * heading + nacelle.centre_height * _UP, apex])
    masses = np.append(beam.mass, [nacelle.mass, rotor.hub_mass])
    places = np.vstack([beam.position[:, None] * _UP, carried + beam.length * _UP])
    motion = np.vstack(
        [_spatial(beam.shape(beam.position)), sway + np.cross(lean, carried[:, None])]
    )
    mass = np.zeros((BASE, BASE))
    mass[:ROTOR, :ROTOR] = np.einsum("p,pid,pjd->ij", masses, motion, motion)
    hub_spin = np.append(lean @ shaft, [1.0, 0.0])
    generator_spin = np.append(lean @ shaft, [0.0, drivetrain.gear_ratio])
    mass += rotor.hub_inertia * np.outer(hub_spin, hub_spin)
    mass += drivetrain.generator_inertia * np.outer(generator_spin, generator_spin)

    twist = np.array([0.0] * TOWER_MODES + [1.0, -1.0])
    clutch = _LOCKING * mass[GENERATOR, GENERATOR] * (SHAFT_MODE_NAME in turbine.locked)
    mass += clutch * np.outer(twist, twist)
    mass[:ROTOR, :ROTOR] += _locking(turbine, TOWER_MODE_NAMES, mass[:ROTOR, :ROTOR])
    stiffness, damping = np.outer(twist, twist), np.outer(twist, twist)
    stiffness *= drivetrain.stiffness
    damping *= drivetrain.damping
    toppling = GRAVITY * (masses[-2:] @ carried[:, 2]) * lean @ lean.T
    stiffness[:ROTOR, :ROTOR] = tower_stiffness_under_gravity(turbine) - toppling
    damping[:ROTOR, :ROTOR] = beam.damping
    weights = -GRAVITY * masses[:, None] * _UP
    heights = np.linspace(0.0, tower.height, TOWER_RADII)
    return {
        "height": beam.length,
        "shaft_axes": np.array([shaft, left, np.cross(shaft, left)]),
        "apex": apex,
        "sway": sway,
        "lean": lean,
        "mass": mass,
        "clutch": clutch,
        "stiffness": stiffness,
        "damping": damping,
        "weight": np.append(np.einsum("pd,pid->i", weights, motion), [0.0, 0.0]),
        "gear_ratio": drivetrain.gear_ratio,
        "gearing": drivetrain.gear_ratio / drivetrain.gearbox_efficiency,
        "brake_torque": turbine.ratings.brake_torque * drivetrain.gear_ratio,
        "hub_mass": rotor.hub_mass,
        "carried_mass": masses[-2:],  # nacelle and hub
        "carried_place": carried,
        "tower_radius": np.interp(heights, tower.elevation, tower.diameter) / 2,
        # The point masses' moment about the tower base: at rest, and per modal motion.
        "resting_moment": np.cross(places, weights).sum(axis=0),
        "moment_by_position": np.cross(motion, weights[:, None]).sum(axis=0),
        "moment_by_acceleration": -np.einsum(
            "p,pid->id", masses, np.cross(places[:, None], motion)
        ),
    }


def _tower_stations(turbine: Turbine) -> Records:
    tower = turbine.tower
    length, height = station_weights(tower.elevation)
    return records(
        height=height,
        drag=0.5 * turbine.air_density * tower.drag * tower.diameter * length,
        bending=tower_beam(turbine).shape(height),
    )
