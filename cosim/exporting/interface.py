"""What both kinds of library share with Python: their sensors, and how they find their start."""

from itertools import accumulate
from typing import Any

import numpy as np

from turbines.definition import BLADES, Turbine
from turbines.operation import OperatingPoint, rated_wind_speed, trim

# The fields of a `Measurement` that `Sensors` in controller.h has, with their sizes.
_SIZES = {
    **dict.fromkeys(("time", "rotor_speed", "generator_speed", "azimuth"), 1),
    **{"pitch": BLADES, "torque": 1, "power": 1, "flap_moment": BLADES, "edge_moment": BLADES},
    **dict.fromkeys(("fore_aft_acceleration", "side_acceleration", "nodding_acceleration"), 1),
    **dict.fromkeys(("shaft_torque", "wind_speed", "yaw_error", "nacelle_yaw"), 1),
    **{"platform_position": 6, "platform_velocity": 6},
}
SENSOR_COUNT = sum(_SIZES.values())
SENSORS = {
    name: slice(end - size, end)
    for (name, size), end in zip(_SIZES.items(), accumulate(_SIZES.values()), strict=True)
}

_WINDS = (0.35, 0.5, 0.65, 0.8, 0.95, 1.03, 1.1, 1.25, 1.5, 1.85, 2.3)  # over rated
_SAME_START = 0.03  # in `loading`


def loading(turbine: Turbine, rotor_speed: Any, pitch: Any) -> Any:
    """A number that rises with the wind in steady operation, and that any host measures."""
    return rotor_speed / turbine.ratings.rotor_speed + pitch - turbine.ratings.min_pitch


def start_points(
    turbine: Turbine, own: OperatingPoint, speed_fraction: float
) -> dict[float, OperatingPoint]:
    """By rising `loading`. Near the case's `own` start, a library starts exactly as cosim does."""
    centre = loading(turbine, own.rotor_speed, own.pitch)
    trims = (
        trim(turbine, wind, speed_fraction)
        for wind in np.multiply(_WINDS, rated_wind_speed(turbine))
    )
    points = {round(float(loading(turbine, x.rotor_speed, x.pitch)), 3): x for x in trims}
    points = {at: point for at, point in points.items() if abs(at - centre) > 1.5 * _SAME_START}
    return dict(sorted((points | {centre - _SAME_START: own, centre + _SAME_START: own}).items()))
