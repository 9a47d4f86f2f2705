"""Each blade's pitch against its drive's model, and whether the sensor or the drive is wrong.

Root moments are measured in the pitched frame. Only the true pitch turns them into the rotor's
plane so that they sum to the shaft's torque.
"""

from math import cos, isnan, radians, sin, sqrt

from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.drivetrain import TURNING
from cosim.diagnosis.detection.parts import (
    GAUGE,
    PITCH_DRIVE,
    PITCH_SENSOR,
    SOUND,
    SUSPECT,
    acquit,
    condemn,
    failed,
    renew,
    suspect,
)
from cosim.diagnosis.detection.residuals import (
    FAST,
    HUB,
    INSTANT,
    LINGERING,
    PITCH,
    TIME_CONSTANTS,
    excess,
    frozen,
    observe,
    smooth,
    threshold,
)
from turbines import readings
from turbines.arrays import Array, Records
from turbines.definition import BLADES
from turbines.jit import kernel
from turbines.signals import EDGE_MOMENT, FLAP_MOMENT, SHAFT_TORQUE

_BIAS_TIME, _SPREAD_TIME = 10.0, 30.0  # s, over which the balance's own error is learnt
_BIAS = 0.01  # of rated torque: the most that is taken for that error
_TELLING, _LEAST_TELLING = 3.5, 0.005  # spreads of that error, and rated torques, to be evidence
_VERDICT_TIME, _STRONGEST = 1.5, 5.0  # s of the weakest evidence, and how much more it can weigh
_TRAVEL = radians(0.3)  # by which the model must have left a reading that stands still
_QUICK = 0.7  # rad of the drive's natural frequency in a sample, beyond which it seems to jump


@kernel
def in_plane(reading: Array, blade: int, pitch: float) -> float:
    flap, edge = reading[FLAP_MOMENT + blade], reading[EDGE_MOMENT + blade]
    return float(sin(pitch) * flap + cos(pitch) * edge)


@kernel
def check_pitch(
    known: Records, state: Records, reading: Array, expected: Array, estimates: Array
) -> None:
    _balance_hub(known, state, reading, expected)
    for blade in range(BLADES):
        place, sensor, drive = readings.PITCH + blade, PITCH_SENSOR + blade, PITCH_DRIVE + blade
        estimates[place] = expected[blade]
        before = state.residuals[PITCH + blade, INSTANT]
        observe(known, state, PITCH + blade, reading[place] - expected[blade])
        jumped = _jumped(known, state, blade, state.residuals[PITCH + blade, INSTANT] - before)
        still = _stands_still(known, state, blade, reading[place], expected[blade])
        flagged = state.status[sensor] != SOUND or state.status[drive] != SOUND
        stuck = frozen(known, state, place)
        if excess(known, state, PITCH + blade)[0] > (LINGERING if flagged or stuck else 1.0):
            if not flagged:
                state.scores[blade] = 0.0
                suspect(state, sensor, drive)
            renew(state, sensor)
            renew(state, drive)
            if stuck or jumped:
                _decide(state, blade, 1.0, parts.FROZEN if stuck else parts.JUMPED)
            elif still and not failed(state, sensor):  # a late reading stands still too
                _decide(state, blade, -1.0, parts.ALIVE)
            else:
                _weigh_balance(known, state, blade)


@kernel
def hub_error(state: Records) -> float:
    """Of the balance, smoothed, with the blades whose sensors have failed where they were sent."""
    error = state.residuals[HUB, FAST]
    for blade in range(BLADES):
        error -= state.effects[blade, 1] if failed(state, PITCH_SENSOR + blade) else 0.0
    return float(error)


@kernel
def pitched_torque(known: Records, state: Records, pitch: float) -> float:
    return float(known.pitched_torque * (sin(pitch) * state.speed / known.speed) ** 2)


