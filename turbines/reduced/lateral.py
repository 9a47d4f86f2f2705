"""The controller's model of what swings in the rotor's plane, where the air damps little.

The tower's side-to-side mode, the shaft's torsion and the blades' collective edgewise mode. The
model is linear and the same in every wind. The rotor's aerodynamic torque is an unknown state.
"""

import numpy as np

from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.modes import lumped_properties
from turbines.operation import OperatingPoint

(
    SIDE,  # of the tower top, to the left
    TWIST,  # of the shaft
    EDGE,  # of the tips, toward the trailing edge
    SIDE_RATE,
    TWIST_RATE,
    EDGE_RATE,
    TORQUE,  # of the generator
    TORQUE_COMMAND,
    ROTOR_TORQUE,
    SIZE,
) = range(10)
SIDE_ACCELERATION, SHAFT_TORQUE = range(2)


def lateral_model(turbine: Turbine, actuators: ActuatorDynamics) -> tuple[Array, Array]:
    """A and C: the state's rate, and the two outputs."""
    lumped, drivetrain, unit = lumped_properties(turbine), turbine.drivetrain, np.eye(SIZE)
    shaft = drivetrain.stiffness * unit[TWIST] + drivetrain.damping * unit[TWIST_RATE]
    braking = drivetrain.gear_ratio / drivetrain.gearbox_efficiency * unit[TORQUE]
    generator = (shaft - braking) / (lumped.total_inertia - lumped.rotor_inertia)

    coupling = -BLADES * lumped.edge_radial_moment
    mass = [[lumped.rotor_inertia, coupling], [coupling, BLADES * lumped.edge_mass]]
    spring = lumped.edge_stiffness * unit[EDGE] + lumped.edge_damping * unit[EDGE_RATE]
    bending = -lumped.edge_force_per_torque * unit[ROTOR_TORQUE] - BLADES * spring
    rotor, edge = np.linalg.solve(mass, np.array([unit[ROTOR_TORQUE] - shaft, bending]))

    # The gearbox and the generator pass the shaft's torque on to the nacelle, which it rolls.
    tower = lumped.side_stiffness * unit[SIDE] + lumped.side_damping * unit[SIDE_RATE]
    side = -(lumped.side_slope * shaft + tower) / lumped.side_mass

    A = np.zeros((SIZE, SIZE))
    A[:SIDE_RATE] = unit[SIDE_RATE:TORQUE]
    A[SIDE_RATE:TORQUE] = side, rotor - generator, edge
    A[TORQUE] = (unit[TORQUE_COMMAND] - unit[TORQUE]) / actuators.torque_time_constant
    return A, np.array([side, shaft])


def steady_state(turbine: Turbine, A: Array, point: OperatingPoint) -> Array:
    """The state at an operating point."""
    state, drivetrain = np.zeros(SIZE), turbine.drivetrain
    state[[TORQUE, TORQUE_COMMAND]] = point.torque
    state[ROTOR_TORQUE] = point.torque * drivetrain.gear_ratio / drivetrain.gearbox_efficiency
    accelerations = A[SIDE_RATE:TORQUE]
    state[:SIDE_RATE] = np.linalg.solve(accelerations[:, :SIDE_RATE], -accelerations @ state)
    return state
