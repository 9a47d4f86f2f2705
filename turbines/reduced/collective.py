"""The controller's LPV model of what the three blades do together.

Rotor, tower and flap mode, with dynamic inflow, a lag of the lift and the pitch drive. It is
affine in its states and scheduled on rotor speed, pitch and wind. Inputs and a constant 1 are
appended to the states, so that one matrix exponential discretises all of it. A moving foundation
appends those of `turbines.reduced.support`.
"""

from math import cos, sin
from typing import NamedTuple

import numpy as np

from turbines import performance
from turbines.actuators import CONVERTER, PITCH_DRIVES, ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import BLADES, GRAVITY, LIFT_LAG, WAKE_LAG, Turbine
from turbines.foundation import Foundation
from turbines.jit import compiled
from turbines.modes import lumped_properties
from turbines.operation import OperatingPoint
from turbines.performance import BY_FLAP_RATE, BY_PITCH, BY_RATIO, BY_WIND, INDUCTION, look_up
from turbines.reduced import support

(
    FLAP,
    FLAP_RATE,
    WAKE_LEAD,  # the two lags of the induced velocity
    WAKE,
    LIFT,  # the modal flap force, lagged
    PITCH,
    PITCH_RATE,
    PITCH_COMMAND,
    SPEED,
    TOWER,
    TOWER_RATE,
    TORQUE,
    WIND,  # rotor-effective
    TREND,  # of the wind, beyond what the lidar foresaw
    RIPPLE,  # of the wind, three times a turn, and its quadrature
    RIPPLE_LAG,
    MOMENT_BIAS,
    ONE,
    PITCH_INPUT,  # rates of the commands
    TORQUE_INPUT,
    WIND_INPUT,
    SIZE,
) = range(22)
BLADE_STATES = SPEED  # the states before this one belong to a blade
MOMENT, ACCELERATION, THRUST, OUTPUTS = range(4)

_TREND_TIME = 1.5  # s
# In chords travelled at three quarters of the radius: the mean delay of the plant's unsteady lift.
_LIFT_LAG = 2.2
NO_LAG = 0.05  # s, the shortest that `fastest_mode` allows
# Of the flap force against the wind, both relative. In stall it vanishes, and must not divide.
LEAST_LIFT_SLOPE = 0.5


class Constants(NamedTuple):
    """The turbine as the model needs it. See `LumpedProperties` for the modal quantities."""

    radius: float
    cone: float
    tilt: float
    lag_angle: float  # turned by the rotor during the lift's lag
    wake_lags: bool
    inertia: float
    gearing: float
    tower_mass: float
    tower_stiffness: float
    tower_damping: float
    tower_weight_force: float
    hub_motion: float
    flap_mass: float
    flap_stiffness: float
    flap_damping: float
    flap_stiffening: float
    flapwise_first: float
    edgewise_first: float
    flapwise_radial: float
    edgewise_radial: float
    flapwise_root: float  # ∫ m·φ·s dr
    blade_first: float
    blade_radial: float
    pitch_frequency: float
    pitch_damping: float
    pitch_lead: float  # s by which a staircase of commands leads the ramp through them
    torque_lead: float
    modes: Array  # of `support.mode_table`


def constants_of(turbine: Turbine, actuators: ActuatorDynamics, period: float) -> Constants:
    """For a controller that holds its commands for `period` seconds."""
    lumped, rotor, drivetrain = lumped_properties(turbine), turbine.rotor, turbine.drivetrain
    section = 0.75 * rotor.tip_radius
    chord = float(np.interp(section - rotor.hub_radius, rotor.shape.span, rotor.shape.chord))
    first, radial = lumped.flap_first_moment, lumped.flap_radial_moment
    return Constants(
        rotor.tip_radius,
        rotor.cone,
        turbine.nacelle.tilt,
        NO_LAG * turbine.ratings.rotor_speed
        if LIFT_LAG in turbine.lagless
        else _LIFT_LAG * chord / section,
        WAKE_LAG not in turbine.lagless,
        lumped.total_inertia,
        drivetrain.gear_ratio / drivetrain.gearbox_efficiency,
        lumped.tower_mass,
        lumped.tower_stiffness,
        lumped.tower_damping,
        lumped.tower_weight_force,
        lumped.hub_motion,
        lumped.flap_mass,
        lumped.flap_stiffness,
        lumped.flap_damping,
        lumped.flap_stiffening,
        *first,
        *radial,
        radial[0] - rotor.hub_radius * first[0],
        lumped.blade_first_moment,
        lumped.blade_radial_moment,
        float(actuators.pitch_frequency),
        float(actuators.pitch_damping),
        period / 2,
        period / 2 - actuators.torque_time_constant,
        support.mode_table(turbine),
    )


