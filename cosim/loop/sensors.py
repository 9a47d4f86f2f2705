"""From the plant's true signals and the actuators' positions to what a controller measures."""

from math import radians, tau

import numpy as np

from controllers.protocol import AT_REST, Measurement, OperatingState
from cosim.case.tables import SensorSettings
from cosim.loop.anemometer import Anemometer
from turbines import signals
from turbines.actuators import CONVERTER, PITCH_DRIVES, REGULATING, REGULATING_UNITS
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.wind.preview import Preview

# A reading is one row: the plant's signals in their own order, then these.
_POSITION = slice(signals.SIGNALS, signals.SIGNALS + len(REGULATING_UNITS))
_TORQUE, _POWER = _POSITION.start + CONVERTER, _POSITION.stop
_FLAP, _EDGE = signals.FLAP_MOMENT, signals.EDGE_MOMENT


def _per_blade(name: str, first: int, unit: str) -> dict[int, tuple[str, str]]:
    return {first + blade: (f"{name}{blade + 1}", unit) for blade in range(BLADES)}


_COLUMNS = {
    signals.ROTOR_SPEED: ("rotor_speed", "rad/s"),
    signals.GENERATOR_SPEED: ("generator_speed", "rad/s"),
    signals.AZIMUTH: ("azimuth", "rad"),
    **_per_blade("flap_moment", _FLAP, "N-m"),
    **_per_blade("edge_moment", _EDGE, "N-m"),
    signals.FORE_AFT_ACCELERATION: ("fore_aft_acceleration", "m/s^2"),
    signals.SIDE_ACCELERATION: ("side_acceleration", "m/s^2"),
    signals.NODDING_ACCELERATION: ("nodding_acceleration", "rad/s^2"),
    signals.SHAFT_TORQUE: ("shaft_torque", "N-m"),
    signals.WIND_SPEED: ("wind_speed", "m/s"),
    signals.YAW_ERROR: ("yaw_error", "rad"),
    **dict(enumerate(REGULATING_UNITS.items(), _POSITION.start)),
    _POWER: ("power", "W"),
}
READING_UNITS = dict(_COLUMNS[place] for place in range(len(_COLUMNS)))
_NOISE_STREAM = 0x53454E53  # sets this noise apart from the wind's and the lidar's, of one seed


class Sensors:
    """A nacelle anemometer, and other sensors that are perfect but for seeded white noise."""

    def __init__(self, settings: SensorSettings, turbine: Turbine, seed: int) -> None:
        self._efficiency = turbine.drivetrain.generator_efficiency
        self._anemometer = Anemometer(settings, turbine.ratings.rotor_speed, seed)
        self._levels = _noise_levels(settings) if settings.noise else None
        self._platform_levels = np.tile(
            np.repeat([settings.platform_displacement, radians(settings.platform_rotation_deg)], 3),
            2,
        )
        self._random = np.random.default_rng([seed, _NOISE_STREAM])

    def read(self, time: float, true_signals: Array, position: Array) -> Array:
        """A new row, ordered as `READING_UNITS`, and then as any `PLATFORM_UNITS`."""
        reading = np.empty(_POWER + 1)
        reading[: signals.SIGNALS] = true_signals[: signals.SIGNALS]
        reading[_POSITION] = position[REGULATING]
        reading[_POWER] = reading[_TORQUE] * reading[signals.GENERATOR_SPEED] * self._efficiency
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
) -> Measurement:
    """The reading under the names that a controller uses. Its arrays are views of the row."""
    values, moving = reading.tolist(), len(reading) > _POWER + 1
    return Measurement(
        time=time,
        rotor_speed=values[signals.ROTOR_SPEED],
        generator_speed=values[signals.GENERATOR_SPEED],
        azimuth=values[signals.AZIMUTH],
        pitch=reading[_POSITION][PITCH_DRIVES],
        torque=values[_TORQUE],
        power=values[_POWER],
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
        platform_position=reading[-12:-6] if moving else AT_REST,
        platform_velocity=reading[-6:] if moving else AT_REST,
    )


def _noise_levels(settings: SensorSettings) -> Array:
    levels = settings.model_dump() | {
        "azimuth": radians(settings.azimuth_deg),
        "pitch": radians(settings.pitch_deg),
        "yaw_error": radians(settings.yaw_error_deg),
        "flap_moment": settings.root_moment,
        "edge_moment": settings.root_moment,
        "fore_aft_acceleration": settings.acceleration,
        "side_acceleration": settings.acceleration,
    }
    return np.array([levels[name.rstrip("123")] for name in READING_UNITS])
