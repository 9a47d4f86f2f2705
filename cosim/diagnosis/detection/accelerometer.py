"""The nacelle's accelerometer: it has no mean, and at the tower's frequency it follows the nod."""

from cmath import exp
from math import isnan, sqrt

from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.drivetrain import TURNING
from cosim.diagnosis.detection.parts import ACCELEROMETER, condemn, failed
from cosim.diagnosis.detection.residuals import FORE_AFT, LINGERING, SLOW, excess, frozen, observe
from turbines.arrays import Array, Records
from turbines.jit import kernel
from turbines.signals import FORE_AFT_ACCELERATION, NODDING_ACCELERATION, SIDE_ACCELERATION

_BANDWIDTH, _ESTIMATE_BANDWIDTH = 0.35, 0.8  # of the tower's frequency
_AVERAGING = 40.0  # radians of the tower's swing
_GAIN_ERROR, _LEAST_ERROR = 0.15, 0.012  # what the second mode leaves in that band: relative, m/s²
_LEAKAGE = 0.25  # of the sway, which the slow filter may let through


@kernel
def check_accelerometer(known: Records, state: Records, reading: Array, estimates: Array) -> None:
    state.mismatch = mismatch = _against_nodding(known, state, reading)
    estimates[FORE_AFT_ACCELERATION], estimates[SIDE_ACCELERATION] = state.sway.real, 0.0
    limit = LINGERING if failed(state, ACCELEROMETER) else 1.0
    turning = state.speed > TURNING * known.speed
    for axis in range(2):
        place, relation = FORE_AFT_ACCELERATION + axis, FORE_AFT + axis
        observe(known, state, relation, reading[place])
        state.allowances[relation, SLOW] = _LEAKAGE * abs(state.sway) + known.drift_allowance
        moving = reading[NODDING_ACCELERATION] != state.last[NODDING_ACCELERATION]
        if turning and frozen(known, state, place) and moving and axis == 0:
            condemn(state, ACCELEROMETER, parts.FROZEN)
        elif turning and excess(known, state, relation)[0] > limit:
            condemn(state, ACCELEROMETER, parts.IMPLAUSIBLE)
    if turning and mismatch > limit:
        condemn(state, ACCELEROMETER, parts.BY_NODDING)


@kernel
def _against_nodding(known: Records, state: Records, reading: Array) -> float:
    """Pass both signals through a band around the tower's frequency. Above 1, they disagree."""
    angle = known.tower_frequency * state.elapsed
    measured = reading[FORE_AFT_ACCELERATION], reading[NODDING_ACCELERATION] / known.tower_slope
    if isnan(measured[0] + measured[1]) or angle > 0.5:
        return 0.0
    state.sway = _in_band(state.sway, measured[1], angle, _ESTIMATE_BANDWIDTH)
    for i in range(2):
        state.sways[i, 0] = _in_band(state.sways[i, 0], measured[i], angle, _BANDWIDTH)
        state.sways[i, 1] = _in_band(state.sways[i, 1], state.sways[i, 0].real, angle, _BANDWIDTH)
    read, nodded, powers = state.sways[0, 1].real, state.sways[1, 1].real, state.sway_powers
    powers[0] += angle / _AVERAGING * ((read - nodded) ** 2 - powers[0])
    powers[1] += angle / _AVERAGING * (nodded**2 - powers[1])
    least = _LEAST_ERROR * state.unsettled + known.sway_noise
    return float(sqrt(powers[0]) / (_GAIN_ERROR * sqrt(powers[1]) + least))


@kernel
def _in_band(phasor: complex, value: float, angle: float, bandwidth: float) -> complex:
    """A step of a resonator. Its real part is the signal's share in the band."""
    turned = phasor * exp(1j * angle)
    return turned + bandwidth * angle * (value - turned.real)
