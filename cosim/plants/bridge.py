"""Python's side of bridge.c: building it, and the messages that it reads and writes."""

import struct
from math import cos, pi, sin, tau
from pathlib import Path

import numpy as np

from controllers.discon import swap
from cosim.plants.compiler import NoCompiler, cached_library, compile_with, this_system
from turbines import signals
from turbines.actuators import BRAKE, CONTACTOR, in_full
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.errors import InputError

ANSWER = struct.Struct(f"{swap.PLATFORM.stop}f")
AWAIT_STEP = struct.pack("7f", *[0.0] * 6, 2.0)  # is answered once the step under way is solved

_SOURCE = Path(__file__).with_name("bridge.c")
_COPIED = {
    signals.ROTOR_SPEED: swap.ROTOR_SPEED,
    signals.GENERATOR_SPEED: swap.GENERATOR_SPEED,
    signals.NODDING_ACCELERATION: swap.NODDING_ACCELERATION,
    signals.SHAFT_TORQUE: swap.SHAFT_TORQUE,
    signals.WIND_SPEED: swap.WIND_SPEED,
}


class OpenFastUnavailable(InputError):
    """This machine cannot run OpenFAST, so ``--plant auto`` may take the embedded plant."""


def build_bridge() -> Path:
    """The bridge as a shared library, compiled into the cache at first use."""
    try:
        return cached_library({_SOURCE.name: _SOURCE.read_text("utf-8")}, this_system(), "bridge")
    except NoCompiler as error:
        raise OpenFastUnavailable(f"OpenFAST has to load cosim's bridge. {error}") from None


def compile_library(source: Path, library: Path) -> None:
    """Build one C file as a shared library, with `CC` or the system's compiler."""
    source, library = source.absolute(), library.absolute()
    arguments = ["-O2", "-shared", "-fPIC", "-o", str(library), str(source)]
    compile_with(arguments, library, this_system())


def encode_motion(motion: Array, brake_torque: float) -> bytes:
    """Rows in which a flag takes the contactor's place. The last one asks for an answer."""
    rows = in_full(motion).astype(np.float32)
    rows[:, BRAKE] *= brake_torque
    rows[:, CONTACTOR] = 0.0
    rows[-1, CONTACTOR] = 1.0
    return rows.tobytes()


def decode_signals(answer: bytes, platform: bool = False) -> Array:
    """The true signals in a swap array."""
    records = ANSWER.unpack(answer)
    values = [0.0] * signals.SIGNALS
    for signal, place in _COPIED.items():
        values[signal] = records[place]
    values[signals.AZIMUTH] = records[swap.AZIMUTH] % tau
    values[signals.YAW_ERROR] = (records[swap.YAW_ERROR] + pi) % tau - pi
    # OpenFAST's accelerations are in the tower's axes, and the sensor turns with the nacelle.
    yaw = records[swap.NACELLE_YAW] - records[swap.PLATFORM_YAW]
    along, across = records[swap.FORE_AFT_ACCELERATION], records[swap.SIDE_ACCELERATION]
    values[signals.FORE_AFT_ACCELERATION] = cos(yaw) * along + sin(yaw) * across
    values[signals.SIDE_ACCELERATION] = cos(yaw) * across - sin(yaw) * along
    for blade in range(BLADES):
        pitch = records[swap.PITCH[blade]]
        out_of_plane = records[swap.OUT_OF_PLANE_MOMENT[blade]]
        in_plane = records[swap.IN_PLANE_MOMENT[blade]]
        values[signals.FLAP_MOMENT + blade] = sin(pitch) * in_plane + cos(pitch) * out_of_plane
        values[signals.EDGE_MOMENT + blade] = cos(pitch) * in_plane - sin(pitch) * out_of_plane
    return np.array([*values, *records[swap.PLATFORM]] if platform else values)
