"""x̂⁺ = A·x̂ + B·u + b·W·σ(V·x̄) + L·(y - C·x̂), in units of rated, with or without fault states."""

from dataclasses import dataclass
from math import radians, sqrt, tanh
from typing import Literal

import numpy as np

from cosim.diagnosis.design import Design
from cosim.diagnosis.neural.gain import robust_gain
from cosim.diagnosis.record import PITCH_COMMANDS, PITCHES, Record
from cosim.diagnosis.six_states import (
    AERODYNAMIC_TORQUE,
    GENERATOR_SPEED,
    MEASURED,
    PITCH,
    ROTOR_SPEED,
    STATES,
    TORQUE,
    TWIST,
    discretised,
)
from turbines.arrays import Array
from turbines.jit import compiled

Faults = Literal["none", "actuator", "sensor"]

NEURONS = 20
NETWORK_INPUTS = 4  # rotor speed, pitch, wind, and a constant

_PITCH_SCALE = radians(30.0)
_WIND_MIDDLE, _WIND_SPREAD = 14.0, 8.0  # m/s
# Added to A and left for the network to undo, so that A is Hurwitz as in (4.1.2).
_DAMPING = 1.0
# What the LMI weighs, per root second: the network's error, a fault's change, and all else.
_TORQUE_ERROR = {"none": 0.3, "actuator": 0.3, "sensor": 0.03}
_FAULT_CHANGE = {"none": 0.0, "actuator": 0.007, "sensor": 0.03}
_STATE_ERROR = 1e-4
_LEAST_NOISE = 2e-4
_LEAKAGE = 1e-4  # ρ of (4.1.22), over η
_TRUSTED, _ANCHOR_TIME = 0.04, 0.3  # a speed sensor's largest fault to count as none, and seconds


@dataclass(frozen=True, eq=False)
class Network:
    """One hidden layer, whose output is the aerodynamic torque that A leaves out."""

    hidden: Array  # V
    output: Array  # W

    @classmethod
    def untrained(cls, seed: int = 0) -> "Network":
        random = np.random.default_rng(seed)
        return cls(0.6 * random.standard_normal((NEURONS, NETWORK_INPUTS)), np.zeros(NEURONS))


@dataclass(frozen=True, eq=False)
class Estimate:
    """In SI units, with a row for each sample.

    Faults are of the torque and pitch actuators, or of the sensors in the order of `MEASURED`.
    """

    states: Array
    faults: Array
    residuals: Array


class Observer:
    """For one turbine, period and level of noise on the four sensors (in SI units)."""

    def __init__(self, design: Design, period: float, noise: Array, faults: Faults) -> None:
        self._period, self._faults = period, faults
        self._scales = scales = state_scales(design)
        self._output_scales, self._input_scales = scales[list(MEASURED)], scales[[TORQUE, PITCH]]
        shaft = design.rated_torque * design.drivetrain.gear_ratio
        plant, inputs = discretised(design, period, _DAMPING * shaft / scales[ROTOR_SPEED])
        inputs = inputs * [*self._input_scales, shaft] / scales[:, None]

        self._fault_scales = {"actuator": self._input_scales, "sensor": self._output_scales}.get(
            faults, np.empty(0)
        )
        size = STATES + len(self._fault_scales)
        a, self._b, c = np.eye(size), np.zeros((size, 3)), np.eye(size)[list(MEASURED)]
        a[:STATES, :STATES], self._b[:STATES] = plant * scales / scales[:, None], inputs
        if faults == "actuator":
            a[:STATES, STATES:] = inputs[:, :AERODYNAMIC_TORQUE]
        elif faults == "sensor":
            c[:, STATES:] = np.eye(len(MEASURED))
        self._a, self._c = a, c

        driving = self._b[:, AERODYNAMIC_TORQUE]
        changes = np.where(np.arange(size) < STATES, _STATE_ERROR, _FAULT_CHANGE[faults])
        disturbances = np.column_stack(
            [driving * _TORQUE_ERROR[faults] / sqrt(period), np.diag(changes) * sqrt(period)]
        )
        noises = np.diag(np.maximum(noise / self._output_scales, _LEAST_NOISE))
        wanted = c if faults == "none" else np.eye(size)[STATES:]
        self._gain = robust_gain(a, disturbances, c, noises, wanted).gain
        # The static approximation of (4.1.29), scaled so that a residual gives a torque error.
        static = c @ np.linalg.solve(np.eye(size) - a + self._gain @ c, driving)
        self._to_error = static / (static @ static)

    def run(self, record: Record, network: Network, learning_rate: float = 0.0) -> Estimate:
        """With a `learning_rate` (η, per second), the network's weights change in place."""
        signals = record.signals
        commands = np.column_stack(
            [signals["torque_command"], record.stacked(PITCH_COMMANDS).mean(axis=0)]
        )
        readings = outputs(record)
        wind = signals.get("wind_speed", np.full(len(readings), _WIND_MIDDLE))
        state = self.start(commands[0], readings[0])
        return self.follow(state, (commands, readings, wind), network, learning_rate)

    def start(self, command: Array, reading: Array) -> Array:
        """The state, from the first commands of torque and pitch and the first `outputs`."""
        state, command = np.zeros(len(self._a)), command / self._input_scales
        state[[ROTOR_SPEED, GENERATOR_SPEED]] = reading[1] / self._output_scales[1]
        state[[TORQUE, PITCH]], state[TWIST] = command, command[0]
        return state

    def follow(
        self,
        state: Array,
        samples: tuple[Array, Array, Array],
        network: Network,
        learning_rate: float = 0.0,
    ) -> Estimate:
        """Move `state` in place over more commands, `outputs` and winds."""
        commands, readings, wind = samples
        states, residuals = _observe(
            (self._a, self._b, self._c, self._gain),
            state,
            commands / self._input_scales,
            readings / self._output_scales,
            (wind - _WIND_MIDDLE) / _WIND_SPREAD,
            network.hidden,
            network.output,
            self._to_error * learning_rate * self._period,
            min(self._period / _ANCHOR_TIME, 0.5) if self._faults == "sensor" else 0.0,
        )
        return Estimate(
            states[:, :STATES] * self._scales,
            states[:, STATES:] * self._fault_scales,
            residuals * self._output_scales,
        )


