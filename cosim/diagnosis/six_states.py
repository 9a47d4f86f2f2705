"""The linear part of the six-state turbine model (Rahimilarki 2021, 2.1.10)."""

import numpy as np

from cosim.diagnosis.design import Design
from turbines.arrays import Array

ROTOR_SPEED, GENERATOR_SPEED, TWIST, PITCH_RATE, PITCH, TORQUE, STATES = range(7)
TORQUE_COMMAND, PITCH_COMMAND, AERODYNAMIC_TORQUE = range(3)
MEASURED = (ROTOR_SPEED, GENERATOR_SPEED, PITCH, TORQUE)


def discretised(design: Design, period: float, rotor_damping: float = 0.0) -> tuple[Array, Array]:
    """A and B of x⁺ = A·x + B·u, exact for inputs held over the period."""
    from scipy.linalg import expm

    train, drive = design.drivetrain, design.actuators
    twist_rate = np.array([1.0, -1 / train.gear_ratio, 0.0])
    shaft_torque = train.damping * twist_rate + [0.0, 0.0, train.stiffness]
    system = np.zeros((STATES + 3, STATES + 3))
    a, b = system[:STATES, :STATES], system[:STATES, STATES:]
    a[ROTOR_SPEED, :3] = -shaft_torque
    a[ROTOR_SPEED, ROTOR_SPEED] -= design.rotor_friction + rotor_damping
    b[ROTOR_SPEED, AERODYNAMIC_TORQUE] = 1.0
    system[ROTOR_SPEED] /= design.rotor_inertia
    a[GENERATOR_SPEED, :3] = train.gearbox_efficiency * shaft_torque / train.gear_ratio
    a[GENERATOR_SPEED, GENERATOR_SPEED] -= design.generator_friction
    a[GENERATOR_SPEED, TORQUE] = -1.0
    system[GENERATOR_SPEED] /= train.generator_inertia
    a[TWIST, :3] = twist_rate
    a[PITCH, PITCH_RATE] = 1.0
    a[PITCH_RATE, PITCH_RATE] = -2 * drive.pitch_damping * drive.pitch_frequency
    a[PITCH_RATE, PITCH] = -(drive.pitch_frequency**2)
    b[PITCH_RATE, PITCH_COMMAND] = drive.pitch_frequency**2
    a[TORQUE, TORQUE] = -1 / drive.torque_time_constant
    b[TORQUE, TORQUE_COMMAND] = 1 / drive.torque_time_constant
    step = expm(system * period)[:STATES]
    return np.ascontiguousarray(step[:, :STATES]), np.ascontiguousarray(step[:, STATES:])
