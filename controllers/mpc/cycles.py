"""Parametric online rainflow counting: the damage over the horizon as a smooth cost.

Each sample, the cycles are counted in a signal's residue followed by its prediction. That fixes
which peaks pair with which valleys, and makes the damage a smooth function of them.
"""

from math import exp
from typing import NamedTuple

import numpy as np

from controllers.mpc.horizon import DURATIONS, STAGES, TIMES
from turbines.arrays import Array
from turbines.fatigue.rainflow import cycle_indices, extend
from turbines.fatigue.stiffness import Material, damage_rate, equivalent_stress
from turbines.jit import compiled, kernel

RESIDUE_SIZE = 128  # a residue is its length, then its turning points
STIFFNESS_LAW = 2.0  # stands for a slope: in the middle of life that law is about quadratic

_PEAK_WIDTH = 1.2  # s to either side, over which a peak's price is shared
_STEEPEST = 1.5  # reference ranges, beyond which Miner's damage is continued by its tangent


class Law(NamedTuple):
    """How the cycles of one signal are priced. Loads are in rated loads.

    Attributes
    ----------
    slope : of the S-N curve for Miner's rule, or `STIFFNESS_LAW`
    reference : the range of the cycle whose damage is 1
    uncertainty : of a load predicted a second or more ahead
    """

    slope: float
    reference: float
    uncertainty: float


class Laminate(NamedTuple):
    """What the stiffness law needs to know of a blade."""

    material: Material
    rated_stress: float
    damage: float


@compiled
def push(residue: Array, sample: float) -> tuple[Array, Array, Array]:
    """Extend a residue, and return the range, mean and count of the cycles that close."""
    points, ranges, means, counts = extend(residue[1 : 1 + int(residue[0])], np.full(1, sample))
    size = len(points) if len(points) < RESIDUE_SIZE else len(points) - 2
    for i in range(size):  # a full one loses its smallest cycle
        residue[1 + i] = points[i]
    residue[0], residue[size] = size, sample
    return ranges, means, counts


@compiled
def price_cycles(
    law: Law, laminate: Laminate, residue: Array, predicted: Array
) -> tuple[Array, Array]:
    """The slope and curvature of the damage at each predicted load.

    Peaks are counted a little higher than predicted and valleys lower, so that a cycle which may
    close on an old extreme is paid for before it does.
    """
    slopes, curvatures, shares = np.zeros(STAGES), np.zeros(STAGES), np.empty(STAGES)
    past = int(residue[0])
    signal = np.concatenate((residue[1 : 1 + past], predicted))
    for side in (1.0, -1.0):
        for k in range(STAGES):
            signal[past + k] = predicted[k] + side * law.uncertainty * min(TIMES[k], 1.0)
        starts, ends, counts = cycle_indices(signal)
        for cycle in range(len(counts)):
            for point, other in ((starts[cycle], ends[cycle]), (ends[cycle], starts[cycle])):
                size = side * (signal[point] - signal[other])
                if point < past or size <= 0:
                    continue
                mean = (signal[point] + signal[other]) / 2
                slope = counts[cycle] * _damage_slope(law, laminate, size, mean)
                # That of the power of the range, and that of the shares' moving with the peak.
                bend = (law.slope - 1) / max(size, law.uncertainty) + 1 / law.uncertainty
                _share_peak(law, predicted, point - past, side, shares)
                for k in range(STAGES):
                    slopes[k] += side * slope * shares[k]
                    curvatures[k] += bend * slope * shares[k]
    return slopes, curvatures


@kernel
def _damage_slope(law: Law, laminate: Laminate, size: float, mean: float) -> float:
    """Of one cycle's damage against its range."""
    if law.slope != STIFFNESS_LAW:
        relative = min(size / law.reference, _STEEPEST)
        return float(law.slope / law.reference * relative ** (law.slope - 1))
    material, rated_stress, damage = laminate
    stress = equivalent_stress(material, rated_stress * size, rated_stress * mean)
    gain = damage_rate(material, 1.01 * stress, damage) - damage_rate(material, stress, damage)
    return gain / (0.01 * size * damage_rate(material, rated_stress * law.reference, damage))


@kernel
def _share_peak(law: Law, predicted: Array, peak: int, side: float, shares: Array) -> None:
    """How likely each stage is to be the true peak. Pricing one alone would only move it."""
    total = 0.0
    for k in range(STAGES):
        shares[k] = 0.0
        if abs(TIMES[k] - TIMES[peak]) <= _PEAK_WIDTH:
            short = min(side * (predicted[k] - predicted[peak]), 0.0)
            shares[k] = DURATIONS[k] * exp(short / law.uncertainty)
        total += shares[k]
    for k in range(STAGES):
        shares[k] /= total
