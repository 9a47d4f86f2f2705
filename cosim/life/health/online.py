"""A simulation whose blades are monitored while it runs."""

from typing import Any

from controllers.protocol import Controller
from cosim.case.schema import Case
from cosim.monitor.blades.damage import BladeMonitor
from cosim.simulation import Simulation


class MonitoredSimulation(Simulation):
    """A `Simulation` that keeps your own `monitor` up to date, so that you may read its sets."""

    def __init__(
        self,
        case: Case,
        monitor: BladeMonitor,
        controller: Controller | None = None,
        **options: Any,
    ) -> None:
        super().__init__(case, controller, **options)
        self.monitor = self._blade_monitor = monitor