@compiled
def size_of(c: Constants) -> int:
    return int(SIZE + support.offset(len(c.modes)))


def posture_rows(foundation: Foundation, part: str) -> Array:
    """The rows over the states that give a part of the `Posture`, less its rest, and its rate."""
    rows = np.zeros((2, SIZE + support.offset(1 + len(foundation.platform))))
    rows[0, TOWER] = rows[1, TOWER_RATE] = getattr(foundation.tower.shape, part)
    for number, mode in enumerate(foundation.platform, 1):
        at = SIZE + support.offset(number)
        rows[0, at + support.POSITION] = rows[1, at + support.RATE] = getattr(mode.shape, part)
    return rows


def steady_state(constants: Constants, table: Array, point: OperatingPoint) -> Array:
    """The extended state at an operating point."""
    row = look_up(table, point.rotor_speed * constants.radius / point.wind_speed, point.pitch)
    state = np.zeros(size_of(constants))
    for mode, (_, stiffness, _, hub_motion) in enumerate(constants.modes[1:], 1):
        state[SIZE + support.offset(mode) + support.POSITION] = (
            point.thrust * hub_motion / stiffness
        )
    state[[SPEED, TORQUE, WIND, ONE]] = point.rotor_speed, point.torque, point.wind_speed, 1.0
    state[[FLAP, TOWER]] = point.tip_deflection, point.tower_deflection
    state[[PITCH, PITCH_COMMAND]] = point.pitch
    state[[WAKE, WAKE_LEAD]] = row[INDUCTION] * point.wind_speed
    state[LIFT] = row[performance.FLAP_FORCE] * point.wind_speed**2
    return state


@compiled
def set_inputs(state: Array, command: Array, wind_change: float, period: float) -> None:
    """Give the state the rates that take it to `command` (three pitches, torque) in a period."""
    state[PITCH_INPUT] = (command[PITCH_DRIVES].sum() / BLADES - state[PITCH_COMMAND]) / period
    state[TORQUE_INPUT] = (command[CONVERTER] - state[TORQUE]) / period
    state[WIND_INPUT] = wind_change / period


@compiled
def fastest_mode(c: Constants) -> float:
    """A bound on the model's eigenvalues in rad/s: the lift's lag, or a faster pitch drive."""
    return max(20.0, c.pitch_frequency * max(1.0, 2 * c.pitch_damping))


@compiled
def coherence_time(radius: float, wind: float, harmonic: int) -> float:
    """How long turbulence keeps its pattern with this many lobes around the rotor.

    That is 1/(2π·f) at the f where IEC's coherence has fallen to 1/e across three quarters of R.
    """
    return 1.4 * radius / (abs(harmonic) * wind)


