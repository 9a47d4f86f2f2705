"""Bladed's binary wind files, as Bladed and TurbSim write them and as InflowWind reads them.

No library on PyPI reads this format. The numbers in it are thousandths of a standard deviation.
"""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosim.wind.boxes import Box, Speeds, full_field
from turbines.errors import InputError
from turbines.text import decode_leniently, likely_encoding
from turbines.wind.bts import MAX_BYTES, MAX_POINTS, FullField, Grid

_NEW, _OLD = -99, (-1, -2, -3)  # the first number in a file
_TOWER_HEADER = struct.Struct("<3f2l4f")


@dataclass(frozen=True)
class _Header:
    components: int
    spacing: tuple[float, float, float]  # m, along, across and up
    speed: float
    columns: int
    rows: int
    half_steps: int
    intensities: tuple[float, ...]  # %, where the turbulence model states them
    size: int


def is_bladed(path: Path) -> bool:
    with path.open("rb") as file:
        return int.from_bytes(file.read(2), "little", signed=True) in (_NEW, *_OLD)


def companions(path: Path) -> list[Path]:
    """TurbSim's summary and tower files, as far as they lie beside the wind."""
    return [one for end in (".sum", ".twr") if (one := path.with_suffix(end)).is_file()]


def read_box(path: Path) -> Box:
    """Bladed's own file, which has no mean wind. Its v points to the right, looking downwind."""
    header, counts = _read(path)
    return Box(np.multiply(counts, [1e-3, -1e-3, 1e-3], dtype=np.float32), header.spacing)


def read_turbsim(path: Path) -> FullField:
    """TurbSim's file, with the scaling and the heights of its .sum and any .twr beside it."""
    header, counts = _read(path)
    summary = path.with_suffix(".sum")
    content = summary.read_bytes()
    text = decode_leniently(content, likely_encoding(content)).upper()

    def stated(pattern: str, what: str) -> float:
        if not (found := re.search(pattern.replace("#", r"([-+]?\d+\.?\d*)"), text, re.M)):
            raise InputError(f"{summary} does not state the {what} of {path.name}.")
        return float(found[1])

    hub_height = stated(r"^\s*#.*(?:HUB HEIGHT|ZHUB)", "hub height")
    if abs(stated(r"UBAR\s*=\s*#", "mean speed") - header.speed) > 0.1:
        raise InputError(f"{summary} is of another wind than {path.name}: their speeds differ.")
    intensities = header.intensities or [stated(rf"TI\({c}\)\s*=\s*#", "intensity") for c in "UVW"]
    offset = stated(r"HEIGHT OFFSET\s*=\s*#", "offset") if "HEIGHT OFFSET" in text else 0.0
    speeds = _scaled(counts, header.speed, intensities)
    tower = _tower(path.with_suffix(".twr"), len(speeds), header.speed)
    if "LEFT-HAND RULE" in text:
        speeds[..., 1] *= -1
        if tower is not None:  # as TurbSim writes it, although InflowWind turns only the grid
            tower[..., 1] *= -1
    if re.search(r"^\s*\.?[TY].*CLOCKWISE", text, re.M):
        speeds = speeds[:, :, ::-1]
    along, across, up = header.spacing
    grid = Grid(
        columns=header.columns,
        rows=header.rows,
        column_spacing=across,
        row_spacing=up,
        bottom=hub_height - offset - up * (header.rows - 1) / 2,
        hub_height=hub_height,
    )
    periodic = "PERIODIC" in text.partition("HEIGHT OFFSET")[2]
    return full_field(speeds, tower, grid, along / header.speed, header.speed, periodic)


def _scaled(counts: NDArray[np.int16], speed: float, intensities: Sequence[float]) -> Speeds:
    scale = 1e-5 * speed * np.array(intensities, np.float32)
    return np.asarray(counts * scale + np.array([speed, 0, 0], np.float32))


def _tower(path: Path, steps: int, speed: float) -> Speeds | None:
    if not (path.is_file() and path.stat().st_size):  # it is empty if no point fits below the grid
        return None
    content = path.read_bytes()
    fields = _TOWER_HEADER.unpack_from(content.ljust(_TOWER_HEADER.size))
    points, counts = fields[4], content[_TOWER_HEADER.size :]
    if fields[3] != steps or len(counts) != 6 * steps * points:
        raise InputError(f"{path} is truncated, or belongs to another wind file.")
    return _scaled(np.frombuffer(counts, "<i2").reshape(steps, points, 3), speed, fields[6:])


def _read(path: Path) -> tuple[_Header, NDArray[np.int16]]:
    """The counts by time, row, column and axis."""
    with path.open("rb") as file:
        try:
            header = _header(file.read(256))
        except (struct.error, ValueError) as error:
            raise InputError(f"{path} has a truncated or corrupt Bladed header: {error}.") from None
        size, shape = path.stat().st_size - header.size, (header.rows, header.columns)
        steps, rest = divmod(size, 2 * header.components * header.rows * header.columns)
        if rest or steps // 2 != header.half_steps or not 0 < size <= MAX_BYTES:
            raise InputError(
                f"{path} is truncated or does not match its header: it holds {steps} whole time "
                f"steps of {2 * header.half_steps}. The limit is {MAX_BYTES / 1e9:g} GB."
            )
        file.seek(header.size)
        counts = np.fromfile(file, "<i2").reshape(steps, *shape, header.components)
    return header, np.pad(counts, ((0, 0), (0, 0), (0, 0), (0, 3 - header.components)))


def _header(start: bytes) -> _Header:
    place = 0

    def take(form: str) -> tuple[float, ...]:
        nonlocal place
        place += struct.calcsize(f"<{form}")
        return struct.unpack_from(f"<{form}", start, place - struct.calcsize(f"<{form}"))

    intensities: tuple[float, ...] = ()
    if (first := take("h")[0]) != _NEW:
        components, (*millimetres, half_steps, decimetres) = -first, take("5h10x")
        (up, across, along), speed = (one / 1000 for one in millimetres), decimetres / 10
        rows, columns = (count // 1000 for count in take("2h"))
        take("12x" if components == 3 else "")
    else:
        model = take("h")[0]
        if model not in (1, 2, 3, 4, 5, 7, 8):
            raise ValueError(f"the turbulence model is {model}")
        components = 1 if model < 3 else 3
        if model == 4:
            components, intensities = take("l12x")[0], take("3f")
        elif model > 5:
            components = take("4xl")[0]
        up, across, along, half_steps, speed, rows, columns = take("3flf20x2l")
        take("24x" if components == 3 else "")
        take({7: "8x", 8: "64x"}.get(int(model), ""))
    if not (
        components in (1, 2, 3) and 2 <= min(rows, columns) <= max(rows, columns) <= MAX_POINTS
    ):
        raise ValueError(f"it has {columns} × {rows} points with {components} components")
    if not all(1e-3 <= one < 1e4 for one in (up, across, along, speed)) or half_steps < 1:
        raise ValueError("its spacing, speed or length is not positive")
    usable = intensities if intensities and min(intensities) > 0 else ()
    sizes = int(columns), int(rows), int(half_steps)
    return _Header(int(components), (along, across, up), speed, *sizes, usable, place)
