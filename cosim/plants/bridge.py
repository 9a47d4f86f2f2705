"""Python's side of bridge.c: building it, and the messages that it reads and writes."""

import hashlib
import os
import platform
import shlex
import shutil
import struct
import subprocess
import sys
from math import cos, pi, sin, tau
from pathlib import Path

import numpy as np

from controllers.discon import swap
from turbines import signals
from turbines.actuators import BRAKE, CONTACTOR, in_full
from turbines.arrays import Array
from turbines.cache import cache_or_scratch, cache_root
from turbines.definition import BLADES
from turbines.errors import InputError
from turbines.writing import replacing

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
    target = f"{sys.platform} {platform.machine()} {platform.libc_ver()[0]}".encode()
    digest = hashlib.sha256(_SOURCE.read_bytes() + target).hexdigest()[:16]
    library = cache_root() / "bridge" / f"bridge-{digest}.so"
    if not library.is_file():
        library = cache_or_scratch("bridge") / library.name
    if not library.is_file():
        with replacing(library) as draft:
            compile_library(_SOURCE, draft)
    return library


def compile_library(source: Path, library: Path) -> None:
    """Build one C file as a shared library, with `CC` or the system's compiler."""
    compiler = _compiler()
    command = [*compiler, "-O2", "-shared", "-fPIC", "-o", str(library), str(source)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode != 0 or not library.is_file():
        said = " ".join(done.stderr.split())[-400:] or "no message"
        raise OpenFastUnavailable(
            f"The C compiler '{shlex.join(compiler)}' could not build {source.name}, which "
            f"OpenFAST has to load ({said}). Set CC to a compiler that works."
        )


def _compiler() -> list[str]:
    if chosen := os.environ.get("CC", "").strip():
        command = [chosen] if shutil.which(chosen) else chosen.split()
        if not shutil.which(command[0]):
            raise OpenFastUnavailable(
                f"The bridge to OpenFAST needs a C compiler, and CC names '{chosen}', which was "
                "not found. Correct CC or unset it."
            )
        return command
    for name in ("cc", "gcc", "clang"):
        if shutil.which(name):
            return [name]
    remedy = "xcode-select --install" if sys.platform == "darwin" else "apt install gcc"
    raise OpenFastUnavailable(
        "The bridge to OpenFAST needs a C compiler, and none was found. "
        f"Install one (for example: {remedy}) or set CC."
    )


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
