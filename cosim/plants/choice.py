"""Which turbine a case describes, and which simulator stands for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import radians
from pathlib import Path
from typing import TYPE_CHECKING, Self

from controllers.discon.settings import DeckFacts
from controllers.registry import RunFacts
from cosim.case.schema import Case
from cosim.case.softening import softened
from cosim.events import Event, note
from cosim.plants.locate import OpenFastUnavailable, find_openfast
from cosim.plants.protocol import Plant
from turbines.definition import Turbine
from turbines.errors import InputError, SimulationError
from turbines.nrel5mw import nrel5mw, nrel5mw_slowest_at
from turbines.operation import OperatingPoint, trim
from turbines.signals import CHANNELS
from turbines.wind.field import Wind
from turbines.wind.iec import mean_wind

if TYPE_CHECKING:
    from openfast_models.model import Model

STALLING = (20.0, 45.0)  # degrees of yaw error
_UNIDENTIFIED = "The platform starts as the deck says, and may be ill damped."


@dataclass(frozen=True, eq=False)
class PlantChoice:
    """The simulator for a case, before it is started."""

    name: str
    reason: str  # why `auto` did not take OpenFAST; otherwise empty
    model: "Model | None"
    design: Turbine  # what the controller is told
    turbine: Turbine  # what is simulated: mismatched and yawed
    identifies: bool = True  # the modes of a base that moves

    def start_point(self, case: Case, wind: Wind, speed_fraction: float = 1.0) -> OperatingPoint:
        """Idling or trimmed, as the supervisor would have it."""
        if case.supervisor.starts_idling(wind.early_mean):
            from cosim.plants.embedded import idling_point

            return idling_point(self.turbine, wind, not (self.model and self.model.unmodelled))
        return trim(self.turbine, wind.start_speed, speed_fraction)

    def build(
        self,
        case: Case,
        wind: Wind,
        point: OperatingPoint,
        folder: Path,
        sensed: Sequence[str] = (),
        steps_per_sample: int = 1,
    ) -> Plant:
        """The plant, ready to start. It can `sense` those channels at every sample."""
        if self.name == "embedded":
            from cosim.plants.embedded import EmbeddedPlant

            return EmbeddedPlant(self.turbine, wind, point, sensed=sensed)
        from cosim.plants.openfast import OpenFastPlant

        return OpenFastPlant(
            self.turbine,
            wind,
            point,
            case.duration,
            folder / "openfast",
            self.model,
            case.waves,
            case.seed,
            sensed,
            steps_per_sample,
        )

    @property
    def channels(self) -> Mapping[str, str]:
        return self.model.channels if self.model else CHANNELS

    @property
    def unactuated(self) -> Mapping[str, str]:
        """By name, the actuators that would have no effect, and why."""
        reasons = dict(self.model.unactuated) if self.model and self.name == "openfast" else {}
        if not self.turbine.ratings.brake_torque:
            reasons["brake"] = "the deck's HSSBrTqF is zero, and ratings.brake_torque is not set"
        return reasons

    @property
    def precision(self) -> str:
        """Of the simulator's numbers: single or double, if it says."""
        return find_openfast().precision if self.name == "openfast" else "double"

    def notes(self, case: Case) -> list[Event]:
        """What the user should know of this turbine and this simulator."""
        notes = []
        if model := self.model:
            notes += [note(text, "detail") for text in model.upgrades]
            notes += [note(text) for text in model.caveats(case.duration)]
        yaw, speed = abs(case.wind.yaw_error_deg), mean_wind(case.wind)[0]
        if STALLING[0] < yaw < STALLING[1] and speed > case.supervisor.cut_out:
            text = (
                f"Feathered blades stall {yaw:g}° off a storm, and the turbine may swing with "
                "negative damping. Neither plant can be trusted there, and the two differ."
            )
            notes.append(note(text))
        if self.name == "openfast" and (found := find_openfast()).stated:
            text = (
                f"{found.path} does not report its version. COSIM_OPENFAST_VERSION states that it "
                f"is {found.version}."
            )
            notes.append(note(text))
        return notes

    def notes_in(self, case: Case, wind: Wind) -> list[Event]:
        """Those that depend on the wind."""
        notes = [note(text, "info") for text in wind.notes]
        if self.model:
            notes += [note(text, "info") for text in self.model.sea(case.waves, wind.mean_speed)]
        if self.name == "openfast":
            from openfast_models.patch import FAR_OFF_DEG, UA_FAR_OFF, far_off_the_wind

            far = f"The wind comes more than {FAR_OFF_DEG:g}° off the rotor's axis"
            if far_off_the_wind(wind, self.turbine) and not self.model:
                notes.append(note(f"{far}, so the deck has UA_Mod {UA_FAR_OFF}.", "info"))
            elif far_off_the_wind(wind, self.turbine) and self.model and self.model.jumps_far_off:
                remedy = f"Set UA_Mod to {UA_FAR_OFF} or 0 for this case."
                notes.append(note(f"{far}, where the deck's UA_Mod makes loads jump. {remedy}"))
        return notes

    @property
    def time_step(self) -> float:
        if self.name == "openfast" and self.model:
            return self.model.time_step
        from cosim.plants.embedded import TIME_STEP  # the generated deck's too

        return TIME_STEP

    def facts(self, case: Case) -> RunFacts:
        """For building the case's controller."""
        facts = RunFacts(self.nearest_period(0.05), case.duration, case.settling, None)
        given = tuple(case.ratings.in_si())
        if (model := self.model) is None:
            return facts._replace(deck=DeckFacts(None, None, given))
        deck = DeckFacts(model.path.parent, model.library_period, given)
        return facts._replace(parameters=model.discon, deck=deck)

    def nearest_period(self, period: float) -> float:
        """The nearest whole number of steps, in seconds."""
        return round(max(1, round(period / self.time_step)) * self.time_step, 12)

    def refuse(self, features: Sequence[str], who: str, remedy: str) -> None:
        """Stop if the user's deck has any of these, which `who` would silently leave out."""
        if self.model and features:
            raise InputError(
                f"{who} does not model these features of {self.model.path}: "
                f"{', '.join(features)}. {remedy}"
            )

    def on_foundation(self, needed_by: str = "") -> tuple[Self, list[Event]]:
        """With the modes of a base that moves, and notes. Some controllers cannot do without."""
        if not (self.model and self.model.platform_moves):
            return self, []
        if not self.identifies and needed_by:
            raise InputError(f"{needed_by} needs the foundation's modes: set identify_foundation.")
        if not self.identifies:
            return self, [note(f"The foundation's modes were not identified. {_UNIDENTIFIED}")]
        from cosim.plants.foundation import NotIdentified, described, identify

        try:
            foundation = identify(self.model)
        except NotIdentified as error:
            cause = f"The foundation's modes could not be identified: {error}."
            if needed_by:
                raise SimulationError(f"{cause} {needed_by} needs them.") from None
            return self, [note(f"{cause} {_UNIDENTIFIED}")]
        design, turbine = (
            replace(one, foundation=foundation) for one in (self.design, self.turbine)
        )
        return replace(self, design=design, turbine=turbine), [note(described(foundation), "info")]


