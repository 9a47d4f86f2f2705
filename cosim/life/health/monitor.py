"""The zonotopic filter on the turbine's model with damage as a fourth state.

speed⁺  = (1 + θ₁)·speed − T·N/J·torque     θ₁ from the aerodynamic torque
pitch⁺  = pitch,  torque⁺ = torque          each give or take its rate limit
damage⁺ = (1 + θ₂)·damage                   θ₂ from the cycles that have just closed
"""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, radians
from typing import Literal, NamedTuple

import numpy as np

from cosim.case.life import BoundSettings
from cosim.life.deflection import BendingModel
from cosim.life.gauge import (
    CHANNELS,
    LONGEST_WINDOW,
    STEP,
    Gauge,
    Sample,
    balance_of,
    per_blade,
    samples_of,
    step_of,
)
from cosim.life.health.filter import Polytope, ZonotopicFilter, lmi_gains
from cosim.life.wear import LAST_DAMAGE, varied
from cosim.life.zonotope import Interval, Zonotope
from turbines.arrays import Array
from turbines.definition import BLADES, Turbine
from turbines.errors import unknown_name
from turbines.fatigue.rainflow import RainflowCounter
from turbines.fatigue.stiffness import Material, damage_history, stress_per_moment
from turbines.modes import lumped_properties

Gains = Literal["online", "lmi"]
STATES = ("rotor speed", "pitch", "generator torque", "damage")
UNKNOWN = Interval(0.0, LAST_DAMAGE)
SHORTEST_WINDOW = 60.0  # s, of the mean deflection

_DAMAGE = STATES.index("damage")
_TORQUE_ERROR = 1.0  # of the aerodynamic torque over one step, in rated torques
_NOISE_STREAM = 0x424C4144  # sets this noise apart from the others of one seed


@dataclass(frozen=True)
class Contradiction:
    """A measurement that no state inside the bounds explains. It was not used."""

    time: float
    quantity: str


class Estimate(NamedTuple):
    """The damage at a `time`, and what the deflection alone said then, if anything."""

    time: float
    damage: Interval
    reading: Interval | None


class _Entry(NamedTuple):
    expected: Array
    measured: float
    growth: float  # the most by which damage can have grown before this entry


