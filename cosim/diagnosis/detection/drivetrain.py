"""Speeds, azimuth, torque and power: more signals than the drivetrain has freedoms."""

from math import exp, isnan, nan, pi, radians, tau

from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.parts import (
    CONVERTER,
    ENCODER,
    GENERATOR,
    POWER_METER,
    ROTOR,
    TORQUE_SENSOR,
    condemn,
    failed,
    renew,
    settle,
    suspect,
)
from cosim.diagnosis.detection.residuals import (
    GENERATOR_POWER,
    LINGERING,
    MODEL_POWER,
    ROTOR_POWER,
    ROTOR_RATE,
    SLOW,
    SPEEDS,
    TORQUES,
    excess,
    frozen,
    observe,
    odd_one,
    threshold,
)
from turbines.arrays import Array, Records
from turbines.jit import kernel
from turbines.readings import POWER, TORQUE
from turbines.signals import AZIMUTH, GENERATOR_SPEED, ROTOR_SPEED

TURNING = 0.4  # of rated speed: below it, a signal may be at rest and the blades unloaded

_STARTING = 0.5  # s, in which a simulator's azimuth may lose a step against its speed
_ENCODER_TIME = 20.0  # s, in which the azimuth's estimate forgets an error of the speed
_RATE_TIME = 0.2  # s, of the speed that is taken from the azimuth
_AZIMUTH_ERROR = radians(2.0)  # from its estimate, above which a failed encoder does not recover


@kernel
def wrapped(angle: float) -> float:
    return (angle + pi) % tau - pi


@kernel
def check_speeds(known: Records, state: Records, reading: Array, estimates: Array) -> None:
    """Judge the two speed sensors and the encoder, and leave the best speed in `state`."""
    speeds = reading[ROTOR_SPEED], reading[GENERATOR_SPEED] / known.gear_ratio
    # The rate over the last step, carried on by half a step.
    turned = reading[AZIMUTH] - state.last[AZIMUTH] - state.speed * state.elapsed
    rate = state.speed + wrapped(turned) / state.elapsed + state.speed_change / 2
    if state.age < _STARTING:
        rate, state.azimuth = nan, reading[AZIMUTH] - state.speed * state.elapsed
    per_speed = known.efficiency * known.gear_ratio * reading[TORQUE]
    observe(known, state, SPEEDS, speeds[0] - speeds[1])
    for sensor in (ROTOR, GENERATOR):
        observe(known, state, ROTOR_RATE + sensor, speeds[sensor] - rate)
        power = per_speed * speeds[sensor] - reading[POWER]
        observe(known, state, ROTOR_POWER + sensor, power if reading[POWER] >= 0 else 0.0)
    _judge_speeds(known, state)
    _judge_encoder(known, state, reading[AZIMUTH] - state.azimuth)

    lagged = state.speed + (1 - exp(-state.elapsed / _RATE_TIME)) * (rate - state.speed)
    others = (
        lagged if failed(state, GENERATOR) or isnan(speeds[1]) else speeds[1],
        lagged if failed(state, ROTOR) or isnan(speeds[0]) else speeds[0],
    )
    estimates[ROTOR_SPEED], estimates[GENERATOR_SPEED] = others[0], others[1] * known.gear_ratio
    speed = others[1] if failed(state, GENERATOR) or isnan(speeds[1]) else speeds[1]
    if not isnan(speed):
        state.speed, state.speed_change = speed, speed - state.speed

    estimates[AZIMUTH] = (
        state.azimuth + (state.speed - state.speed_change / 2) * state.elapsed
    ) % tau
    error = 0.0 if failed(state, ENCODER) else wrapped(reading[AZIMUTH] - estimates[AZIMUTH])
    state.azimuth = estimates[AZIMUTH] + error * min(state.elapsed / _ENCODER_TIME, 1.0)


@kernel
def _judge_speeds(known: Records, state: Records) -> None:
    for sensor in (ROTOR, GENERATOR):
        if frozen(known, state, ROTOR_SPEED + sensor) and state.speed > TURNING * known.speed:
            settle(state, sensor, GENERATOR - sensor, parts.FROZEN)
    ratio, scale = excess(known, state, SPEEDS)
    if failed(state, ROTOR) or failed(state, GENERATOR):
        for sensor in (ROTOR, GENERATOR):
            both = failed(state, GENERATOR - sensor) or known.lacks[GENERATOR_SPEED - sensor]
            if (excess(known, state, ROTOR_RATE + sensor)[0] if both else ratio) > LINGERING:
                renew(state, sensor)
    elif ratio > 1:
        by_power = odd_one(known, state, ROTOR_POWER, scale)
        by_azimuth = odd_one(known, state, ROTOR_RATE, scale)
        if by_power >= 0 and not failed(state, TORQUE_SENSOR):
            settle(state, by_power, GENERATOR - by_power, parts.BY_POWER)
        elif by_azimuth >= 0 and not failed(state, ENCODER):
            settle(state, by_azimuth, GENERATOR - by_azimuth, parts.BY_AZIMUTH)
        else:
            suspect(state, ROTOR, GENERATOR)


