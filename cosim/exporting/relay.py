"""Python's side of relay.c: ``python -m cosim.exporting.relay CASE.toml``.

It answers questions on its standard input and output, until the input ends.
"""

import os
import signal
import struct
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from math import isnan, tau
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from controllers.protocol import Measurement
from cosim.case.loading import load_case
from cosim.exporting.interface import SENSOR_COUNT, SENSORS, loading, start_points
from cosim.exporting.preparing import prepare
from cosim.loop.commands import ControllerFault, set_points
from cosim.loop.user_code import describe
from turbines.actuators import BRAKE, YAW_DRIVE
from turbines.arrays import Array
from turbines.errors import InputError, SimulationError
from turbines.operation import trim
from turbines.wind.preview import Preview

_TIMES = 0.25 * np.arange(64) - 4.0  # s from now, of a preview
_QUESTION = 8 * (SENSOR_COUNT + 1 + 3 * len(_TIMES))  # bytes
_ANSWER = struct.Struct("9d1024s")  # level, period, command and text
_NO_STOP = "The controller orders a stop, but the supervisor that would make it stayed in cosim."


def serve(case: str, questions: BinaryIO, answers: BinaryIO) -> None:
    """The first question starts the controller, and each later one steps it."""
    time = 0.0

    def asked() -> Iterator[Array]:
        nonlocal time
        while len(question := questions.read(_QUESTION)) == _QUESTION:
            time = (numbers := np.frombuffer(question).copy()).item(0)
            yield numbers

    def answer(level: int, text: str, period: float = 0.0, command: Any = (0.0,) * 7) -> None:
        answers.write(_ANSWER.pack(level, period, *command, text.encode(errors="replace")))
        answers.flush()

    try:
        incoming, prepared, said = asked(), prepare(load_case(case)), ""
        first, setup = next(incoming), prepared.setup
        sensors, fraction = _measurement(first), prepared.driver.needs.start_speed_fraction
        points = start_points(setup.turbine, setup.operating_point, fraction)
        place = loading(setup.turbine, sensors.rotor_speed, sensors.pitch.mean())
        wind = float(np.interp(place, [*points], [one.wind_speed for one in points.values()]))
        if wind != setup.operating_point.wind_speed:
            setup = replace(setup, operating_point=trim(setup.turbine, wind, fraction))
        with closing(prepared.driver) as driver:
            driver.start(replace(setup, folder=Path.cwd()))
            answer(0, "", driver.controller.period)
            for question in incoming:
                command, _ = driver.step(_measurement(question))
                demand = set_points(command)
                demand[YAW_DRIVE] = 0.0 if isnan(demand[YAW_DRIVE]) else demand[YAW_DRIVE]
                demand[BRAKE] *= setup.turbine.ratings.brake_torque
                text = _NO_STOP if command.stop else str(command.warning or "")
                answer(int(text not in ("", said)), text, command=demand)
                said = text or said
    except (InputError, SimulationError) as error:
        answer(-1, str(error))
    except ControllerFault as error:
        answer(-1, f"At {time:g} s the controller {error}")
    except Exception as error:
        answer(-1, describe(error))


def _measurement(question: Array) -> Measurement:
    fields: dict[str, Any] = {name: question[place] for name, place in SENSORS.items()}
    fields = {
        name: values.item() if len(values) == 1 else values for name, values in fields.items()
    }
    fields |= {"time": round(fields["time"], 4), "azimuth": fields["azimuth"] % tau}
    has_lidar, *preview = question[SENSOR_COUNT:]
    lidar = (
        Preview(fields["time"] + _TIMES, *np.reshape(preview, (-1, 3)).T.copy())
        if has_lidar
        else None
    )
    return Measurement(**fields, lidar=lidar)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C ends the host, and so the questions
    with os.fdopen(os.dup(0), "rb") as inward, os.fdopen(os.dup(1), "wb") as outward:
        os.dup2(2, 1)  # what the controller prints must not reach the library
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        serve(sys.argv[1], inward, outward)
