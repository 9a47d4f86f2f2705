"""All that stands between one command and the next measurement."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil, inf, isnan, nan, pi, radians
from typing import TYPE_CHECKING

from controllers.protocol import TOWER_LOAD, Command, Measurement, Needs, OperatingState, Setup
from cosim.case.schema import Case
from cosim.loop.commands import set_points
from cosim.loop.excitation import Multisine
from cosim.loop.faults import FaultInjector
from cosim.loop.recorder import Recorder
from cosim.loop.sensors import Sensors, as_measurement
from cosim.loop.set_point import PowerSetPoint
from cosim.loop.supervisor import ALERT_INTERVAL, LONGEST_INTERVAL, Supervisor
from cosim.loop.yaw import DeadBandYaw
from cosim.plants.protocol import Plant
from turbines.actuators import (
    ACTUATOR_UNITS,
    CONTACTOR,
    CONVERTER,
    PITCH_DRIVES,
    YAW_DRIVE,
    Actuators,
)
from turbines.arrays import Array
from turbines.errors import SimulationError
from turbines.operation import OperatingPoint, trim
from turbines.signals import ROTOR_SPEED, WIND_SPEED, YAW_ERROR
from turbines.wind.field import Wind
from turbines.wind.lidar import Lidar

if TYPE_CHECKING:
    from cosim.monitor.condition import ConditionMonitor

_ABSURD = 1e13  # as a sum of signals in SI units: a hundred thousand times any turbine's loads
_TOO_SLOW, _IDLE_TORQUE = 0.9, 0.01  # of the minimum speed, and of rated torque
_LONGEST_SLOW = 10.0  # s in all


@dataclass(frozen=True)
class Simulated:
    """The plant's side of the loop."""

    plant: Plant
    point: OperatingPoint  # in which it starts
    wind: Wind
    lidar: Lidar | None
    unactuated: Mapping[str, str]  # by name, the actuators that it lacks, and why
    monitor: "ConditionMonitor | None"


def tracks_wind(case: Case, wind: Wind) -> bool:
    """Whether the default yaw controller turns the nacelle."""
    mode = case.yaw.mode
    return mode == "track" or (mode == "auto" and wind.turns and not case.wind.yaw_error_deg)


