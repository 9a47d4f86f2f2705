"""The linear models on which the gains are designed: pitch and wind to speed and tower motion."""

from dataclasses import dataclass

import numpy as np

from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array, ComplexArray
from turbines.definition import Turbine
from turbines.operation import OperatingPoint, trim
from turbines.reduced.lpv import collective, scheduling_point

PERIOD = 0.05  # s

# The turbine's states come first, then the disturbances: a step of wind and its ripple at 3P.
STATES = (
    *("flap", "flap_rate", "wake_lead", "wake", "lift", "pitch", "pitch_rate"),
    *("rotor_speed", "tower", "tower_rate", "wind", "ripple"),
)
SIZE = len(STATES) + 1  # the ripple has two
PITCH, PITCH_RATE, SPEED, TOWER, TOWER_RATE, WIND, RIPPLE, RIPPLE_LAG = range(5, SIZE)


@dataclass(frozen=True, eq=False)
class LinearModel:
    """ẋ = A·x + B·pitch command, and (generator speed, nacelle acceleration) = C·x."""

    point: OperatingPoint
    A: Array
    B: Array
    C: Array

    @property
    def generator_speed(self) -> float:
        return float(self.C[0, SPEED] * self.point.rotor_speed)

    def sampled(self) -> tuple[Array, Array]:
        """Φ and Γ, for a command that is held for one period."""
        from scipy.linalg import expm

        step = expm(PERIOD * np.block([[self.A, self.B[:, None]], [np.zeros(SIZE + 1)]]))
        return step[:SIZE, :SIZE], step[:SIZE, SIZE]

    def response(self, frequency: Array) -> ComplexArray:
        """Per frequency (rad/s), both outputs by held command, wind and tower acceleration."""
        s = 1j * frequency[:, None, None]
        push = np.eye(WIND)[TOWER_RATE]
        inputs = np.column_stack([self.B[:WIND], self.A[:WIND, WIND], push])
        states = np.linalg.solve(s * np.eye(WIND) - self.A[:WIND, :WIND], inputs[None])
        speed, acceleration = self.C[0, SPEED] * states[:, SPEED], s[:, 0] * states[:, TOWER_RATE]
        response = np.stack([speed, acceleration], axis=1)
        response[:, :, :1] *= (1 - np.exp(-s * PERIOD)) / (s * PERIOD)
        return response


def linear_model(turbine: Turbine, wind_speed: float) -> LinearModel:
    """About the steady state in this wind above rated, at rated torque."""
    point = trim(turbine, wind_speed)
    part = collective(turbine, ActuatorDynamics(), PERIOD)
    (dynamics, outputs), kept = part.at(scheduling_point(point)), part.index(*STATES)
    acceleration = outputs[part.outputs["fore_aft_acceleration"].start, kept]
    A, C = dynamics[np.ix_(kept, kept)], np.zeros((2, SIZE))
    C[0, SPEED], C[1] = turbine.drivetrain.gear_ratio, acceleration
    return LinearModel(point, A, dynamics[kept, part.states["pitch_command"].start], C)