def choose_plant(case: Case) -> PlantChoice:
    """Read the turbine and settle on a simulator, or refuse."""
    return plant_named(case, *choose_simulator(case.plant))


def plant_named(case: Case, name: str, reason: str = "") -> PlantChoice:
    """The case's turbine on this simulator, whether or not this machine has it."""
    model = None
    if case.model:
        from openfast_models.model import read_model

        model = read_model(case.model, case.ratings.in_si())
    design = model.turbine if model else nrel5mw()
    if not model and (given := case.ratings.in_si()):
        design = nrel5mw_slowest_at(given["cut_in_rotor_speed"])
    if name == "embedded" and design.lagless:
        design = _with_lags(design)
    uneven = {"softening", "mass_imbalance", "pitch_imbalance_deg"}
    turbine = design.scaled(**case.mismatch.model_dump(exclude=uneven))
    if share := case.mismatch.mass_imbalance:
        turbine = replace(turbine, mass_factors=(1.0, 1 + share, 1 - share))
    if angle := case.mismatch.pitch_imbalance_deg:
        turbine = replace(turbine, pitch_offsets=(0.0, radians(angle), -radians(angle)))
    if case.mismatch.softening:
        turbine = softened(turbine, case.mismatch.softening)
    if case.wind.yaw_error_deg:
        nacelle = replace(turbine.nacelle, yaw=radians(case.wind.yaw_error_deg))
        turbine = replace(turbine, nacelle=nacelle)
    choice = PlantChoice(name, reason, model, design, turbine, case.identify_foundation)
    if name == "embedded" and model:
        remedy = f"It stands on land. Run the deck on OpenFAST. {reason}".strip()
        choice.refuse(model.unmodelled, "The embedded plant", remedy)
    return choice


@lru_cache(maxsize=4)
def _with_lags(turbine: Turbine) -> Turbine:
    """The embedded plant has both, whatever the deck says."""
    return replace(turbine, lagless=frozenset())


def choose_simulator(wanted: str) -> tuple[str, str]:
    """The plant that would run here, and why `auto` would not take OpenFAST."""
    if wanted == "embedded":
        return "embedded", ""
    try:
        find_openfast()
    except OpenFastUnavailable as error:
        if wanted == "openfast":
            raise
        return "embedded", str(error)
    return "openfast", ""
