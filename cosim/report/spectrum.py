"""Power spectral density by Welch's method. Importing scipy.signal would take longer than it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from turbines.arrays import Array

_LONGEST_SEGMENT = 600.0  # s, which resolves a floater's surge
_SEGMENTS = 4  # end to end, which makes seven with their overlap
_LEAST_SAMPLES = 8  # in a segment
_BAND = 1 / 200  # of its frequency: lines that lie closer are averaged


def segment_duration(duration: float) -> float:
    """Of the segments that a signal of this duration is cut into, in s."""
    return min(duration / _SEGMENTS, _LONGEST_SEGMENT)


def spectrum(time: Array, values: Array) -> tuple[Array, Array] | None:
    """Frequencies above zero (Hz), and the one-sided density there (unit²/Hz).

    None if the known values are too few, constant or unevenly spaced.
    """
    known = np.isfinite(values)
    time, values = time[known], values[known]
    if len(time) < _SEGMENTS * _LEAST_SAMPLES or np.ptp(values) == 0:
        return None
    step = float(np.median(np.diff(time)))
    if not np.abs(np.diff(time) - step).max() < 0.5 * step:
        return None
    size = max(round(segment_duration(float(np.ptp(time))) / step), _LEAST_SAMPLES)
    frequency, density = welch(values, step, size)
    return _in_bands(frequency[1:], density[1:])


def welch(values: Array, step: float, size: int) -> tuple[Array, Array]:
    """From Hann-windowed segments of `size` samples that overlap by half, each less its mean."""
    window = np.hanning(size + 1)[:-1]
    segments = sliding_window_view(values, size)[:: size - size // 2]
    power = np.zeros(size // 2 + 1)
    for segment in segments:
        power += np.abs(np.fft.rfft(window * (segment - segment.mean()))) ** 2
    power[1 : (size + 1) // 2] *= 2  # the negative frequencies' share
    frequency = np.arange(len(power), dtype=float) / (size * step)
    return frequency, power * step / (len(segments) * (window @ window))


def _in_bands(frequency: Array, density: Array) -> tuple[Array, Array]:
    bands = np.floor(np.log(frequency / frequency[0]) / _BAND)
    _, starts, counts = np.unique(bands, return_index=True, return_counts=True)
    return np.add.reduceat(frequency, starts) / counts, np.add.reduceat(density, starts) / counts
