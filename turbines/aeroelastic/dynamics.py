"""The equations of motion, by Kane's method with each blade condensed onto its root."""

from math import cos, pi, sin

from turbines.actuators import BRAKE, CONVERTER
from turbines.aeroelastic.aerodynamics import add_aerodynamic_loads, add_tower_drag, wake_of
from turbines.aeroelastic.assembly import BASE, BLADE_MODES, GENERATOR, ROTOR, TOWER_MODES, Assembly
from turbines.aeroelastic.blade import BladeMotion, add_structural_loads
from turbines.aeroelastic.vectors import Axes, Vector, add, cross, into, times, turned, vector
from turbines.arrays import Array, Records
from turbines.definition import BLADES, GRAVITY
from turbines.jit import kernel
from turbines.wind.field import WindData


@kernel
def modal_sum(shapes: Array, coordinates: Array) -> Vector:
    """The vector that the tower's modes give together."""
    total = (0.0, 0.0, 0.0)
    for i in range(TOWER_MODES):
        total = add(total, times(coordinates[i], vector(shapes[i])))
    return total


@kernel
def leaned(lean: Vector, upright: Array) -> Vector:
    """A vector of the nacelle, turned by the tower top's small rotation."""
    return add(vector(upright), cross(lean, vector(upright)))


@kernel
def turn_nacelle(model: Assembly, yaw_rate: float, time_step: float) -> None:
    """Follow the yaw drive for a step. The bearing is rigid, so the yaw is no coordinate."""
    work, terms = model.work[0], model.harmonics
    work.yaw_acceleration, work.yaw_rate = (yaw_rate - work.yaw_rate) / time_step, yaw_rate
    if yaw_rate == 0.0:
        return
    work.yaw += yaw_rate * time_step
    basis = (1.0, cos(work.yaw), sin(work.yaw), cos(2 * work.yaw), sin(2 * work.yaw))
    for i in range(len(model.base)):
        total = 0.0
        for order in range(len(basis)):
            total += basis[order] * terms[order, i]
        model.base[i] = total


@kernel
def accelerate(
    model: Assembly,
    wind: WindData,
    time: float,
    time_step: float,
    actuators: Array,
    position: Array,
    rates: Array,
    accelerations: Array,
) -> None:
    """Find the accelerations, leave the root loads in `work`, and advance the flow's lags."""
    body, work = model.body[0], model.work[0]
    system = work.system
    for i in range(BASE):
        force = body.weight[i]
        for j in range(BASE):
            system[i, j] = body.mass[i, j]
            force -= body.stiffness[i, j] * position[j] + body.damping[i, j] * rates[j]
        system[i, BASE] = force
    system[GENERATOR, BASE] -= body.gearing * actuators[CONVERTER]
    add_tower_drag(model, rates, wind, time)
    _load_rotor(model, wind, time, time_step, actuators, position, rates)
    for blade in range(BLADES):
        _condense(body, blade, work.loads[blade], work.jacobian[blade], system)
    _eliminate(system)
    if actuators[BRAKE] > 0.0:  # friction takes what would halve the speed in a step, if it can
        stopping = system[GENERATOR, GENERATOR] * rates[GENERATOR] / (2 * time_step)
        holding, most = system[GENERATOR, BASE] + stopping, actuators[BRAKE] * body.brake_torque
        system[GENERATOR, BASE] -= min(max(holding, -most), most)
    _substitute(system, accelerations)
    for blade in range(BLADES):
        _expand(body, blade, work.loads[blade], work.jacobian[blade], accelerations)


