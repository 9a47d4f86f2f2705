"""Time integration, and the signals that each step gives."""

from math import atan2, cos, hypot, inf, pi, sin

from turbines import signals
from turbines.actuators import CONVERTER, YAW_DRIVE
from turbines.aeroelastic.assembly import BASE, BLADE_MODES, COORDINATES, GENERATOR, ROTOR, Assembly
from turbines.aeroelastic.dynamics import accelerate, leaned, modal_sum, turn_nacelle
from turbines.aeroelastic.vectors import (
    Vector,
    add,
    cross,
    dot,
    out_of,
    rows,
    times,
    turned,
    vector,
)
from turbines.arrays import Array
from turbines.definition import BLADES, GRAVITY
from turbines.jit import kernel
from turbines.wind.field import WindData, velocity

POSITION, RATE, ACCELERATION, _GUESS, STATE_ROWS = range(5)

# A reading is the sensors' signals, followed by these.
TIME, WIND_X, THRUST, BASE_MOMENT_X, BASE_MOMENT_Y, SWAY_X, SWAY_Y, TIP = range(
    signals.SIGNALS, signals.SIGNALS + 8
)
PITCH = TIP + BLADES
TORQUE = PITCH + BLADES
ROOT_FORCE = TORQUE + 1  # x, y and z of blade 1, then of the others
SHAFT_MOMENT = ROOT_FORCE + 3 * BLADES  # about y and z, which turn with the rotor
TOP_MOMENT = SHAFT_MOMENT + 2  # about x, y and z, which lean with the tower top
YAW, TOP_ACCELERATION, READING = range(TOP_MOMENT + 3, TOP_MOMENT + 6)


@kernel
def advance(
    model: Assembly,
    wind: WindData,
    state: Array,
    motion: Array,
    step: int,
    time_step: float,
    every: int,
    output: Array,
    reading: Array,
) -> int:
    """Take a step per row of `motion` by Verlet's method, the first of them to `step`.

    Step 0 only settles the flow. Every `every` steps a reading goes to `output`, and the last
    one to `reading`. Returns the number of output rows.
    """
    position, rates, accelerations = state[POSITION], state[RATE], state[ACCELERATION]
    guess, written = state[_GUESS], 0
    for row in range(len(motion)):
        time, h = (step + row) * time_step, time_step if step + row else 0.0
        for i in range(COORDINATES):
            rates[i] += h / 2 * accelerations[i]
            position[i] += h * rates[i]
            guess[i] = rates[i] + h / 2 * accelerations[i]
        turn_nacelle(model, motion[row, YAW_DRIVE], time_step)
        accelerate(model, wind, time, h if h else inf, motion[row], position, guess, accelerations)
        for i in range(COORDINATES):
            rates[i] += h / 2 * accelerations[i]

        due = (step + row) % every == 0
        if due or row == len(motion) - 1:
            _read(model, wind, time, state, motion[row], reading)
        if due:
            for i in range(READING):
                output[written, i] = reading[i]
            written += 1
    return written


