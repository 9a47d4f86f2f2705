"""What a farm meets: its wind, the grid's demand, and the bounded errors of their forecasts."""

from dataclasses import dataclass
from math import tau
from typing import Literal

import numpy as np

from turbines.arrays import Array
from turbines.errors import check_range, unknown_name

STEP, HORIZON = 10.0, 30  # s, and steps
SETTLING = 30  # steps before the figures count, in which dispatch and wakes find their way
WIND_PACE = 1 / 6  # the share of its bound by which the wind's error can move in a step
_COMMON_SHARE = 0.6  # of that bound, which all turbines meet together
_SHORTEST, _LONGEST = 300.0, 1500.0  # s: the periods of the regulation signal's three waves
REGULATION_PACE = tau * STEP / _SHORTEST  # the most that it moves in a step, over its capacity

Errors = Literal["random", "corners", "low", "high"]


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The forecast, and how far the truth can be from it.

    Attributes
    ----------
    wind_speed : m/s
        Ahead of the farm.
    wind_direction : degrees
        From which it blows, clockwise from north.
    turbulence_intensity
        Ahead of the farm.
    demand
        The scheduled power, over what the farm gives without curtailment.
    regulation
        The most by which the grid's signal moves the demand, as a share of the schedule.
    wind_error
        The most by which a turbine's mean wind differs from the forecast, as a share of it.
    errors
        ``"corners"`` jumps as fast as the set allows, and ``"low"`` and ``"high"`` go to a bound.
    duration : s
        Of the part that is scored.
    """

    wind_speed: float = 11.0
    wind_direction: float = 270.0
    turbulence_intensity: float = 0.1
    demand: float = 0.8
    regulation: float = 0.05
    wind_error: float = 0.04
    errors: Errors = "random"
    duration: float = 2400.0
    seed: int = 1

    def __post_init__(self) -> None:
        check_range("The wind speed in m/s", self.wind_speed, 5, 24)
        check_range("The wind direction in degrees", self.wind_direction, 0, 360)
        check_range("The turbulence intensity (0.1 is 10%)", self.turbulence_intensity, 0.02, 0.3)
        check_range("The demand (0.8 is 80%)", self.demand, 0.4, 1)
        check_range("The regulation (0.05 is 5%)", self.regulation, 0.005, 0.2)
        check_range("The wind error (0.04 is 4%)", self.wind_error, 0, 0.2)
        check_range("The duration in s", self.duration, 600, 86_400)
        check_range("The seed", self.seed, 0, 10**18)
        if self.errors not in (kinds := ("random", "corners", "low", "high")):
            raise unknown_name("kind of errors", self.errors, kinds)

    @property
    def steps(self) -> int:
        return SETTLING + round(self.duration / STEP)

    def regulation_signal(self) -> Array:
        """Between −1 and 1, before the first step and then in each."""
        random = np.random.default_rng([self.seed, 1])
        periods = np.exp(random.uniform(np.log(_SHORTEST), np.log(_LONGEST), 3))
        phases = tau * (STEP * np.arange(self.steps + 1)[:, None] / periods + random.random(3))
        return np.asarray(np.sin(phases).mean(axis=1))

    def wind_errors(self, turbines: int) -> tuple[Array, Array]:
        """The farm's common error and each turbine's whole error, in the signal's rows."""
        random = np.random.default_rng([self.seed, 2])
        moves = random.uniform(-1, 1, (self.steps, 1 + turbines))
        if self.errors == "corners":  # all together, and for long enough to cross the set
            sides = np.sign(moves[:: round(2 / WIND_PACE), :1]).repeat(round(2 / WIND_PACE), 0)
            moves[:] = sides[: self.steps]
        elif self.errors != "random":
            moves[:] = 1.0 if self.errors == "high" else -1.0
        walk = np.zeros((self.steps + 1, 1 + turbines))
        for step, move in enumerate(moves):
            walk[step + 1] = (walk[step] + WIND_PACE * move).clip(-1, 1)
        common = _COMMON_SHARE * self.wind_error * walk[:, 0]
        return common, common[:, None] + (1 - _COMMON_SHARE) * self.wind_error * walk[:, 1:]