class ControlledTurbine:
    """Supervisor, actuators, plant, sensors, lidar and monitor, with every sample recorded."""

    def __init__(
        self,
        case: Case,
        setup: Setup,
        needs: Needs,
        simulated: Simulated,
        recorder: Recorder,
        steps_per_sample: int,
    ) -> None:
        turbine, point, wind = setup.turbine, simulated.point, simulated.wind
        self._setup, self._needs, self._recorder = setup, needs, recorder
        self._plant, self._lidar = simulated.plant, simulated.lidar
        self._time_step = time_step = setup.time_step
        self._sensors = Sensors(case.sensors, turbine, case.seed)
        self._actuators = Actuators(
            turbine.ratings, setup.actuators, time_step, point.pitch, point.torque
        )
        self.supervisor = Supervisor(
            case.supervisor, turbine, needs, wind.early_mean, recorder.event
        )
        self._set_point: PowerSetPoint | None = None
        if case.supervisor.power_orders:
            self._set_point = PowerSetPoint(case.supervisor, turbine, point.rotor_speed)
        if self._set_point and not needs.follows_power_set_point:
            text = "The controller does not follow a power set point, so its torque is limited."
            recorder.event(0.0, "note", text)
        self._actuators.position[CONTACTOR] = self.supervisor.delegates
        mode, self._first_yaw = case.yaw.mode, radians(case.wind.yaw_error_deg)
        self._yaw_control = DeadBandYaw(case.yaw) if tracks_wind(case, wind) else None
        inert = dict(simulated.unactuated)
        inert |= {"yaw_rate": "yaw.mode is 'fixed'"} if mode == "fixed" else {}
        self._inert = {list(ACTUATOR_UNITS).index(name): (name, inert[name]) for name in inert}
        self._faults: FaultInjector | None = None
        if case.faults:
            self._faults = FaultInjector(case.faults, case.duration, case.seed, recorder.event)
        self._multisine: Multisine | None = None
        if case.excitation.pitch_rms_deg:
            self._multisine = Multisine(case.excitation, steps_per_sample * time_step)
        self._monitor = simulated.monitor
        self._steps_per_sample = steps_per_sample
        self._steps_per_look = max(1, int(LONGEST_INTERVAL / time_step + 1e-9))
        self._steps_when_alert = max(1, int(ALERT_INTERVAL / time_step + 1e-9))
        self._last_step = ceil(case.duration / time_step - 1e-6)
        self._step, self._measured_at = 0, 0.0
        self._too_slow = _TOO_SLOW * turbine.ratings.min_rotor_speed
        self._idle_torque, self._slow_for = _IDLE_TORQUE * turbine.rated_torque, 0.0
        self._warned: set[str] = set()
        self._last_warning = ""
        self._channels: dict[str, float] = {}
        if needs.channels:
            text = f"The controller reads {', '.join(needs.channels)} without noise or delay."
            recorder.event(0.0, "note", text, "info")
        self.time = 0.0
        self.done = False
        self.handed_over = False  # whether a start-up ended with the latest sample

    def start(self) -> Measurement:
        self._take(self._plant.start(), 0)
        return self._measure()

    def step(self, command: Command, step_time: float) -> Measurement:
        """Hold `command` for one period, or for what is left of the run."""
        demand = set_points(command)
        self._recorder.command(self.time, demand, command, step_time)
        if demand[0] > pi:
            text = f"The controller asked for a pitch of {demand[0]:.3g}. Commands are in radians."
            self._warn_once("degrees", text)
        if (text := str(command.warning or "")) and text != self._last_warning:
            self._last_warning = text
            self._recorder.event(self.time, "warning", text)
        if command.stop:
            self.supervisor.order_stop("The controller ordered a normal stop.")
        if self._rotor_speed < self._too_slow and demand[CONVERTER] > self._idle_torque:
            self._note_slow_production()

        if self._multisine:
            demand[PITCH_DRIVES] += self._multisine(self.time)
        if self._set_point and not self._needs.follows_power_set_point:
            demand[CONVERTER] = min(demand[CONVERTER], self._set_point.torque_limit)

        actuators, faults = self._actuators, self._faults
        end = min(self._step + self._steps_per_sample, self._last_step)
        while self._step < end:
            most = self._steps_when_alert if self.supervisor.alert else self._steps_per_look
            steps = min(end - self._step, most)
            allowed = self._sent(demand, steps)
            if faults:
                motion = faults.move(self.time, actuators, allowed, steps)
            else:
                motion = actuators.move(allowed, steps)
            self._take(self._plant.advance(motion), steps)
        self.done = end == self._last_step
        if self._recorder.due:
            self._recorder.hand_over(self._plant)
        return self._measure()

    def wait(self) -> Measurement:
        """Pass a period without the controller. The actuators' positions stand for its command."""
        position = self._actuators.position
        return self.step(Command(position[PITCH_DRIVES], position[CONVERTER]), nan)

    def setup_now(self) -> Setup:
        """For a controller that takes the turbine over as it is."""
        position, setup = self._actuators.position, self._setup
        wind_speed = max(self.supervisor.storm_watch.wind_speed, 1.0)
        point = replace(
            trim(setup.turbine, wind_speed, self._needs.start_speed_fraction),
            rotor_speed=self._rotor_speed,
            pitch=float(position[PITCH_DRIVES].mean()),
            torque=float(position[CONVERTER]),
        )
        return replace(setup, operating_point=point, time=self.time)

    def true_tower_load(self) -> float:
        """The fore-aft base moment at the latest sample, in N·m."""
        return self._channels[TOWER_LOAD]

    def _sent(self, demand: Array, steps: int) -> Array:
        """The set points that reach the actuators. The monitor knows of no injected fault."""
        faults, supervisor = self._faults, self.supervisor
        allowed = self._allowed(faults.corrupt(self.time, demand) if faults else demand)
        if not self._monitor:
            return allowed
        meant = supervisor.set_points(demand.copy()) if faults and supervisor.delegates else allowed
        compensation = self._monitor.send(meant, steps, supervisor.delegates, supervisor.tripped)
        return allowed if compensation is None else allowed + compensation

    def _allowed(self, demand: Array) -> Array:
        """The supervisor's set points, with the yaw's filled in and none that would be in vain."""
        supervisor = self.supervisor
        allowed = supervisor.set_points(demand)
        if supervisor.tripped or not supervisor.powered:
            allowed[YAW_DRIVE] = 0.0
        elif isnan(allowed[YAW_DRIVE]) or not supervisor.delegates:
            allowed[YAW_DRIVE] = self._yaw_control.rate if self._yaw_control else 0.0
        for place, (name, reason) in self._inert.items():
            if allowed[place]:
                allowed[place] = 0.0
                text = f"The {name.replace('_', ' ')} that was asked for is not applied: {reason}."
                self._warn_once(name, text)
        return allowed

    def _note_slow_production(self) -> None:
        if self.supervisor.state is OperatingState.PRODUCTION:
            self._slow_for += self._steps_per_sample * self._time_step
        if self._slow_for > _LONGEST_SLOW:
            text = (
                "The controller makes power well below ratings.min_rotor_speed, which the built-in "
                "ones may not. To compare like with like, keep to it or lower it for all."
            )
            self._warn_once("slow", text)

    def _warn_once(self, topic: str, text: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            self._recorder.event(self.time, "warning", text)

    def _take(self, true_signals: Array, steps: int) -> None:
        """The plant has made these steps."""
        values = true_signals.tolist()
        if not abs(sum(values)) < _ABSURD:
            raise SimulationError("It diverged: its signals are NaN or beyond all reason.")
        self._recorder.jumps.check_speed(self.time, values[ROTOR_SPEED], steps * self._time_step)
        self._signals, self._rotor_speed = true_signals, values[ROTOR_SPEED]
        self._step += steps
        self.time = self._step * self._time_step
        self.supervisor.watch(self.time, self._rotor_speed, self._actuators.position)

    def _measure(self) -> Measurement:
        time, actuators, supervisor = self.time, self._actuators, self.supervisor
        reading = self._sensors.read(time, self._signals, actuators.position)
        if self._faults:
            self._faults.misread(time, reading)
        elapsed, self._measured_at = time - self._measured_at, time
        yaw = self._first_yaw + actuators.turned
        supervisor.storm_watch.update(elapsed, reading.item(WIND_SPEED))
        if self._yaw_control:
            self._yaw_control.update(elapsed, yaw, reading.item(YAW_ERROR))
        if self._set_point:
            self._set_point.update(time, elapsed, self._rotor_speed)
        checked, monitor = reading, self._monitor
        if monitor:
            checked = monitor.check(time, elapsed, reading)
            lost = monitor.given_up if monitor.faults else None
            if lost and lost.is_pitch_drive:
                supervisor.stop_lame(lost.cause, lost.jammed)
            elif lost:
                supervisor.order_stop(lost.cause)
        self.handed_over = supervisor.hand_over()
        if not self.done:  # the last measurement has no command to go with it
            self._recorder.measurement(time, reading, actuators.position, yaw, supervisor.state)
            if monitor and monitor.log:
                self._recorder.condition(time, monitor.log)
        preview = self._lidar.preview(time, actuators.turned) if self._lidar else None
        known = (monitor.faults, monitor.blade_damage) if monitor else ((), None)
        wanted = self._set_point.power if self._set_point else inf
        if self._needs.channels:
            self._channels = self._plant.sense()
        return as_measurement(
            time, checked, preview, yaw, supervisor.state, *known, wanted, self._channels
        )
