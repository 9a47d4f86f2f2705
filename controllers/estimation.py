"""State and wind estimation from a turbine's own sensors, by two Kalman filters."""

from cmath import exp, isfinite
from math import radians
from typing import Any

import numpy as np

from controllers.forecast import Forecast
from controllers.kalman import correct, predict_covariance
from controllers.protocol import Fault, Measurement, Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.arrays import Array, ComplexArray
from turbines.definition import BLADES, Turbine
from turbines.jit import compiled
from turbines.modes import lumped_properties
from turbines.operation import rated_wind_speed, trim
from turbines.performance import performance_table
from turbines.products import applied
from turbines.reduced import blades, collective, support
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
from turbines.reduced.exact import transition
from turbines.signals import PLATFORM_PITCH, SURGE

# Standard deviations. Process noise is per √s, in its state's unit.
_WIND_PROCESS, _TREND_PROCESS, _RIPPLE_PROCESS = 0.3, 0.3, 0.4
_PATTERN_PROCESS = (0.1, 0.9, 0.7, 0.6)
_TOWER_PROCESS, _FLAP_PROCESS, _PITCH_PROCESS = 0.01, 0.1, radians(0.1)
_PITCH_NOISE, _ACCELERATION_NOISE = radians(0.05), 0.04  # noise includes the modes left out
_SPEED_PROCESS, _SPEED_NOISE = 0.001, 0.002  # of rated speed
_BIAS_PROCESS, _MOMENT_NOISE = 0.003, 0.005  # of the rated root moment
_WAVE_PROCESS, _DRIFT_PROCESS = 0.03, 0.003  # m/s²
_PLATFORM_NOISE = (0.2, 0.05, radians(0.05), radians(0.02))  # surge and pitch, each with its rate
# Modes that the model lacks ring at the start, so the noise begins this many times larger.
_INITIAL_INFLATION, _INFLATION_TIME = 1000.0, 0.7  # in variance, and s

# The constants, the table and the period. Numba takes a plain tuple much faster than a named one.
_Model = tuple[tuple[Any, ...], Array, float]


class Estimator:
    """Follows the collective model and the blades' differences.

    It reads speeds, pitches, root moments, azimuth, the nacelle's acceleration and a floater's
    motion. The wind is a state, found from the loads that it causes.

    Attributes
    ----------
    state
        The extended state of `turbines.reduced.collective`.
    differences
        That of `turbines.reduced.blades`.
    blade_transition, blade_moment
        That model over one period at the present estimate, and its output row.
    """

    differences: ComplexArray
    blade_transition: ComplexArray
    blade_moment: ComplexArray
    _faults: tuple[Fault, ...]
    _covariance: Array
    _blade_covariance: ComplexArray

    def __init__(self, setup: Setup, period: float) -> None:
        turbine, self._period = setup.turbine, period
        self.table = performance_table(turbine)
        self._designed_frequency, self._faults = setup.actuators.pitch_frequency, ()
        self._adopt(collective.constants_of(turbine, setup.actuators, period))
        lumped = lumped_properties(turbine)
        self._rotor_share = lumped.rotor_inertia / lumped.total_inertia
        self._gear_ratio = turbine.drivetrain.gear_ratio
        rated = trim(turbine, rated_wind_speed(turbine))

        process_noise, wind_process_noise = np.zeros((2, collective.size_of(self.constants)))
        wind_process_noise[[WIND, collective.TREND]] = _WIND_PROCESS, _TREND_PROCESS
        process_noise[[collective.RIPPLE, collective.RIPPLE_LAG]] = _RIPPLE_PROCESS
        process_noise[[collective.TOWER_RATE, collective.FLAP_RATE]] = _TOWER_PROCESS, _FLAP_PROCESS
        process_noise[[SPEED, PITCH]] = _SPEED_PROCESS * rated.rotor_speed, _PITCH_PROCESS
        process_noise[collective.MOMENT_BIAS] = _BIAS_PROCESS * rated.flap_moment
        process_noise[collective.SIZE :] = _support_process_noise(len(self.constants.modes))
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
        self._platform = _PlatformSensors(turbine, len(process_noise))
        noises = speed_noise, _PITCH_NOISE, moment_noise, _ACCELERATION_NOISE
        self._noise = np.square([*noises, *self._platform.noise])
        self._blade_noise = np.square([_PITCH_NOISE, moment_noise])

        self.state = collective.steady_state(self.constants, self.table, setup.operating_point)
        self._inflation = _INITIAL_INFLATION
        self._lose_confidence()

    def update(self, sensors: Measurement, command: Array, forecast: Forecast) -> bool:
        """Advance one period, over which `command` (three pitches, torque) was held.

        Returns False if that gave no finite estimate. The next one then starts from the last.
        """
        if sensors.faults != self._faults:
            self._allow_for(sensors.faults)
        self._inflation = 1 + (self._inflation - 1) * (1 - self._period / _INFLATION_TIME)
        # Weighting the two speeds by inertia leaves out the shaft's torsion.
        speed = self._rotor_share * sensors.rotor_speed
        speed += (1 - self._rotor_share) * sensors.generator_speed / self._gear_ratio
        state, self._covariance = _follow_collective(
            (self.plain_constants, self.table, self._period),
            (self.state, self._covariance),
            (self._process_noise, self._wind_process_noise, self._noise, self._inflation),
            (command, forecast.speed[0], forecast.unforeseen),
            (speed, sensors.pitch, sensors.flap_moment, sensors.fore_aft_acceleration),
            (self._platform.rows, self._platform.read(sensors)),
        )
        self.differences, self._blade_covariance, self.blade_transition, self.blade_moment = (
            _follow_differences(
                (self._fixed_hub, self.table, self._period),
                (self.differences, self._blade_covariance),
                (self._blade_process_noise, self._blade_noise, self._inflation),
                (command, state, forecast.shear[0] * exp(1j * sensors.azimuth)),
                (sensors.pitch, sensors.flap_moment),
            )
        )
        if isfinite(state.sum() + self.differences.sum()):
            self.state = state
            return True
        self.state[[PITCH, PITCH_COMMAND]] = command[PITCH_DRIVES].mean()
        self.state[TORQUE] = command[CONVERTER]
        self._lose_confidence()
        return False

    def _adopt(self, constants: Constants) -> None:
        self.constants, self.plain_constants = constants, tuple(constants)
        self._fixed_hub = tuple(blades.on_fixed_hub(constants))

    def _allow_for(self, faults: tuple[Fault, ...]) -> None:
        """The model has one kind of drive: the slowest."""
        self._faults = faults
        slow = (fault.pitch_frequency for fault in faults if fault.pitch_frequency)
        frequency = min(slow, default=self._designed_frequency)
        self._adopt(self.constants._replace(pitch_frequency=float(frequency)))

    def _lose_confidence(self) -> None:
        self.differences = np.zeros(blades.SIZE, complex)
        self._covariance = np.diag(10 * (self._process_noise + self._wind_process_noise))
        self._blade_covariance = np.diag(10 * self._blade_process_noise).astype(complex)
        self._blade_covariance[blades.PATTERNS, blades.PATTERNS] = 4.0  # (2 m/s)² of shear


