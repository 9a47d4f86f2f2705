"""All that a diagnosis may know: the turbine as designed, its measurements and its commands."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil, inf

import numpy as np

from cosim.diagnosis.design import Design
from turbines.actuators import (
    PITCH_DRIVES,
    REGULATING,
    REGULATING_UNITS,
    Actuators,
    in_full,
    regulating_vector,
)
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.readings import POSITIONS, READING_UNITS

PITCHES = tuple(REGULATING_UNITS)[PITCH_DRIVES]
PITCH_COMMANDS = tuple(f"pitch_command{blade + 1}" for blade in range(BLADES))
COMMANDS = (*PITCH_COMMANDS, "torque_command")  # ordered as `REGULATING_UNITS`
FLAP_MOMENTS = tuple(f"flap_moment{blade + 1}" for blade in range(BLADES))
EDGE_MOMENTS = tuple(f"edge_moment{blade + 1}" for blade in range(BLADES))

UNITS = {name: unit for name, unit in READING_UNITS.items() if name != "yaw_error"}
UNITS |= dict(zip(COMMANDS, REGULATING_UNITS.values(), strict=True))
SIX_STATE_SIGNALS = ("rotor_speed", "generator_speed", *REGULATING_UNITS, *COMMANDS)

_FAR = np.pi / 6, 0.9  # from its command, for a first pitch (rad) or torque (of rated)
_LONGEST_STEP = 0.0125  # s, of the actuators' model


@dataclass(frozen=True, eq=False)
class Record:
    """Evenly spaced samples in SI units. A command holds from its own sample to the next.

    `signals` has any of the names of `UNITS`.
    """

    name: str
    design: Design
    time: Array
    signals: Mapping[str, Array]
    notes: tuple[str, ...] = ()
    compensated: bool = False  # so the commands pass the limits on purpose, to undo a fault
    rounding: Mapping[str, float] = field(default_factory=dict)  # a file's largest step, by signal

    @property
    def period(self) -> float:
        return float(self.time[-1] - self.time[0]) / (len(self.time) - 1)

    def has(self, *names: str) -> bool:
        return all(name in self.signals for name in names)

    def stacked(self, names: tuple[str, ...]) -> Array:
        """One row for each name."""
        return np.array([self.signals[name] for name in names])

    def samples(self, seconds: float) -> int:
        """How many samples span this time: at least one."""
        return max(1, round(seconds / self.period))

    def part(self, rows: slice) -> "Record":
        signals = {name: values[rows] for name, values in self.signals.items()}
        return replace(self, time=self.time[rows], signals=signals)

    @cached_property
    def readings(self) -> Array:
        """A row for each sample, ordered as `READING_UNITS`. What the record lacks is NaN."""
        return self._columns(tuple(READING_UNITS))

    def _columns(self, names: tuple[str, ...]) -> Array:
        lacking = np.full(len(self.time), np.nan)
        return np.column_stack([self.signals.get(name, lacking) for name in names])

    @cached_property
    def expected(self) -> Array:
        """Where healthy actuators would be: a row for each of `REGULATING_UNITS`, or NaN."""
        steps = ceil(self.period / _LONGEST_STEP - 1e-3)
        given, first = self._columns(COMMANDS), self.readings[0, POSITIONS]
        commands = in_full(np.nan_to_num(given))
        ratings = self.design.ratings
        if self.compensated:
            ratings = replace(ratings, max_torque=inf, pitch_stop=-inf, max_pitch=inf)
        actuators = Actuators(ratings, self.design.actuators, self.period / steps, 0.0, 0.0)
        # If a first reading is a little wrong, the commands soon pull the model away from it.
        absurd = np.abs(first - given[0]) > regulating_vector(
            _FAR[0], _FAR[1] * self.design.rated_torque
        )
        actuators.position[REGULATING] = np.nan_to_num(np.where(absurd, given[0], first))
        positions = np.empty_like(commands)
        for row, command in enumerate(commands):
            positions[row] = actuators.position
            actuators.move(command, steps)
        known = np.isfinite(first + given[0])
        return np.ascontiguousarray(np.where(known, positions[:, REGULATING], np.nan).T)
