"""The edgewise root moments over the horizon, which gravity governs."""

from math import cos, isfinite, sin

import numpy as np

from controllers.estimation import Estimator
from controllers.mpc.horizon import PERIOD, STAGES, TIMES
from controllers.mpc.prediction import FLAP
from controllers.protocol import Measurement, Setup
from turbines import performance
from turbines.arrays import Array, ComplexArray
from turbines.definition import BLADES, GRAVITY
from turbines.jit import compiled
from turbines.modes import lumped_properties
from turbines.performance import BY_WIND, look_up
from turbines.reduced.blades import PHASES, difference
from turbines.reduced.collective import PITCH, SPEED, WIND

_MEAN_TIME, _CYCLE_TIME = 0.7, 4.0  # s, over which the two errors of the model are averaged


class EdgeMoments:
    """A blade's edgewise moment is gravity's cycle, plus the share of its lift that acts edgewise.

    The measured moments correct the mean and the cycle. The blades' own edgewise ringing is not
    predicted: at about 1 Hz it is too fast for the pitch drives.

    Attributes
    ----------
    values : N·m
        Per blade and stage, under the plan.
    per_flap : float
        The change of the edgewise moment with the flapwise one, when pitch or wind changes.
    """

    def __init__(self, setup: Setup, estimator: Estimator) -> None:
        turbine, self._estimator = setup.turbine, estimator
        self._radius = turbine.rotor.tip_radius
        self._weight = GRAVITY * lumped_properties(turbine).blade_first_moment
        self._errors: ComplexArray = np.zeros(2, complex)
        self.values: Array = np.zeros((BLADES, STAGES))
        self.per_flap = 0.0

    def update(self, sensors: Measurement, predicted: Array) -> bool:
        """`predicted` are the values of a `Prediction`. False if a sensor is lost."""
        self.per_flap = _predict(
            (self._estimator.table, self._radius, self._weight),
            self._estimator.state,
            (sensors.azimuth, sensors.flap_moment, sensors.edge_moment),
            predicted,
            self._errors,
            self.values,
        )
        if isfinite(self.values[0, 0]):
            return True
        self._errors[:] = 0.0
        return False


@compiled
def _predict(
    rotor: tuple[Array, float, float],
    state: Array,
    readings: tuple[float, Array, Array],
    predicted: Array,
    errors: ComplexArray,
    edge: Array,
) -> float:
    table, radius, weight = rotor
    azimuth, flap_now, edge_now = readings
    speed, cosine, sine = state[SPEED], cos(state[PITCH]), sin(state[PITCH])
    slopes = look_up(table, speed * radius / max(state[WIND], 2.0), state[PITCH])[BY_WIND:]
    in_plane = slopes[performance.TORQUE] / max(slopes[performance.FLAP_MOMENT], 1e-9)
    per_flap = min(max((in_plane - sine) / max(cosine, 0.5), -0.5), 0.5)  # bounded for stall
    gravity = -1j * weight * (cosine - per_flap * sine)  # its part in the flap moment is counted

    rest = edge_now - per_flap * flap_now
    errors[0] += PERIOD / _MEAN_TIME * (rest.sum() / BLADES - errors[0])
    cycle = difference(rest) * np.exp(-1j * azimuth)
    errors[1] += PERIOD / _CYCLE_TIME * (cycle - gravity - errors[1])
    for stage in range(STAGES):
        cycle = (gravity + errors[1]) * np.exp(1j * (azimuth + speed * TIMES[stage]))
        for blade in range(BLADES):
            lift = per_flap * predicted[FLAP + blade, stage]
            edge[blade, stage] = lift + (errors[0] + cycle * PHASES[blade]).real
    return float(per_flap)
