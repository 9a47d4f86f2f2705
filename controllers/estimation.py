"""State and wind estimation from a turbine's own sensors, by two Kalman filters."""

from cmath import exp
from math import radians

import numpy as np

from controllers.forecast import Forecast
from controllers.protocol import Measurement, Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.arrays import Array, ComplexArray
from turbines.definition import BLADES
from turbines.jit import compiled
from turbines.modes import lumped_properties
from turbines.operation import rated_wind_speed, trim
from turbines.performance import performance_table
from turbines.reduced import blades, collective
from turbines.reduced.blades import difference, linearise_blades
from turbines.reduced.collective import (
    PITCH,
    PITCH_COMMAND,
    SPEED,
    TORQUE,
    WIND,
    Constants,
    fastest_mode,
)
from turbines.reduced.exact import Matrix, transition

# Standard deviations. Process noise is per √s, in its state's unit.
_WIND_PROCESS, _TREND_PROCESS, _RIPPLE_PROCESS = 0.3, 0.3, 0.4
_PATTERN_PROCESS = (0.1, 0.9, 0.7, 0.6)
_TOWER_PROCESS, _FLAP_PROCESS, _PITCH_PROCESS = 0.01, 0.1, radians(0.1)
_PITCH_NOISE, _ACCELERATION_NOISE = radians(0.05), 0.04  # noise includes the modes left out
_SPEED_PROCESS, _SPEED_NOISE = 0.001, 0.002  # of rated speed
_BIAS_PROCESS, _MOMENT_NOISE = 0.003, 0.005  # of the rated root moment
# Modes that the model lacks ring at the start, so the noise begins this many times larger.
_INITIAL_INFLATION, _INFLATION_TIME = 1000.0, 0.7  # in variance, and s


class Estimator:
    """Follows the collective model and the blades' differences.

    It reads speeds, pitches, root moments, azimuth and the nacelle's acceleration.
    The wind is a state, found from the loads that it causes.

    Attributes
    ----------
    state
        The extended state of `turbines.reduced.collective`.
    differences
        That of `turbines.reduced.blades`.
    blade_transition, blade_moment
        That model over one period at the present estimate, and its output row.
    """

    blade_transition: ComplexArray
    blade_moment: ComplexArray

    def __init__(self, setup: Setup, period: float) -> None:
        turbine, self._period = setup.turbine, period
        self.table = performance_table(turbine)
        self.constants = collective.constants_of(turbine, setup.actuators, period)
        self._fixed_hub = blades.on_fixed_hub(self.constants)
        lumped = lumped_properties(turbine)
        self._rotor_share = lumped.rotor_inertia / lumped.total_inertia
        self._gear_ratio = turbine.drivetrain.gear_ratio
        rated = trim(turbine, rated_wind_speed(turbine))

        process_noise, wind_process_noise = np.zeros((2, collective.SIZE))
        wind_process_noise[[WIND, collective.TREND]] = _WIND_PROCESS, _TREND_PROCESS
        process_noise[[collective.RIPPLE, collective.RIPPLE_LAG]] = _RIPPLE_PROCESS
        process_noise[[collective.TOWER_RATE, collective.FLAP_RATE]] = _TOWER_PROCESS, _FLAP_PROCESS
        process_noise[[SPEED, PITCH]] = _SPEED_PROCESS * rated.rotor_speed, _PITCH_PROCESS
        process_noise[collective.MOMENT_BIAS] = _BIAS_PROCESS * rated.flap_moment
        blade_process_noise = np.append(process_noise[: blades.PATTERNS], [*_PATTERN_PROCESS, 0.0])
        self._process_noise, self._wind_process_noise = (
            process_noise**2 * period,
            wind_process_noise**2 * period,
        )
        self._blade_process_noise = blade_process_noise**2 * period
        speed_noise, moment_noise = (
            _SPEED_NOISE * rated.rotor_speed,
            _MOMENT_NOISE * rated.flap_moment,
        )
        self._noise = np.square([speed_noise, _PITCH_NOISE, moment_noise, _ACCELERATION_NOISE])
        self._blade_noise = np.square([_PITCH_NOISE, moment_noise])

        self.state = collective.steady_state(self.constants, self.table, setup.operating_point)
        self._inflation = _INITIAL_INFLATION
        self._lose_confidence()

    def update(self, sensors: Measurement, command: Array, forecast: Forecast) -> bool:
        """Advance one period, over which `command` (three pitches, torque) was held.

        Returns False if that gave no finite estimate. The next one then starts from the last.
        """
        last = self.state.copy()
        self._advance(sensors, command, forecast)
        if np.isfinite(self.state.sum() + self.differences.sum()):
            return True
        self.state = last
        self.state[[PITCH, PITCH_COMMAND]] = command[PITCH_DRIVES].mean()
        self.state[TORQUE] = command[CONVERTER]
        self._lose_confidence()
        return False

    def _lose_confidence(self) -> None:
        self.differences: ComplexArray = np.zeros(blades.SIZE, complex)
        self._covariance = np.diag(10 * (self._process_noise + self._wind_process_noise))
        self._blade_covariance: ComplexArray = np.diag(10 * self._blade_process_noise).astype(
            complex
        )
        self._blade_covariance[blades.PATTERNS, blades.PATTERNS] = 4.0  # (2 m/s)² of shear

    def _advance(self, sensors: Measurement, command: Array, forecast: Forecast) -> None:
        state, differences, period = self.state, self.differences, self._period
        self._inflation = 1 + (self._inflation - 1) * (1 - period / _INFLATION_TIME)
        collective.set_inputs(state, command, forecast.speed[0], period)
        blades.set_input(differences, command, period)

        # Weighting the two speeds by inertia leaves out the shaft's torsion.
        speed = self._rotor_share * sensors.rotor_speed
        speed += (1 - self._rotor_share) * sensors.generator_speed / self._gear_ratio
        mean_pitch, mean_moment = sensors.pitch.sum() / BLADES, sensors.flap_moment.sum() / BLADES
        self.state, self._covariance = _follow_collective(
            self.constants,
            self.table,
            period,
            state,
            self._covariance,
            self._process_noise + self._wind_process_noise * forecast.unforeseen**2,
            np.array([speed, mean_pitch, mean_moment, sensors.fore_aft_acceleration]),
            self._noise * self._inflation,
        )
        self.blade_transition, self.blade_moment = _discretise_blades(
            self._fixed_hub, self.table, period, self.state
        )
        differences = np.dot(self.blade_transition, differences)
        differences[blades.PATTERNS + 1] += forecast.shear[0] * exp(1j * sensors.azimuth)
        outputs: ComplexArray = np.zeros((2, blades.SIZE), complex)
        outputs[0, PITCH], outputs[1] = 1.0, self.blade_moment
        self.differences, self._blade_covariance = _correct(
            differences,
            _predict_covariance(
                self._blade_covariance, self.blade_transition, self._blade_process_noise
            ),
            outputs,
            np.array([difference(sensors.pitch), difference(sensors.flap_moment)]),
            self._blade_noise * self._inflation,
        )


