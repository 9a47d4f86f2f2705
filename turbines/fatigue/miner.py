"""Linear damage accumulation (Palmgren and Miner) on an S-N curve with one slope."""

from math import inf

import numpy as np

from turbines.errors import InputError
from turbines.fatigue.rainflow import Cycles


def miner_sum(cycles: Cycles, slope: float) -> float:
    """Σ count·range^slope. Divided by N·range^slope of any point on the S-N curve, it is damage."""
    _require_positive(slope=slope)
    return float(np.sum(cycles.count * cycles.range**slope))


def equivalent_load(cycles: Cycles, slope: float, duration: float, frequency: float = 1.0) -> float:
    """Give the damage-equivalent load (DEL) of counted cycles.

    Parameters
    ----------
    cycles : Cycles
        As `count_cycles` gives them.
    slope : float
        Of the S-N curve.
    duration : float
        Of the counted signal, in s.
    frequency : float
        In Hz, at which the equivalent load repeats.

    Returns
    -------
    float
        The range that does the same damage by Miner's rule, in the signal's unit.
    """
    _require_positive(slope=slope, duration=duration, frequency=frequency)
    largest = float(cycles.range.max(initial=0.0))
    if largest == 0.0:
        return 0.0
    # Relative to the largest range, no power overflows, whatever the unit and the slope.
    relative = miner_sum(cycles._replace(range=cycles.range / largest), slope)
    return largest * float((relative / (duration * frequency)) ** (1 / slope))


def goodman(cycles: Cycles, ultimate: float) -> Cycles:
    """The equally harmful cycles about a mean of zero: range / (1 − |mean| / ultimate)."""
    _require_positive(ultimate=ultimate)
    largest = float(np.abs(cycles.mean).max(initial=0.0))
    if largest >= ultimate:
        raise InputError(
            f"A cycle has a mean of size {largest:.6g}, which is not below the ultimate load "
            f"{ultimate:.6g}. Give the ultimate load in the signal's own unit."
        )
    ranges = cycles.range / (1 - np.abs(cycles.mean) / ultimate)
    return Cycles(ranges, np.zeros_like(ranges), cycles.count)


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < inf:
            raise InputError(f"The {name} must be a positive number, not {value:g}.")
