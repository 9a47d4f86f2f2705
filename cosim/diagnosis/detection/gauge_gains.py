"""A root gauge with a wrong gain leaves a share of its own swing in the hub's balance."""

from math import cos, isnan, sin, sqrt, tau

from cosim.diagnosis.detection.parts import GAUGE, failed
from cosim.diagnosis.detection.pitch import hub_error
from cosim.diagnosis.detection.residuals import FAST, HUB, TIME_CONSTANTS, smooth, threshold
from turbines.arrays import Array, Records
from turbines.definition import BLADES
from turbines.jit import kernel
from turbines.signals import EDGE_MOMENT, FLAP_MOMENT

FLAPWISE, EDGEWISE, BOTH, SIGNATURES = range(4)

_MEAN, _VARIANCE, _COVARIANCE = range(3)
_MEAN_ANGLE, _ANGLE = 3.0, 12.0  # rad of the rotor's turn. A step in the mean must soon fade.
_CLIP = 10.0  # thresholds: more would only keep a failed gauge from recovering
_EXPLAINED = 0.75  # of the balance's variance, for a whole turn


@kernel
def regress(known: Records, state: Records, reading: Array, settled: bool) -> None:
    """Follow the moments of the balance's error, and of each gauge's part in the balance."""
    angle = abs(state.speed) * state.elapsed if settled else _ANGLE
    error = hub_error(state)
    if failed(state, GAUGE) or failed(state, GAUGE + 1) or failed(state, GAUGE + 2):
        most = _CLIP * threshold(known, state, HUB, FAST)
        error = min(max(error, -most), most)
    error = _centred(state.error_moments, error, angle)
    for blade in range(BLADES):
        flap = sin(state.pitch[blade]) * reading[FLAP_MOMENT + blade]
        edge = cos(state.pitch[blade]) * reading[EDGE_MOMENT + blade]
        for signature, part in enumerate((flap, edge, flap + edge)):
            steps, moments = state.elapsed / TIME_CONSTANTS[0], state.part_moments[signature, blade]
            smoothed = smooth(state.parts[signature, blade], 0.0 if isnan(part) else part, steps)
            _forget(moments, _COVARIANCE, error * _centred(moments, smoothed, angle), angle)


@kernel
def imbalance(known: Records, state: Records) -> float:
    """The swing of the balance's error, over its threshold."""
    return sqrt(state.error_moments[_VARIANCE]) / threshold(known, state, HUB, FAST)


@kernel
def wrong_gain(known: Records, state: Records) -> int:
    """The blade whose gauge has best explained that swing for a turn, or -1."""
    best, most = -1, _EXPLAINED * state.error_moments[_VARIANCE]
    for blade in range(BLADES if imbalance(known, state) > 1 else 0):
        for signature in range(SIGNATURES):
            moments = state.part_moments[signature, blade]
            explained = moments[_COVARIANCE] ** 2 / max(moments[_VARIANCE], 1.0)
            if explained > most and _swings_apart(state, signature, blade):
                best, most = blade, explained
    for blade in range(BLADES):
        state.blamed_for[blade] += state.speed * state.elapsed
        state.blamed_for[blade] *= blade == best
    return best if best >= 0 and state.blamed_for[best] > tau else -1


@kernel
def _swings_apart(state: Records, signature: int, blade: int) -> bool:
    """Whether it swings more than the others if its gain is high, and less if that is low.

    A late gauge also leaves a swing, which looks like another blade's.
    """
    moments = state.part_moments[signature]
    others = moments[(blade + 1) % BLADES, _VARIANCE], moments[(blade + 2) % BLADES, _VARIANCE]
    share = moments[blade, _COVARIANCE] / max(moments[blade, _VARIANCE], 1.0)
    if signature == FLAPWISE:  # which turbulence makes too uneven for that
        return bool(-1.0 < share < 0.5)
    change = 2 * moments[blade, _VARIANCE] / (others[0] + others[1] + 1.0) - 1
    return bool(change * share > share**2 / 2)


@kernel
def _centred(moments: Array, value: float, angle: float) -> float:
    """Update a running mean and variance, and return the value less the mean."""
    moments[_MEAN] += min(angle / _MEAN_ANGLE, 1.0) * (value - moments[_MEAN])
    centred = value - moments[_MEAN]
    _forget(moments, _VARIANCE, centred**2, angle)
    return float(centred)


@kernel
def _forget(moments: Array, place: int, value: float, angle: float) -> None:
    moments[place] += min(angle / _ANGLE, 1.0) * (value - moments[place])
