"""Uniform winds: the built-in ones, and InflowWind's text format.

A table has the file's nine columns and its units, so its two angles are in degrees.
"""

import numpy as np

from turbines.arrays import Array
from turbines.wind import iec
from turbines.wind.field import (
    COLUMNS,
    DIRECTION,
    GUST,
    HORIZONTAL_SHEAR,
    SHEAR_EXPONENT,
    SPEED,
    TIME,
    UPFLOW,
    VERTICAL_SHEAR,
    WindData,
)
from turbines.wind.settings import WindSettings

STEP_RISE_TIME = 0.1  # s

_TRANSIENT_STEP = 0.05  # s
_HEADING = (
    "! Uniform wind written by cosim\n"
    "! time (s), speed (m/s), direction (deg), vertical speed (m/s), horizontal shear,\n"
    "! shear exponent, linear vertical shear, gust (m/s), upflow (deg)\n"
)


def steady_table(settings: WindSettings) -> Array:
    """A constant wind."""
    return _table(settings, np.array([0.0, 1.0]))


def steps_table(settings: WindSettings) -> Array:
    """A staircase."""
    starts = settings.step_interval * np.arange(1, settings.step_count + 1)
    table = _table(settings, np.sort([0.0, *starts, *(starts + STEP_RISE_TIME)]))
    table[:, SPEED] += settings.step_size * (np.arange(len(table)) // 2)
    return table


def gust_table(settings: WindSettings, magnitude: float) -> Array:
    """The extreme operating gust, which adds the same speed at every height."""
    table, elapsed = _transient(settings, iec.GUST_DURATION)
    table[:, GUST] = np.round(magnitude * iec.gust_shape(elapsed), 6)
    return table


def turning_table(settings: WindSettings, angle: float) -> Array:
    """The extreme direction change by `angle` (degrees), with the coherent gust if it is that."""
    gusty = settings.kind == "coherent_gust"
    duration = iec.COHERENT_GUST_DURATION if gusty else iec.DIRECTION_CHANGE_DURATION
    table, elapsed = _transient(settings, duration)
    rise = (1 - np.cos(np.pi * elapsed / duration)) / 2
    table[:, DIRECTION] = np.round(-settings.sign * angle * rise, 6)  # the file's is clockwise
    table[:, GUST] = np.round(gusty * iec.COHERENT_GUST * rise, 6)
    return table


def shear_table(settings: WindSettings, amplitude: float) -> Array:
    """The extreme wind shear, for a reference length of one rotor diameter."""
    table, elapsed = _transient(settings, iec.SHEAR_DURATION)
    swell = settings.sign * amplitude * (1 - np.cos(2 * np.pi * elapsed / iec.SHEAR_DURATION))
    column = VERTICAL_SHEAR if settings.shear_axis == "vertical" else HORIZONTAL_SHEAR
    table[:, column] = np.round(swell / settings.speed, 6)
    return table


def _transient(settings: WindSettings, duration: float) -> tuple[Array, Array]:
    """A steady table with rows through the transient, and each row's time since that began."""
    elapsed = np.linspace(0.0, duration, round(duration / _TRANSIENT_STEP) + 1)
    time = np.round(settings.gust_start + elapsed, 6)
    if time[0] > 0:
        time, elapsed = np.append(0.0, time), np.append(0.0, elapsed)
    return _table(settings, time), elapsed


def _table(settings: WindSettings, time: Array) -> Array:
    table = np.zeros((len(time), COLUMNS))
    table[:, TIME], table[:, [SPEED, SHEAR_EXPONENT]] = time, iec.mean_wind(settings)
    return table


def table_text(table: Array) -> str:
    """The file that gives InflowWind exactly these numbers."""
    rows = (table + 0.0).tolist()  # without negative zeros
    return _HEADING + "".join(" ".join(map(repr, row)) + "\n" for row in rows)


def table_data(table: Array, reference_height: float, reference_length: float) -> WindData:
    """The table as compiled code reads it. The direction turns the short way, as in InflowWind."""
    table = np.array(table, np.float64, order="C")
    table[:, DIRECTION] = np.unwrap(np.radians(table[:, DIRECTION]))
    table[:, UPFLOW] = np.radians(table[:, UPFLOW])
    counts = np.empty((0, 0, 3), np.int16)
    return WindData(counts, table, float(reference_height), float(reference_length))
