"""Each blade's root gauges against those of the other two, and against the shaft's torque.

The three blades meet the same wind in turn. Two of them therefore give the third's moment, but for
the turbulence, which averages out over a few turns.
"""

from cmath import exp
from math import cos, isnan, nan, radians, sin, sqrt

from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.drivetrain import TURNING
from cosim.diagnosis.detection.gauge_gains import imbalance, regress, wrong_gain
from cosim.diagnosis.detection.parts import GAUGE, PITCH_SENSOR, SUSPECT, condemn, failed, renew
from cosim.diagnosis.detection.pitch import hub_error, in_plane, pitched_torque
from cosim.diagnosis.detection.residuals import (
    FAST,
    FLAP,
    INSTANT,
    LINGERING,
    SLOW,
    excess,
    frozen,
    smooth,
)
from turbines.arrays import Array, Records
from turbines.definition import BLADES
from turbines.jit import kernel
from turbines.signals import EDGE_MOMENT, FLAP_MOMENT, SHAFT_TORQUE

AXES = 2  # flapwise, then edgewise

# Times are in radians of the rotor's turn, so that they suit any turbine at any speed.
_HARMONICS, _PATTERN_GAINS = (0, 1, -2), (0.1, 0.7, 0.4)
_MEAN_ANGLES = (3.8, 10.0)  # of the fast and the slow filter
_SPREAD_ANGLE, _SETTLING_ANGLE = 40.0, 12.0
_FINE_STEP, _LONGEST_STEP = 0.35, 1.4  # of a sample, for a jump to show and for any test
_SPREADS = (12.0, 1.6, 0.9)  # of the other blades' turbulence, that each scale allows
_LIFT_TIME = 0.2  # s, by which a moment follows the pitch
_FEATHERING = radians(45.0)
_HUB_ERROR, _CONFIRMED = 0.025, 0.65  # of rated torque, and of a threshold where the hub agrees


@kernel
def check_gauges(known: Records, state: Records, reading: Array, estimates: Array) -> None:
    """`state.pitch` holds the checked pitch."""
    angle = state.speed * state.elapsed
    collective = (state.pitch[0] + state.pitch[1] + state.pitch[2]) / BLADES
    producing = state.speed > TURNING * known.speed and not collective > _FEATHERING
    state.turned = state.turned + angle if producing and angle < _LONGEST_STEP else 0.0
    for blade in range(BLADES):
        lift = known.moment_by_pitch * (state.speed / known.speed) ** 2
        lift *= 0.0 if isnan(collective) else state.pitch[blade] - collective
        smooth(state.lifts[blade], lift, 2 * state.elapsed / _LIFT_TIME)
    for axis in range(AXES):
        for blade in range(BLADES):
            _compare(known, state, reading, axis, blade, estimates)
    regress(known, state, reading, state.turned > _SETTLING_ANGLE / 2)
    if producing:
        _judge(known, state)
    _complete(known, state, reading, estimates)


@kernel
def _compare(
    known: Records, state: Records, reading: Array, axis: int, blade: int, estimates: Array
) -> None:
    """Follow the difference of the other two. A quarter turn on, it is this blade's."""
    first = FLAP_MOMENT + BLADES * axis
    ahead, behind = (blade + 1) % BLADES, (blade + 2) % BLADES
    lifts, share = state.lifts[:, 1], 1.0 - axis
    others = (
        reading[first + ahead] - share * lifts[ahead],
        reading[first + behind] - share * lifts[behind],
    )
    if isnan(others[0] + others[1] + reading[first + blade]):
        estimates[first + blade] = nan
        return
    angle, patterns = abs(state.speed) * state.elapsed, state.patterns[axis, blade]
    innovation, predicted = (others[1] - others[0]) / sqrt(3), 0j
    for i in range(len(_HARMONICS)):
        patterns[i] *= exp(1j * _HARMONICS[i] * angle)
        innovation -= patterns[i].imag
    if not (failed(state, GAUGE + ahead) or failed(state, GAUGE + behind)):
        for i in range(len(_HARMONICS)):
            patterns[i] += 1j * innovation * _PATTERN_GAINS[i] * angle / (1 + angle)
    for i in range(len(_HARMONICS)):
        predicted += patterns[i]
    mean = (others[0] + others[1]) / 2
    estimates[first + blade] = mean + 1.5 * predicted.real + share * lifts[blade]
    _observe(
        known, state, axis, blade, reading[first + blade], estimates[first + blade], innovation
    )


