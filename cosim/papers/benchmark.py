"""The six-state 4.8 MW benchmark turbine, with the constants of Rahimilarki 2021, table 2.1.

Its torque coefficients, controller and wind are not printed there. This has the NREL 5 MW's
coefficients, a controller by NREL's design rule, and a seeded wind of the same range.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import exp, inf, pi, radians, sqrt
from typing import get_args

import numpy as np

from cosim.case.faults import FaultSettings, Kind
from cosim.diagnosis.design import Design
from cosim.diagnosis.record import PITCH_COMMANDS, PITCHES, Record
from cosim.diagnosis.six_states import (
    GENERATOR_SPEED,
    MEASURED,
    PITCH,
    ROTOR_SPEED,
    STATES,
    TORQUE,
    TWIST,
    discretised,
)
from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import Drivetrain, Ratings
from turbines.errors import InputError
from turbines.jit import compiled, kernel
from turbines.nrel5mw import nrel5mw
from turbines.performance import coefficients

RADIUS, AIR_DENSITY, GEAR_RATIO = 57.5, 1.225, 95.0
RATED_SPEED = 162.0  # rad/s, of the generator
RATED_TORQUE = 4.8e6 / 0.98 / RATED_SPEED
PITCH_RANGE = radians(30.0)
NOISE = 0.003  # the thesis's 0.3%, taken as a standard deviation in terms of rated
WINDY = 2400.0  # s: from here on the mean wind is above rated

DESIGN = Design(
    "4.8 MW benchmark",
    Ratings(
        power=4.8e6,
        rotor_speed=RATED_SPEED / GEAR_RATIO,
        cut_in_rotor_speed=0.0,
        optimal_torque_gain=RATED_TORQUE / RATED_SPEED**2,
        # Its actuators are linear: these limits are out of their reach.
        max_torque=1e6,
        max_torque_rate=1e9,
        min_pitch=-pi,
        max_pitch=pi,
        max_pitch_rate=1e3,
    ),
    Drivetrain(
        GEAR_RATIO,
        stiffness=2.7e9,
        damping=775.49,
        generator_inertia=390.0,
        gearbox_efficiency=0.97,
        generator_efficiency=0.98,
    ),
    rotor_inertia=55e6,
    actuators=ActuatorDynamics(11.11, 0.6, 1 / 50),
    rotor_friction=7.11,
    generator_friction=45.6,
)
TARGETS = (
    *("rotor_speed_sensor", "generator_speed_sensor", "pitch_sensor", "torque_sensor"),
    *("torque_actuator", "pitch_actuator"),
)

_MEAN_WIND = (0, 600, 1200, 1800, 2400, 3000, 3500, 4200, 5000), (6, 7, 9, 12, 16, 18, 20, 17, 16)
_TWIST_PER_TORQUE = GEAR_RATIO / DESIGN.drivetrain.stiffness
_WIND_STEP = 0.5  # s
_GUSTS = (0.08, 10.0), (0.05, 200.0)  # intensity, and correlation time in seconds
_NOISE_SCALES = (RATED_SPEED / GEAR_RATIO, RATED_SPEED, PITCH_RANGE, RATED_TORQUE, 100.0)
_RATIO_STEP, _PITCH_STEP = 0.2, radians(0.5)
# A speed loop of 0.6 rad/s and damping 0.7, whose gains halve at the given pitch.
_PROPORTIONAL, _INTEGRAL, _HALVING_PITCH = 0.024, 0.0103, radians(6.3)
_FILTER_CORNER, _COMMAND_RATE = pi / 2, radians(10.0)
_GAIN, _OFFSET, _DRIFT = (get_args(Kind).index(kind) for kind in ("gain", "offset", "drift"))
# Columns of a sample: four readings and two commands in the order of `TARGETS`, then these.
_WIND, _STATE, _FAULT, _COLUMNS = 6, 7, 7 + STATES, 7 + STATES + len(TARGETS)


@dataclass(frozen=True, eq=False)
class BenchmarkRun:
    """What was measured and commanded, and apart from it the truth, with a row for each sample."""

    record: Record
    states: Array
    faults: dict[str, Array]  # what each target added to its signal


def simulate(
    faults: Sequence[FaultSettings] = (),
    seed: int = 1,
    *,
    duration: float = 4400.0,
    period: float = 0.01,
    every: int = 1,
    noise: float = NOISE,
    exploring: bool = False,
) -> BenchmarkRun:
    """Run the 4.8 MW benchmark in closed loop.

    Parameters
    ----------
    faults : sequence
        As in a case's ``faults``.
    seed : int
        Of the wind and the noise.
    duration, period : float
        Of the run and of a sample, in s.
    every : int
        One sample in this many is kept.
    noise : float
        Its standard deviation, as a share of rated values.
    exploring : bool
        Whether the mean wind and the speed demand sweep their ranges, for training.

    Returns
    -------
    BenchmarkRun
        Its `record` holds the measurements and commands in SI units.

    References
    ----------
    R. Rahimilarki, Fault diagnosis for wind turbine systems by using neural network and deep
    learning techniques, doctoral thesis, Northumbria University, 2021, chapter 2.
    """
    if any(fault.blade for fault in faults):
        raise InputError("The benchmark has one pitch for all blades, so a fault has no blade.")
    random = np.random.default_rng([seed, 0x42454E43])
    clock = np.arange(0.0, duration + 2 * _WIND_STEP, _WIND_STEP)
    wind, demand = np.interp(clock, *_MEAN_WIND), np.ones_like(clock)
    if exploring:
        wind = 14.5 - 8.5 * np.cos(2 * pi * clock / 310)
        demand = 1.05 + 0.25 * np.sin(2 * pi * clock / 137)
    gusts = sum(size * _correlated(random, len(clock), time) for size, time in _GUSTS)
    table = [
        (TARGETS.index(f.target), get_args(Kind).index(f.kind), f.amount, f.start, f.end or inf, 0)
        for f in faults
    ]
    rows = _run(
        *_matrices(period),
        _torque_coefficients(),
        np.maximum(wind * (1 + gusts), 1.0),
        demand,
        np.array(table, float).reshape(-1, 6),
        noise * np.array(_NOISE_SCALES),
        random,
        period,
        every,
        round(duration / period / every),
    )
    names = ("rotor_speed", "generator_speed", PITCHES, "torque", "torque_command", PITCH_COMMANDS)
    signals = {"wind_speed": rows[:, _WIND]}
    for column, name in enumerate(names):
        signals |= dict.fromkeys([name] if isinstance(name, str) else name, rows[:, column])
    time = np.arange(len(rows), dtype=np.float64) * (every * period)
    return BenchmarkRun(
        Record(f"benchmark, seed {seed}", DESIGN, time, signals),
        rows[:, _STATE:_FAULT],
        dict(zip(TARGETS, rows[:, _FAULT:].T, strict=True)),
    )


@cache
def _matrices(period: float) -> tuple[Array, Array]:
    return discretised(DESIGN, period)


@cache
def _torque_coefficients() -> Array:
    turbine, ratios, pitches = nrel5mw(), np.arange(101) * _RATIO_STEP, np.arange(181) * _PITCH_STEP
    return np.array([[coefficients(turbine, r, p).torque for p in pitches] for r in ratios])


@compiled
def _correlated(random: np.random.Generator, length: int, time: float) -> Array:
    values, kept = random.standard_normal(length), exp(-_WIND_STEP / time)
    for i in range(1, length):
        values[i] = kept * values[i - 1] + sqrt(1 - kept**2) * values[i]
    return values


@kernel
def _aerodynamic_torque(table: Array, wind: float, speed: float, pitch: float) -> float:
    ratio = min(max(speed * RADIUS / wind / _RATIO_STEP, 0.0), table.shape[0] - 1.001)
    angle = min(max(pitch / _PITCH_STEP, 0.0), table.shape[1] - 1.001)
    i, j = int(ratio), int(angle)
    low = table[i, j] + (angle - j) * (table[i, j + 1] - table[i, j])
    high = table[i + 1, j] + (angle - j) * (table[i + 1, j + 1] - table[i + 1, j])
    return float(0.5 * AIR_DENSITY * pi * RADIUS**3 * (low + (ratio - i) * (high - low)) * wind**2)


@kernel
def _error(faults: Array, target: int, time: float, value: float, present: float) -> float:
    """What the faults add to `value`. The last column of a stuck one keeps `present`."""
    faulty = value
    for row in range(len(faults)):
        kind, size, start = faults[row, 1], faults[row, 2], faults[row, 3]
        if faults[row, 0] != target or time >= faults[row, 4]:
            continue
        if time < start or time == 0:
            faults[row, 5] = present
        if time < start:
            continue
        if kind == _GAIN:
            faulty *= 1 + size
        elif kind == _OFFSET:
            faulty += size
        elif kind == _DRIFT:
            faulty += size * (time - start)
        else:
            faulty = faults[row, 5]
    return faulty - value


@compiled
def _run(
    a: Array,
    b: Array,
    table: Array,
    winds: Array,
    demands: Array,
    faults: Array,
    noise: Array,
    random: np.random.Generator,
    period: float,
    every: int,
    samples: int,
) -> Array:
    rows, x, following = np.empty((samples, _COLUMNS)), np.zeros(STATES), np.zeros(STATES)
    speed = min(7.0 * winds[0] / RADIUS * GEAR_RATIO, RATED_SPEED)  # near the best tip-speed ratio
    x[ROTOR_SPEED], x[GENERATOR_SPEED] = speed / GEAR_RATIO, speed
    x[TORQUE] = RATED_TORQUE * (speed / RATED_SPEED) ** 2
    x[TWIST] = x[TORQUE] * _TWIST_PER_TORQUE
    smoothing, integral, pitch = 1 - exp(-_FILTER_CORNER * period), 0.0, 0.0
    for step in range(samples * every):
        time = step * period
        knot = int(time / _WIND_STEP)
        wind = winds[knot] + (time / _WIND_STEP - knot) * (winds[knot + 1] - winds[knot])
        raw = x[GENERATOR_SPEED] + noise[1] * random.standard_normal()
        reading = raw + _error(faults, 1, time, raw, raw)

        speed += smoothing * (reading / demands[knot] - speed)
        torque = RATED_TORQUE * min((speed / RATED_SPEED) ** 2, 1.0)
        schedule, error = 1 / (1 + pitch / _HALVING_PITCH), speed - RATED_SPEED
        integral = min(max(integral + schedule * _INTEGRAL * error * period, 0.0), pi / 2)
        wanted = min(max(schedule * _PROPORTIONAL * error + integral, 0.0), pi / 2)
        pitch += min(max(wanted - pitch, -_COMMAND_RATE * period), _COMMAND_RATE * period)
        torque_error = _error(faults, 4, time, torque, x[TORQUE])
        pitch_error = _error(faults, 5, time, pitch, x[PITCH])

        if step % every == 0:
            row = rows[step // every]
            for sensor in range(4):
                value = raw
                if sensor != 1:
                    value = x[MEASURED[sensor]] + noise[sensor] * random.standard_normal()
                row[_FAULT + sensor] = _error(faults, sensor, time, value, value)
                row[sensor] = value + row[_FAULT + sensor]
            row[4], row[5], row[_WIND] = torque, pitch, wind + noise[4] * random.standard_normal()
            row[_FAULT + 4], row[_FAULT + 5] = torque_error, pitch_error
            for i in range(STATES):
                row[_STATE + i] = x[i]

        driving = _aerodynamic_torque(table, wind, x[ROTOR_SPEED], x[PITCH])
        for i in range(STATES):
            total = b[i, 0] * (torque + torque_error) + b[i, 1] * (pitch + pitch_error)
            for j in range(STATES):
                total += a[i, j] * x[j]
            following[i] = total + b[i, 2] * driving
        for i in range(STATES):
            x[i] = following[i]
    return rows
