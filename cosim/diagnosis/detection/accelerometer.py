"""The accelerometer: it has no mean, and up to the tower's frequency it follows the nod."""

from cmath import exp
from math import inf, isnan, log, sqrt

from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.drivetrain import TURNING
from cosim.diagnosis.detection.parts import ACCELEROMETER, condemn, failed
from cosim.diagnosis.detection.residuals import (
    FAST,
    FORE_AFT,
    INSTANT,
    LINGERING,
    SIDE,
    SLOW,
    TIME_CONSTANTS,
    excess,
    frozen,
    observe,
)
from turbines.arrays import Array, Records
from turbines.jit import kernel
from turbines.signals import FORE_AFT_ACCELERATION, NODDING_ACCELERATION, SIDE_ACCELERATION

_CENTRE = 0.85  # of the tower's frequency: a little above it, 3P already nods more than it sways
_BANDWIDTH, _ESTIMATE_BANDWIDTH = 0.35, 0.8  # of that centre, and of the tower's frequency
_AVERAGING = 40.0  # radians of the tower's swing, over which its band is compared
_LONGEST_STEP = 0.5  # of the same
_RINGING = 12.0  # of the same, in which a run's start shakes the nacelle too hard for any verdict

# The tower's second mode nods the nacelle far more than it sways it. These are the shares of the
# whole nod that this leaves: of what the slow filter passes at the tower's frequency, and in the
# tower's band.
_SLOW_SPILL, _BAND_SPILL = 0.78, 0.002
_FAST_SPILL = 7.0  # times what it has lately left after the fast filter
_COHERENT = 0.7  # of the two signals in that band, or their difference is noise
_GAIN_ERROR, _WRONG_GAIN = 0.15, log(1.6)  # relative, and a logarithm
# Over the turbine's `sway`: the least error that counts. Then, with no nod to compare, the swings
# that the fast and the slow filter allow for, and what the slow one leaves of a moving base.
_LEAST_ERROR, _FAST_SWAY, _SLOW_SWAY, _SLOW_BASE = 0.001, 2.8, 1.45, 0.3


@kernel
def check_accelerometer(known: Records, state: Records, reading: Array, estimates: Array) -> None:
    read, nodded = reading[FORE_AFT_ACCELERATION], reading[NODDING_ACCELERATION] / known.tower_slope
    compared = not isnan(read + nodded) and known.tower_frequency * state.elapsed < _LONGEST_STEP
    if compared:
        state.mismatch = _in_the_towers_band(known, state, read, nodded)
    estimates[FORE_AFT_ACCELERATION], estimates[SIDE_ACCELERATION] = state.sway.real, 0.0
    fast, slow = _passed(known, FAST), _passed(known, SLOW)
    for relation in (FORE_AFT, SIDE):
        state.allowances[relation, FAST] = known.sway * _FAST_SWAY * fast
        state.allowances[relation, SLOW] = known.sway * (
            _SLOW_SWAY * slow if compared else max(_SLOW_SWAY * slow, _SLOW_BASE)
        )
    if compared:
        state.allowances[FORE_AFT, INSTANT] = inf
        state.allowances[FORE_AFT, FAST] = _FAST_SPILL * sqrt(state.spill_power)
        state.allowances[FORE_AFT, SLOW] = _SLOW_SPILL * slow * sqrt(state.nod_power)
    observe(known, state, FORE_AFT, read - nodded if compared else read)
    observe(known, state, SIDE, reading[SIDE_ACCELERATION])

    limit = LINGERING if failed(state, ACCELEROMETER) else 1.0
    nodding = reading[NODDING_ACCELERATION] != state.last[NODDING_ACCELERATION]
    if state.speed < TURNING * known.speed:
        return
    if frozen(known, state, FORE_AFT_ACCELERATION) and nodding:
        condemn(state, ACCELEROMETER, parts.FROZEN)
    elif state.age * known.tower_frequency < _RINGING:
        return
    elif max(excess(known, state, FORE_AFT)[0], excess(known, state, SIDE)[0]) > limit:
        condemn(state, ACCELEROMETER, parts.IMPLAUSIBLE)
    elif state.mismatch > limit:
        condemn(state, ACCELEROMETER, parts.BY_NODDING)


@kernel
def _passed(known: Records, scale: int) -> float:
    """The gain of a filter at the tower's frequency. For a tower that is not known, it is 1."""
    lag = known.tower_frequency * TIME_CONSTANTS[scale - FAST]
    return 1.0 if isnan(lag) else float(1 / (1 + lag**2))


@kernel
def _in_the_towers_band(known: Records, state: Records, read: float, nodded: float) -> float:
    """Above 1 if the two differ there, and in proportion, as a wrong gain would make them."""
    angle, sways, powers = known.tower_frequency * state.elapsed, state.sways, state.sway_powers
    state.sway = _in_band(state.sway, nodded, angle, _ESTIMATE_BANDWIDTH)
    for i, value in enumerate((read, nodded)):
        sways[i, 0] = _in_band(sways[i, 0], value, _CENTRE * angle, _BANDWIDTH)
        sways[i, 1] = _in_band(sways[i, 1], sways[i, 0].real, _CENTRE * angle, _BANDWIDTH)
    weight = angle / min(_AVERAGING, state.age * known.tower_frequency)
    state.nod_power += weight * (nodded**2 - state.nod_power)
    if not failed(state, ACCELEROMETER):
        state.spill_power += weight * (state.residuals[FORE_AFT, FAST] ** 2 - state.spill_power)
    if state.age * known.tower_frequency < _AVERAGING:
        return 0.0
    read, nodded = sways[0, 1].imag, sways[1, 1].imag  # which lets less of the second mode through
    for i, product in enumerate((read**2, read * nodded, nodded**2)):
        powers[i] += weight * (product - powers[i])
    if not (failed(state, ACCELEROMETER) or powers[1] ** 2 > _COHERENT * powers[0] * powers[2]):
        return 0.0
    allowed = _GAIN_ERROR * sqrt(powers[2]) + _BAND_SPILL * sqrt(state.nod_power)
    error = sqrt(max(powers[0] - 2 * powers[1] + powers[2], 0.0))
    gain = abs(log((powers[0] + 1e-12) / max(powers[1], 1e-12)))
    allowed += _LEAST_ERROR * known.sway + known.sway_noise
    return min(error / allowed, gain / _WRONG_GAIN)


@kernel
def _in_band(phasor: complex, value: float, angle: float, bandwidth: float) -> complex:
    """A step of a resonator. Its real part is the signal's share in the band, and its imaginary
    part the same a quarter period late."""
    turned = phasor * exp(1j * angle)
    return turned + bandwidth * angle * (value - turned.real)
