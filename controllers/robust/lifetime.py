"""`lifetime_rdac`: `rdac` with its gains moved so that a damage budget lasts the target life."""

from collections.abc import Callable
from math import ceil, isfinite

from controllers.protocol import Command, Measurement, Setup
from controllers.robust.budget import Budget, Outlook
from controllers.robust.model import PERIOD
from controllers.robust.rdac import Rdac
from controllers.robust.sensor import WARM_UP, LoadSensor, Regression
from controllers.robust.settings import TowerSettings
from turbines.errors import SimulationError

_SAMPLES_PER_COUNT = 20
_FASTEST_RISE, _FASTEST_FALL = 0.2, 0.05  # of the level, per second


class LifetimeRdac:
    """For a run of `duration` seconds, whose first `settling` seconds do not count.

    References
    ----------
    E. Kipchirchir, J. Liebeton and D. Söffker, A hybrid prognosis approach for robust lifetime
    control of commercial wind turbines, section IV.
    """

    period = PERIOD
    uses_lidar = False
    uses_turbine_model = True

    def __init__(self, settings: TowerSettings, duration: float, settling: float = 0.0) -> None:
        self.uses_true_tower_load = settings.load_source == "plant"
        self._settings, self._rdac = settings, Rdac(settings)
        self._regression = None if self.uses_true_tower_load else Regression.read(settings.sensor)
        self._level = settings.level
        self._warm = 0 if self.uses_true_tower_load else _samples(WARM_UP)
        settled = _samples(settling) if _samples(settling) < _samples(duration) else 0
        self._first = max(settled, self._warm)
        self._target_life = settings.target_life or max(duration - self._first * PERIOD, PERIOD)
        self._end = min(self._first + _samples(self._target_life), _samples(duration))

    def start(self, setup: Setup) -> None:
        self._rdac.start(setup)
        if setup.time:  # after a start-up, the budget runs on
            self._rdac.set_level(self._level)
            self._sample = _samples(setup.time)
            return
        self._read_load: Callable[[Measurement], float] = _unconnected
        if self._regression:
            self._regression.check_turbine(setup.turbine)
            self._read_load = LoadSensor(self._regression).read
        loads = [design.relative_load for design in self._rdac.gains.designs]
        self._budget = Budget(self._settings, self._target_life, loads)
        self._level, self._sample = self._settings.level, 0
        self._uncounted: list[float] = []
        self._log = {"level [-]": self._level}

    def connect_true_tower_load(self, read: Callable[[], float]) -> None:
        """The loop calls this after `start`, if `uses_true_tower_load`."""
        self._read_load = lambda sensors: read()

    def step(self, sensors: Measurement) -> Command:
        load, warning = self._read_load(sensors), ""
        self._sample += 1
        if self._first < self._sample <= self._end:
            self._uncounted.append(load)
            if self._sample == self._end:
                warning = self._verdict(self._count())
            elif len(self._uncounted) == _SAMPLES_PER_COUNT:
                self._count()
        elif self._sample == self._end:
            warning = f"No tower damage was counted: the load sensor needs {WARM_UP:g} s to settle."
        command = self._rdac.step(sensors)
        log = self._log | {"tower_load [N-m]": load} if self._sample > self._warm else self._log
        return Command(command.pitch, command.torque, log, warning=warning)

    def _count(self) -> Outlook:
        duration = len(self._uncounted) * PERIOD
        outlook = self._budget.count(self._uncounted, duration, self._level)
        self._uncounted.clear()
        change = outlook.level - self._level
        self._level += min(max(change, -_FASTEST_FALL * duration), _FASTEST_RISE * duration)
        self._rdac.set_level(self._level)
        self._log = {
            "level [-]": self._level,
            "budget_used [-]": outlook.used,
            "budget_needed [-]": outlook.least,
            "tower_damage [-]": outlook.used * self._budget.allowed,
        }
        if isfinite(outlook.estimated_life):
            self._log["estimated_life [s]"] = outlook.estimated_life
        return outlook

    def _verdict(self, outlook: Outlook) -> str:
        """Nothing if the budget holds."""
        budget = self._budget
        name = f"The tower's damage budget of {budget.allowed:.3g} for {budget.target_life:.6g} s"
        spent = f"The {budget.elapsed:.6g} s counted used {100 * outlook.used:.4g}% of it"
        if outlook.least > 1:
            need = f"even the strongest design would need about {100 * outlook.least:.4g}%"
            return f"{name} is out of reach in this wind. {spent}, and {need}."
        return f"{name} was exceeded. {spent}." if outlook.used > 1 else ""


def _samples(seconds: float) -> int:
    return ceil(seconds / PERIOD - 1e-6)


def _unconnected(sensors: Measurement) -> float:
    raise SimulationError("It has no true tower load: only Simulation.run connects one.")
