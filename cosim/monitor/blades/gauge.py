"""From a blade's mean deflection to the damages that could have given it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import starmap
from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from cosim.case.life import BoundSettings
from cosim.case.softening import WHOLE_BLADE
from cosim.monitor.blades.deflection import DAMAGES, Balance, BendingModel
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.errors import SimulationError
from turbines.zonotope import Interval

STEP = 1.0  # s, over which the readings are averaged
CHANNELS = (
    "Time",
    "RotSpeed",
    "GenTq",
    *(f"{name}{blade + 1}" for name in ("BldPitch", "RootMyb", "RootMxb", "OoPDefl")
      for blade in range(BLADES)),
)  # fmt: skip

LONGEST_WINDOW = 600.0  # s, over which the scatter is still taken to average out

_SLOWEST = 0.4  # of rated speed: below it the rotor is not producing, and the model does not hold
_SCATTER_TIME = 120.0  # s
_ROUNDING = 1e-9  # in damage


class Sample(NamedTuple):
    """Means over one step, of a blade or of all three, in SI units."""

    speed: float
    pitch: float
    flap: float
    edge: float
    deflection: float
    torque: float


def per_blade(columns: Mapping[str, Array], name: str) -> Array:
    """A channel with a row for each blade."""
    return np.array([columns[f"{name}{blade + 1}"] for blade in range(BLADES)])


def step_of(time: Array) -> Array:
    """The number of the step in which each time falls."""
    return np.floor(time / STEP + 1e-6)


def blade_samples_of(columns: Mapping[str, Array]) -> Array:
    """For each step that the channels touch, a `Sample` of each blade."""
    signals = np.broadcast_arrays(
        columns["RotSpeed"] * pi / 30,
        np.radians(per_blade(columns, "BldPitch")),
        1e3 * per_blade(columns, "RootMyb"),
        1e3 * per_blade(columns, "RootMxb"),
        per_blade(columns, "OoPDefl"),
        1e3 * columns["GenTq"],
    )
    _, starts, sizes = np.unique(step_of(columns["Time"]), return_index=True, return_counts=True)
    return np.asarray(np.add.reduceat(signals, starts, axis=2) / sizes).T


def balance_of(model: BendingModel, turbine: Turbine, sample: Sample) -> Balance | None:
    """The static balance behind a sample, or None where the model does not hold."""
    producing = sample.speed > _SLOWEST * turbine.ratings.rotor_speed
    return model.balance(*sample[:5]) if producing else None


@dataclass(frozen=True, eq=False)
class Gauge:
    """The mean deflection over a `window` (s) that the model expects at each of `DAMAGES`."""

    expected: Array
    window: float
    blade_length: float
    bounds: BoundSettings
    share: float = 1.0  # of the blade's stiffness, in the part that is damaged

    @cached_property
    def tolerance(self) -> Array:
        """How far the measured mean may be from the expected one, in metres."""
        bounds = self.bounds
        averaging = sqrt(_SCATTER_TIME / min(self.window, LONGEST_WINDOW))
        scatter = bounds.deflection_scatter * self.blade_length * averaging
        relative = bounds.deflection_gain * np.abs(self.expected)
        return np.asarray(relative + scatter / (1 - self.share * DAMAGES) + bounds.deflection_noise)

    def expected_at(self, damage: float) -> float:
        return float(np.interp(damage, DAMAGES, self.expected))

    def tolerance_at(self, damage: float) -> float:
        return float(np.interp(damage, DAMAGES, self.tolerance))

    def read(self, measured: float) -> Interval | None:
        """The smallest interval that holds every damage which agrees with this deflection.

        It is open-ended if the blade is too lightly loaded to tell. None if no damage agrees.
        """
        excess = measured - self.expected
        above = _where_positive(self.tolerance - excess)
        below = _where_positive(self.tolerance + excess)
        return above.within(below) if above and below else None


def gauge_of(
    output: Mapping[str, Array],
    turbine: Turbine,
    bounds: BoundSettings,
    span: tuple[float, float] = WHOLE_BLADE,
) -> tuple[Gauge, float]:
    """The gauge for the whole of a plant's output, and the mean deflection to read on it."""
    model = BendingModel(turbine, span)
    pairs = [
        (balance.deflections, sample.deflection)
        for sample in starmap(Sample, blade_samples_of(output).mean(axis=1).tolist())
        if (balance := balance_of(model, turbine, sample))
    ]
    if not pairs:
        raise SimulationError("The rotor never produces, so its deflection says nothing of damage.")
    expected, measured = (np.mean(values, axis=0) for values in zip(*pairs, strict=True))
    gauge = Gauge(expected, STEP * len(pairs), turbine.rotor.blade_length, bounds, model.share)
    return gauge, float(measured)


def _where_positive(values: Array) -> Interval | None:
    """The span of damages at which a curve, linear between `DAMAGES`, is not negative."""
    inside = np.flatnonzero(values >= 0)
    if not len(inside):
        return None

    def edge(last: int, outward: int) -> float:
        beyond = last + outward
        if not 0 <= beyond < len(values):
            return outward * np.inf
        share = values[last] / (values[last] - values[beyond])
        damage = DAMAGES[last] + share * (DAMAGES[beyond] - DAMAGES[last])
        return float(damage) + outward * _ROUNDING

    return Interval(edge(inside[0], -1), edge(inside[-1], 1))
