"""The state machine that starts and stops the turbine, and takes it from the controller."""

from math import inf, pi, radians

from controllers.protocol import Needs, OperatingState
from cosim.case.supervision import SupervisorSettings
from cosim.events import Report, Weight
from cosim.loop.manoeuvres import EmergencyStop, HandOver, LameStop, NormalStop, StartUp
from cosim.loop.storm import StormWatch
from turbines.actuators import BRAKE, CONTACTOR, PITCH_DRIVES, actuator_vector
from turbines.arrays import Array
from turbines.definition import Turbine

LONGEST_INTERVAL = 0.1  # s between its looks at the rotor, however slow the controller
ALERT_INTERVAL = 0.05  # the same near a trip, so that no built-in controller trips later
_RPM = 30 / pi
_IDLING_SPEED = 0.15  # of rated: a stop is over below it, once the blades have feathered
_FEATHERED = radians(1.0)  # from the end of the pitch's travel
_NEAR = 0.97  # of the trip speed
_ROUNDING = 1e-9  # s
_BUTTON = "The emergency button was pressed."

IDLING, START_UP, PRODUCTION, NORMAL_STOP, EMERGENCY_STOP, STORM = OperatingState


class Supervisor:
    """It has its own speed sensor, free of the controller's noise and faults.

    Attributes
    ----------
    state : OperatingState
    tripped : bool
        Whether there has been an emergency stop, after which nothing starts.
    powered : bool
        False once the grid is lost.
    """

    def __init__(
        self,
        settings: SupervisorSettings,
        turbine: Turbine,
        needs: Needs,
        wind_speed: float,
        report: Report,
    ) -> None:
        self._settings, self._turbine, self._needs, self._report = settings, turbine, needs, report
        self._trip_speed = settings.overspeed * turbine.ratings.rotor_speed
        self.storm_watch = StormWatch(settings, wind_speed)
        self.storm_watch.update(0.0, wind_speed)
        self.state, self.tripped, self.powered = PRODUCTION, False, True
        if settings.starts_idling(wind_speed):
            self.state = IDLING if settings.awaits_start else STORM
        self._switched_on = not settings.awaits_start
        lost = settings.grid_loss_at
        orders = (
            (settings.start_at, self._switch_on),
            (settings.stop_at, lambda: self.order_stop("A normal stop was ordered.", "info")),
            (settings.emergency_stop_at, lambda: self._trip(_BUTTON, "info")),
            (lost, self._lose_grid),
            (
                None if lost is None else lost + settings.grid_loss_delay,
                lambda: self._trip(f"The grid was lost at {lost:g} s.", "info"),
            ),
        )
        timed = [(time, order) for time, order in orders if time is not None]
        self._orders = [*sorted(timed, key=lambda one: one[0]), (inf, lambda: None)]
        self._start_up: StartUp | None = None
        self._stop: NormalStop | EmergencyStop | None = None
        self._hand_over: HandOver | None = None
        self._deadline = 0.0  # of a stop that the controller handles

    @property
    def delegates(self) -> bool:
        """Whether the actuators follow the controller."""
        return self.state is PRODUCTION or (self.state is NORMAL_STOP and self._stop is None)

    @property
    def pauses_controller(self) -> bool:
        """Whether the controller waits for a hand-over, which it then meets afresh."""
        return self.state in (IDLING, STORM, START_UP) and not self.tripped

    @property
    def alert(self) -> bool:
        """Whether a trip is so near that it must look more often."""
        return self._speed > _NEAR * self._trip_speed and not self.tripped

    def watch(self, time: float, rotor_speed: float, position: Array) -> None:
        """Look at the rotor and the clock, and change state if it is time to."""
        self._time, self._speed, self._position = time, rotor_speed, position
        while self._orders[0][0] <= time + _ROUNDING:
            self._orders.pop(0)[1]()
        if rotor_speed > self._trip_speed:
            self._trip(
                f"Overspeed: the rotor reached {rotor_speed * _RPM:.2f} rpm, past the limit of "
                f"{self._trip_speed * _RPM:.2f} rpm, which supervisor.overspeed sets.",
                "failure" if self.powered else "info",  # after a grid loss, a stop was due anyway
            )
        if storm := self.storm_watch.storm:
            self._stop_normally(f"Storm cut-out: {storm}.", "warning")
        if self.state in (NORMAL_STOP, EMERGENCY_STOP):
            self._follow_stop()
        if self.state in (IDLING, STORM):
            self._wait()

    def hand_over(self) -> bool:
        """Give the turbine to the controller, if a start-up is done. Call it at its samples."""
        if not (self.state is START_UP and self._start_up and self._start_up.done):
            return False
        self.state, self._hand_over = PRODUCTION, HandOver(self._time, self._position)
        self._report(self._time, "state", "The controller took over, and production began.")
        return True

    def order_stop(self, cause: str, weight: Weight = "failure") -> None:
        """A stop that the case did not ask for is a failure."""
        self._switched_on = False
        self._stop_normally(cause, weight)

    def stop_lame(self, cause: str, jammed: bool) -> None:
        """Stop with a blade that has jammed or run away. No controller handles this one."""
        if self.state in (PRODUCTION, START_UP, NORMAL_STOP) and not isinstance(
            self._stop, LameStop
        ):
            self.order_stop(cause)
            self._stop = LameStop(self._turbine, self._settings, self._time, self._position, jammed)
        self._switched_on = False

    def set_points(self, demand: Array) -> Array:
        """For the actuators until the next look: the controller's `demand`, or its own."""
        time, speed = self._time, self._speed
        if self.delegates:
            if self._hand_over and self._hand_over.over(time):
                self._hand_over = None
            allowed = self._hand_over.smoothed(time, demand) if self._hand_over else demand
        elif self.state is START_UP and self._start_up:
            allowed = self._start_up.set_points(time, speed, self.storm_watch.wind_speed)
        elif self._stop and (self.state is NORMAL_STOP or self.tripped):
            allowed = self._stop.set_points(time, speed)
        else:
            allowed = actuator_vector(self._turbine.ratings.max_pitch, 0.0, contactor=0)
        if self._settings.parking_brake and self.state in (IDLING, STORM):
            allowed[BRAKE] = 1.0
        if not self.powered:
            allowed = allowed.copy()
            allowed[CONTACTOR] = 0.0
        return allowed

    def _switch_on(self) -> None:
        self._switched_on = True

    def _lose_grid(self) -> None:
        self.powered = False

    def _trip(self, cause: str, weight: Weight) -> None:
        if not self.tripped:
            if self.state not in (IDLING, STORM):
                self._report(self._time, "shutdown", f"{cause} The turbine was shut down.", weight)
            self.state, self.tripped, self._switched_on = EMERGENCY_STOP, True, False
            self._stop = EmergencyStop(self._turbine, self._settings, self._time, self._position)

    def _stop_normally(self, cause: str, weight: Weight) -> None:
        if self.state in (PRODUCTION, START_UP):
            own = self.state is PRODUCTION and self._needs.handles_stops
            self.state, self._stop = NORMAL_STOP, None
            self._deadline = self._time + own * self._settings.stop_timeout
            self._report(self._time, "shutdown", cause, weight)

    def _follow_stop(self) -> None:
        ratings = self._turbine.ratings
        if self._stop is None:
            if self._time >= self._deadline or self._speed < ratings.cut_in_rotor_speed:
                self._stop = NormalStop(self._turbine, self._settings, self._time, self._position)
        elif (
            abs(self._speed) < _IDLING_SPEED * ratings.rotor_speed
            and self._position[PITCH_DRIVES].max() > ratings.max_pitch - _FEATHERED
        ):
            self.state = IDLING

    def _wait(self) -> None:
        if self.tripped or not (self._switched_on and self.powered):
            self.state = IDLING
        elif self.storm_watch.storm:
            self.state = STORM
        else:
            self.state = START_UP
            self._start_up = StartUp(
                self._turbine, self._settings, self._needs.start_speed_fraction, self._time
            )
            wind = self.storm_watch.wind_speed
            self._report(self._time, "state", f"A start-up began in {wind:.1f} m/s.")
