"""A blade in the frame of its root: x flapwise, y toward the trailing edge, z to the tip."""

from typing import NamedTuple

from turbines.aeroelastic.vectors import Axes, Vector, add, cross, dot, into, rows, times, vector
from turbines.arrays import Array, Records
from turbines.jit import kernel


class BladeMotion(NamedTuple):
    """`axes` and `origin` are in the ground's frame, the other vectors in the blade's."""

    axes: Axes
    origin: Vector
    velocity: Vector
    spin: Vector
    pitch: float
    modes: Vector
    mode_rates: Vector


@kernel
def deflected(point: Records, motion: BladeMotion) -> tuple[Vector, Vector, Axes]:
    """A point's place and velocity relative to the root, and per direction its modal motion."""
    pull = times(-1.0, into(rows(point.shortening), motion.modes))
    shapes = (vector(point.bending[0]), vector(point.bending[1]), pull)
    x, y, inward = into(shapes, motion.modes)
    return (x, y, point.span + inward / 2), into(shapes, motion.mode_rates), shapes


@kernel
def apply_force(loads: Array, force: Vector, place: Vector, shapes: Axes) -> None:
    """Add a force's share to the root force, the root moment and the modal forces."""
    moment = cross(place, force)
    for i in range(3):
        loads[i] += force[i]
        loads[3 + i] += moment[i]
        loads[6 + i] += dot(force, (shapes[0][i], shapes[1][i], shapes[2][i]))


@kernel
def add_structural_loads(
    loads: Array,
    body: Records,
    elements: Records,
    blade: int,
    motion: BladeMotion,
    acceleration: Vector,
    angular_acceleration: Vector,
) -> None:
    """Elasticity, weight, and the centrifugal, Coriolis and gyroscopic loads.

    The accelerations are the root's when no coordinate accelerates, with gravity as an upward one.
    """
    spin = motion.spin
    for n in range(len(elements)):
        place, velocity, shapes = deflected(elements[n], motion)
        turning = cross(spin, add(cross(spin, place), times(2.0, velocity)))
        total = add(add(acceleration, cross(angular_acceleration, place)), turning)
        apply_force(loads, times(-body.mass_factor[blade] * elements[n].mass, total), place, shapes)
    elastic = into(rows(body.blade_stiffness[blade]), motion.modes)
    viscous = into(rows(body.blade_damping[blade]), motion.mode_rates)
    for i in range(3):
        loads[6 + i] -= elastic[i] + viscous[i]
