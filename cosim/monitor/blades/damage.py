"""Each blade's set of damages: grown by its cycles, and cut by its deflection."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from cosim.case.life import BoundSettings
from cosim.case.softening import WHOLE_BLADE
from cosim.monitor.blades.deflection import DAMAGES, BendingModel, assumption
from cosim.monitor.blades.gauge import (
    CHANNELS,
    LONGEST_WINDOW,
    STEP,
    Gauge,
    Sample,
    balance_of,
    blade_samples_of,
    per_blade,
    step_of,
)
from cosim.monitor.blades.states import Gains, StateFilter
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.fatigue.rainflow import RainflowCounter
from turbines.fatigue.stiffness import LAST_DAMAGE, Material, damage_history, stress_per_moment
from turbines.zonotope import Interval, Zonotope

UNKNOWN = Interval(0.0, LAST_DAMAGE)
SHORTEST_WINDOW = 60.0  # s, of the mean deflection
GAUGE_FAULTS = tuple(f"GaugeFault{blade + 1}" for blade in range(BLADES))  # optional channels

_READING_STEPS = 5  # between two readings of the gauge
_UNNOTICED_STEPS = 60  # for which a root gauge may have been wrong before it was found to be
_ANY, _MODERATE = 0, 0.6  # the first of two growths; the damage below which the second holds
_DEFLECTION = Sample._fields.index("deflection")
_NOISE_STREAM = 0x424C4144  # sets this noise apart from the others of one seed


@dataclass(frozen=True)
class Contradiction:
    """A measurement that no state inside the bounds explains. It was not used."""

    time: float
    quantity: str


class Estimate(NamedTuple):
    """The worst blade's damage at a `time`, what the deflection alone said of it, and each's."""

    time: float
    damage: Interval
    reading: Interval | None
    blades: tuple[Interval, ...]


class _Entry(NamedTuple):
    """A step in production, or the sum of several."""

    expected: Array  # the mean blade's deflection at each of `DAMAGES`
    samples: Array  # a `Sample` for each blade
    faults: Array  # 1 for each blade whose root gauge had failed


def worst_of(sets: Sequence[Interval]) -> Interval:
    """The set that holds the largest of the damages."""
    return Interval(*map(max, zip(*sets, strict=True)))


class BladeMonitor:
    """Keeps a set around the flapwise stiffness that each blade has lost.

    Parameters
    ----------
    turbine : as designed
    damage : what is known at the start, of all blades or of each
    gains : of the filter: worked out at each step, or blended from the LMI's solution
    seed : of the deflection sensor's bounded noise. None adds none.
    span : the part of a blade over which its loss is taken to be even

    Attributes
    ----------
    blades : the set of each blade
    assumption : what the sets rest on, in words
    history : an Estimate per second
    contradictions : if there are any, the bounds are wrong and the sets guarantee nothing

    References
    ----------
    B. Khoury, V. Puig and F. Nejjari, A set-based prognostics approach for wind turbine blade
    health monitoring, 2022.
    """

    def __init__(
        self,
        turbine: Turbine,
        material: Material,
        bounds: BoundSettings,
        damage: Interval | Sequence[Interval] = UNKNOWN,
        *,
        gains: Gains = "online",
        seed: int | None = None,
        span: tuple[float, float] = WHOLE_BLADE,
    ) -> None:
        self.blades = (damage,) * BLADES if isinstance(damage, Interval) else tuple(damage)
        self.assumption = assumption(turbine, span)
        self.history: list[Estimate] = []
        self.contradictions: list[Contradiction] = []
        self._turbine, self._bounds, self._bending = turbine, bounds, BendingModel(turbine, span)
        self._filter, self._fastest = StateFilter(turbine, gains), bounds.varied(material, [1] * 4)
        self._stress_per_moment = 1e3 * stress_per_moment(turbine, material)  # per kN·m
        self._counters = [RainflowCounter() for _ in range(BLADES)]
        self._random = None if seed is None else np.random.default_rng([seed, _NOISE_STREAM])
        self._pending: Mapping[str, Array] = dict.fromkeys(CHANNELS + GAUGE_FAULTS, np.empty(0))
        self._window: deque[tuple[_Entry, Array]] = deque()  # each with the growth before it
        samples = np.zeros((BLADES, len(Sample._fields)))
        self._sums = _Entry(np.zeros(len(DAMAGES)), samples, np.zeros(BLADES))
        self._growth, self._faults = np.zeros((BLADES, 2)), np.zeros(BLADES)
        self._recent = deque([(self.blades, self._growth)], _UNNOTICED_STEPS)
        self._readings: list[Interval | None] = [None] * BLADES
        self._rotor_torque: float | None = None

    @property
    def damage(self) -> Interval:
        """Of the worst blade."""
        return worst_of(self.blades)

    @property
    def state(self) -> Zonotope | None:
        """The filter's set, in SI units. None before the first second has passed."""
        return self._filter.state

    def push(self, sensed: Mapping[str, Array]) -> None:
        """Take more readings, under OpenFAST's names and in its units. They may be cut anywhere."""
        sensed = dict.fromkeys(GAUGE_FAULTS, 0 * sensed["Time"]) | dict(sensed)
        columns = {name: np.append(past, sensed[name]) for name, past in self._pending.items()}
        steps = step_of(columns["Time"])
        ends = (np.flatnonzero(np.diff(steps)) + 1).tolist()
        whole = ends[-1] if ends else 0
        self._pending = {name: values[whole:] for name, values in columns.items()}
        if whole:
            samples = blade_samples_of({name: values[:whole] for name, values in columns.items()})
            moments = np.split(per_blade(columns, "RootMyb"), ends, axis=1)
            faults = np.split(per_blade(columns, "GaugeFault"), ends, axis=1)
            for end, sample, moment, fault in zip(ends, samples, moments, faults, strict=False):
                self._step(STEP * float(steps[end]), sample, moment, fault.max(axis=1))

    def _step(self, time: float, samples: Array, moments: Array, faults: Array) -> None:
        if self._random:
            noise = self._bounds.deflection_noise
            samples[:, _DEFLECTION] += self._random.uniform(-noise, noise, BLADES)
        growth = np.array([self._most_growth(*pair) for pair in enumerate(moments)])
        self._growth = self._growth + growth
        self.blades = tuple(map(_grown, self.blades, growth[:, _ANY]))
        self._take_back((faults > self._faults).tolist())
        self._faults = faults

        mean, rotor_torque = Sample(*samples.mean(axis=0).tolist()), self._rotor_torque
        usable = bool(np.isfinite(samples).all())
        balance = balance_of(self._bending, self._turbine, mean) if usable else None
        self._rotor_torque = BLADES * balance.torque if balance else None
        if balance:
            self._remember(_Entry(balance.deflections, samples, faults))
        if balance and len(self.history) % _READING_STEPS == _READING_STEPS - 1:
            self._cut(time)
        ruled_out = self._filter.step(mean, rotor_torque, float(growth.max()), self.damage)
        self.contradictions += [Contradiction(time, quantity) for quantity in ruled_out]
        read = [one for one in self._readings if one]
        self.history.append(
            Estimate(time, self.damage, worst_of(read) if read else None, self.blades)
        )
        self._recent.append((self.blades, self._growth))

    def _most_growth(self, blade: int, moment: Array) -> tuple[float, float]:
        """In `_ANY` case, and if the damage is below `_MODERATE`.

        One term of the law falls with damage and the other rises, so the ends bound both.
        """
        cycles = self._counters[blade].push(moment[np.isfinite(moment)] * self._stress_per_moment)
        lower, upper = self.blades[blade]
        if not len(cycles.count):
            return 0.0, 0.0
        moderate = min(upper, _MODERATE)
        growth = {
            end: float(damage_history(self._fastest, *cycles, end)[-1]) - end
            for end in {lower, moderate, upper}
        }
        return growth[lower] + growth[upper], growth[lower] + growth[moderate]

    def _take_back(self, newly_failed: list[bool]) -> None:
        """What was learnt from a gauge just before its fault was found may be wrong."""
        earlier, growth = self._recent[0]
        self.blades = tuple(
            _grown(earlier[blade], (self._growth - growth)[blade, _ANY]) if failed else own
            for blade, (own, failed) in enumerate(zip(self.blades, newly_failed, strict=True))
        )

    def _remember(self, entry: _Entry) -> None:
        self._window.append((entry, self._growth))
        self._sums = _Entry(*map(np.add, self._sums, entry))
        if len(self._window) * STEP > LONGEST_WINDOW:
            self._sums = _Entry(*map(np.subtract, self._sums, self._window.popleft()[0]))

    def _cut(self, time: float) -> None:
        self._readings = self._read()
        sets = list(self.blades)
        for blade, reading in enumerate(self._readings):
            if reading and not (agreed := reading.within(sets[blade])):
                self.contradictions.append(Contradiction(time, "damage"))
            elif reading and agreed:
                sets[blade] = agreed
        self.blades = tuple(sets)

    def _read(self) -> list[Interval | None]:
        """The damages that each blade's recent deflection allows. None where it cannot tell.

        Only the mean blade is in balance at every step. A single one is so over the window, which
        gives its difference from the mean.
        """
        count, length = len(self._window), self._turbine.rotor.blade_length
        expected, samples, faults = (total / count for total in self._sums)
        mean = balance_of(self._bending, self._turbine, Sample(*samples.mean(axis=0).tolist()))
        readings: list[Interval | None] = [None] * BLADES
        for blade in range(BLADES if mean and count * STEP >= SHORTEST_WINDOW else 0):
            sample = Sample(*samples[blade].tolist())
            own = balance_of(self._bending, self._turbine, sample)
            if mean and own and not faults[blade]:
                curve = expected + own.deflections - mean.deflections
                gauge = Gauge(curve, count * STEP, length, self._bounds, self._bending.share)
                then = gauge.read(sample.deflection) or Interval(-inf, -inf)
                most, moderate = then.upper + (self._growth - self._window[0][1])[blade]
                upper = moderate if moderate < _MODERATE else most
                readings[blade] = Interval(then.lower, float(upper))
        return readings


def _grown(damage: Interval, growth: float) -> Interval:
    return Interval(damage.lower, min(damage.upper + float(growth), LAST_DAMAGE))
