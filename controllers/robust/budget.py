"""The tower's damage so far, and the mildest design that keeps the rest within a budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, inf, log1p, sqrt

import numpy as np

from controllers.robust.settings import TowerSettings
from turbines.fatigue.miner import miner_sum
from turbines.fatigue.rainflow import Cycles, RainflowCounter

DESIGN_LIFE = 20 * 365.25 * 86_400  # s
REFERENCE_CYCLES = 2e6

# A few large cycles do most of the damage, so its mean rate over t seconds has a relative
# variance of about this time over t. That holds for the time counted and for the time to come.
_SCATTER_TIME = 30.0  # s
_CAUTION = 1.3  # standard deviations of the forecast's logarithm
_VENTURE = 0.015  # of the budget: what milder designs may cost before the forecast is cautious
_RESERVE = 0.02  # of the budget, for the sensor's error


def damage_of(cycles: Cycles, settings: TowerSettings) -> float:
    """Miner's sum of cycles of the base moment, in N·m."""
    relative = cycles._replace(range=cycles.range / settings.reference_range)
    return miner_sum(relative, settings.slope) / REFERENCE_CYCLES


def allowed_damage(settings: TowerSettings, target_life: float) -> float:
    """The budget, in whichever way the settings give it."""
    if settings.load_budget is not None:
        cycles = Cycles(np.array([settings.load_budget]), np.zeros(1), np.array([target_life]))
        return damage_of(cycles, settings)
    return settings.damage_budget or target_life / DESIGN_LIFE


@dataclass(frozen=True)
class Outlook:
    """Damage as shares of the budget.

    Attributes
    ----------
    used : so far, with the open cycles as halves
    least : by the target life, had the strongest design run throughout
    estimated_life : s, in which the budget lasts at the mean rate so far
    level : the mildest that the rest of the budget affords
    """

    used: float
    least: float
    estimated_life: float
    level: float


class Budget:
    """`relative_loads` are those of the designs, falling to 1 at the strongest."""

    def __init__(
        self, settings: TowerSettings, target_life: float, relative_loads: Sequence[float]
    ) -> None:
        self.target_life, self.allowed = target_life, allowed_damage(settings, target_life)
        self.elapsed = 0.0
        self._settings, self._counter = settings, RainflowCounter()
        self._harm = np.array(relative_loads) ** settings.slope
        self._levels = np.linspace(0, 1, len(relative_loads))
        self._closed = 0.0
        self._exposure = 0.0  # s in which the strongest design would have done as much damage

    def count(self, loads: Sequence[float], duration: float, level: float) -> Outlook:
        """Take the base moments (N·m) of `duration` more seconds, spent at `level`."""
        self._closed += damage_of(self._counter.push(loads), self._settings)
        open_damage = damage_of(self._counter.open_cycles(), self._settings)
        used = (self._closed + open_damage) / self.allowed
        self.elapsed += duration
        self._exposure += duration * float(np.interp(level, self._levels, self._harm))
        rate = used / self._exposure
        life = self.elapsed / used if used else inf
        return Outlook(used, rate * self.target_life, life, self._affordable_level(used, rate))

    def _affordable_level(self, used: float, rate: float) -> float:
        remaining = max(self.target_life - self.elapsed, 1.0)
        needed = rate * remaining
        cost_so_far = used - rate * self.elapsed
        log_std = sqrt(log1p(_SCATTER_TIME * (1 / self.elapsed + 1 / remaining)))
        caution = exp(_CAUTION * log_std * min(cost_so_far / _VENTURE, 1.0))
        harm = (1 - _RESERVE - used) / (caution * needed) if needed else inf
        return float(np.interp(-harm, -self._harm, self._levels))
