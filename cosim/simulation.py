"""A case in the loop with a controller: run to its end, or stepped by hand."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, Self

from controllers.protocol import Command, Controller, Measurement, Needs, Setup
from controllers.registry import CONTROLLERS, controller_label
from controllers.tables import declared_tables, give_tables
from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.events import note
from cosim.loop.causes import cause_of
from cosim.loop.caveats import caveats, no_effect
from cosim.loop.commands import ControllerFault, steps_per_period
from cosim.loop.controlled_turbine import ControlledTurbine, tracks_wind
from cosim.loop.driver import Driver
from cosim.loop.interrupts import Interrupted, Interrupts
from cosim.loop.open_run import OpenRun
from cosim.loop.user_code import build_controller, controller_digests
from cosim.loop.watchdog import Hung, Watchdog
from cosim.loop.workspace import Workspace, temporary_workspace
from cosim.plants.choice import choose_plant
from cosim.results.result import Result
from cosim.wind.source import make_wind
from turbines.errors import InputError, SimulationError
from turbines.jit import when_compiling
from turbines.operation import trim
from turbines.wind.lidar import make_lidar

if TYPE_CHECKING:
    from cosim.monitor.blades.damage import BladeMonitor

_STEPPED_PERIOD = 0.05  # s


class Simulation:
    """One run of a case.

    Call `run`, or step it yourself::

        with Simulation(case, period=0.1) as simulation:
            sensors = simulation.start()
            while not simulation.done:
                sensors = simulation.step(Command(pitch=0.25, torque=43e3))
        print(simulation.result.summary)

    Parameters
    ----------
    case
        A Case, or what `load_case` takes.
    controller
        Takes the place of the case's own. A stepped simulation needs none.
    out
        The folder for run.h5, run.outb and summary.json. Without it they are temporary files,
        which last as long as the Result.
    overwrite
        Replace the results that `out` already holds.
    keep
        Without `out`, put the files in a new folder under ``results/``.
    period
        Seconds per `step` of a simulation that has no controller. By default about 0.05.
    channels
        OpenFAST channels for the measurements of such a simulation. A controller names its own.

    Attributes
    ----------
    case : Case
    plant : str
        ``"openfast"`` or ``"embedded"``.
    plant_reason : str
        Why ``plant = "auto"`` did not take OpenFAST. Otherwise empty.
    """

    def __init__(
        self,
        case: Case | str | os.PathLike[str],
        controller: Controller | None = None,
        *,
        out: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
        keep: bool = False,
        period: float | None = None,
        channels: Sequence[str] = (),
    ) -> None:
        self.case = as_case(case)
        if controller is not None and period is not None:
            raise InputError("Give a controller or a period, not both: a controller has its own.")
        if controller is not None and channels:
            raise InputError("A controller names its channels itself, by its attribute channels.")
        self._stepped_needs = Needs(channels=channels)
        self._choice = choose_plant(self.case)
        self.plant, self.plant_reason = self._choice.name, self._choice.reason
        self._out = None if out is None else Path(out).expanduser()
        self._overwrite, self._keep, self._period = overwrite, keep, period
        self._interrupts = Interrupts()
        self._watchdog = Watchdog(self.case.supervisor.controller_timeout, self._abandon)
        self._name = "stepped"
        self._notes = self._choice.notes(self.case)
        self._digests: dict[str, str] = {}
        self._tables: tuple[str, ...] = ()  # of the case, which the controller reads
        self._run: OpenRun | None = None
        self._driver: Driver | None = None
        self._blade_monitor: BladeMonitor | None = None  # one that the caller holds
        self._entered = False
        if controller is not None:
            self._name = type(controller).__name__
            self._driver = self._drive(controller, by_name=False)
        elif period is not None:
            steps_per_period(period, self._choice.time_step)

    @property
    def done(self) -> bool:
        """Whether the run has ended, at its duration or before."""
        return self._run is not None and self._run.result is not None

    @property
    def shut_down(self) -> bool:
        """Whether there has been an emergency stop. From then on, commands have no effect."""
        return bool(self._run and self._run.turbine and self._run.turbine.supervisor.tripped)

    @property
    def setup(self) -> Setup:
        """What a controller may know before the run. It is there after `start`."""
        if self._run is None:
            raise RuntimeError("The simulation has not started.")
        return self._run.setup

    @property
    def result(self) -> Result:
        """The result of a run that has ended. After a failure, it holds the samples until then."""
        if self._run is None or self._run.result is None:
            raise RuntimeError("There is no result until the run has ended or been closed.")
        return self._run.result

    def run(self, progress: Callable[[float], None] | None = None) -> Result:
        """Run to the end.

        Parameters
        ----------
        progress : callable, optional
            Receives the simulated time in s, about once a second of it.

        Returns
        -------
        Result
            The finished run.

        Raises
        ------
        InputError
            Before the run, if it cannot be made as asked.
        SimulationError
            If the controller or the plant fails, or on Ctrl-C. `result` holds the samples so far.
        """
        if self._period is not None:
            raise InputError("A simulation with a period is stepped. To run it, leave that out.")
        self._check_fresh()
        with self._interrupts.caught(), self._watchdog, ExitStack() as stack:
            try:
                driver = self._driver = self._driver or self._drive_case_controller()
                stack.enter_context(when_compiling(driver.note_compiling, or_loading=True))
                turbine, sensors = self._start()
                next_report = 0.0
                while not turbine.done:
                    if turbine.handed_over:
                        driver.restart(turbine.setup_now())
                    if turbine.supervisor.pauses_controller:
                        sensors = turbine.wait()
                    else:
                        sensors = turbine.step(*driver.step(sensors))
                    if self._interrupts.received:  # a solver or a bare `except` swallowed it
                        raise KeyboardInterrupt
                    if progress and (turbine.time >= next_report or turbine.done):
                        next_report = turbine.time + 1.0
                        progress(turbine.time)
                self._end(None)
            except BaseException as error:
                if self._interrupts.received or isinstance(error, KeyboardInterrupt):
                    raise Interrupted(self._save(KeyboardInterrupt())) from None
                self._fail(error)
        return self._complete_result()

    def start(self) -> Measurement:
        """Start at the trim, or idling, and return the first measurement."""
        self._check_fresh()
        try:
            return self._start()[1]
        except BaseException as error:
            self._fail(error)

    def step(self, command: Command) -> Measurement:
        """Hold a command for one period.

        Parameters
        ----------
        command : Command
            Pitch in rad and torque in N·m.

        Returns
        -------
        Measurement
            What the sensors read at the end of the period.
        """
        if self._run is None or (turbine := self._run.turbine) is None or self.done:
            raise RuntimeError("The run has ended." if self.done else "Call start() before step().")
        try:
            sensors = turbine.step(command, nan)
            if turbine.done:
                self._end(None)
        except BaseException as error:
            self._fail(error)
        if turbine.done:
            self._complete_result()
        return sensors

    def close(self) -> None:
        """End a stepped run. If that is before its duration, the result is marked incomplete."""
        self._end(f"At t = {self._time():.10g} s the run was closed before its end.")

    def __enter__(self) -> Self:
        """No other run can take the folder until the block ends, even once this run has."""
        self._entered = True
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._entered = False
        if error is None:
            self.close()
        else:
            self._save(error)

    def _check_fresh(self) -> None:
        if self._run is not None:
            raise RuntimeError("A Simulation runs once. Make a new one for another run.")

    def _drive_case_controller(self) -> Driver:
        case = self.case
        self._name = controller_label(case.controller)
        return self._drive(build_controller(case, self._choice), by_name=True)

    def _drive(self, controller: Controller, by_name: bool) -> Driver:
        self._digests = controller_digests(controller, self.case, by_name)
        entry = CONTROLLERS.get(self.case.controller) if by_name else None
        self._tables = (
            entry.tables if entry else (*declared_tables(controller), *["settings"] * by_name)
        )
        if clashes := give_tables(controller, self.case):
            self._notes.append(note(no_effect(clashes, f"{self._name} was made with its own")))
        driver = Driver(controller, self._watchdog, self._choice.time_step)
        if driver.needs.uses_turbine_model and (model := self._choice.model):
            self._choice.refuse(
                model.beyond_control_models, self._name, "Choose another controller."
            )
            if left_out := ", ".join(model.approximated):
                self._notes.append(note(f"The model in {self._name} leaves out {left_out}."))
        return driver

    def _start(self) -> tuple[ControlledTurbine, Measurement]:
        case, driver = self.case, self._driver
        needs = driver.needs if driver else self._stepped_needs
        wind = make_wind(case.wind, self._choice.turbine, case.seed, case.duration)
        choice, notes = self._choice.on_foundation(self._name if needs.uses_turbine_model else "")
        notes, speed = [*self._notes, *notes, *choice.notes_in(case, wind)], wind.start_speed
        if case.supervisor.starts_idling(wind.early_mean):  # a storm is beyond any design
            speed = min(speed, case.supervisor.cut_out)
        point = trim(choice.turbine, speed, needs.start_speed_fraction)
        if self._out is None and not self._keep:
            workspace = temporary_workspace()
        else:
            workspace = Workspace(self._out, f"{case.name}-{self._name}", self._overwrite)
        self._run = OpenRun(
            case, choice, wind, point, self._name, self._digests, workspace, self._interrupts
        )
        if driver:
            steps = driver.start(self._run.setup)
        else:
            period = self._period or choice.nearest_period(_STEPPED_PERIOD)
            steps = steps_per_period(period, choice.time_step)
        lidar = (
            make_lidar(case.lidar, wind, choice.turbine, case.seed) if needs.uses_lidar else None
        )
        tracks = tracks_wind(case, wind)
        notes += caveats(case, self._name, self._tables, needs, choice.design, tracks)
        turbine = self._run.connect(steps, needs, lidar, notes, self._blade_monitor)
        if driver and needs.uses_true_tower_load:
            driver.connect_true_tower_load(turbine.true_tower_load)
        return turbine, turbine.start()

    def _time(self) -> float:
        return self._run.turbine.time if self._run and self._run.turbine else 0.0

    def _end(self, cause: str | None) -> None:
        """Save the files, then close the controller, which has no say in them any more."""
        try:
            if self._run:
                self._run.finish(cause)
        finally:
            if self._run and not self._entered:
                self._run.workspace.release()
            if self._driver and cause is None:
                self._driver.close()
            elif self._driver:
                with suppress(ControllerFault, InputError, Hung):  # the first failure is the cause
                    self._driver.close()

    def _complete_result(self) -> Result:
        if self.result.error:
            raise SimulationError(self.result.error)
        return self.result

    def _cause(self, error: BaseException) -> str:
        controller = self._driver.controller if self._driver else None
        return cause_of(error, self._time(), self._name, controller, self._interrupts.received)

    def _save(self, error: BaseException) -> str:
        cause = self._cause(error)
        self._end(cause)
        return cause

    def _abandon(self) -> None:
        """Save the run from the watchdog's thread, as its own thread is stuck."""
        if self._run:
            self._run.finish(self._cause(Hung()))

    def _fail(self, error: BaseException) -> NoReturn:
        """Save what there is, and raise the error as the user should see it."""
        if isinstance(error, InputError) and self._run:
            self._run.withdraw()
        cause = self._save(error)
        if isinstance(error, ControllerFault):
            raise SimulationError(cause) from error.__cause__
        if isinstance(error, Hung | SimulationError) and self._run:
            raise SimulationError(cause) from error
        raise error
