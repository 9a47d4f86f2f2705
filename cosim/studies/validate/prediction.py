"""How well each LPV model foresees OpenFAST from the estimated state, given inputs and wind."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from controllers.estimation import DIFFERENCE, Estimator
from controllers.forecast import Forecast, Forecaster
from controllers.graph import Graph
from controllers.mpc.horizon import PERIOD
from controllers.protocol import Measurement, Setup
from cosim.studies.validate.replay import Playback
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.arrays import Array, ComplexArray
from turbines.definition import BLADES, Turbine
from turbines.induction import station_weights
from turbines.reduced import thesis
from turbines.reduced.lpv import SCHEDULING
from turbines.reduced.model import AZIMUTHS, PATTERNS, PHASES
from turbines.wind.field import Wind, sample
from turbines.wind.lidar import IdealLidar

LEAD = 2.0  # s
CONTROL_MODEL, BY_LIDAR, HOLD = "MPC model", "MPC model, ideal lidar only", "hold last value"

_START_EVERY = 7  # samples, out of step with the rotor's turns
_RESCHEDULE_EVERY = 5
_OFFSET_TIME = 10.0  # s
_PARTS = np.array([1, 1j])  # of a complex number


@dataclass(frozen=True, eq=False)
class Foresight:
    """One signal at the ends of the forecasts: as it came, and as each model foresaw it."""

    truth: Array
    models: Mapping[str, Array]

    def explained(self, model: str) -> float:
        """The share of the variance that a model foresees. Any bias counts against it."""
        return float(1 - np.mean((self.models[model] - self.truth) ** 2) / np.var(self.truth))


class _Start(NamedTuple):
    """The control model's two states, and the changes of its wind in each period."""

    state: Array
    differences: Array
    wind_changes: Array
    pattern_changes: ComplexArray
    pattern: str  # the state that takes them


def foresee(playback: Playback) -> tuple[Foresight, Foresight]:
    """Rotor speed, and the three root moments.

    The models get the true wind along each blade, plus its mean offset from the estimator's
    over the past seconds, which carries gravity and the model's bias. `BY_LIDAR` gets only what
    the MPC has: the ideal lidar's changes in the rotor's mean wind and shears.
    """
    setup, every = playback.setup, max(1, round(PERIOD / playback.period))
    period = every * playback.period
    periods, count = round(LEAD / period), len(playback.commands) // every
    samples = list(playback.measurements(every=every))[:count]
    commands = playback.commands[: count * every].reshape(len(samples), every, -1).mean(axis=1)
    azimuth = np.array([one.azimuth for one in samples])
    times = np.array([one.time for one in samples])
    mean, each = blade_winds(setup.turbine, playback.wind, times, azimuth)
    turned, uneven = np.exp(1j * azimuth), each @ DIFFERENCE.T @ _PARTS
    control, forecaster = (
        _ControlModel(setup, period, periods),
        Forecaster(setup.turbine, period, periods),
    )
    lidar = IdealLidar(playback.wind, setup.turbine)
    lpv = [build(setup.turbine, setup.actuators) for build in (thesis.nine_state, thesis.two_state)]
    by_pitch, by_wind = thesis.load_model(setup.turbine, playback.wind.mean_speed)

    offset, lasting = 0.0, 0j
    ends, speeds, moments = [], [], []
    for k, sensors in enumerate(samples[:-periods]):
        seen = forecaster(lidar.preview(sensors.time), sensors.time, control.value("wind"))
        control.update(sensors, commands[max(k - 1, 0)], seen)
        excess = (control.pattern() - uneven[k]) / turned[k]
        offset += period / _OFFSET_TIME * (control.value("wind") - mean[k] - offset)
        lasting += period / _OFFSET_TIME * (excess - lasting)
        if k % _START_EVERY or sensors.time < playback.case.settling:
            continue

        span, ahead = slice(k, k + periods + 1), commands[k : k + periods]
        winds = mean[span] + offset
        given = control.in_known_wind(winds, uneven[span] + lasting * turned[span])
        shears = seen.shear[1:] * turned[span][1:]
        previewed = _Start(control.state, control.differences, seen.speed[1:], shears, "wind_1p")
        ours = [control.predict(start, ahead) for start in (given, previewed)]
        theirs = [_by_thesis(model, control, ahead, winds[1:]) for model in lpv]
        fitted = np.full(BLADES, by_pitch * theirs[0]["pitch"] + by_wind * winds[-1])
        ends.append(samples[k + periods])
        speeds.append(
            [*(x[0] for x in ours), *(x["rotor_speed"] for x in theirs), sensors.rotor_speed]
        )
        moments.append([*(x[1] for x in ours), fitted, sensors.flap_moment])

    names = [CONTROL_MODEL, BY_LIDAR, "LPV I"]
    return (
        Foresight(
            np.array([end.rotor_speed for end in ends]),
            dict(zip([*names, "LPV II", HOLD], np.array(speeds).T, strict=True)),
        ),
        Foresight(
            np.array([end.flap_moment for end in ends]),
            dict(zip([*names, HOLD], np.swapaxes(moments, 0, 1), strict=True)),
        ),
    )


