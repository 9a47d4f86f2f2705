"""All that a diagnosis may know: the turbine as designed, its measurements and its commands."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil

import numpy as np

from cosim.case.supervision import SupervisorSettings
from turbines.actuators import (
    PITCH_DRIVES,
    REGULATING,
    REGULATING_UNITS,
    ActuatorDynamics,
    Actuators,
    in_full,
)
from turbines.arrays import Array
from turbines.definition import BLADES, Drivetrain, Ratings, Turbine
from turbines.modes import lumped_properties

PITCHES = tuple(REGULATING_UNITS)[PITCH_DRIVES]
PITCH_COMMANDS = tuple(f"pitch_command{blade + 1}" for blade in range(BLADES))
COMMANDS = (*PITCH_COMMANDS, "torque_command")  # ordered as `REGULATING_UNITS`
FLAP_MOMENTS = tuple(f"flap_moment{blade + 1}" for blade in range(BLADES))
EDGE_MOMENTS = tuple(f"edge_moment{blade + 1}" for blade in range(BLADES))

REQUIRED = {
    "rotor_speed": "rad/s",
    "generator_speed": "rad/s",
    **dict.fromkeys(PITCHES, "rad"),
    "torque": "N-m",
    **dict.fromkeys(PITCH_COMMANDS, "rad"),
    "torque_command": "N-m",
}
# These settle which of two signals that disagree is wrong.
REDUNDANT = {
    "azimuth": "rad",
    "power": "W",
    "shaft_torque": "N-m",
    **dict.fromkeys(FLAP_MOMENTS + EDGE_MOMENTS, "N-m"),
    "wind_speed": "m/s",
}
UNITS = REQUIRED | REDUNDANT

_LONGEST_STEP = 0.0125  # s, of the actuators' model


@dataclass(frozen=True)
class Design:
    """What the diagnosis knows of a turbine. Frictions are torques per speed of their shaft."""

    name: str
    ratings: Ratings
    drivetrain: Drivetrain
    rotor_inertia: float
    actuators: ActuatorDynamics
    supervisor: SupervisorSettings = field(default_factory=SupervisorSettings)
    rotor_friction: float = 0.0
    generator_friction: float = 0.0

    @classmethod
    def of(
        cls, turbine: Turbine, actuators: ActuatorDynamics, supervisor: SupervisorSettings
    ) -> "Design":
        drivetrain = turbine.drivetrain
        generator = drivetrain.generator_inertia * drivetrain.gear_ratio**2
        rotor = lumped_properties(turbine).total_inertia - generator
        return cls(turbine.name, turbine.ratings, drivetrain, rotor, actuators, supervisor)

    @property
    def rated_generator_speed(self) -> float:
        return self.ratings.rotor_speed * self.drivetrain.gear_ratio

    @property
    def rated_torque(self) -> float:
        mechanical = self.ratings.power / self.drivetrain.generator_efficiency
        return mechanical / self.rated_generator_speed


@dataclass(frozen=True, eq=False)
class Record:
    """Evenly spaced samples in SI units. A command holds from its own sample to the next.

    `signals` has all the names of `REQUIRED`, and any of `REDUNDANT`.
    """

    name: str
    design: Design
    time: Array
    signals: Mapping[str, Array]
    notes: tuple[str, ...] = ()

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
    def expected(self) -> Array:
        """Where healthy actuators would be: a row for each of `REGULATING_UNITS`."""
        steps = ceil(self.period / _LONGEST_STEP - 1e-3)
        commands = in_full(self.stacked(COMMANDS).T)
        actuators = Actuators(
            self.design.ratings, self.design.actuators, self.period / steps, 0.0, 0.0
        )
        # If this first reading is wrong, the commands soon pull the model away from it.
        actuators.position[REGULATING] = self.stacked(tuple(REGULATING_UNITS))[:, 0]
        positions = np.empty_like(commands)
        for row, command in enumerate(commands):
            positions[row] = actuators.position
            actuators.move(command, steps)
        return np.ascontiguousarray(positions[:, REGULATING].T)
