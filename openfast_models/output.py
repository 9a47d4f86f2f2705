"""The channels that a deck is asked for, read from OpenFAST's text output as it grows."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from openfast_models.files import EACH_BLADE
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.errors import SimulationError
from turbines.signals import CHANNELS

CONTROL_CHANNELS = ("GenTq", "GenPwr")

_NAMES = list(CHANNELS)
_ROOT_LOADS = ("RootMy", "RootMx", "RootFx", "RootFy", "RootFz")
BEAM_CHANNELS = (*(f"{load}r" for load in _ROOT_LOADS), "TipTDxr", "TipTDyr")
# With BeamDyn these stand in for ElastoDyn's blade channels. They are in the pitched frame and SI.
_FROM_BEAMS = {
    f"{ours}{blade}": f"B{blade}{theirs}"
    for ours, theirs in (*((f"{x}b", f"{x}r") for x in _ROOT_LOADS), ("OoPDefl", "TipTDxr"))
    for blade in EACH_BLADE
}


def structure_channels(uses_beamdyn: bool) -> list[str]:
    """The channels that ElastoDyn supplies."""
    others = {"Time", "Wind1VelX", *CONTROL_CHANNELS, *(_FROM_BEAMS if uses_beamdyn else ())}
    return [name for name in CHANNELS if name not in others]


class OutputTail:
    """Gives each whole row of a text output file once, with `CHANNELS` and then any others."""

    def __init__(
        self,
        path: Path,
        interval: float,
        uses_beamdyn: bool = False,
        channels: Iterable[str] = CHANNELS,
    ) -> None:
        self._names = list(channels)
        self._path, self._interval, self._uses_beamdyn = path, interval, uses_beamdyn
        self._offset = self._rows = 0
        self._columns: list[int] = []

    def read(self) -> Array:
        lines = self._new_lines()
        if not self._columns:
            lines = self._after_header(lines)
        fields = [line.split() for line in lines if line.lstrip()[:1].isdigit()]
        if not fields:
            return np.empty((0, len(self._names)))
        rows = np.array([[_number(row[column]) for column in self._columns] for row in fields])
        # The file rounds time to four decimals.
        rows[:, 0] = np.arange(self._rows, self._rows + len(rows)) * self._interval
        self._rows += len(rows)
        return _from_beams(rows) if self._uses_beamdyn else rows

    def _new_lines(self) -> list[bytes]:
        try:
            with self._path.open("rb", buffering=0) as file:
                file.seek(self._offset)
                text = file.readall()
        except FileNotFoundError:
            return []
        whole = text.rfind(b"\n") + 1
        self._offset += whole
        return text[:whole].splitlines()

    def _after_header(self, lines: list[bytes]) -> list[bytes]:
        for number, line in enumerate(lines):
            if line.startswith(b"Time") and b"\t" in line:
                self._find_columns(line.decode(errors="replace").lower().split())
                return lines[number + 1 :]
        return []

    def _find_columns(self, header: list[str]) -> None:
        names = self._names
        if self._uses_beamdyn:
            names = [_FROM_BEAMS.get(name, name) for name in names]
            names += [f"B{blade}TipTDyr" for blade in EACH_BLADE]
        if missing := [name for name in names if name.lower() not in header]:
            raise SimulationError(f"OpenFAST's output {self._path} lacks {', '.join(missing)}.")
        self._columns = [header.index(name.lower()) for name in names]


def _number(field: bytes) -> float:
    try:
        return float(field)
    except ValueError:  # asterisks, for a number that does not fit
        return np.nan


def _from_beams(rows: Array) -> Array:
    for blade in EACH_BLADE:
        tip, pitch = (_NAMES.index(f"{name}{blade}") for name in ("OoPDefl", "BldPitch"))
        rows[:, [_NAMES.index(f"{load}b{blade}") for load in _ROOT_LOADS]] /= 1000
        angle, edgewise = np.radians(rows[:, pitch]), rows[:, blade - 1 - BLADES]
        rows[:, tip] = rows[:, tip] * np.cos(angle) + edgewise * np.sin(angle)
    return rows[:, :-BLADES]
