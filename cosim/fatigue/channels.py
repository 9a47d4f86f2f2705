"""The fatigue of a table's channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isfinite
from typing import Any

import numpy as np

from cosim.files.columns import Column
from cosim.files.table import Table
from cosim.results.table import RunTable
from turbines.arrays import Array, IndexArray
from turbines.errors import InputError
from turbines.fatigue.health import BladeHealth
from turbines.fatigue.miner import equivalent_load, goodman, miner_sum
from turbines.fatigue.rainflow import Cycles, count_cycles
from turbines.fatigue.stiffness import FAILED, Material, find_material

Rows = slice | IndexArray

_PASCALS_IN = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "N/mm^2": 1e6, "N/mm²": 1e6}
_TIME_TOLERANCE = 1e-3  # of a time step
_GAP = 10  # time steps


@dataclass(frozen=True)
class Method:
    """What to compute besides the DEL. Loads are in the channel's own unit.

    Attributes
    ----------
    frequency : Hz, of the equivalent load
    ultimate : the load for Goodman's mean-stress correction of the DEL and the Miner damage
    sn_range, sn_cycles : a point on the S-N curve, for the Miner damage
    material : for the stiffness loss
    stress_per_unit : Pa per unit of the channel
    initial_damage : the fraction of stiffness lost before the record
    """

    frequency: float = 1.0
    ultimate: float | None = None
    sn_range: float | None = None
    sn_cycles: float | None = None
    material: str | None = None
    stress_per_unit: float | None = None
    initial_damage: float | None = None

    def __post_init__(self) -> None:
        for name in ("frequency", "ultimate", "sn_range", "sn_cycles", "stress_per_unit"):
            value = getattr(self, name)
            if value is not None and not 0 < value < inf:
                raise InputError(f"--{name.replace('_', '-')} must be a positive number.")
        if (self.sn_range is None) != (self.sn_cycles is None):
            raise InputError("A point on the S-N curve needs both --sn-range and --sn-cycles.")
        if self.material is not None:
            find_material(self.material)
        elif (self.stress_per_unit, self.initial_damage) != (None, None):
            raise InputError("--stress-per-unit and --initial-damage need a --material.")


@dataclass(frozen=True)
class Window:
    """The rows that count, their first and last times (s), and what to know about them.

    The `duration` is the time between those, less any gaps in the record.
    """

    rows: slice
    start: float
    end: float
    duration: float
    notes: tuple[str, ...]


def find_window(time: Array, start: float | None = None, end: float | None = None) -> Window:
    """The samples from `start` to `end` (s), both included."""
    if any(limit is not None and not isfinite(limit) for limit in (start, end)):
        raise InputError("--start and --end must be finite times in seconds.")
    step = float(np.median(np.diff(time))) if len(time) > 1 else 0.0
    slack = _TIME_TOLERANCE * step
    first = 0 if start is None else int(np.searchsorted(time, start - slack))
    stop = len(time) if end is None else int(np.searchsorted(time, end + slack, side="right"))
    if stop - first < 2 or time[stop - 1] == time[first]:
        chosen = "" if start is None and end is None else " between --start and --end"
        raise InputError(
            f"Fatigue needs at least two different times{chosen}. The file runs from "
            f"{time[0]:.10g} to {time[-1]:.10g} s."
        )
    steps = np.diff(time[first:stop])
    gaps, notes = (steps > _GAP * step) & (step > 0), []
    duration = float(time[stop - 1] - time[first] - steps[gaps].sum()) or float(steps.sum())
    if gaps.any():
        notes.append(
            f"The record has {gaps.sum():,} gap{'s' * int(gaps.sum() > 1)}, the longest of "
            f"{steps.max():g} s after {time[first + steps.argmax()]:.10g} s. The DEL is for the "
            f"{duration:g} s that were recorded."
        )
    if end is not None and end > time[-1] + step:
        notes.append(f"The record ends at {time[-1]:.10g} s, before --end.")
    return Window(
        slice(first, stop), float(time[first]), float(time[stop - 1]), duration, tuple(notes)
    )


def usable_rows(table: Table, columns: Sequence[Column], window: Window, skip: bool) -> Rows:
    """The window's rows. With `skip`, not those in which a column has no value."""
    gapped = [column for column in columns if column.gaps]
    for column in columns:
        if not column.gaps:
            table.channel(column.name)
        elif not skip:
            hint = ", and --missing none counts it as a load" if "mark" in column.problem else ""
            raise InputError(
                f"{table.path}: channel '{column.name}' {column.problem}. --missing skip leaves "
                f"such rows out{hint}."
            )
    if not gapped:
        return window.rows
    finite = np.isfinite([column.values[window.rows] for column in gapped]).all(axis=0)
    if finite.sum() < max(2, finite.size / 2):
        raise InputError(f"{table.path}: channel '{gapped[0].name}' has no value in most rows.")
    return np.asarray(window.rows.start + np.flatnonzero(finite))


def channel_fatigue(
    table: Table, column: Column, rows: Rows, slope: float, window: Window, method: Method
) -> tuple[dict[str, Any], Cycles]:
    """One channel's figures under the keys of `cosim fatigue --json`, and its cycles as counted."""
    signal = column.values[rows]
    counted = count_cycles(signal)
    cycles = counted if method.ultimate is None else goodman(counted, method.ultimate)
    figures = {
        "del": equivalent_load(cycles, slope, window.duration, method.frequency),
        "channel": column.name,
        "unit": column.unit,
        "measure": "range",
        "slope": slope,
        "frequency_hz": method.frequency,
        "mean_correction": "none" if method.ultimate is None else "goodman",
        "start_s": window.start,
        "end_s": window.end,
        "duration_s": window.duration,
        "cycles": float(counted.count.sum()),
        "max_range": float(counted.range.max(initial=0.0)),
        "mean": float(signal.mean()),
    }
    if method.sn_range is not None and method.sn_cycles is not None:
        relative = cycles._replace(range=cycles.range / method.sn_range)
        figures["miner_damage"] = miner_sum(relative, slope) / method.sn_cycles
    if method.material is not None:
        material = find_material(method.material)
        scale = method.stress_per_unit or _stress_per_unit(table, column, material)
        initial = method.initial_damage
        if initial is None:
            initial = table.run.initial_damage if isinstance(table, RunTable) else 0.0
        health = BladeHealth(material, scale, initial)
        health.push(signal)
        final = health.final_damage()
        figures |= {
            "material": method.material,
            "stress_per_unit_mpa": scale / 1e6,
            "initial_damage": initial,
            "stiffness_loss": final - initial,
            "failed": final >= FAILED,
        }
    return figures, counted


def _stress_per_unit(table: Table, column: Column, material: Material) -> float:
    if column.unit in _PASCALS_IN:
        return _PASCALS_IN[column.unit]
    if isinstance(table, RunTable) and column.name.startswith("RootMyb"):
        return 1e3 * table.run.stress_per_moment * material.modulus / table.run.laminate.modulus
    raise InputError(
        f"The stiffness law needs a stress, but '{column.name}' is in "
        f"{column.unit or 'no stated unit'}. Give the MPa per unit with --stress-per-unit."
    )