class BladeMonitor:
    """Keeps a set around the mean damage of the three blades, from the plant's output.

    Parameters
    ----------
    turbine : as designed
    damage : what is known at the start
    gains : worked out at each step, or blended from the LMI's solution
    seed : of the sensors' bounded noise, which is added to the output. None adds none.

    Attributes
    ----------
    history : an Estimate per second
    contradictions : if there are any, the bounds are wrong and the set guarantees nothing
    """

    def __init__(
        self,
        turbine: Turbine,
        material: Material,
        bounds: BoundSettings,
        damage: Interval = UNKNOWN,
        *,
        gains: Gains = "online",
        seed: int | None = None,
    ) -> None:
        if gains not in ("online", "lmi"):
            raise unknown_name("gains", gains, ("online", "lmi"))
        self.damage = damage
        self.history: list[Estimate] = []
        self.contradictions: list[Contradiction] = []
        self._turbine, self._bounds, self._bending = turbine, bounds, BendingModel(turbine)
        self._fastest = varied(material, bounds, [1] * 4)
        self._stress_per_moment = 1e3 * stress_per_moment(turbine, material)  # per kN·m
        self._counters = [RainflowCounter() for _ in range(BLADES)]
        self._random = None if seed is None else np.random.default_rng([seed, _NOISE_STREAM])
        self._pending: Mapping[str, Array] = dict.fromkeys(CHANNELS, np.empty(0))
        self._window: deque[_Entry] = deque()
        self._expected_sum: Array = np.zeros(1)
        self._measured_sum = self._growth = 0.0

        ratings, drivetrain = turbine.ratings, turbine.drivetrain
        self._per_torque = STEP / lumped_properties(turbine).total_inertia
        gearing = self._per_torque * drivetrain.gear_ratio / drivetrain.gearbox_efficiency
        rated_step = gearing * turbine.rated_torque  # the speed that rated torque adds in a step
        self._noise = np.array(
            [0.004 * ratings.rotor_speed, radians(0.05), ratings.max_torque / 500]
        )
        self._disturbance = np.array(
            [
                _TORQUE_ERROR * rated_step,
                STEP * ratings.max_pitch_rate,
                STEP * ratings.max_torque_rate,
            ]
        )
        constant, slopes = np.eye(4), np.zeros((2, 4, 4))
        constant[0, 2], slopes[0, 0, 0], slopes[1, _DAMAGE, _DAMAGE] = -gearing, 1.0, 1.0
        swing = 2 * rated_step / ratings.rotor_speed
        model = Polytope(constant, slopes, np.array([-swing, 0.0]), np.array([swing, 0.01]))
        typical = np.append(self._disturbance, 0.01), np.append(self._noise, 0.04)
        self._model = model
        self._gains = lmi_gains(model, *typical) if gains == "lmi" else None
        self._filter: ZonotopicFilter | None = None
        self._rotor_torque: float | None = None

    @property
    def state(self) -> Zonotope | None:
        """The set of `STATES`, in SI units. None before the first second has passed."""
        return self._filter.state if self._filter else None

    def push(self, output: Mapping[str, Array]) -> None:
        """Take more of the plant's output. How it is cut makes no difference."""
        columns = {name: np.concatenate([self._pending[name], output[name]]) for name in CHANNELS}
        steps = step_of(columns["Time"])
        ends = (np.flatnonzero(np.diff(steps)) + 1).tolist()
        whole = ends[-1] if ends else 0
        self._pending = {name: values[whole:] for name, values in columns.items()}
        if whole:
            samples = samples_of({name: values[:whole] for name, values in columns.items()})
            moments = np.split(per_blade(columns, "RootMyb"), ends, axis=1)
            for end, sample, moment in zip(ends, samples, moments, strict=False):
                self._step(STEP * float(steps[end]), self._with_noise(sample), moment)

    def _with_noise(self, sample: Sample) -> Sample:
        if self._random is None:
            return sample
        limits = np.array([*self._noise[:2], 0, 0, self._bounds.deflection_noise, self._noise[2]])
        return Sample(*(np.array(sample) + self._random.uniform(-limits, limits)).tolist())

    def _step(self, time: float, sample: Sample, moments: Array) -> None:
        measured = np.array([sample.speed, sample.pitch, sample.torque])
        growth = self._most_growth(moments)
        self._growth += growth
        predicted = Interval(self.damage.lower, min(self.damage.upper + growth, LAST_DAMAGE))
        if self._filter is None:
            start = Zonotope.box(np.append(measured, 0.0), np.append(self._noise, 0.0))
            start = start.with_interval(_DAMAGE, predicted)
            self._filter = ZonotopicFilter(self._model, start, self._gains)
        else:
            self._predict(self._filter, growth)

        reading = self._read(sample)
        agreed = reading.within(predicted) if reading else None
        strip = reading.within(UNKNOWN) if reading and agreed else None
        ruled_out = self._filter.correct(
            np.append(measured, strip.centre if strip else 0.0),
            np.append(self._noise, strip.width / 2 + 1e-9 if strip else inf),
        ).tolist()
        if reading and not agreed:
            ruled_out.append(_DAMAGE)
        self.contradictions += [Contradiction(time, STATES[index]) for index in ruled_out]

        # A gain can only average the two sets, but the truth is in what they have in common.
        common = agreed or predicted
        self.damage = common.within(self._filter.state.interval(_DAMAGE)) or common
        self._filter.state = self._filter.state.with_interval(_DAMAGE, self.damage)
        self.history.append(Estimate(time, self.damage, reading))

    def _most_growth(self, moments: Array) -> float:
        """One term of the law falls with damage and the other rises, so the ends bound both."""
        growth = 0.0
        for counter, moment in zip(self._counters, moments, strict=True):
            cycles = counter.push(moment * self._stress_per_moment)
            for start in self.damage if len(cycles.count) else ():
                growth += damage_history(self._fastest, *cycles, float(start))[-1] - start
        return float(growth) / BLADES

    def _predict(self, zonotopic: ZonotopicFilter, growth: float) -> None:
        speed, damage = zonotopic.state.interval(0), self.damage
        radius, spin_up = self._disturbance.copy(), 0.0
        if self._rotor_torque is None:
            radius[0] *= 4
        else:
            spin_up = self._per_torque * self._rotor_torque / speed.centre
            radius[0] += abs(spin_up) * speed.width / 2
        # The true growth is from zero to `growth`, and the disturbance takes what θ₂ leaves of it.
        rise = min(growth / 2 / max(damage.upper, 1e-9), self._model.highest[1])
        rest = Interval(-rise * damage.upper, growth - rise * damage.lower)
        disturbance = Zonotope.box(
            np.array([0, 0, 0, rest.centre]), np.append(radius, rest.width / 2)
        )
        zonotopic.predict(np.array([spin_up, rise]), disturbance)

    def _read(self, sample: Sample) -> Interval | None:
        """The damages that the recent deflection allows, or None while it is too short to tell."""
        balance = balance_of(self._bending, self._turbine, sample)
        self._rotor_torque = BLADES * balance.torque if balance else None
        if balance is None:
            return None
        window = self._window
        window.append(_Entry(balance.deflections, sample.deflection, self._growth))
        self._expected_sum = self._expected_sum + balance.deflections
        self._measured_sum += sample.deflection
        if len(window) * STEP > LONGEST_WINDOW:
            oldest = window.popleft()
            self._expected_sum -= oldest.expected
            self._measured_sum -= oldest.measured
        count = len(window)
        if count * STEP < SHORTEST_WINDOW:
            return None
        length = self._turbine.rotor.blade_length
        gauge = Gauge(self._expected_sum / count, count * STEP, length, self._bounds)
        then = gauge.read(self._measured_sum / count) or Interval(-inf, -inf)
        return Interval(then.lower, then.upper + self._growth - window[0].growth)
