"""Load roses: the fatigue of a bending moment in every direction around a round section.

The moment in the direction θ is Mx·cos θ + My·sin θ. Each direction is counted by itself, since
the resultant √(Mx² + My²) hides reversals. The other half of the circle only changes the sign.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from turbines.arrays import Array
from turbines.fatigue.miner import equivalent_load
from turbines.fatigue.rainflow import count_cycles

DIRECTIONS = tuple(range(0, 180, 10))  # degrees
EDGEWISE, FLAPWISE = DIRECTIONS.index(0), DIRECTIONS.index(90)  # at a blade root


def projections(about_x: Array, about_y: Array) -> Iterator[Array]:
    """The signal in each of `DIRECTIONS`."""
    for angle in np.radians(DIRECTIONS):
        yield round(np.cos(angle), 15) * about_x + np.sin(angle) * about_y


def pooled_load(signals: Iterable[Array], slope: float, duration: float) -> float:
    """The 1 Hz equivalent range of the damage averaged over signals of this duration (s)."""
    loads = np.array([equivalent_load(count_cycles(one), slope, duration) for one in signals])
    return float(np.mean(loads**slope) ** (1 / slope))


def load_rose(sections: Iterable[tuple[Array, Array]], slope: float, duration: float) -> Array:
    """The 1 Hz equivalent range in each of `DIRECTIONS`.

    Parameters
    ----------
    sections
        Mx and My of each section, such as three blade roots. Their damage is averaged.
    slope
        Of the S-N curve.
    duration : s
    """
    by_direction = zip(*(projections(*section) for section in sections), strict=True)
    return np.array([pooled_load(signals, slope, duration) for signals in by_direction])