@kernel
def _observe(
    known: Records,
    state: Records,
    axis: int,
    blade: int,
    read: float,
    estimate: float,
    innovation: float,
) -> None:
    """A reading's second difference and its mean errors, with what turbulence allows each."""
    relation, angle = FLAP + BLADES * axis + blade, abs(state.speed) * state.elapsed
    past = state.past_moments[axis, blade]
    fine = state.age > 3 * state.elapsed and known.speed * state.elapsed < _FINE_STEP
    bend = read - 2 * past[1] + past[0] if fine else 0.0
    past[0], past[1] = past[1], read
    state.residuals[relation, INSTANT] = bend
    spreads = state.spreads[axis, blade]
    if not (failed(state, GAUGE) or failed(state, GAUGE + 1) or failed(state, GAUGE + 2)):
        weight = angle / min(_SPREAD_ANGLE, state.turned + angle + 1e-9)
        spreads[1] += weight * (innovation**2 - spreads[1])
        state.allowances[relation, INSTANT] = _SPREADS[INSTANT] * sqrt(spreads[0])
        spreads[0] += weight * (bend**2 - spreads[0])
    # A blade that is pitched apart may differ by more or less than its lift's model says.
    lift = state.lifts[blade, 1]
    apart = abs(smooth(state.mean_lifts[axis, blade], lift, angle / _MEAN_ANGLES[0]))
    error = read - estimate
    error = error if state.turned > _SETTLING_ANGLE else 0.0
    for scale in (FAST, SLOW):
        steps = angle / _MEAN_ANGLES[scale - FAST]
        state.residuals[relation, scale] = smooth(state.filters[relation, scale], error, steps)
        state.allowances[relation, scale] = _SPREADS[scale] * sqrt(spreads[1]) + apart


@kernel
def _judge(known: Records, state: Records) -> None:
    """One wrong gauge disturbs the others' residuals too, so only the worst is condemned."""
    worst, largest, undisturbed = -1, 1.0, state.turned > _SETTLING_ANGLE
    for blade in range(BLADES):
        undisturbed &= state.status[PITCH_SENSOR + blade] != SUSPECT
        undisturbed &= not failed(state, GAUGE + blade)
    for blade in range(BLADES):
        for axis in range(AXES):
            if frozen(known, state, FLAP_MOMENT + BLADES * axis + blade):
                condemn(state, GAUGE + blade, parts.FROZEN)
            ratio, scale = excess(known, state, FLAP + BLADES * axis + blade)
            if failed(state, GAUGE + blade):
                if max(ratio, imbalance(known, state) / 2) > LINGERING:
                    renew(state, GAUGE + blade)
            elif scale == INSTANT and ratio > 1 and state.turned > _SETTLING_ANGLE / 4:
                condemn(state, GAUGE + blade, parts.JUMPED)
            elif undisturbed and _stands_out(state, FLAP + BLADES * axis, blade, scale):
                ratio /= _CONFIRMED if _shows_in_hub(known, state, axis, blade, scale) else 1.0
                if ratio > largest:
                    worst, largest = blade, ratio
    blamed = wrong_gain(known, state) if undisturbed else -1
    if worst >= 0:
        condemn(state, GAUGE + worst, parts.BY_BLADES)
    elif blamed >= 0:
        condemn(state, GAUGE + blamed, parts.BY_SHAFT)


@kernel
def _shows_in_hub(known: Records, state: Records, axis: int, blade: int, scale: int) -> bool:
    """Whether the balance is off as it would be if this difference were the gauge's error."""
    turn = cos(state.pitch[blade]) if axis else sin(state.pitch[blade])
    effect = turn * state.residuals[FLAP + BLADES * axis + blade, scale]
    error = hub_error(state)
    return bool(abs(error) > _HUB_ERROR * known.shaft_torque and error * effect > effect**2 / 2)


@kernel
def _stands_out(state: Records, first: int, blade: int, scale: int) -> bool:
    own = abs(state.residuals[first + blade, scale])
    ahead, behind = first + (blade + 1) % BLADES, first + (blade + 2) % BLADES
    return bool(own > max(abs(state.residuals[ahead, scale]), abs(state.residuals[behind, scale])))


@kernel
def _complete(known: Records, state: Records, reading: Array, estimates: Array) -> None:
    """The shaft's torque gives a better edgewise moment. The last of the gauges stands for all."""
    gone, total, last = 0, 0.0, 0
    for blade in range(BLADES):
        gone += failed(state, GAUGE + blade)
        last = last if failed(state, GAUGE + blade) else blade
        total += in_plane(reading, blade, state.pitch[blade])
    for blade in range(BLADES):
        pitch = state.pitch[blade]
        if gone > 1:
            for first in (FLAP_MOMENT, EDGE_MOMENT):
                estimates[first + blade] = reading[first + last] if gone < BLADES else nan
            continue
        carried = reading[SHAFT_TORQUE] - pitched_torque(known, state, pitch)
        own = carried / known.in_plane_weight - (total - in_plane(reading, blade, pitch))
        flap = (estimates if failed(state, GAUGE + blade) else reading)[FLAP_MOMENT + blade]
        if pitch < _FEATHERING and not isnan(own):
            estimates[EDGE_MOMENT + blade] = (own - sin(pitch) * flap) / cos(pitch)