class _PlatformSensors:
    """A floater's surge and pitch with their rates, as `rows` over the states. Else none."""

    def __init__(self, turbine: Turbine, states: int) -> None:
        self.rows, self.noise, self._rest = np.zeros((0, states)), np.zeros(0), np.zeros(0)
        if (foundation := turbine.foundation) and foundation.platform:
            parts = [collective.posture_rows(foundation, part) for part in ("translation", "lean")]
            self.rows, self.noise = np.vstack(parts), np.array(_PLATFORM_NOISE)
            self._rest = np.array([foundation.rest.translation, 0.0, foundation.rest.lean, 0.0])

    def read(self, sensors: Measurement) -> Array:
        if not len(self._rest):
            return self._rest
        motion = np.array([sensors.platform_position, sensors.platform_velocity])
        return np.asarray(motion.T[[SURGE, PLATFORM_PITCH]].ravel() - self._rest)


def _support_process_noise(modes: int) -> Array:
    noise = np.zeros(support.offset(modes))
    for mode in range(modes):
        own = noise[support.offset(mode) : support.offset(mode + 1)]
        own[[support.WAVE, support.WAVE_LAG]] = _WAVE_PROCESS
        if mode:
            own[[support.RATE, support.DRIFT]] = _TOWER_PROCESS, _DRIFT_PROCESS
    return noise


@compiled
def _follow_collective(
    model: _Model,
    estimate: tuple[Array, Array],
    noises: tuple[Array, Array, Array, float],
    inputs: tuple[Array, float, float],
    readings: tuple[float, Array, Array, float],
    platform: tuple[Array, Array],
) -> tuple[Array, Array]:
    constants, table, period = Constants(*model[0]), model[1], model[2]
    process_noise, wind_process_noise, noise, inflation = noises
    command, wind_change, unforeseen = inputs
    speed, pitches, moments, acceleration = readings
    state = estimate[0].copy()
    collective.set_inputs(state, command, wind_change, period)
    A, C = collective.linearise(constants, table, state[SPEED], state[PITCH], state[WIND])
    step = transition(A, period, fastest_mode(constants))
    outputs, measured = np.zeros((len(noise), len(state))), np.zeros(len(noise))
    outputs[0, SPEED] = outputs[1, PITCH] = 1.0
    measured[0], measured[1] = speed, pitches.sum() / BLADES
    measured[2], measured[3] = moments.sum() / BLADES, acceleration
    for i in range(len(platform[1])):
        measured[4 + i] = platform[1][i]
        for j in range(len(state)):
            outputs[4 + i, j] = platform[0][i, j]
    for j in range(len(state)):
        outputs[2, j], outputs[3, j] = C[collective.MOMENT, j], C[collective.ACCELERATION, j]
    return correct(
        applied(step, state),
        predict_covariance(estimate[1], step, process_noise + wind_process_noise * unforeseen**2),
        outputs,
        measured,
        noise * inflation,
    )


@compiled
def _follow_differences(
    model: _Model,
    estimate: tuple[ComplexArray, ComplexArray],
    noises: tuple[Array, Array, float],
    inputs: tuple[Array, Array, complex],
    readings: tuple[Array, Array],
) -> tuple[ComplexArray, ComplexArray, ComplexArray, ComplexArray]:
    """The new estimate, then the model's transition and its output row."""
    fixed_hub, table, period = Constants(*model[0]), model[1], model[2]
    process_noise, noise, inflation = noises
    command, point, shear_change = inputs
    blades.set_input(estimate[0], command, period)
    A, moment = linearise_blades(fixed_hub, table, point[SPEED], point[PITCH], point[WIND])
    step = transition(A, period, fastest_mode(fixed_hub))
    state = applied(step, estimate[0])
    state[blades.PATTERNS + 1] += shear_change
    outputs = np.zeros((len(noise), blades.SIZE), np.complex128)
    outputs[0, PITCH] = 1.0
    for j in range(blades.SIZE):
        outputs[1, j] = moment[j]
    measured: ComplexArray = np.array([difference(readings[0]), difference(readings[1])])
    state, covariance = correct(
        state,
        predict_covariance(estimate[1], step, process_noise),
        outputs,
        measured,
        noise * inflation,
    )
    return state, covariance, step, moment
