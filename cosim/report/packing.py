"""Arrays as compact text, for a page's script. `unpack` in signals.js reads them back."""

from base64 import b64encode
from math import ceil
from typing import Any

import numpy as np

from cosim.report.figures import peak_places
from turbines.arrays import Array

_MISSING = 65535  # the 16-bit code of NaN. Those below it span the values
_LEAST_CODES = 64  # across the bulk of the values, below which 16 bits are too coarse
_LARGEST = 1e30  # larger values, from a run that diverged, count as missing


class Packer:
    """Collects packed `arrays`. Equal ones, such as the wind of two runs, are kept once."""

    def __init__(self) -> None:
        self.arrays: list[dict[str, Any]] = []
        self._places: dict[tuple[Any, ...], int] = {}

    def values(self, values: Array) -> int:
        """The place of these values, kept to 16 bits of their range, or as 32-bit floats."""
        values = drawable(values)
        known = values[~np.isnan(values)]
        if not len(known):
            return self._add(kind="even", start=None, step=0, count=len(values))
        low, step = float(known.min()), float(np.ptp(known)) / (_MISSING - 1)
        if step == 0 and len(known) == len(values):
            return self._add(kind="even", start=low, step=0, count=len(values))
        if 0 < np.ptp(np.percentile(known, [10, 90])) < _LEAST_CODES * step:
            return self._add(kind="float32", data=_text(values, "<f4"))
        codes = np.nan_to_num(np.rint((values - low) / (step or 1.0)), nan=_MISSING)
        return self._add(kind="uint16", start=low, step=step, data=_text(codes, "<u2"))

    def axis(self, values: Array) -> int:
        """The place of these rising times or frequencies, which lose no precision."""
        start, step = float(values[0]), float(np.ptp(values)) / max(len(values) - 1, 1)
        if np.abs(start + step * np.arange(len(values)) - values).max() <= 1e-6 * step:
            return self._add(kind="even", start=start, step=step, count=len(values))
        return self._add(kind="float64", data=_text(values, "<f8"))

    def _add(self, **packed: Any) -> int:
        place = self._places.setdefault(tuple(packed.items()), len(self.arrays))
        if place == len(self.arrays):
            self.arrays.append(packed)
        return place


def drawable(values: Array) -> Array:
    """With NaN in place of what no axis can show."""
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def envelope(time: Array, values: Array, points: int) -> tuple[Array, Array]:
    """At most `points` samples at even times: each stretch's lowest and highest, in their order."""
    if len(values) <= points:
        return time, values
    values = drawable(values)
    kept = values[peak_places(values, ceil(len(values) / (points // 2)))]
    return np.linspace(time[0], time[-1], len(kept)), kept


def _text(values: Array, dtype: str) -> str:
    return b64encode(values.astype(dtype).tobytes()).decode()
