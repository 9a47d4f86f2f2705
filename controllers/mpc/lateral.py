"""Damping by torque: the cost of the tower's sideways motion and of the shaft's torsion."""

from math import isfinite

import numpy as np
from scipy.linalg import expm

from controllers.kalman import correct, predict_covariance
from controllers.mpc.horizon import BLOCK, BLOCKS, PERIOD, PERIODS, TORQUE_UNIT
from controllers.mpc.settings import MpcSettings
from controllers.protocol import Measurement, Setup
from turbines.arrays import Array
from turbines.jit import compiled
from turbines.operation import OperatingPoint
from turbines.products import applied
from turbines.reduced.lateral import (
    EDGE_RATE,
    ROTOR_TORQUE,
    SIDE_RATE,
    SIZE,
    TORQUE_COMMAND,
    TWIST_RATE,
    lateral_model,
    steady_state,
)

# Standard deviations. Process noise is per √s, and measurement noise includes the modes left out.
_SIDE_PROCESS, _EDGE_PROCESS = 0.005, 0.1  # m/s
_ROTOR_TORQUE_PROCESS, _SHAFT_NOISE = 0.1, 0.007  # of the shaft's rated torque
_ACCELERATION_NOISE = 0.05  # m/s²

_FULL_DAMPING_WIND, _FADING_EXPONENT = 1.7, 4  # over rated, and of the wind beyond that


class LateralModes:
    """Follows `turbines.reduced.lateral` with a Kalman filter, and prices its velocities.

    The model does not change, so the cost over the horizon is worked out once, at every period.

    Attributes
    ----------
    state
        The estimate.
    """

    def __init__(
        self, setup: Setup, settings: MpcSettings, rated: OperatingPoint, tower_factor: float
    ) -> None:
        turbine = setup.turbine
        A, self._outputs = lateral_model(turbine, setup.actuators)
        self._step: Array = expm(A * PERIOD)
        shaft_torque = turbine.rated_torque * turbine.drivetrain.gear_ratio
        process_noise = np.zeros(SIZE)
        process_noise[[SIDE_RATE, EDGE_RATE]] = _SIDE_PROCESS, _EDGE_PROCESS
        process_noise[ROTOR_TORQUE] = _ROTOR_TORQUE_PROCESS * shaft_torque
        self._process_noise = process_noise**2 * PERIOD
        self._noise = np.square([_ACCELERATION_NOISE, _SHAFT_NOISE * shaft_torque])
        self._covariance = np.diag(self._process_noise)
        self.state = steady_state(turbine, A, setup.operating_point)

        self._full_damping_wind = _FULL_DAMPING_WIND * rated.wind_speed
        rated_twist = shaft_torque / turbine.drivetrain.stiffness
        side_weight = tower_factor * settings.side_weight / (0.1 * rated.tower_deflection) ** 2
        twist_weight = settings.drivetrain_weight / (0.1 * rated_twist) ** 2
        response, responses = np.eye(SIZE, SIZE + BLOCKS), []
        for block in np.repeat(BLOCK, PERIODS):
            response[TORQUE_COMMAND, SIZE + block] += TORQUE_UNIT * turbine.rated_torque * PERIOD
            response = self._step @ response
            responses.append(response.copy())
        side, twist = np.array(responses)[:, [SIDE_RATE, TWIST_RATE]].swapaxes(0, 1)
        self._side_cost = side_weight * PERIOD * side[:, SIZE:].T @ side
        self._twist_cost = twist_weight * PERIOD * twist[:, SIZE:].T @ twist

    def objective(self, mean_wind: float) -> tuple[Array, Array]:
        """The Hessian and the gradient of half the cost, in the plan's torque rates.

        The sway grows fast with the wind. Its weight falls to match, to bound the power's swing.
        """
        share = max(mean_wind / self._full_damping_wind, 1.0) ** -_FADING_EXPONENT
        cost = share * self._side_cost + self._twist_cost
        return cost[:, SIZE:], cost[:, :SIZE] @ self.state

    def update(self, sensors: Measurement, torque: float) -> bool:
        """Advance one period, over which `torque` was commanded. False if a sensor is lost."""
        measured = sensors.side_acceleration, sensors.shaft_torque
        self.state[TORQUE_COMMAND] = torque
        if not isfinite(sum(measured)):
            self.state = self._step @ self.state
            return False
        model = self._step, self._outputs, self._process_noise, self._noise
        self.state, self._covariance = _follow(*model, self.state, self._covariance, measured)
        return True


@compiled
def _follow(
    step: Array,
    outputs: Array,
    process_noise: Array,
    noise: Array,
    state: Array,
    covariance: Array,
    measured: tuple[float, float],
) -> tuple[Array, Array]:
    covariance = predict_covariance(covariance, step, process_noise)
    return correct(applied(step, state), covariance, outputs, np.array(measured), noise)
