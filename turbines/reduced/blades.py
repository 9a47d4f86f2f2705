"""The controller's model of how each blade differs from the mean of the three.

Three differences that sum to zero are one complex number z, with blade b's share Re(z·αᵇ) and
α a third of a turn. A pattern with n lobes around the rotor then makes z turn at 1, −2, 4, …
times the rotor speed, so the model stays time-invariant in the rotating frame.
"""

import numpy as np

from turbines.actuators import PITCH_DRIVES
from turbines.arrays import Array, ComplexArray
from turbines.definition import BLADES
from turbines.jit import compiled
from turbines.reduced import collective
from turbines.reduced.collective import BLADE_STATES, Constants, coherence_time, linearise

PHASES: ComplexArray = np.exp(2j * np.pi * np.arange(BLADES) / BLADES)

# After a blade's own states come the wind's patterns. The first is the lasting one: shear,
# and gravity, which loads a pitched blade in the same way.
HARMONICS = (1, 1, -2, 4)
PATTERNS = BLADE_STATES
PITCH_INPUT = PATTERNS + len(HARMONICS)
SIZE = PITCH_INPUT + 1


@compiled
def difference(values: Array) -> complex:
    """z of three blades' values."""
    total = 0j
    for blade in range(BLADES):
        total += values[blade] * PHASES[blade].conjugate()
    return total * (2 / BLADES)


@compiled
def set_input(state: ComplexArray, command: Array, period: float) -> None:
    """Give the state the rate that takes it to the pitches of `command` in a period."""
    state[PITCH_INPUT] = (
        difference(command[PITCH_DRIVES]) - state[collective.PITCH_COMMAND]
    ) / period


def on_fixed_hub(constants: Constants) -> Constants:
    """Differences between the blades move neither the tower nor the shaft."""
    return constants._replace(tower_mass=1e30, inertia=1e30, modes=constants.modes[:0].copy())


@compiled
def linearise_blades(
    fixed_hub: Constants, table: Array, speed: float, pitch: float, wind: float
) -> tuple[ComplexArray, ComplexArray]:
    """A, and the row C that gives the root moment."""
    whole, outputs = linearise(fixed_hub, table, speed, pitch, wind)
    A, C = np.zeros((SIZE, SIZE), np.complex128), np.zeros(SIZE, np.complex128)
    for j in range(SIZE):
        source = (
            j if j < PATTERNS else collective.WIND if j < PITCH_INPUT else collective.PITCH_INPUT
        )
        C[j] = outputs[collective.MOMENT, source]
        for i in range(BLADE_STATES):
            A[i, j] = whole[i, source]
    for i, harmonic in enumerate(HARMONICS):
        fading = 1 / coherence_time(fixed_hub.radius, max(wind, 2.0), harmonic) if i else 0.0
        A[PATTERNS + i, PATTERNS + i] = 1j * harmonic * speed - fading
    return A, C
