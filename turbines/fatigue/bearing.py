"""Rolling-contact fatigue of a pitch bearing, and the movement that wears it.

The rating is that of DG03: Harris, Rumbarger and Butterfield, NREL/TP-500-42362 (2009).
"""

from dataclasses import dataclass

import numpy as np

from turbines.arrays import Array
from turbines.fatigue.rainflow import count_cycles

STROKE_EDGES = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 180.0)  # degrees

_DEGREES_IN_RATING_LIFE = 360e6  # a million revolutions


@dataclass(frozen=True)
class PitchBearing:
    """A slewing bearing between hub and blade.

    Attributes
    ----------
    pitch_diameter : m, of the circle through the rolling elements
    moment_factor : k in the equivalent load
    exponent : p in the rating life: 3 for balls and 10/3 for rollers
    axial_rating : N, the dynamic axial load rating Ca, if it is known
    """

    pitch_diameter: float
    moment_factor: float = 2.0
    exponent: float = 3.0
    axial_rating: float | None = None

    def equivalent_load(self, radial: Array, axial: Array, moment: Array) -> Array:
        """P = 0.75·Fr + Fa + k·M/d, from the root's resultant shear, axial force and moment."""
        return 0.75 * radial + np.abs(axial) + self.moment_factor * moment / self.pitch_diameter

    def life_used(self, damage: float) -> float | None:
        """The share of the rating life L10, from `rolling_damage` in degrees and newtons."""
        if self.axial_rating is None:
            return None
        return float(damage / (_DEGREES_IN_RATING_LIFE * self.axial_rating**self.exponent))


def rolling_damage(pitch: Array, load: Array, exponent: float) -> float:
    """W = Σ |Δβ|·Pᵖ over the time steps, with each step's load the mean of its two ends."""
    return float(np.abs(np.diff(pitch)) @ ((load[:-1] + load[1:]) / 2) ** exponent)


def travel(pitch: Array) -> float:
    """Σ |Δβ|, in the unit of `pitch`."""
    return float(np.abs(np.diff(pitch)).sum())


def stroke_histogram(pitch: Array) -> Array:
    """Rainflow cycles of the pitch (degrees) whose stroke lies between each two `STROKE_EDGES`."""
    cycles = count_cycles(pitch)
    return np.asarray(np.histogram(cycles.range, STROKE_EDGES, weights=cycles.count)[0], float)
