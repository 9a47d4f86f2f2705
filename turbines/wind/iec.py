"""The wind models of IEC 61400-1, edition 3: clause 6.3 and annex B."""

from math import atan, degrees

import numpy as np

from turbines.arrays import Array
from turbines.wind.settings import WindSettings

GUST_DURATION = 10.5  # s
DIRECTION_CHANGE_DURATION, COHERENT_GUST_DURATION, SHEAR_DURATION = 6.0, 10.0, 12.0  # s
COHERENT_GUST = 15.0  # m/s
COHERENCE_DECAY = 12.0

_REFERENCE_INTENSITY = {"A": 0.16, "B": 0.14, "C": 0.12}
_REFERENCE_SPEED = {"I": 50.0, "II": 42.5, "III": 37.5}  # m/s
DEVIATION_RATIO = (1.0, 0.8, 0.5)  # of u, v and w to σ1
_LENGTH_RATIO = (8.1, 2.7, 0.66)  # of the integral scales to Λ1
_STORM_SHEAR = _STORM_INTENSITY = 0.11


def reference_speed(turbine_class: str) -> float:
    """V_ref (m/s): the ten-minute mean that is exceeded once in 50 years."""
    return _REFERENCE_SPEED[turbine_class]


def annual_mean_speed(turbine_class: str) -> float:
    """V_ave (m/s)."""
    return 0.2 * reference_speed(turbine_class)


def mean_wind(settings: WindSettings) -> tuple[float, float]:
    """The speed at the hub (m/s) and the exponent of the shear, which a storm's class sets."""
    if settings.kind not in ("storm", "steady_storm"):
        return settings.speed, settings.shear
    speed = reference_speed(settings.turbine_class) * (0.8 if settings.return_period == 1 else 1.0)
    return round(speed * (1.4 if settings.kind == "steady_storm" else 1.0), 9), _STORM_SHEAR


def standard_deviation(settings: WindSettings) -> float:
    """σ1 (m/s) of the wind's model of turbulence, or of the given intensity."""
    if settings.kind == "storm":
        return _STORM_INTENSITY * mean_wind(settings)[0]
    if settings.kind == "extreme_turbulence":
        growth = 0.072 * (annual_mean_speed(settings.turbine_class) / 2 + 3)
        intensity = _REFERENCE_INTENSITY[settings.turbulence_class]
        return 2 * intensity * (growth * (settings.speed / 2 - 4) + 10)
    if settings.turbulence_intensity is not None:
        return settings.turbulence_intensity * settings.speed
    return normal_turbulence(_REFERENCE_INTENSITY[settings.turbulence_class], settings.speed)


def normal_turbulence(reference_intensity: float, speed: float) -> float:
    """The standard deviation (m/s) of the normal turbulence model in this mean wind."""
    return reference_intensity * (0.75 * speed + 5.6)


def scale_parameter(hub_height: float) -> float:
    """Λ1 (m)."""
    return 0.7 * min(hub_height, 60.0)


def kaimal_spectrum(
    frequency: Array, axis: int, speed: float, deviation: float, hub_height: float
) -> Array:
    """The one-sided spectrum (m²/s) of u, v or w, where `deviation` is that of u."""
    time_scale = _LENGTH_RATIO[axis] * scale_parameter(hub_height) / speed
    variance = (DEVIATION_RATIO[axis] * deviation) ** 2
    return 4 * variance * time_scale / (1 + 6 * frequency * time_scale) ** (5 / 3)


def coherence_decay(frequency: Array, speed: float, hub_height: float) -> Array:
    """The d (1/m) in the coherence exp(-d·r) of u at two points r apart."""
    length = _LENGTH_RATIO[0] * scale_parameter(hub_height)
    decay: Array = COHERENCE_DECAY * np.hypot(frequency / speed, 0.12 / length)
    return decay


def gust_magnitude(settings: WindSettings, diameter: float, hub_height: float) -> float:
    """V_gust (m/s) of the extreme operating gust."""
    one_year_extreme = 0.8 * 1.4 * reference_speed(settings.turbine_class)
    by_turbulence = 3.3 * standard_deviation(settings) / _size_effect(diameter, hub_height)
    return min(1.35 * (one_year_extreme - settings.speed), by_turbulence)


def direction_change(settings: WindSettings, diameter: float, hub_height: float) -> float:
    """The angle (degrees) of the extreme direction change, or of the coherent gust."""
    if settings.kind == "coherent_gust":
        return min(720 / settings.speed, 180.0)
    intensity = standard_deviation(settings) / settings.speed
    return min(degrees(4 * atan(intensity / _size_effect(diameter, hub_height))), 180.0)


def shear_amplitude(settings: WindSettings, diameter: float, hub_height: float) -> float:
    """What the extreme shear adds (m/s) at its peak at the edge of the rotor."""
    size = (diameter / scale_parameter(hub_height)) ** 0.25
    return float(2.5 + 1.28 * standard_deviation(settings) * size)


def _size_effect(diameter: float, hub_height: float) -> float:
    return 1 + 0.1 * diameter / scale_parameter(hub_height)


def gust_shape(time: Array) -> Array:
    """What the extreme operating gust adds to the wind, per unit of V_gust."""
    phase = np.pi * time / GUST_DURATION
    shape: Array = -0.37 * np.sin(3 * phase) * (1 - np.cos(2 * phase))
    return shape
