"""How well each LPV model foresees OpenFAST from the estimated state, given inputs and wind."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controllers.estimation import Estimator
from controllers.forecast import Forecaster
from controllers.mpc.horizon import PERIOD
from cosim.studies.validate.replay import Playback
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.arrays import Array, ComplexArray
from turbines.definition import BLADES, Turbine
from turbines.induction import station_weights
from turbines.reduced import blades, collective, thesis
from turbines.reduced.blades import PATTERNS, PITCH_INPUT
from turbines.reduced.collective import PITCH, RIPPLE, RIPPLE_LAG, SPEED, TREND, WIND
from turbines.reduced.exact import transition
from turbines.wind.field import Wind, sample
from turbines.wind.lidar import IdealLidar

LEAD = 2.0  # s
CONTROL_MODEL, BY_LIDAR, HOLD = "MPC model", "MPC model, ideal lidar only", "hold last value"

_PERIODS = round(LEAD / PERIOD)
_START_EVERY = 7  # samples, out of step with the rotor's turns
_RESCHEDULE_EVERY = 5
_OFFSET_TIME = 10.0  # s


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
    differences: ComplexArray
    wind_changes: Array
    pattern_changes: ComplexArray
    pattern: int  # the state that takes them


def foresee(playback: Playback) -> tuple[Foresight, Foresight]:
    """Rotor speed, and the three root moments.

    The models get the true wind along each blade, plus its mean offset from the estimator's
    over the past seconds, which carries gravity and the model's bias. `BY_LIDAR` gets only what
    the MPC has: the ideal lidar's changes in the rotor's mean wind and shears.
    """
    setup, every = playback.setup, round(PERIOD / playback.period)
    samples = list(playback.measurements(every=every))
    commands = playback.commands.reshape(len(samples), every, -1).mean(axis=1)
    azimuth = np.array([one.azimuth for one in samples])
    times = np.array([one.time for one in samples])
    mean, each = blade_winds(setup.turbine, playback.wind, times, azimuth)
    turned, uneven = np.exp(1j * azimuth), np.array([blades.difference(row) for row in each])
    estimator, forecaster = Estimator(setup, PERIOD), Forecaster(setup.turbine, PERIOD, _PERIODS)
    lidar = IdealLidar(playback.wind, setup.turbine)
    lpv = [build(setup.turbine, setup.actuators) for build in (thesis.nine_state, thesis.two_state)]
    by_pitch, by_wind = thesis.load_model(setup.turbine, playback.wind.mean_speed)

    offset, lasting = 0.0, 0j
    ends, speeds, moments = [], [], []
    for k, sensors in enumerate(samples[:-_PERIODS]):
        seen = forecaster(lidar.preview(sensors.time), sensors.time, estimator.state[WIND])
        estimator.update(sensors, commands[max(k - 1, 0)], seen)
        state, differences = estimator.state, estimator.differences
        excess = (differences[PATTERNS:PITCH_INPUT].sum() - uneven[k]) / turned[k]
        offset += PERIOD / _OFFSET_TIME * (state[WIND] - mean[k] - offset)
        lasting += PERIOD / _OFFSET_TIME * (excess - lasting)
        if k % _START_EVERY or sensors.time < playback.case.settling:
            continue

        span, ahead = slice(k, k + _PERIODS + 1), commands[k : k + _PERIODS]
        winds = mean[span] + offset
        given = _in_known_wind(estimator, winds, uneven[span] + lasting * turned[span])
        shears = seen.shear[1:] * turned[span][1:]
        previewed = _Start(state, differences, seen.speed[1:], shears, PATTERNS + 1)
        ours = [_by_control_model(estimator, start, ahead) for start in (given, previewed)]
        theirs = [_by_thesis(model, state, ahead, winds[1:]) for model in lpv]
        fitted = np.full(BLADES, by_pitch * theirs[0]["pitch"] + by_wind * winds[-1])
        ends.append(samples[k + _PERIODS])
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
    angle = (azimuth[:, None] + np.angle(blades.PHASES))[:, :, None]
    y, z = -radius * np.sin(angle), turbine.hub_height + radius * np.cos(angle)
    wind = sample(field, time[:, None, None], turbine.nacelle.overhang, y, z)[0]
    each = np.average(wind, axis=2, weights=shape.chord * length * radius * arm)
    return np.average(wind.mean(axis=1), axis=1, weights=length * radius), each


def _in_known_wind(estimator: Estimator, winds: Array, uneven: ComplexArray) -> _Start:
    """The estimate, with the true wind in place of all that was guessed about the wind."""
    state, differences = estimator.state.copy(), estimator.differences.copy()
    state[WIND], state[[TREND, RIPPLE, RIPPLE_LAG]] = winds[0], 0.0
    differences[PATTERNS:PITCH_INPUT] = 0.0
    differences[PATTERNS] = uneven[0]
    changes = uneven[1:] - uneven[:-1] * estimator.blade_transition[PATTERNS, PATTERNS]
    return _Start(state, differences, np.diff(winds), changes, PATTERNS)


def _by_control_model(estimator: Estimator, start: _Start, commands: Array) -> tuple[float, Array]:
    state, differences = start.state.copy(), start.differences.copy()
    for k, command in enumerate(commands):
        if k % _RESCHEDULE_EVERY == 0:
            point = state[SPEED], state[PITCH], state[WIND]
            A, C = collective.linearise(estimator.constants, estimator.table, *point)
            step = transition(A, PERIOD, collective.fastest_mode(estimator.constants))
        collective.set_inputs(state, command, start.wind_changes[k], PERIOD)
        blades.set_input(differences, command, PERIOD)
        state, differences = step @ state, estimator.blade_transition @ differences
        differences[start.pattern] += start.pattern_changes[k]
    excess = (blades.PHASES * (estimator.blade_moment @ differences)).real
    return state[SPEED], C[collective.MOMENT] @ state + excess


def _by_thesis(
    model: thesis.ReducedModel, estimate: Array, commands: Array, winds: Array
) -> dict[str, float]:
    state = model.holding(estimate[SPEED], estimate[PITCH], estimate[collective.TORQUE], winds[0])
    for k, (command, wind) in enumerate(zip(commands, winds, strict=True)):
        if k % _RESCHEDULE_EVERY == 0:
            A, B, W, offset = model.lpv(state, wind, PERIOD)
        inputs = (command[PITCH_DRIVES].sum() / BLADES, command[CONVERTER])
        state = A @ state + B @ inputs + W * wind + offset
    return dict(zip(model.states, state, strict=True))