@compiled
def linearise(
    c: Constants, table: Array, speed: float, pitch: float, wind: float
) -> tuple[Array, Array]:
    """A and C at a point: the extended state's rate, and the outputs."""
    speed, wind = max(speed, 0.2), max(wind, 2.0)
    size = size_of(c)
    A, C = np.zeros((size, size)), np.zeros((OUTPUTS, size))
    loads = _aerodynamics(c, table, speed, pitch, wind, A)

    cosine, sine = cos(pitch), sin(pitch)
    sway_coupling = c.hub_motion * (c.flapwise_first * cosine + c.edgewise_first * sine)
    spin_coupling = c.flapwise_radial * sine - c.edgewise_radial * cosine
    coning, sagging = -(speed**2) * sin(c.cone), -GRAVITY * sin(c.tilt)
    tower = BLADES * c.hub_motion * loads[performance.THRUST]
    tower[TOWER] -= c.tower_stiffness
    tower[TOWER_RATE] -= c.tower_damping
    tower[ONE] += c.tower_weight_force
    if size > SIZE:
        tower[SIZE + support.WAVE] = c.tower_mass
    rotor = BLADES * loads[performance.TORQUE]
    rotor[TORQUE] -= c.gearing
    rotor[TORQUE_INPUT] -= c.gearing * c.torque_lead
    flap = loads[performance.FLAP_FORCE]
    flap[FLAP] -= c.flap_stiffness + c.flap_stiffening * speed**2
    flap[FLAP_RATE] -= c.flap_damping
    flap[ONE] += coning * (c.flapwise_radial * cosine + c.edgewise_radial * sine)
    flap[ONE] += sagging * sway_coupling / c.hub_motion

    # The mass matrix couples the flap mode to the tower and to the rotor.
    by_tower, by_rotor = sway_coupling / c.tower_mass, spin_coupling / c.inertia
    mass = c.flap_mass - BLADES * (by_tower * sway_coupling + by_rotor * spin_coupling)
    for j in range(len(A)):
        bending = (flap[j] - by_tower * tower[j] - by_rotor * rotor[j]) / mass
        sway = tower[j] / c.tower_mass - BLADES * by_tower * bending
        spin = rotor[j] / c.inertia - BLADES * by_rotor * bending
        A[FLAP_RATE, j], A[TOWER_RATE, j], A[SPEED, j] = bending, sway, spin
        inertia = c.blade_first * c.hub_motion * cosine * sway + c.blade_radial * sine * spin
        C[MOMENT, j] = loads[performance.FLAP_MOMENT, j] - c.flapwise_root * bending - inertia
        C[ACCELERATION, j], C[THRUST, j] = sway, BLADES * loads[performance.THRUST, j]
    C[MOMENT, FLAP] -= c.flapwise_radial * speed**2
    C[MOMENT, ONE] += (coning * c.blade_radial + sagging * c.blade_first) * cosine
    C[MOMENT, MOMENT_BIAS] = 1.0
    support.add_modes(c.modes, C[THRUST], A, C[ACCELERATION])

    A[FLAP, FLAP_RATE] = A[TOWER, TOWER_RATE] = A[PITCH, PITCH_RATE] = 1.0
    A[PITCH_COMMAND, PITCH_INPUT] = A[TORQUE, TORQUE_INPUT] = 1.0
    servo = c.pitch_frequency**2
    A[PITCH_RATE, PITCH], A[PITCH_RATE, PITCH_COMMAND] = -servo, servo
    A[PITCH_RATE, PITCH_INPUT] = servo * c.pitch_lead
    A[PITCH_RATE, PITCH_RATE] = -2 * c.pitch_damping * c.pitch_frequency
    A[WIND, WIND_INPUT] = A[WIND, TREND] = 1.0
    A[TREND, TREND] = -1 / _TREND_TIME
    A[RIPPLE, RIPPLE] = A[RIPPLE_LAG, RIPPLE_LAG] = -1 / coherence_time(c.radius, wind, BLADES)
    A[RIPPLE, RIPPLE_LAG], A[RIPPLE_LAG, RIPPLE] = -BLADES * speed, BLADES * speed
    return A, C


@compiled
def _aerodynamics(
    c: Constants, table: Array, speed: float, pitch: float, wind: float, A: Array
) -> Array:
    """A blade's four loads as rows over the states. The rows of their lags go into `A`."""
    ratio = speed * c.radius / wind
    row = look_up(table, ratio, pitch)
    steady = np.zeros((INDUCTION + 1, len(A)))
    for i in range(INDUCTION + 1):
        power = 1 if i == INDUCTION else 2  # the induced velocity is a·V, a load c·V²
        by_speed = wind ** (power - 1) * row[BY_RATIO + i] * c.radius
        by_wind = wind ** (power - 1) * (power * row[i] - ratio * row[BY_RATIO + i])
        by_pitch = wind**power * row[BY_PITCH + i]
        steady[i, SPEED], steady[i, PITCH] = by_speed, by_pitch
        steady[i, WIND] = steady[i, RIPPLE] = by_wind
        steady[i, TOWER_RATE] = -c.hub_motion * by_wind
        for mode in range(1, len(c.modes)):
            rate = SIZE + support.offset(mode) + support.RATE
            steady[i, rate] = -c.modes[mode, support.HUB_MOTION] * by_wind
        steady[i, ONE] = wind**power * row[i] - by_speed * speed - by_pitch * pitch - by_wind * wind

    slow = 1.1 * c.radius / ((1 - 1.3 * min(row[INDUCTION], 0.5)) * wind)  # Øye's constants
    if not c.wake_lags:
        slow = 4 * NO_LAG
    fast = 0.25 * slow
    for j in range(len(A)):
        induced = steady[INDUCTION, j]
        A[WAKE_LEAD, j] = (induced - (j == WAKE_LEAD)) / slow
        A[WAKE, j] = (0.6 * induced + 0.4 * (j == WAKE_LEAD) - (j == WAKE)) / fast
        for i in range(INDUCTION):
            steady[i, j] += wind * row[BY_WIND + i] * (induced - (j == WAKE))
            steady[i, j] += wind * row[BY_FLAP_RATE + i] * (j == FLAP_RATE)

        # One lag serves all four loads, each by its sensitivity to the angle of attack.
        force = performance.FLAP_FORCE
        slope = max(row[BY_WIND + force], LEAST_LIFT_SLOPE * row[force])
        missing = steady[force, j] - (j == LIFT)
        A[LIFT, j] = missing * speed / c.lag_angle
        for i in range(INDUCTION):
            share = row[BY_WIND + i] / slope if row[BY_WIND + force] > 0 else 0.0
            steady[i, j] -= missing * (1.0 if i == force else share)
    return steady[:INDUCTION]
