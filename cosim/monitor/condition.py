"""What the loop sees of the condition monitor."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from controllers.protocol import Fault, Needs, Setup
from cosim.case.schema import Case
from cosim.diagnosis.design import Design
from cosim.events import Report
from cosim.monitor.accommodation import Accommodation, in_words
from cosim.plants.protocol import Plant
from turbines.actuators import REGULATING
from turbines.arrays import Array
from turbines.fatigue.stiffness import MATERIALS

if TYPE_CHECKING:
    from cosim.monitor.blades.damage import BladeMonitor
    from cosim.monitor.blades.watch import BladeWatch
    from cosim.monitor.neural import SecondOpinion


class GivenUp(NamedTuple):
    """Why the turbine must stop."""

    cause: str
    is_pitch_drive: bool
    jammed: bool


class ConditionMonitor:
    """Checks every reading, follows every set point, and bounds the blades' damage.

    Each of its parts is there only if the case asks for it. `blades` is a monitor that the caller
    holds.

    Attributes
    ----------
    plant
        The one given, with any sensor that the monitor adds to it.
    faults, blade_damage
        For the controller.
    log
        For the run's table of the monitor.
    """

    def __init__(
        self,
        case: Case,
        setup: Setup,
        needs: Needs,
        period: float,
        plant: Plant,
        base_moves: bool,
        report: Report,
        blades: "BladeMonitor | None" = None,
    ) -> None:
        settings, self._period, self._report = case.monitor, period, report
        self._accommodation: Accommodation | None = None
        self._opinion: SecondOpinion | None = None
        self._watch: BladeWatch | None = None
        if settings.accommodates(needs.uses_monitor):
            design = Design.of(setup.turbine, setup.actuators, case.supervisor, base_moves)
            noise = case.sensors.noise_levels()
            self._accommodation = Accommodation(design, setup, period, noise, report)
        if settings.healthy:
            from cosim.monitor import neural

            learning = settings.estimator, settings.healthy, setup.turbine.name
            self._opinion = neural.SecondOpinion(*learning, period, report)
        if blades or settings.blade_damage:
            self._watch = _watch(case, plant, blades)
        self.plant: Plant = self._watch or plant
        self._tells_damage, self._contradicted = settings.blade_damage, False
        self._sent: Array | None = None
        self._sets: dict[str, float] = {}
        self.faults: tuple[Fault, ...] = ()
        self.blade_damage: Array | None = None
        self.log: dict[str, float] = {}

    @property
    def given_up(self) -> GivenUp | None:
        """The actuator without which the turbine cannot go on, if there is one."""
        lost = next((fault for fault in self.faults if fault.action == "stop"), None)
        if not (lost and self._accommodation):
            return None
        cause = f"The {in_words(lost)} no longer obeys, so a normal stop began."
        return GivenUp(cause, lost.blade is not None, not self._accommodation.ran_away)

    def send(self, set_points: Array, steps: int, producing: bool, tripped: bool) -> Array | None:
        """Follow the set points for these steps. Returns what to add to them, if anything."""
        extra = None
        if self._opinion:
            extra = np.zeros(len(set_points))
            extra[REGULATING] = self._opinion.compensation
            set_points = set_points + extra
            self._sent = set_points if producing else None
        added = (
            self._accommodation.send(set_points, steps, not tripped)
            if self._accommodation
            else None
        )
        return added if extra is None else extra + (0.0 if added is None else added)

    def check(self, time: float, elapsed: float, reading: Array) -> Array:
        """The reading as the controller is to see it."""
        if accommodation := self._accommodation:
            reading = accommodation.check(time, elapsed or self._period, reading)
            self.faults, self.log = accommodation.faults, accommodation.log
        if self._opinion:
            reading = self._opinion.check(time, reading, self._sent)
            self.faults = (*self.faults, *self._opinion.faults)
            self.log = self.log | self._opinion.log
        if self._watch:
            if self._watch.read(time, reading, self.log):
                self._follow_blades(time, self._watch.monitor)
            self.log = self.log | self._sets
        return reading

    def _follow_blades(self, time: float, monitor: "BladeMonitor") -> None:
        if monitor.contradictions and not self._contradicted:
            self._contradicted, self.blade_damage, self._sets = True, None, {}
            quantity = monitor.contradictions[0].quantity
            text = f"The {quantity} contradicts [bounds], so the blades' sets guarantee nothing."
            self._report(time, "diagnosis", f"{text} They are no longer used.")
        if self._tells_damage and not self._contradicted:
            if self.blade_damage is None:
                self._report(0.0, "note", monitor.assumption, "info")
            self.blade_damage = np.array(monitor.blades)
            self._sets = {
                f"damage{blade}_{side}": value
                for blade, bounds in enumerate(monitor.blades, 1)
                for side, value in bounds._asdict().items()
            }


def _watch(case: Case, plant: Plant, blades: "BladeMonitor | None") -> "BladeWatch":
    from cosim.monitor.blades.damage import BladeMonitor
    from cosim.monitor.blades.watch import BladeWatch, design_of

    material, span = MATERIALS[case.health.material], case.monitor.damage_span
    blades = blades or BladeMonitor(
        design_of(case), material, case.bounds, seed=case.seed, span=span
    )
    return BladeWatch(plant, blades)
