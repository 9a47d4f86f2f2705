"""From a lidar's preview to the changes that the wind at the rotor will go through."""

from typing import NamedTuple

import numpy as np

from turbines.arrays import Array, ComplexArray
from turbines.definition import Turbine
from turbines.jit import compiled
from turbines.wind.preview import Preview

_WINDOW = 0.4  # s to either side: enough to round the corners between a preview's samples
UNFORESEEN, _UNFORESEEN_IF_EXACT = 0.75, 0.4
SHEAR_LEVER = 0.75  # of the radius


class Forecast(NamedTuple):
    """Changes in m/s over each period, from the one that has just ended onward.

    Only changes are used. The level comes from the rotor, so a lidar's bias does no harm.
    """

    speed: Array
    shear: ComplexArray  # at three quarters of the radius: upward, plus i times to the left
    unforeseen: float  # the share of the wind's changes that these miss


class Forecaster:
    """Resamples a preview at the rotor, which stands upwind of the tower."""

    def __init__(self, turbine: Turbine, period: float, periods: int) -> None:
        rotor = turbine.rotor
        self._lever = SHEAR_LEVER * rotor.tip_radius
        self._upwind = -turbine.nacelle.overhang
        self._times = np.arange(-1, periods + 1) * period
        self._blind = Forecast(np.zeros(periods + 1), np.zeros(periods + 1, complex), 1.0)

    def __call__(self, preview: Preview | None, time: float, wind_speed: float) -> Forecast:
        if preview is None or len(preview.time) < 2:
            return self._blind
        series = preview.speed, preview.vertical_shear, preview.horizontal_shear
        now = time if preview.uniform else time + self._upwind / max(wind_speed, 4.0)
        speed, shear = _changes(preview.time, *series, self._times + now, self._lever)
        return Forecast(speed, shear, _UNFORESEEN_IF_EXACT if preview.exact else UNFORESEEN)


@compiled
def _changes(
    known: Array, speed: Array, upward: Array, leftward: Array, times: Array, lever: float
) -> tuple[Array, ComplexArray]:
    """Differences between `times` of the series under a biweight window, held at their ends."""
    step = (known[-1] - known[0]) / (len(known) - 1)
    reach = max(_WINDOW / step, 2.0)
    speeds, shears = np.zeros(len(times)), np.zeros(len(times), np.complex128)
    for k in range(len(times)):
        centre, weights = (times[k] - known[0]) / step, 0.0
        for i in range(int(np.ceil(centre - reach)), int(np.floor(centre + reach)) + 1):
            weight, at = (1 - ((i - centre) / reach) ** 2) ** 2, min(max(i, 0), len(known) - 1)
            speeds[k] += weight * speed[at]
            shears[k] += weight * complex(upward[at], leftward[at])
            weights += weight
        speeds[k] /= weights
        shears[k] *= lever / weights
    return speeds[1:] - speeds[:-1], shears[1:] - shears[:-1]
