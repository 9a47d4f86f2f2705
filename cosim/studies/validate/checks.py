"""The tolerances, and one trace held against them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import degrees, inf

import numpy as np

from cosim.results.header import RunRecord
from cosim.results.result import Result
from cosim.studies.validate.agreement import agreement, at_times, scorecard_agreement
from cosim.studies.validate.envelope import PEAKS, envelope_agreement
from cosim.studies.validate.prediction import CONTROL_MODEL, Foresight
from cosim.studies.validate.recording import CHANNELS
from cosim.studies.validate.replay import Playback
from openfast_models.traces import Trace
from turbines.actuators import CONVERTER, PITCH_DRIVES
from turbines.arrays import Array

PLANT, PREDICTION, REPLAY, LIVE = "embedded plant", "prediction", "replay", "live OpenFAST"
ENVELOPE, LIVE_ENVELOPE = "embedded plant outside production", "live OpenFAST outside production"

Bounds = tuple[float, float]


def _within(error: float) -> Bounds:
    return -error, error


def _at_least(value: float) -> Bounds:
    return value, inf


_PLANT = {
    "mean power": _within(0.015),
    "speed std": _within(0.05),
    "flap DEL": _within(0.05),
    "tower DEL": _within(0.10),
    "speed correlation": _at_least(0.98),
    "flap correlation": _at_least(0.95),
    "tip deflection": _within(0.03),
    "rotor acceleration": _within(0.03),
    "root DEL, worst direction": _within(0.05),
    "edge DEL": _within(0.05),
    "tower DEL, worst direction": _within(0.10),
    "tower side DEL": _within(0.15),
    "pitch bearing load": _within(0.03),
    "pitch bearing damage": _within(0.10),
    "shaft bending DEL": _within(0.05),
    "shaft torque DEL": _within(0.15),
    "yaw bearing DEL": _within(0.10),
    "yaw torque DEL": _within(0.10),
}
# An MPC leaves little of the speed's and the loads' variation, so equal errors weigh more.
_PLANT_UNDER_MPC = _PLANT | {
    "speed std": _within(0.10),
    "flap DEL": _within(0.10),
    "speed correlation": _at_least(0.95),
    "tip deflection": _within(0.05),
    "rotor acceleration": _within(0.10),
    "yaw bearing DEL": _within(0.12),
}
# These allow for a build of OpenFAST in single precision.
_LIVE = {
    name: _at_least(0.995) if "correlation" in name else _within(0.002 if "power" in name else 0.02)
    for name in _PLANT
}
_SPEED_FORESEEN, _MOMENT_FORESEEN = 0.9, 0.8
_PITCH_REPEATED, _TORQUE_REPEATED = 0.01, 0.001  # degrees, and of rated torque


@dataclass(frozen=True)
class Check:
    """One figure with its bounds. A figure that is only shown has none."""

    trace: str
    group: str
    quantity: str
    value: float
    lowest: float = -inf
    highest: float = inf

    @property
    def passed(self) -> bool:
        return self.lowest <= self.value <= self.highest


def plant_checks(playback: Playback, run: Result) -> list[Check]:
    """`run` is the embedded plant's, in the trace's case."""
    bounds = _PLANT if playback.case.controller == "baseline" else _PLANT_UNDER_MPC
    reference = playback.trace.output
    output = at_times(run.columns("output", CHANNELS), reference["Time"])
    compared = output, reference, playback.case.settling
    figures = agreement(*compared) | scorecard_agreement(*compared, run.record)
    return _checks(playback, PLANT, figures, bounds)


def live_checks(playback: Playback, run: Mapping[str, Array]) -> list[Check]:
    """`run` is the output of the OpenFAST at hand in the trace's case."""
    figures = agreement(run, playback.trace.output, playback.case.settling)
    return _checks(playback, LIVE, figures, _LIVE)


def envelope_checks(
    group: str, run: Mapping[str, Array], trace: Trace, record: RunRecord
) -> list[Check]:
    """`run` is the output of either plant in the trace's case."""
    found = envelope_agreement(run, trace.output, trace.case["settling"], record)
    return [
        Check(trace.name, group, quantity, error, -most if quantity in PEAKS else -inf, most)
        for quantity, error, most in found
    ]


def _checks(
    playback: Playback, group: str, figures: Mapping[str, float], bounds: Mapping[str, Bounds]
) -> list[Check]:
    name = playback.trace.name
    return [Check(name, group, key, value, *bounds[key]) for key, value in figures.items()]


def prediction_checks(playback: Playback, speed: Foresight, moment: Foresight) -> Iterator[Check]:
    """The MPC's own model is bounded, where the loop leaves something that can be foreseen."""
    bounded = playback.case.controller == "baseline"
    for name, foresight, least in (
        ("rotor speed", speed, _SPEED_FORESEEN),
        ("root moment", moment, _MOMENT_FORESEEN),
    ):
        for model in foresight.models:
            lowest = least if bounded and model == CONTROL_MODEL else -inf
            value = foresight.explained(model)
            yield Check(playback.trace.name, PREDICTION, f"{name}, {model}", value, lowest)


def replay_checks(playback: Playback) -> list[Check]:
    """The largest differences between today's commands and the recorded ones."""
    error = np.abs(playback.repeated_commands() - playback.commands).max(axis=0)
    pitch, torque = (
        degrees(error[PITCH_DRIVES].max()),
        error[CONVERTER] / playback.setup.turbine.rated_torque,
    )
    name = playback.trace.name
    return [
        Check(name, REPLAY, "pitch, degrees", pitch, highest=_PITCH_REPEATED),
        Check(name, REPLAY, "torque, of rated", float(torque), highest=_TORQUE_REPEATED),
    ]