@kernel
def _balance_hub(known: Records, state: Records, reading: Array, expected: Array) -> None:
    """The balance as read, and each blade's effect on it if its sensor is the one that is wrong."""
    total, healthy = -reading[SHAFT_TORQUE], True
    for blade in range(BLADES):
        read = reading[readings.PITCH + blade]
        sent = read if isnan(expected[blade]) else expected[blade]
        as_read, as_sent = in_plane(reading, blade, read), in_plane(reading, blade, sent)
        shift = pitched_torque(known, state, read) - pitched_torque(known, state, sent)
        effect = known.in_plane_weight * (as_read - as_sent) + shift / BLADES
        total += known.in_plane_weight * as_read + pitched_torque(known, state, read) / BLADES
        steps = state.elapsed / TIME_CONSTANTS[0]
        smooth(state.effects[blade], 0.0 if isnan(effect) else effect, steps)
        healthy &= state.status[PITCH_SENSOR + blade] != SUSPECT and not failed(
            state, GAUGE + blade
        )
        healthy &= not failed(state, PITCH_DRIVE + blade)
    observe(known, state, HUB, total)
    if healthy:
        error = hub_error(state) - state.hub_bias
        bias, most = state.hub_bias + error * state.elapsed / _BIAS_TIME, _BIAS * known.shaft_torque
        state.hub_bias = min(max(bias, -most), most)
        state.hub_variance += (
            state.elapsed / _SPREAD_TIME * (min(abs(error), most) ** 2 - state.hub_variance)
        )


@kernel
def _weigh_balance(known: Records, state: Records, blade: int) -> None:
    """Vote for the sensor if the balance is off by its effect, and for the drive if it holds."""
    error, effect = hub_error(state) - state.hub_bias, 0.0
    undecided = state.status[PITCH_SENSOR + blade] == SUSPECT
    for other in range(BLADES):
        if failed(state, GAUGE + other) or state.speed < TURNING * known.speed:
            return
        if other == blade or (undecided and state.status[PITCH_SENSOR + other] == SUSPECT):
            effect += state.effects[other, 1]
    error += effect if failed(state, PITCH_SENSOR + blade) else 0.0
    telling = max(_TELLING * sqrt(state.hub_variance), _LEAST_TELLING * known.shaft_torque)
    if abs(effect) > telling and not known.lacks[SHAFT_TORQUE]:
        vote = min(max(2 * error / effect - 1, -1.0), 1.0) * min(abs(effect) / telling, _STRONGEST)
        score = state.scores[blade] + vote * state.elapsed / _VERDICT_TIME
        _decide(state, blade, score, parts.AS_SENT if score > 0 else parts.AS_READ)


@kernel
def _decide(state: Records, blade: int, score: float, evidence: int) -> None:
    """A score of 1 condemns the sensor and -1 the drive. Either overturns the other."""
    state.scores[blade] = min(max(score, -1.0), 1.0)
    if abs(score) >= 1:
        condemn(state, (PITCH_SENSOR if score > 0 else PITCH_DRIVE) + blade, evidence)
        acquit(state, (PITCH_DRIVE if score > 0 else PITCH_SENSOR) + blade)


@kernel
def _jumped(known: Records, state: Records, blade: int, step: float) -> bool:
    """Whether the residual outran the drive, or made one step between two rests."""
    earlier, last = state.pitch_steps[blade, 0], state.pitch_steps[blade, 1]
    state.pitch_steps[blade, 0], state.pitch_steps[blade, 1] = last, step
    noise = 2 * threshold(known, state, PITCH + blade, INSTANT)
    single = abs(last) > max(noise, 3 * abs(earlier), 3 * abs(step))
    if abs(step) > 2 * known.pitch_rate * state.elapsed + noise:
        return True
    return bool(single and known.pitch_frequency * state.elapsed < _QUICK)


@kernel
def _stands_still(known: Records, state: Records, blade: int, read: float, sent: float) -> bool:
    """A sensor that is stuck loses its noise, and that of a drive that is stuck keeps it."""
    anchor, noise = state.anchors[blade], threshold(known, state, PITCH + blade, INSTANT)
    place = readings.PITCH + blade
    if not abs(read - anchor[0]) < noise:
        anchor[0], anchor[1], anchor[2] = read, sent, 0.0
    anchor[2] += state.elapsed
    alive = known.most_repeats[place] < 1e9 and state.repeats[place] == 0
    return bool(alive and anchor[2] > 1.0 and abs(sent - anchor[1]) > _TRAVEL + 2 * noise)