@kernel
def _judge_encoder(known: Records, state: Records, advance: float) -> None:
    """Where the azimuth disagrees with every speed that is left, the power says who is right."""
    sensor = ROTOR if failed(state, GENERATOR) or known.lacks[GENERATOR_SPEED] else GENERATOR
    ratio, scale = excess(known, state, ROTOR_RATE + sensor)
    if frozen(known, state, AZIMUTH) and state.speed > TURNING * known.speed:
        condemn(state, ENCODER, parts.FROZEN)
    if failed(state, ENCODER):
        if (
            ratio > LINGERING
            or abs(wrapped(advance - state.speed * state.elapsed)) > _AZIMUTH_ERROR
        ):
            renew(state, ENCODER)
        return
    alone = failed(state, GENERATOR - sensor)
    shared = (
        abs(state.residuals[SPEEDS, scale]) < abs(state.residuals[ROTOR_RATE + sensor, scale]) / 2
    )
    if ratio <= 1 or failed(state, sensor) or not (alone or shared):
        return
    power = ROTOR_POWER + sensor
    wrong_power = abs(state.residuals[power, scale]) > threshold(known, state, power, scale)
    if wrong_power and excess(known, state, TORQUES)[0] < 1:
        condemn(state, ROTOR, parts.BY_POWER)
        condemn(state, GENERATOR, parts.BY_POWER)
    else:
        condemn(state, ENCODER, parts.BY_SPEEDS)


@kernel
def check_torque(
    known: Records, state: Records, reading: Array, expected: float, estimates: Array
) -> None:
    """Judge the torque's sensor, the converter and the power meter."""
    per_torque = known.efficiency * known.gear_ratio * state.speed
    observe(known, state, TORQUES, reading[TORQUE] - expected)
    observe(known, state, MODEL_POWER, per_torque * expected - reading[POWER])
    _judge_torque(known, state)
    by_power = reading[POWER] / per_torque if state.speed > TURNING * known.speed else nan
    unmodelled = failed(state, CONVERTER) or isnan(expected)
    estimates[TORQUE] = by_power if unmodelled and not isnan(by_power) else expected
    torque = estimates[TORQUE] if failed(state, TORQUE_SENSOR) else reading[TORQUE]
    estimates[POWER] = per_torque * torque


@kernel
def _judge_torque(known: Records, state: Records) -> None:
    pair, scale = excess(known, state, TORQUES)
    if frozen(known, state, TORQUE) and pair > LINGERING:
        settle(state, TORQUE_SENSOR, CONVERTER, parts.FROZEN)
    by_rotor = failed(state, GENERATOR) or known.lacks[GENERATOR_SPEED]
    read = ROTOR_POWER if by_rotor else GENERATOR_POWER
    sensor, model = excess(known, state, read)[0], excess(known, state, MODEL_POWER)[0]
    doubt = excess(known, state, ROTOR_RATE + (not by_rotor))[0]
    if doubt > LINGERING and not failed(state, ENCODER):
        sensor = model = 0.0  # the speed is in doubt, and the power with it
    lasting = abs(state.residuals[read, SLOW]) > threshold(known, state, read, SLOW)

    if pair > 1 or failed(state, TORQUE_SENSOR) or failed(state, CONVERTER):
        odd = -1 if by_rotor else odd_one(known, state, GENERATOR_POWER, scale)
        undecided = not (failed(state, TORQUE_SENSOR) or failed(state, CONVERTER))
        if sensor > 1 or (undecided and odd == 0):
            settle(state, TORQUE_SENSOR, CONVERTER, parts.BY_POWER)
        if model > 1 or (undecided and odd == 1):
            settle(state, CONVERTER, TORQUE_SENSOR, parts.BY_POWER)
        if not (failed(state, TORQUE_SENSOR) or failed(state, CONVERTER)):
            suspect(state, TORQUE_SENSOR, CONVERTER)
        elif failed(state, TORQUE_SENSOR) != failed(state, CONVERTER) and pair > LINGERING:
            renew(state, TORQUE_SENSOR if failed(state, TORQUE_SENSOR) else CONVERTER)
    elif sensor > 1 and lasting and (model > 1 or known.lacks_commands):
        condemn(state, POWER_METER, parts.NO_EVIDENCE)
