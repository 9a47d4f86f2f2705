"""The channels that a deck is asked for, read from OpenFAST's text output as it grows."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from openfast_models.files import EACH_BLADE
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.errors import InputError, SimulationError
from turbines.signals import CHANNELS, unit_in_si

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
    """Gives whole rows of a text output file once, with `CHANNELS` and then any others.

    Of the file's lines it gives one in `every`, which are `interval` apart. The channels that are
    `sensed` it keeps from the latest line.
    """

    def __init__(
        self,
        path: Path,
        interval: float,
        uses_beamdyn: bool = False,
        channels: Mapping[str, str] = CHANNELS,
        sensed: Sequence[str] = (),
        every: int = 1,
    ) -> None:
        self._path, self._interval, self._uses_beamdyn = path, interval, uses_beamdyn
        self._units = {name.lower(): unit for name, unit in channels.items()}
        self._recorded, self._sensed, self._every = list(channels), sensed, every
        self._others = [name for name in sensed if name.lower() not in self._units]
        self._offset = self.lines_read = 0
        self._header: list[str] = []
        self._columns: list[int] = []
        self._places: dict[str, tuple[int, float]] = {}  # in a row, and the size of the unit
        self._latest = np.empty(0)

    def read(self) -> Array:
        lines = self._new_lines()
        if not self._columns:
            lines = self._after_header(lines)
        fields = [line.split() for line in lines if line.lstrip()[:1].isdigit()]
        if not fields:
            return np.empty((0, len(self._recorded)))
        rows = np.array([[_number(row[column]) for column in self._columns] for row in fields])
        numbers = self.lines_read + np.arange(len(rows))
        rows[:, 0] = numbers / self._every * self._interval  # the file rounds it to four decimals
        rows = _from_beams(rows) if self._uses_beamdyn else rows
        self.lines_read, self._latest = self.lines_read + len(rows), rows[-1]
        return rows[numbers % self._every == 0, : len(self._recorded)]

    def sensed(self) -> dict[str, float]:
        """In SI units."""
        return {name: self._latest.item(at) * size for name, (at, size) in self._places.items()}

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
        """The header is a line of names and a line of units."""
        for number, line in enumerate(lines):
            cells = [cell.strip(" ()") for cell in line.decode(errors="replace").split("\t")]
            if self._header:
                self._find_columns(dict(zip(self._header, cells, strict=True)))
                return lines[number + 1 :]
            if cells[0] == "Time" and len(cells) > 1:
                self._header = [cell.lower() for cell in cells]
        return []

    def _find_columns(self, units: dict[str, str]) -> None:
        for name in self._others:
            if units.get(name.lower(), "invalid").lower() == "invalid":
                raise InputError(
                    f"OpenFAST does not give the channel '{name}' with this deck. It belongs to a "
                    "node, a gauge or a model that the deck does not have."
                )
        names = [*self._recorded, *self._others]
        places = [name.lower() for name in names]
        for name in self._sensed:
            unit = (units | self._units)[name.lower()]
            self._places[name] = places.index(name.lower()), unit_in_si(unit)
        if self._uses_beamdyn:
            names = [_FROM_BEAMS.get(name, name) for name in names]
            names += [f"B{blade}TipTDyr" for blade in EACH_BLADE]
        if missing := [name for name in names if name.lower() not in units]:
            raise SimulationError(f"OpenFAST's output {self._path} lacks {', '.join(missing)}.")
        self._columns = [self._header.index(name.lower()) for name in names]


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