@kernel
def _read(
    model: Assembly, wind: WindData, time: float, state: Array, actuators: Array, reading: Array
) -> None:
    body, work, tip = model.body[0], model.work[0], model.stations[-1]
    position, rates, accelerations = state[POSITION], state[RATE], state[ACCELERATION]
    lean = modal_sum(body.lean, position)
    shaft, sway = leaned(lean, body.shaft_axes[0]), modal_sum(body.sway, accelerations)
    rotor_force = rotor_moment = (0.0, 0.0, 0.0)  # of the blades, about the tower base
    for blade in range(BLADES):
        loads, axes, pitch = work.loads[blade], rows(work.axes[blade]), actuators[blade]
        force = out_of(axes, vector(loads))
        rotor_force = add(rotor_force, force)
        rotor_moment = add(rotor_moment, cross(vector(work.root[blade]), force))
        rotor_moment = add(rotor_moment, out_of(axes, vector(loads, 3)))
        for axis in range(3):
            reading[ROOT_FORCE + 3 * blade + axis] = loads[axis]
        out_of_plane = add(
            times(cos(pitch), vector(tip.bending[0])), times(sin(pitch), vector(tip.bending[1]))
        )
        reading[TIP + blade] = dot(out_of_plane, vector(position, BASE + BLADE_MODES * blade))
        reading[signals.EDGE_MOMENT + blade] = loads[3]
        reading[signals.FLAP_MOMENT + blade] = loads[4]
        reading[PITCH + blade] = pitch

    thrust = dot(rotor_force, shaft) - body.hub_mass * dot(add(sway, (0.0, 0.0, GRAVITY)), shaft)
    moment = add(vector(body.resting_moment), (work.drag_moment[0], work.drag_moment[1], 0.0))
    moment = add(moment, modal_sum(body.moment_by_position, position))
    moment = add(moment, modal_sum(body.moment_by_acceleration, accelerations))
    moment = add(moment, rotor_moment)
    _read_nacelle(model, state, rotor_force, rotor_moment, reading)

    u, v, _ = velocity(wind, time, 0.0, 0.0, body.height + body.apex[2])
    twist, twist_rate = position[ROTOR] - position[GENERATOR], rates[ROTOR] - rates[GENERATOR]
    left = vector(body.shaft_axes[1])
    reading[signals.ROTOR_SPEED] = rates[ROTOR]
    reading[signals.GENERATOR_SPEED] = rates[GENERATOR] * body.gear_ratio
    reading[signals.AZIMUTH] = position[ROTOR] % (2 * pi)
    reading[signals.FORE_AFT_ACCELERATION] = dot(sway, cross(left, (0.0, 0.0, 1.0)))
    reading[signals.SIDE_ACCELERATION] = dot(sway, left)
    reading[signals.NODDING_ACCELERATION] = dot(modal_sum(body.lean, accelerations), left)
    reading[signals.SHAFT_TORQUE] = (
        body.stiffness[ROTOR, ROTOR] * twist + body.damping[ROTOR, ROTOR] * twist_rate
    ) + body.clutch * (accelerations[ROTOR] - accelerations[GENERATOR])
    reading[signals.WIND_SPEED] = hypot(u, v)
    reading[signals.YAW_ERROR] = (atan2(v, u) - work.yaw + pi) % (2 * pi) - pi
    reading[TIME], reading[WIND_X], reading[THRUST] = time, u, thrust
    reading[BASE_MOMENT_X], reading[BASE_MOMENT_Y], _ = moment
    reading[SWAY_X], reading[SWAY_Y], _ = modal_sum(body.sway, position)
    reading[TORQUE], reading[YAW] = actuators[CONVERTER], work.yaw
    reading[TOP_ACCELERATION] = sway[0]


@kernel
def _read_nacelle(
    model: Assembly, state: Array, force: Vector, base_moment: Vector, reading: Array
) -> None:
    """The moments at the shaft's tip and in the yaw bearing, from the blades' load on the base."""
    body, position, accelerations = model.body[0], state[POSITION], state[ACCELERATION]
    lean, top = modal_sum(body.lean, position), modal_sum(body.sway, position)
    moment = add(base_moment, cross(force, add(top, (0.0, 0.0, body.height))))

    at_apex = add(moment, cross(force, leaned(lean, body.apex)))
    left, up = leaned(lean, body.shaft_axes[1]), leaned(lean, body.shaft_axes[2])
    across, along = turned(left, up, cos(position[ROTOR]), sin(position[ROTOR]))
    reading[SHAFT_MOMENT], reading[SHAFT_MOMENT + 1] = dot(at_apex, across), dot(at_apex, along)

    linear = add(modal_sum(body.sway, accelerations), (0.0, 0.0, GRAVITY))
    angular = modal_sum(body.lean, accelerations)
    for i in range(len(body.carried_mass)):
        place = leaned(lean, body.carried_place[i])
        inertia = times(-body.carried_mass[i], add(linear, cross(angular, place)))
        moment = add(moment, cross(place, inertia))
    moment = add(moment, cross(moment, lean))
    reading[TOP_MOMENT], reading[TOP_MOMENT + 1], reading[TOP_MOMENT + 2] = moment
