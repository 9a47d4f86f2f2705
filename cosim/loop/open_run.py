"""One run's folder, plant and files, from their opening to their closing."""

import threading
from dataclasses import replace
from typing import TYPE_CHECKING

from controllers.protocol import Needs, Setup
from cosim.case.schema import Case
from cosim.case.tables import BearingSettings
from cosim.events import Event, Weight
from cosim.files.folders import RUN_FILES, clear_folder
from cosim.loop.controlled_turbine import ControlledTurbine, Simulated
from cosim.loop.interrupts import Interrupts
from cosim.loop.jumps import JumpWatch
from cosim.loop.recorder import Recorder
from cosim.loop.workspace import Workspace, keep_alive
from cosim.plants.choice import PlantChoice
from cosim.plants.protocol import Plant
from cosim.results.header import RunHeader
from cosim.results.result import Result
from cosim.results.writer import RunWriter
from turbines.definition import Turbine
from turbines.errors import InputError, SimulationError
from turbines.fatigue.bearing import PitchBearing
from turbines.operation import OperatingPoint
from turbines.wind.field import Wind
from turbines.wind.lidar import Lidar

if TYPE_CHECKING:
    from cosim.monitor.blades.damage import BladeMonitor


class OpenRun:
    """However it ends, `finish` leaves no process behind and saves what there is."""

    def __init__(
        self,
        case: Case,
        choice: PlantChoice,
        wind: Wind,
        point: OperatingPoint,
        controller_name: str,
        controller_digests: dict[str, str],
        workspace: Workspace,
        interrupts: Interrupts,
    ) -> None:
        self._case, self._choice, self._wind = case, choice, wind
        self._controller_name, self._controller_digests = controller_name, controller_digests
        self.workspace, self._interrupts = workspace, interrupts
        self.setup = Setup(
            turbine=choice.design,
            actuators=case.actuators.dynamics(),
            operating_point=point,
            time_step=choice.time_step,
            folder=workspace.folder,
        )
        self.turbine: ControlledTurbine | None = None
        self.result: Result | None = None
        self._plant: Plant | None = None
        self._files: tuple[RunWriter, Recorder] | None = None
        self._closed = False
        self._closing = threading.Lock()  # the watchdog may finish a run whose thread is stuck

    def connect(
        self,
        steps_per_sample: int,
        needs: Needs,
        lidar: Lidar | None,
        notes: list[Event],
        blades: "BladeMonitor | None",
    ) -> ControlledTurbine:
        """Build the plant and open the files."""
        case, setup, choice, wind = self._case, self.setup, self._choice, self._wind
        point = choice.start_point(case, wind, needs.start_speed_fraction)
        plant = self._plant = choice.build(
            case, wind, point, setup.folder, needs.channels, steps_per_sample
        )
        period, monitor = steps_per_sample * setup.time_step, None
        if case.monitor.accommodates(needs.uses_monitor) or case.monitor.blade_damage or blades:
            from cosim.monitor.condition import ConditionMonitor  # other runs need not wait for it

            start = replace(setup, operating_point=point)  # which may be idling
            moves = bool(choice.model and choice.model.platform_moves)
            monitor = ConditionMonitor(
                case, start, needs, period, plant, moves, self._report, blades
            )
            plant = self._plant = monitor.plant
        _, recorder = self._open_files(period)
        for note in notes:
            recorder.event(note.time, note.kind, note.text, note.weight)
        simulated = Simulated(plant, point, wind, lidar, choice.unactuated, monitor)
        self.turbine = ControlledTurbine(case, setup, needs, simulated, recorder, steps_per_sample)
        return self.turbine

    def withdraw(self) -> None:
        """Leave nothing of a run whose input proved bad, unless it had already begun."""
        if not self._files:
            self._closed = True
            if self._plant:
                self._plant.close()
            self.workspace.discard()

    def finish(self, error: str | None) -> None:
        """Close the plant and the files. Only the first call has any effect."""
        with self._closing, self._interrupts.held():
            if self._closed:
                return
            self._closed = True
            writer, recorder = self._files or self._open_files(period=0.0)
            if self._plant:
                try:
                    try:
                        self._plant.close()
                    finally:
                        recorder.hand_over(self._plant)
                except (SimulationError, InputError) as late:
                    error = error or f"The plant failed at the end of the run. {late}"
            self.result = writer.finish(error)
            keep_alive(self.workspace, self.result)

    def _report(self, time: float, kind: str, text: str, weight: Weight | None = None) -> None:
        if self._files:
            self._files[1].event(time, kind, text, weight)

    def _open_files(self, period: float) -> tuple[RunWriter, Recorder]:
        case = self._case
        header = RunHeader(
            case=case.model_dump(exclude={"settings"}, mode="json") | {"settings": case.settings},
            case_name=case.name,
            controller=self._controller_name,
            plant=self._choice.name,
            plant_version=self._plant.version if self._plant else "",
            plant_precision=self._choice.precision if self._plant else "",
            plant_reason=self._choice.reason,
            seed=case.seed,
            wind=self._wind.description,
            wind_digest=self._wind.digest,
            turbine=self._choice.design,
            duration=case.duration,
            settling=case.settling,
            period=round(period, 12),
            material=case.health.material,
            initial_damage=case.health.initial_damage,
            model_digest=self._choice.model.digest if self._choice.model else "",
            controller_digests=self._controller_digests,
            bearing=_bearing(case.bearing, self._choice.design),
        )
        with self._interrupts.held():
            clear_folder(self.setup.folder, RUN_FILES)
            writer = RunWriter(self.setup.folder, header)
            jumps = JumpWatch(self._choice.design, self._choice.name)
            self._files = writer, Recorder(writer, self._interrupts, jumps, self._choice.channels)
        return self._files


def _bearing(settings: BearingSettings, turbine: Turbine) -> PitchBearing:
    return PitchBearing(
        settings.pitch_diameter or float(turbine.rotor.shape.chord[0]),
        settings.moment_factor,
        {"balls": 3.0, "rollers": 10 / 3}[settings.elements],
        settings.axial_rating,
    )