@kernel
def _load_rotor(
    model: Assembly,
    wind: WindData,
    time: float,
    time_step: float,
    pitches: Array,
    position: Array,
    rates: Array,
) -> None:
    body, work = model.body[0], model.work[0]
    sway, sway_rate = modal_sum(body.sway, position), modal_sum(body.sway, rates)
    lean, lean_rate = modal_sum(body.lean, position), modal_sum(body.lean, rates)
    shaft, apex = leaned(lean, body.shaft_axes[0]), leaned(lean, body.apex)
    left, up = leaned(lean, body.shaft_axes[1]), leaned(lean, body.shaft_axes[2])
    top = add(sway, (0.0, 0.0, body.height))
    turning = add(lean_rate, (0.0, 0.0, work.yaw_rate))  # of the nacelle
    speeding = (0.0, 0.0, work.yaw_acceleration)
    apex_velocity = add(sway_rate, cross(turning, apex))
    spin = add(turning, times(rates[ROTOR], shaft))
    wake = wake_of(body, work, shaft, rates[ROTOR], time_step)

    disc_flow, disc_induction = times(-1.0, apex_velocity), 0.0
    for blade in range(BLADES):
        azimuth, pitch = position[ROTOR] + blade * 2 * pi / BLADES, pitches[blade]
        trailing, outward = turned(left, up, cos(azimuth), sin(azimuth))
        along, normal = turned(outward, shaft, body.cone[0], body.cone[1])
        edgewise, flapwise = turned(trailing, normal, cos(pitch), sin(pitch))
        axes, spoke = (flapwise, edgewise, along), times(body.hub_radius, along)
        root, first = add(apex, spoke), BASE + BLADE_MODES * blade
        motion = BladeMotion(
            axes,
            add(top, root),
            into(axes, add(apex_velocity, cross(spin, spoke))),
            into(axes, spin),
            pitch,
            vector(position, first),
            vector(rates, first),
        )
        for i in range(TOWER_MODES):
            turn = vector(body.lean[i])
            _store(
                work.jacobian[blade, i], axes, add(vector(body.sway[i]), cross(turn, root)), turn
            )
        _store(work.jacobian[blade, ROTOR], axes, cross(shaft, spoke), shaft)
        for i in range(3):
            work.root[blade, i] = motion.origin[i]
            for j in range(3):
                work.axes[blade, i, j] = axes[i][j]

        loads = work.loads[blade]
        for i in range(len(loads)):
            loads[i] = 0.0
        linear = add(cross(spin, cross(spin, spoke)), cross(speeding, root))
        linear = into(axes, add(linear, (0.0, 0.0, GRAVITY)))
        angular = into(axes, add(cross(turning, spin), speeding))
        add_structural_loads(loads, body, model.elements, blade, motion, linear, angular)
        flow, induction = add_aerodynamic_loads(model, blade, motion, wake, wind, time, sway)
        disc_flow = add(disc_flow, times(1 / BLADES, flow))
        disc_induction += induction / BLADES
    work.disc_flow[0], work.disc_flow[1], work.disc_flow[2] = disc_flow
    work.disc_induction = disc_induction


@kernel
def _store(row: Array, axes: Axes, linear: Vector, angular: Vector) -> None:
    row[0], row[1], row[2] = into(axes, linear)
    row[3], row[4], row[5] = into(axes, angular)


@kernel
def _condense(body: Records, blade: int, loads: Array, jacobian: Array, system: Array) -> None:
    """Add a blade, free to bend, to the base's mass matrix and forces."""
    for d in range(6):
        for mode in range(BLADE_MODES):
            loads[d] -= body.modal_coupling[mode, d] * loads[6 + mode]
        for i in range(ROTOR + 1):
            system[i, BASE] += jacobian[i, d] * loads[d]
            momentum = 0.0
            for e in range(6):
                momentum += body.root_inertia[d, e] * jacobian[i, e]
            momentum *= body.mass_factor[blade]
            for j in range(ROTOR + 1):
                system[i, j] += momentum * jacobian[j, d]


@kernel
def _eliminate(system: Array) -> None:
    """By Gauss, which leaves the generator alone in the last row. A mass needs no pivoting."""
    for i in range(BASE):
        for row in range(i + 1, BASE):
            factor = system[row, i] / system[i, i]
            for j in range(i + 1, BASE + 1):
                system[row, j] -= factor * system[i, j]


@kernel
def _substitute(system: Array, solution: Array) -> None:
    for i in range(BASE - 1, -1, -1):
        rest = system[i, BASE]
        for j in range(i + 1, BASE):
            rest -= system[i, j] * solution[j]
        solution[i] = rest / system[i, i]


@kernel
def _expand(body: Records, blade: int, loads: Array, jacobian: Array, accelerations: Array) -> None:
    """From the base's accelerations to a blade's, and to the loads that its root carries."""
    first, mass = BASE + BLADE_MODES * blade, body.mass_factor[blade]
    for mode in range(BLADE_MODES):
        accelerations[first + mode] = 0.0
        for other in range(BLADE_MODES):
            accelerations[first + mode] += body.modal_inverse_mass[mode, other] * loads[6 + other]
        accelerations[first + mode] /= mass
    for d in range(6):
        root = 0.0
        for i in range(ROTOR + 1):
            root += jacobian[i, d] * accelerations[i]
        for mode in range(BLADE_MODES):
            accelerations[first + mode] -= body.modal_coupling[mode, d] * root
        for e in range(6):
            loads[e] -= mass * body.root_inertia[e, d] * root