def outputs(record: Record) -> Array:
    """The four measured signals, as columns. Pitch is the mean of the blades."""
    signals, pitch = record.signals, record.stacked(PITCHES).mean(axis=0)
    return np.column_stack(
        [signals["rotor_speed"], signals["generator_speed"], pitch, signals["torque"]]
    )


def state_scales(design: Design) -> Array:
    train, speed, torque = design.drivetrain, design.ratings.rotor_speed, design.rated_torque
    twist = torque * train.gear_ratio / train.stiffness
    rate = _PITCH_SCALE * design.actuators.pitch_frequency
    return np.array([speed, design.rated_generator_speed, twist, rate, _PITCH_SCALE, torque])


@compiled
def _observe(
    matrices: tuple[Array, Array, Array, Array],
    x: Array,
    commands: Array,
    readings: Array,
    wind: Array,
    hidden: Array,
    output: Array,
    to_step: Array,
    anchoring: float,
) -> tuple[Array, Array]:
    a, b, c, gain = matrices
    size, count = len(x), len(readings)
    states, residuals = np.empty((count, size)), np.empty((count, len(c)))
    inputs, active = np.ones(NETWORK_INPUTS), np.empty(NEURONS)
    for k in range(count):
        step = 0.0
        for i in range(len(c)):
            residuals[k, i] = readings[k, i]
            for j in range(size):
                residuals[k, i] -= c[i, j] * x[j]
            step += to_step[i] * residuals[k, i]
        for i in range(size):
            states[k, i] = x[i]

        inputs[0], inputs[1], inputs[2] = 3 * (x[ROTOR_SPEED] - 0.9), 3 * x[PITCH] - 1, wind[k]
        torque = 0.0
        for n in range(NEURONS):
            net = 0.0
            for j in range(NETWORK_INPUTS):
                net += hidden[n, j] * inputs[j]
            active[n] = tanh(net)
            torque += output[n] * active[n]
        if step:  # (4.1.22)
            kept = 1 - _LEAKAGE * abs(step)
            for n in range(NEURONS):
                back = step * output[n] * (1 - active[n] ** 2)
                output[n] = kept * output[n] + step * active[n]
                for j in range(NETWORK_INPUTS):
                    hidden[n, j] = kept * hidden[n, j] + back * inputs[j]

        for i in range(size):
            x[i] = b[i, 0] * commands[k, 0] + b[i, 1] * commands[k, 1] + b[i, 2] * torque
            for j in range(size):
                x[i] += a[i, j] * states[k, j]
            for j in range(len(c)):
                x[i] += gain[i, j] * residuals[k, j]
        if anchoring:
            # An error common to both speed sensors shows only in the torque balance, which is
            # rough. So while one sensor seems sound, the speed is drawn toward its reading.
            least = x[STATES] if abs(x[STATES]) < abs(x[STATES + 1]) else x[STATES + 1]
            if abs(least) < _TRUSTED:
                for i in (ROTOR_SPEED, GENERATOR_SPEED):
                    x[i] += anchoring * least
                    x[STATES + i] -= anchoring * least
    return states, residuals
