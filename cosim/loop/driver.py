"""Calls a controller, and turns whatever goes wrong inside it into a `ControllerFault`."""

import inspect
from collections.abc import Callable
from math import nan
from time import perf_counter
from typing import Any, TypeVar

from controllers.protocol import Command, Controller, Measurement, Needs, Setup
from cosim.loop.commands import ControllerFault, steps_per_period
from cosim.loop.user_code import describe
from cosim.loop.watchdog import Hung, Watchdog
from turbines.errors import InputError, SimulationError

Answer = TypeVar("Answer")

_ALLOWANCE = 10  # for `start` and `close`, times the limit of a step


class Driver:
    """A controller under the eye of a watchdog."""

    def __init__(self, controller: Controller, watchdog: Watchdog, time_step: float) -> None:
        if inspect.isclass(controller):
            raise InputError(f"Give an instance of the controller: {controller.__name__}().")
        if not callable(getattr(controller, "step", None)):
            raise InputError(f"{type(controller).__name__} has no step(sensors) method.")
        self.controller, self._watchdog, self._time_step = controller, watchdog, time_step
        self._open = self._compiled = False
        self.needs = Needs.of(controller)
        if not hasattr(controller, "start"):
            self._steps_per_sample()  # the period is final, so a bad one is refused at once

    def start(self, setup: Setup) -> int:
        """Start the controller, and return the plant's steps in one of its periods."""
        self._open = True
        if start := getattr(self.controller, "start", None):
            self._patiently(lambda: start(setup))
        return self._patiently(self._steps_per_sample)

    def restart(self, setup: Setup) -> None:
        """Close the controller and start it again, so that nothing in it has wound up."""
        self.close()
        self.start(setup)

    def connect_true_tower_load(self, read: Callable[[], float]) -> None:
        """Give the one true signal that a controller may ask for. No `Measurement` holds it."""
        controller: Any = self.controller
        self._patiently(lambda: controller.connect_true_tower_load(read))

    def note_compiling(self) -> None:
        """The step that is under way has to compile or load code, so its time says nothing."""
        self._compiled = True

    def step(self, sensors: Measurement) -> tuple[Command, float]:
        """The controller's answer, and the wall time that it took."""
        watchdog, self._compiled = self._watchdog, False
        watchdog.call = sensors
        try:
            began = perf_counter()
            command = self.controller.step(sensors)
            step_time = perf_counter() - began
        except (Exception, SystemExit) as error:
            raise _fault(error) from error
        finally:
            watchdog.call = None
        if watchdog.fired:  # the controller swallowed the exception
            raise Hung
        return command, nan if self._compiled else step_time

    def close(self) -> None:
        """Close a controller that was started. Safe to call twice."""
        was_open, self._open = self._open, False
        if was_open and (close := getattr(self.controller, "close", None)):
            self._patiently(close)

    def _steps_per_sample(self) -> int:
        if not hasattr(self.controller, "period"):
            raise InputError(
                f"{type(self.controller).__name__} has no period. "
                "Give it one in seconds, such as period = 0.05."
            )
        return steps_per_period(self.controller.period, self._time_step)

    def _patiently(self, call: Callable[[], Answer]) -> Answer:
        watchdog = self._watchdog
        watchdog.allowance, watchdog.call = _ALLOWANCE, call
        try:
            return call()
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise _fault(error) from error
        finally:
            watchdog.call, watchdog.allowance = None, 1


def _fault(error: BaseException) -> ControllerFault:
    if isinstance(error, SimulationError):
        return ControllerFault(f"failed. {error}")
    return ControllerFault(f"raised {describe(error)}")
