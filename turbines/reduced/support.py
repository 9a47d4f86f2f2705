"""What a moving foundation adds to the collective model: a floater's modes, and the waves.

Its states come after all others. Each mode, the tower's first, has a force from the waves, as an
oscillator. Each of a floater's then has its displacement, its rate and a slowly drifting force.
Forces are per unit of modal mass.
"""

import numpy as np

from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.jit import compiled

MASS, STIFFNESS, DAMPING, HUB_MOTION = range(4)  # the columns of `mode_table`
WAVE, WAVE_LAG, POSITION, RATE, DRIFT, STATES_PER_MODE = range(6)
TOWER_STATES = POSITION  # the tower's own displacement and rate are among the first states

# Seas have their peak between 6 and 14 s, and the controller is not told where.
WAVE_FREQUENCY, WAVE_FADING = 0.7, 0.15  # rad/s


def mode_table(turbine: Turbine) -> Array:
    """A row for the tower's mode and for each of a floater's, or none on a fixed base."""
    foundation = turbine.foundation
    modes = (foundation.tower, *foundation.platform) if foundation else ()
    return np.array([(m.mass, m.stiffness, m.damping, m.hub_motion) for m in modes]).reshape(-1, 4)


@compiled
def offset(mode: int) -> int:
    """Where a mode's states begin among the added ones, and so how many lie before it."""
    return 0 if mode == 0 else TOWER_STATES + STATES_PER_MODE * (mode - 1)


@compiled
def add_modes(modes: Array, thrust: Array, A: Array, acceleration: Array) -> None:
    """Fill in the added rows of `A`, and add the modes to the row of the top's `acceleration`."""
    first = len(A) - offset(len(modes))
    for mode in range(len(modes)):
        at = first + offset(mode)
        wave, lag = at + WAVE, at + WAVE_LAG
        A[wave, wave] = A[lag, lag] = -WAVE_FADING
        A[wave, lag], A[lag, wave] = -WAVE_FREQUENCY, WAVE_FREQUENCY
        if mode == 0:
            continue
        mass, rate = modes[mode, MASS], at + RATE
        for j in range(len(A)):
            A[rate, j] = modes[mode, HUB_MOTION] * thrust[j] / mass
        A[rate, at + POSITION] -= modes[mode, STIFFNESS] / mass
        A[rate, rate] -= modes[mode, DAMPING] / mass
        A[rate, wave] = A[rate, at + DRIFT] = A[at + POSITION, rate] = 1.0
        for j in range(len(A)):
            acceleration[j] += A[rate, j]
