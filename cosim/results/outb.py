"""run.outb: the plant's channels in OpenFAST's default binary format, number 4.

Format 3 would keep every bit, but openfast_toolbox fails on it. run.h5 has the exact values.
"""

import struct
from math import floor, log2, nan
from pathlib import Path

import numpy as np

from cosim.files.folders import OUTPUT_FILE
from cosim.results.result import Result
from turbines.arrays import Array
from turbines.signals import CHANNELS
from turbines.writing import replacing

_FORMAT = 4
_LEVELS = 65532  # of the 65536 in 16 bits; the rest is room for rounding
_LARGEST, _SMALLEST = 1e30, 1e-20  # keep a scale within single precision
_BLOCK_ROWS = 65536


def write_outb(result: Result) -> Path:
    """Write the output table beside run.h5. Equal runs give equal bytes."""
    units = result.units["output"] or CHANNELS
    names = [name for name in units if name != "Time"]
    time = _column(result, "Time")
    packing = np.array([_scale_and_offset(_column(result, name)) for name in names])
    scales, offsets = packing.T
    labels = ["Time", *names, "(s)", *(f"({units[name]})" for name in names)]
    width = max(map(len, labels))
    description = _description(result).encode("ascii", "replace")

    path = result.folder / OUTPUT_FILE
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(struct.pack("<hhiidd", _FORMAT, width, len(names), len(time), *_clock(time)))
        file.write(packing.T.astype("<f4").tobytes())
        file.write(struct.pack("<i", len(description)) + description)
        file.write("".join(label.ljust(width) for label in labels).encode("ascii", "replace"))
        for first in range(0, len(time), _BLOCK_ROWS):
            block = result.columns("output", names, slice(first, first + _BLOCK_ROWS))
            packed = np.rint(np.column_stack(list(block.values())) * scales + offsets)
            file.write(np.nan_to_num(packed).astype("<i2").tobytes())
    return path


def _column(result: Result, name: str) -> Array:
    return result.columns("output", [name]).get(name, np.empty(0))


def _description(result: Result) -> str:
    record = result.record
    return (
        f"Written by cosim {result.software['cosim']}. Plant: {record.plant} "
        f"{record.plant_version}. Controller: {record.controller}. Seed: {record.seed}."
        + ("" if result.complete else " The run is incomplete.")
    )


def _scale_and_offset(values: Array) -> tuple[float, float]:
    """Both exact in single precision, with a whole offset so that zero stays zero."""
    if len(values) == 0:
        return 1.0, 0.0
    low, high = float(values.min()), float(values.max())
    size = max(abs(low), abs(high), _SMALLEST)
    if not size < _LARGEST:
        return nan, 0.0  # readers then give NaN for the whole channel
    scale = 2.0 ** floor(log2(2**23 / size))  # the finest at which the offset still fits
    if scale * (high - low) > _LEVELS:
        scale = float(np.float32(_LEVELS / (high - low)))
    return scale, round(-scale * (low + high) / 2)


def _clock(time: Array) -> tuple[float, float]:
    """The first time and the step."""
    if len(time) < 2:
        return float(time.sum()), 0.0
    step = float(f"{(time[-1] - time[0]) / (len(time) - 1):.12g}")
    if not np.allclose(np.diff(time), step, rtol=0.05, atol=0):
        raise ValueError("An .outb file needs evenly spaced times.")
    return float(time[0]), step
