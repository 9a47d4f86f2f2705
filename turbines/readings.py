"""One sample of all sensors, as a row: the plant's signals in their own order, then these."""

from turbines import signals
from turbines.actuators import CONVERTER, REGULATING_UNITS
from turbines.definition import BLADES

POSITIONS = slice(signals.SIGNALS, signals.SIGNALS + len(REGULATING_UNITS))
PITCH, TORQUE, POWER = POSITIONS.start, POSITIONS.start + CONVERTER, POSITIONS.stop


def _per_blade(name: str, first: int, unit: str) -> dict[int, tuple[str, str]]:
    return {first + blade: (f"{name}{blade + 1}", unit) for blade in range(BLADES)}


_COLUMNS = {
    signals.ROTOR_SPEED: ("rotor_speed", "rad/s"),
    signals.GENERATOR_SPEED: ("generator_speed", "rad/s"),
    signals.AZIMUTH: ("azimuth", "rad"),
    **_per_blade("flap_moment", signals.FLAP_MOMENT, "N-m"),
    **_per_blade("edge_moment", signals.EDGE_MOMENT, "N-m"),
    signals.FORE_AFT_ACCELERATION: ("fore_aft_acceleration", "m/s^2"),
    signals.SIDE_ACCELERATION: ("side_acceleration", "m/s^2"),
    signals.NODDING_ACCELERATION: ("nodding_acceleration", "rad/s^2"),
    signals.SHAFT_TORQUE: ("shaft_torque", "N-m"),
    signals.WIND_SPEED: ("wind_speed", "m/s"),
    signals.YAW_ERROR: ("yaw_error", "rad"),
    **dict(enumerate(REGULATING_UNITS.items(), POSITIONS.start)),
    POWER: ("power", "W"),
}
READING_UNITS = dict(_COLUMNS[place] for place in range(len(_COLUMNS)))
