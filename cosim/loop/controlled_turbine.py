"""All that stands between one command and the next measurement."""

from math import ceil, pi, radians
from typing import TYPE_CHECKING, cast

from controllers.protocol import Command, Measurement, Setup
from cosim.case.schema import Case
from cosim.loop.commands import set_points
from cosim.loop.faults import FaultInjector
from cosim.loop.recorder import Recorder
from cosim.loop.sensors import Sensors, as_measurement
from cosim.loop.supervisor import LONGEST_INTERVAL, Supervisor
from cosim.plants.protocol import Plant
from turbines.actuators import Actuators
from turbines.arrays import Array
from turbines.errors import SimulationError
from turbines.signals import ROTOR_SPEED
from turbines.wind.lidar import Lidar

if TYPE_CHECKING:
    from cosim.plants.embedded import EmbeddedPlant

_ABSURD = 1e13  # as a sum of signals in SI units: a hundred thousand times any turbine's loads


class ControlledTurbine:
    """Supervisor, actuators, plant, sensors and lidar, with every sample recorded."""

    def __init__(
        self,
        case: Case,
        setup: Setup,
        plant: Plant,
        lidar: Lidar | None,
        recorder: Recorder,
        steps_per_sample: int,
    ) -> None:
        turbine, point = setup.turbine, setup.operating_point
        self._plant, self._lidar, self._recorder = plant, lidar, recorder
        self._time_step = time_step = setup.time_step
        self._sensors = Sensors(case.sensors, turbine, case.seed)
        self._actuators = Actuators(
            turbine.ratings, setup.actuators, time_step, point.pitch, point.torque
        )
        self.supervisor = Supervisor(
            case.supervisor,
            turbine.ratings,
            lambda time, text: recorder.event(time, "shutdown", text),
        )
        self._faults = (
            FaultInjector(case.faults, case.duration, recorder.event) if case.faults else None
        )
        self._steps_per_sample = steps_per_sample
        self._steps_per_look = max(1, int(LONGEST_INTERVAL / time_step + 1e-9))
        self._last_step = ceil(case.duration / time_step - 1e-6)
        self._step, self._yaw = 0, radians(case.wind.yaw_error_deg)
        self._warned_of_degrees = False
        self._last_warning = ""
        self.time = 0.0
        self.done = False

    def start(self) -> Measurement:
        self._take(self._plant.start())
        return self._measure()

    def step(self, command: Command, step_time: float) -> Measurement:
        """Hold `command` for one period, or for what is left of the run."""
        demand = set_points(command)
        self._recorder.command(self.time, demand, command, step_time)
        if demand[0] > pi and not self._warned_of_degrees:
            self._warned_of_degrees = True
            text = f"The controller asked for a pitch of {demand[0]:.3g}. Commands are in radians."
            self._recorder.event(self.time, "warning", text)
        if (text := str(command.warning or "")) and text != self._last_warning:
            self._last_warning = text
            self._recorder.event(self.time, "warning", text)

        actuators = self._actuators
        end = min(self._step + self._steps_per_sample, self._last_step)
        while self._step < end:
            steps = min(end - self._step, self._steps_per_look)
            allowed = self.supervisor.oversee(
                self.time, self._rotor_speed, actuators.position, demand
            )
            if self._faults:
                motion = self._faults.move(self.time, actuators, allowed, steps)
            else:
                motion = actuators.move(allowed, steps)
            self._take(self._plant.advance(motion))
            self._step += steps
            self.time = self._step * self._time_step
        self.done = end == self._last_step
        if self._recorder.due:
            self._recorder.hand_over(self._plant)
        return self._measure()

    def true_tower_load(self) -> float:
        """The fore-aft base moment now, in N·m. Of the plants, only the embedded one knows it."""
        return cast("EmbeddedPlant", self._plant).tower_load

    def _take(self, true_signals: Array) -> None:
        values = true_signals.tolist()
        if not abs(sum(values)) < _ABSURD:
            raise SimulationError("It diverged: its signals are NaN or beyond all reason.")
        self._signals, self._rotor_speed = true_signals, values[ROTOR_SPEED]

    def _measure(self) -> Measurement:
        reading = self._sensors.read(self.time, self._signals, self._actuators.position)
        if self._faults:
            self._faults.misread(self.time, reading)
        if not self.done:  # the last measurement has no command to go with it
            self._recorder.measurement(self.time, reading)
        preview = self._lidar.preview(self.time) if self._lidar else None
        return as_measurement(self.time, reading, preview, self._yaw)
