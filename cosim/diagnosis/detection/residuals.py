"""The relations that hold on a healthy turbine, and the tests of their residuals.

Each residual is tested as it is, and through a fast and a slow low-pass filter: a large fault
shows at once, and a small one once the noise has averaged out.
"""

from math import exp, isnan

from turbines.arrays import Records
from turbines.definition import BLADES
from turbines.jit import kernel

# The family of each relation, which names its floors among the thresholds.
FAMILIES = (
    *("speed", "azimuth", "azimuth"),
    *("rotor_power", "power", "power", "torque", "hub"),
    *("acceleration",) * 2,
    *("pitch",) * BLADES,
    *("flap",) * BLADES,
    *("edge",) * BLADES,
)
(
    SPEEDS,  # the rotor's, less the generator's over the gear ratio
    ROTOR_RATE,  # each of those, less the azimuth's rate
    GENERATOR_RATE,
    ROTOR_POWER,  # the torque's reading times each of those, less the power
    GENERATOR_POWER,
    MODEL_POWER,  # the same with the torque of the converter's model
    TORQUES,  # the reading, less that model
    HUB,  # the torque that the roots carry, less the shaft's
    FORE_AFT,  # the acceleration, less what the nod says of it
    SIDE,
    PITCH,  # blade 1's reading, less its drive's model
) = range(11)
FLAP, EDGE = PITCH + BLADES, PITCH + 2 * BLADES  # blade 1's, less what the others say of it

INSTANT, FAST, SLOW, SCALES = range(4)
TIME_CONSTANTS = (0.35, 3.0)  # s, of each of the two stages of the fast and of the slow filter
LINGERING = 0.5  # of a threshold: above it, a part that has failed does not recover

_CLIP = 2.0  # instant thresholds: more would only keep the filters from recovering


@kernel
def smooth(stages: Records, value: float, steps: float) -> float:
    """Two first-order lags in a row. `steps` is the time that has passed, over their constant."""
    gain = 1 - exp(-steps)
    stages[0] += gain * (value - stages[0])
    stages[1] += gain * (stages[0] - stages[1])
    return float(stages[1])


@kernel
def observe(known: Records, state: Records, relation: int, value: float) -> None:
    """Take in a residual. That of a signal which is missing is NaN, and counts as zero."""
    value = 0.0 if isnan(value) else value
    state.residuals[relation, INSTANT] = value
    if relation != HUB:
        limit = _CLIP * threshold(known, state, relation, INSTANT)
        value = min(max(value, -limit), limit)
    for scale in (FAST, SLOW):
        steps = state.elapsed / TIME_CONSTANTS[scale - FAST]
        state.residuals[relation, scale] = smooth(state.filters[relation, scale], value, steps)


@kernel
def threshold(known: Records, state: Records, relation: int, scale: int) -> float:
    fixed = known.thresholds[relation, scale] * state.unsettled
    return float(fixed + state.allowances[relation, scale])


@kernel
def excess(known: Records, state: Records, relation: int) -> tuple[float, int]:
    """The largest ratio of a residual to its threshold, and the scale that has it."""
    largest, worst = 0.0, INSTANT
    for scale in range(SCALES):
        ratio = abs(state.residuals[relation, scale]) / threshold(known, state, relation, scale)
        if ratio > largest:
            largest, worst = ratio, scale
    return largest, worst


@kernel
def odd_one(known: Records, state: Records, first: int, scale: int) -> int:
    """Of two rivals that a third signal meets in this relation and the next, which is off.

    0 for the first and 1 for the second. -1 if that is unclear.
    """
    for rival in range(2):
        own, other = (
            state.residuals[first + rival, scale],
            state.residuals[first + 1 - rival, scale],
        )
        if abs(own) > max(
            2 * abs(other), LINGERING * threshold(known, state, first + rival, scale)
        ):
            return rival
    return -1


@kernel
def frozen(known: Records, state: Records, place: int) -> bool:
    """Whether a reading that is never at rest has repeated itself for too long."""
    return bool(state.repeats[place] >= known.most_repeats[place])
