"""From the plant's true signals and the actuators' positions to what a controller measures."""

from collections.abc import Mapping
from math import inf, radians, tau

import numpy as np

from controllers.protocol import AT_REST, Fault, Measurement, OperatingState
from cosim.case.tables import SensorSettings
from cosim.loop.anemometer import Anemometer
from turbines import signals
from turbines.actuators import PITCH_DRIVES, REGULATING
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.readings import POSITIONS, POWER, TORQUE
from turbines.wind.preview import Preview

_FLAP, _EDGE = signals.FLAP_MOMENT, signals.EDGE_MOMENT
_NOISE_STREAM = 0x53454E53  # sets this noise apart from the wind's and the lidar's, of one seed


class Sensors:
    """A nacelle anemometer, and other sensors that are perfect but for seeded white noise."""

    def __init__(self, settings: SensorSettings, turbine: Turbine, seed: int) -> None:
        self._efficiency = turbine.drivetrain.generator_efficiency
        self._anemometer = Anemometer(settings, turbine.ratings.rotor_speed, seed)
        self._levels = settings.noise_levels() if settings.noise else None
        self._platform_levels = np.tile(
            np.repeat([settings.platform_displacement, radians(settings.platform_rotation_deg)], 3),
            2,
        )
        self._random = np.random.default_rng([seed, _NOISE_STREAM])

    def read(self, time: float, true_signals: Array, position: Array) -> Array:
        """A new row, ordered as `READING_UNITS`, and then as any `PLATFORM_UNITS`."""
        reading = np.empty(POWER + 1)
        reading[: signals.SIGNALS] = true_signals[: signals.SIGNALS]
        reading[POSITIONS] = position[REGULATING]
        reading[POWER] = reading[TORQUE] * reading[signals.GENERATOR_SPEED] * self._efficiency
        reading[signals.WIND_SPEED] = self._anemometer.read(time, true_signals.tolist())
        if self._levels is not None:
            reading += self._levels * self._random.standard_normal(len(reading))
            reading[signals.AZIMUTH] %= tau
        if len(true_signals) == signals.SIGNALS:
            return reading
        platform = true_signals[signals.SIGNALS :]
        if self._levels is not None:
            platform = platform + self._platform_levels * self._random.standard_normal(
                len(platform)
            )
        return np.append(reading, platform)


def as_measurement(
    time: float,
    reading: Array,
    lidar: Preview | None,
    yaw: float = 0.0,
    state: OperatingState = OperatingState.PRODUCTION,
    faults: tuple[Fault, ...] = (),
    blade_damage: Array | None = None,
    power_set_point: float = inf,
    channels: Mapping[str, float] | None = None,
) -> Measurement:
    """The reading under the names that a controller uses. Its arrays are views of the row."""
    values, moving = reading.tolist(), len(reading) > POWER + 1
    return Measurement(
        time=time,
        rotor_speed=values[signals.ROTOR_SPEED],
        generator_speed=values[signals.GENERATOR_SPEED],
        azimuth=values[signals.AZIMUTH],
        pitch=reading[POSITIONS][PITCH_DRIVES],
        torque=values[TORQUE],
        power=values[POWER],
        flap_moment=reading[_FLAP : _FLAP + BLADES],
        edge_moment=reading[_EDGE : _EDGE + BLADES],
        fore_aft_acceleration=values[signals.FORE_AFT_ACCELERATION],
        side_acceleration=values[signals.SIDE_ACCELERATION],
        nodding_acceleration=values[signals.NODDING_ACCELERATION],
        shaft_torque=values[signals.SHAFT_TORQUE],
        wind_speed=values[signals.WIND_SPEED],
        yaw_error=values[signals.YAW_ERROR],
        lidar=lidar,
        nacelle_yaw=yaw,
        state=state,
        faults=faults,
        blade_damage=blade_damage,
        power_set_point=power_set_point,
        channels=channels or {},
        platform_position=reading[-12:-6] if moving else AT_REST,
        platform_velocity=reading[-6:] if moving else AT_REST,
    )