@compiled
def _follow_collective(
    constants: Constants,
    table: Array,
    period: float,
    state: Array,
    covariance: Array,
    process_noise: Array,
    measured: Array,
    noise: Array,
) -> tuple[Array, Array]:
    A, C = collective.linearise(constants, table, state[SPEED], state[PITCH], state[WIND])
    step = transition(A, period, fastest_mode(constants))
    outputs = np.zeros((len(measured), collective.SIZE))
    outputs[0, SPEED] = outputs[1, PITCH] = 1.0
    for j in range(collective.SIZE):
        outputs[2, j], outputs[3, j] = C[collective.MOMENT, j], C[collective.ACCELERATION, j]
    return _correct(
        step @ state, _predict_covariance(covariance, step, process_noise), outputs, measured, noise
    )


@compiled
def _discretise_blades(
    fixed_hub: Constants, table: Array, period: float, state: Array
) -> tuple[ComplexArray, ComplexArray]:
    A, moment = linearise_blades(fixed_hub, table, state[SPEED], state[PITCH], state[WIND])
    return transition(A, period, fastest_mode(fixed_hub)), moment


@compiled
def _predict_covariance(covariance: Matrix, step: Matrix, process_noise: Array) -> Matrix:
    """The covariance one period later."""
    later = step @ covariance @ np.conj(step).T
    for i in range(len(process_noise)):
        later[i, i] = later[i, i].real + process_noise[i]
        for j in range(i):
            later[i, j] = np.conj(later[j, i])
    return later


@compiled
def _correct(
    state: Matrix, covariance: Matrix, outputs: Matrix, measured: Matrix, noise: Array
) -> tuple[Matrix, Matrix]:
    """Take in the measurements one at a time, which needs no matrix inverse."""
    for k in range(len(measured)):
        gain = covariance @ np.conj(outputs[k])
        variance = (outputs[k] @ gain).real + noise[k]
        innovation = measured[k] - outputs[k] @ state
        for i in range(len(state)):
            state[i] += gain[i] * (innovation / variance)
            for j in range(len(state)):
                covariance[i, j] -= gain[i] * np.conj(gain[j]) * (1 / variance)
    return state, covariance
