"""Collects the samples in blocks, so that a sample costs little and memory stays flat."""

from collections.abc import Mapping
from math import nan
from numbers import Real
from reprlib import repr as brief
from time import monotonic

import numpy as np

from controllers.protocol import Command, OperatingState
from cosim.events import Weight
from cosim.loop.commands import BadCommand
from cosim.loop.interrupts import Interrupts
from cosim.loop.jumps import JumpWatch
from cosim.plants.protocol import Plant
from cosim.results.writer import RunWriter
from turbines.actuators import ACTUATOR_UNITS, YAW_DRIVE
from turbines.arrays import Array
from turbines.readings import READING_UNITS
from turbines.signals import CHANNELS, PLATFORM_CHANNELS, PLATFORM_UNITS

MAX_LOG_CHANNELS = 1000

_ROWS = 256
_INTERVAL = 1.0  # s of wall time between hand-overs, when a block is slow to fill
_TIME = {"time": "s"}
_SOLVER_TIME = "solver_time"  # differs between equal runs, so it is kept out of the log
# What is known without a sensor's noise.
_STATUS = dict(list(ACTUATOR_UNITS.items())[YAW_DRIVE:]) | {"nacelle_yaw": "rad", "state": "-"}
_STATE_NUMBERS = {state: number for number, state in enumerate(OperatingState)}


class _Block:
    """Rows of one table that the writer has yet to get."""

    def __init__(self, table: str, units: Mapping[str, str]) -> None:
        self.table, self.units = table, _TIME | dict(units)
        self.values = np.full((_ROWS, len(self.units)), nan)
        self.rows = 0

    def add_column(self, name: str, unit: str) -> int:
        self.units = self.units | {name: unit}
        self.values = np.column_stack([self.values, np.full(_ROWS, nan)])
        return len(self.units) - 1

    def hand_over(self, writer: RunWriter) -> None:
        writer.append(self.table, self.units, self.values[: self.rows])
        self.values.fill(nan)
        self.rows = 0


class Recorder:
    """Every sample has a row in the tables of measurements, commands, log and timing."""

    def __init__(
        self,
        writer: RunWriter,
        interrupts: Interrupts,
        jumps: JumpWatch,
        channels: Mapping[str, str] = CHANNELS,
    ) -> None:
        self._writer, self._interrupts, self._channels = writer, interrupts, channels
        self.jumps = jumps
        moving = PLATFORM_CHANNELS.keys() <= channels.keys()
        sensed = READING_UNITS | (PLATFORM_UNITS if moving else {})
        self._measured = _Block("measurement", sensed | _STATUS)
        self._commanded = _Block("command", ACTUATOR_UNITS | {"fallback": "-"})
        self._logged = _Block("log", {})
        self._timed = _Block("timing", {"step_time": "s", _SOLVER_TIME: "s"})
        self._monitored = _Block("monitor", {})
        self._monitored_columns: dict[str, int] = {}
        self._places = {f"{_SOLVER_TIME} [s]": (self._timed, 2)}
        self._deadline = monotonic() + _INTERVAL

    @property
    def due(self) -> bool:
        """Whether it is time to `hand_over`."""
        return self._measured.rows == _ROWS or monotonic() > self._deadline

    def measurement(
        self, time: float, reading: Array, position: Array, yaw: float, state: OperatingState
    ) -> None:
        block = self._measured
        row = block.values[block.rows]
        row[0], row[1 : -len(_STATUS)], row[-len(_STATUS) : -2] = (
            time,
            reading,
            position[YAW_DRIVE:],
        )
        row[-2], row[-1] = yaw, _STATE_NUMBERS[state]
        block.rows += 1

    def command(self, time: float, set_points: Array, command: Command, step_time: float) -> None:
        commanded, logged, timed = self._commanded, self._logged, self._timed
        index = commanded.rows
        if type(command.log) is not dict or command.log:
            self._log(command.log, index)
        row = commanded.values[index]
        row[0], row[1:-1], row[-1] = time, set_points, bool(command.fallback)
        logged.values[index, 0] = timed.values[index, 0] = time
        timed.values[index, 1] = step_time
        commanded.rows = logged.rows = timed.rows = index + 1

    def condition(self, time: float, values: Mapping[str, float]) -> None:
        """A row of the monitor's table. A label may end in its unit."""
        block, columns = self._monitored, self._monitored_columns
        for label, value in values.items():
            if label not in columns:
                columns[label] = block.add_column(*_name_and_unit(label))
            block.values[block.rows, columns[label]] = value
        block.values[block.rows, 0] = time
        block.rows += 1

    def event(self, time: float, kind: str, text: str, weight: Weight | None = None) -> None:
        with self._interrupts.held():
            self._writer.event(time, kind, text, weight)

    def hand_over(self, plant: Plant) -> None:
        """Give the writer the plant's new output, and all that was collected."""
        with self._interrupts.held():
            blocks = self._measured, self._commanded, self._logged, self._timed, self._monitored
            for block in blocks:
                block.hand_over(self._writer)
            self._writer.append("output", self._channels, output := plant.drain())
        self._deadline = monotonic() + _INTERVAL
        self.jumps.check_output(output)

    def _log(self, log: Mapping[str, float], index: int) -> None:
        if not isinstance(log, Mapping):
            raise BadCommand(f"gave the log {brief(log)} instead of a dict of numbers by name")
        for label, value in log.items():
            if not isinstance(value, float):
                value = _number(label, value)
            block, column = self._places.get(label) or self._new_channel(label)
            block.values[index, column] = value

    def _new_channel(self, label: object) -> tuple[_Block, int]:
        if not isinstance(label, str) or not label.strip():
            raise BadCommand(f"logged a channel under {brief(label)}, which is not a name")
        name, unit = _name_and_unit(label)
        if name in self._logged.units:
            raise BadCommand(f"logged '{label}', but the log already has a column '{name}'")
        if len(self._logged.units) > MAX_LOG_CHANNELS:
            raise BadCommand(f"logged more than {MAX_LOG_CHANNELS} channels, the last '{label}'")
        self._places[label] = (self._logged, self._logged.add_column(name, unit))
        return self._places[label]


def _name_and_unit(label: str) -> tuple[str, str]:
    name, bracket, unit = label.rpartition("[")
    if not (bracket and name.endswith(" ") and name.strip() and unit.endswith("]")):
        name, unit = label, "]"
    return name.strip(), unit[:-1].strip()


def _number(label: str, value: object) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if not isinstance(value, Real):
        raise BadCommand(f"logged {brief(value)} as '{label}' instead of one number")
    return float(value)
