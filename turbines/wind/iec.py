"""The wind models of IEC 61400-1, edition 3: clause 6.3 and annex B."""

import numpy as np

from turbines.arrays import Array
from turbines.wind.settings import WindSettings

GUST_DURATION = 10.5  # s
COHERENCE_DECAY = 12.0

_REFERENCE_INTENSITY = {"A": 0.16, "B": 0.14, "C": 0.12}
_REFERENCE_SPEED = {"I": 50.0, "II": 42.5, "III": 37.5}  # m/s
DEVIATION_RATIO = (1.0, 0.8, 0.5)  # of u, v and w to σ1
_LENGTH_RATIO = (8.1, 2.7, 0.66)  # of the integral scales to Λ1


def standard_deviation(settings: WindSettings) -> float:
    """σ1 (m/s) of the normal turbulence model, or of the given intensity."""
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
    one_year_extreme = 0.8 * 1.4 * _REFERENCE_SPEED[settings.turbine_class]
    size_effect = 1 + 0.1 * diameter / scale_parameter(hub_height)
    return min(
        1.35 * (one_year_extreme - settings.speed), 3.3 * standard_deviation(settings) / size_effect
    )


def gust_shape(time: Array) -> Array:
    """What the extreme operating gust adds to the wind, per unit of V_gust."""
    phase = np.pi * time / GUST_DURATION
    shape: Array = -0.37 * np.sin(3 * phase) * (1 - np.cos(2 * phase))
    return shape
