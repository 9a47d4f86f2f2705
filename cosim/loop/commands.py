"""Checks on what a controller answers, and on how often."""

from math import ceil, floor, isfinite, nan
from numbers import Real
from reprlib import repr as brief

import numpy as np

from controllers.protocol import Command
from turbines.actuators import actuator_vector
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.errors import InputError


class ControllerFault(Exception):
    """The controller is to blame. The message continues the words "The controller"."""


class BadCommand(ControllerFault):
    """An answer that the actuators cannot follow, or that cannot be recorded."""


def set_points(command: object) -> Array:
    """For the actuators, in a new array. The yaw rate is NaN if none was given."""
    if not isinstance(command, Command):
        raise BadCommand(f"returned {brief(command)} instead of a Command")
    pitch, torque = command.pitch, command.torque
    if isinstance(pitch, float):
        pitches = [pitch]
    else:
        pitches = _numbers(pitch, "pitch", ((), (BLADES,)), "one number or three")
    if not isinstance(torque, float):
        (torque,) = _numbers(torque, "torque", ((),), "one number")
    if not all(map(isfinite, pitches)):
        raise BadCommand(f"gave a pitch that is NaN or infinite ({pitch})")
    if not isfinite(torque):
        raise BadCommand(f"gave a torque that is NaN or infinite ({torque})")
    yaw_rate = nan if command.yaw_rate is None else _finite(command.yaw_rate, "yaw rate")
    brake = command.brake if type(command.brake) is float else _finite(command.brake, "brake")
    if not 0 <= brake <= 1:
        raise BadCommand(f"gave the brake {brake:g} instead of a share of its torque, from 0 to 1")
    for name, switch in (("contactor", command.contactor), ("stop", command.stop)):
        if not isinstance(switch, bool) and _finite(switch, name) not in (0, 1):
            raise BadCommand(f"gave the {name} {brief(switch)} instead of True or False")
    return actuator_vector(pitches, torque, yaw_rate, brake, command.contactor)


def _finite(value: object, name: str) -> float:
    if isinstance(value, bool | np.bool_):
        return float(value)
    (number,) = _numbers(value, name, ((),), "one number")
    if not isfinite(number):
        raise BadCommand(f"gave a {name} that is NaN or infinite ({number})")
    return number


def steps_per_period(period: object, time_step: float) -> int:
    """How many of the plant's steps make one of the controller's."""
    if isinstance(period, bool) or not isinstance(period, Real) or not 0 < float(period) < 1e9:
        raise InputError(
            f"The controller's period must be a positive number of seconds, not {brief(period)}."
        )
    ratio = float(period) / time_step
    if abs(ratio - round(ratio)) > 1e-6 * ratio:
        nearest = sorted({max(floor(ratio), 1), ceil(ratio)})
        raise InputError(
            f"The controller's period of {float(period):.10g} s is not a multiple of the plant's "
            f"step of {time_step:.10g} s. Use "
            + " or ".join(f"{steps * time_step:.10g} s" for steps in nearest)
            + "."
        )
    return round(ratio)


def _numbers(
    value: object, name: str, shapes: tuple[tuple[int, ...], ...], wanted: str
) -> list[float]:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise BadCommand(f"gave the {name} {brief(value)} instead of {wanted}")
    if array.shape not in shapes:
        raise BadCommand(f"gave a {name} of shape {array.shape} instead of {wanted}")
    numbers: list[float] = array.astype(float).ravel().tolist()
    return numbers
