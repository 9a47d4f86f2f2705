"""The blades' stages of life, and the last resort in the first and the last: giving up power."""

import numpy as np

from controllers.curtailment import lowest_speed_fraction
from turbines.definition import Turbine
from turbines.fatigue.stages import LifeStages, life_stages
from turbines.fatigue.stiffness import Material, stress_per_moment
from turbines.operation import rated_wind_speed, trim

_DEEPENING = 0.2  # the share of power given up at which its price has doubled
_TYPICAL_CYCLE = 0.75  # in rated root moments


def blade_stages(turbine: Turbine, material: Material) -> LifeStages:
    """The life curve under a typical cycle, by which `health_mpc` knows a blade's stage."""
    moment = _TYPICAL_CYCLE * trim(turbine, rated_wind_speed(turbine)).flap_moment
    return life_stages(material, moment * stress_per_moment(turbine, material))


class Derating:
    """The steady trade of energy against accumulated stress above rated wind."""

    def __init__(self, turbine: Turbine) -> None:
        wind, lowest = 1.6 * rated_wind_speed(turbine), lowest_speed_fraction(turbine)
        known = np.linspace(lowest, 1.0, 4)
        moments = np.array([trim(turbine, wind, fraction).flap_moment for fraction in known])
        self._fractions = np.linspace(lowest, 1.0, 301)
        self._stress = np.interp(self._fractions, known, moments / moments[-1])

    def speed_fraction(self, weight: float) -> float:
        """The rotor speed, and so the power, that pays best at this price of stress.

        Stress falls about as fast as power. With a constant price of energy, as in the thesis,
        the answer would jump from all to nothing, so here that price rises with the shortfall.
        """
        shortfall = 1 - self._fractions
        cost = shortfall + shortfall**2 / (2 * _DEEPENING) + weight * self._stress
        return float(self._fractions[np.argmin(cost)])
