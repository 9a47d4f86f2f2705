"""A trace played back: its measurements one by one, and a controller's answers to them."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from controllers.protocol import Measurement, Needs, Setup
from cosim.case.layers import apply_overrides
from cosim.case.schema import Case
from cosim.loop.commands import set_points
from cosim.loop.sensors import as_measurement
from cosim.loop.user_code import build_controller
from cosim.plants.choice import plant_named
from cosim.wind.source import make_wind
from openfast_models.traces import Trace
from turbines.actuators import REGULATING, REGULATING_UNITS
from turbines.arrays import Array
from turbines.operation import trim
from turbines.readings import READING_UNITS
from turbines.signals import PLATFORM_UNITS
from turbines.wind.lidar import Lidar, make_lidar


class Playback:
    """The case, wind and set-up of a trace, made again."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.case = case = apply_overrides(Case, trace.case, {"plant": "embedded"})
        self._plant = plant = plant_named(case, "openfast").on_foundation("The MPC's model")[0]
        self.wind = make_wind(case.wind, plant.turbine, case.seed, case.duration)
        self.setup = Setup(
            turbine=plant.design,
            actuators=case.actuators.dynamics(),
            operating_point=trim(plant.turbine, self.wind.start_speed),
            time_step=plant.time_step,
            folder=Path(),
        )
        self.period = round(float(trace.measurement["time"][1]), 6)

    @cached_property
    def commands(self) -> Array:
        """Per sample, the set points of pitch and torque."""
        return np.column_stack([self.trace.command[name] for name in REGULATING_UNITS])

    def measurements(self, lidar: Lidar | None = None, every: int = 1) -> Iterator[Measurement]:
        measured = self.trace.measurement
        names = [name for name in (*READING_UNITS, *PLATFORM_UNITS) if name in measured]
        readings = np.column_stack([measured[name] for name in names])
        for index in range(0, len(readings), every):
            time = index * self.period
            yield as_measurement(time, readings[index], lidar.preview(time) if lidar else None)

    def repeated_commands(self) -> Array:
        """What the trace's controller commands today, given the recorded measurements."""
        case, controller = self.case, build_controller(self.case, self._plant)
        controller.start(self.setup)  # type: ignore[attr-defined]
        lidar = None
        if Needs.of(controller).uses_lidar:
            lidar = make_lidar(case.lidar, self.wind, self.setup.turbine, case.seed)
        answers = map(controller.step, self.measurements(lidar))
        return np.array([set_points(answer)[REGULATING] for answer in answers])