def blade_winds(turbine: Turbine, field: Wind, time: Array, azimuth: Array) -> tuple[Array, Array]:
    """Per sample, the blades' mean wind by swept area, and each one's by root moment."""
    shape = turbine.rotor.shape
    radius, (length, arm) = turbine.rotor.hub_radius + shape.span, station_weights(shape.span)
    angle = (azimuth[:, None] + AZIMUTHS)[:, :, None]
    y, z = -radius * np.sin(angle), turbine.hub_height + radius * np.cos(angle)
    wind = sample(field, time[:, None, None], turbine.nacelle.overhang, y, z)[0]
    each = np.average(wind, axis=2, weights=shape.chord * length * radius * arm)
    return np.average(wind.mean(axis=1), axis=1, weights=length * radius), each


class _ControlModel:
    """The MPC's estimator, and its model stepped forward from the estimate."""

    def __init__(self, setup: Setup, period: float, periods: int) -> None:
        self.period, graph = period, Graph()
        self._estimator = estimator = Estimator(graph, setup, period, periods)
        apart = estimator.differences
        self._step = graph.step(
            {"transition": apart.transition, "moment": apart.rows("flap_moment")}
        )
        self._together, self._apart = estimator.collective.part, apart.part
        self.state, self.differences = self._step.memory["state"], self._step.memory["differences"]

    def update(self, sensors: Measurement, command: Array, forecast: Forecast) -> None:
        self._estimator.read(sensors, forecast)
        self._step.arguments["command"][:] = command
        self._step()

    def value(self, name: str) -> float:
        return float(self.state[self._together.states[name].start])

    def pattern(self) -> complex:
        """z of the blades' winds."""
        return complex(sum(self.differences[self._apart.states[one]] @ _PARTS for one in PATTERNS))

    def in_known_wind(self, winds: Array, uneven: ComplexArray) -> _Start:
        """The estimate, with the true wind in place of all that was guessed about the wind."""
        state, differences = self.state.copy(), self.differences.copy()
        state[self._together.index("wind", "trend", "ripple")] = winds[0], 0.0, 0.0, 0.0
        shear = self._apart.states["shear"]
        differences[self._apart.index(*PATTERNS)] = 0.0
        differences[shear] = uneven[0].real, uneven[0].imag
        turn = self._step.outputs["transition"][shear, shear.start] @ _PARTS
        return _Start(state, differences, np.diff(winds), uneven[1:] - uneven[:-1] * turn, "shear")

    def predict(self, start: _Start, commands: Array) -> tuple[float, Array]:
        """The rotor's speed and the root moments after these commands."""
        state, differences = start.state.copy(), start.differences.copy()
        together, apart, blades = self._together, self._apart.states, self._step.outputs
        inputs = together.index("pitch_input", "torque_input", "wind_input")
        held = together.index("pitch_command", "torque_command")
        for k, command in enumerate(commands):
            if k % _RESCHEDULE_EVERY == 0:
                A, C = together.at(state[together.index(*SCHEDULING)].tolist())
                step = expm(A * self.period)
            changes = [command[PITCH_DRIVES].mean(), command[CONVERTER]] - state[held]
            state[inputs] = np.append(changes, start.wind_changes[k]) / self.period
            change = DIFFERENCE @ command[PITCH_DRIVES] - differences[apart["pitch_command"]]
            differences[apart["pitch_input"]] = change / self.period
            state, differences = step @ state, blades["transition"] @ differences
            gust = start.pattern_changes[k]
            differences[apart[start.pattern]] += gust.real, gust.imag
        speed, moment = (
            C[together.outputs[name]] @ state for name in ("rotor_speed", "flap_moment")
        )
        return speed.item(), moment + PHASES @ blades["moment"] @ differences


def _by_thesis(
    model: thesis.ReducedModel, control: _ControlModel, commands: Array, winds: Array
) -> dict[str, float]:
    speed, pitch, torque = map(control.value, ("rotor_speed", "pitch", "torque_command"))
    state = model.holding(speed, pitch, torque, winds[0])
    for k, (command, wind) in enumerate(zip(commands, winds, strict=True)):
        if k % _RESCHEDULE_EVERY == 0:
            A, B, W, offset = model.lpv(state, wind, control.period)
        inputs = (command[PITCH_DRIVES].sum() / BLADES, command[CONVERTER])
        state = A @ state + B @ inputs + W * wind + offset
    return dict(zip(model.states, state, strict=True))
