"""A simulation whose blades are monitored while it runs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from controllers.protocol import Controller
from cosim.case.schema import Case
from cosim.life.health.monitor import BladeMonitor
from cosim.plants.choice import PlantChoice
from cosim.plants.protocol import Plant
from cosim.simulation import Simulation
from turbines.arrays import Array
from turbines.operation import OperatingPoint
from turbines.signals import CHANNELS
from turbines.wind.field import Wind

_INTERVAL = 1.0  # simulated seconds between looks at the plant's output


class MonitoredSimulation(Simulation):
    """A `Simulation` that keeps `monitor` up to date, so a controller may read its `damage`."""

    def __init__(
        self,
        case: Case,
        monitor: BladeMonitor,
        controller: Controller | None = None,
        **options: Any,
    ) -> None:
        super().__init__(case, controller, **options)
        self.monitor = monitor
        self._choice = _TappedChoice(**vars(self._choice), monitor=monitor)


@dataclass(frozen=True, eq=False)
class _TappedChoice(PlantChoice):
    monitor: BladeMonitor

    def build(self, case: Case, wind: Wind, point: OperatingPoint, folder: Path) -> Plant:
        return _TappedPlant(super().build(case, wind, point, folder), self.monitor)


class _TappedPlant:
    """Shows a plant's output to the monitor on its way to the results."""

    def __init__(self, plant: Plant, monitor: BladeMonitor) -> None:
        self.name, self.version, self.time_step = plant.name, plant.version, plant.time_step
        self._plant, self._monitor = plant, monitor
        self._held: list[Array] = []
        self._unseen = 0.0

    def start(self) -> Array:
        return self._plant.start()

    def advance(self, motion: Array) -> Array:
        signals = self._plant.advance(motion)
        self._unseen += len(motion) * self.time_step
        if self._unseen >= _INTERVAL:
            self._look()
        return signals

    def drain(self) -> Array:
        self._look()
        rows, self._held = np.concatenate(self._held), []
        return rows

    def close(self) -> None:
        self._plant.close()

    def _look(self) -> None:
        rows, self._unseen = self._plant.drain(), 0.0
        self._held.append(rows)
        if np.isfinite(rows).all():  # a plant that has diverged is the loop's to report
            self._monitor.push(dict(zip(CHANNELS, rows.T, strict=False)))
