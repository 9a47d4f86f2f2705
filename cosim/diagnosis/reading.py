"""A record from a run, or from a table that a user saved; and a record as such a table."""

import re
from collections.abc import Mapping
from dataclasses import replace
from math import pi, tau
from pathlib import Path
from typing import Any

import numpy as np

from cosim.case.supervision import SupervisorSettings
from cosim.case.tables import ActuatorSettings, RatingSettings
from cosim.diagnosis.design import Design
from cosim.diagnosis.inferred import inferred
from cosim.diagnosis.record import (
    COMMANDS,
    PITCH_COMMANDS,
    PITCHES,
    SIX_STATE_SIGNALS,
    UNITS,
    Record,
)
from cosim.diagnosis.shutdown import in_production
from cosim.files.cells import Decimal, significant_digits
from cosim.files.columns import Column
from cosim.files.dates import DateOrder
from cosim.files.marks import Missing
from cosim.files.table import Table
from cosim.files.units import choices, size_of
from cosim.results.result import load_result
from cosim.results.table import is_run, read_table
from turbines.actuators import REGULATING_UNITS
from turbines.arrays import Array
from turbines.errors import InputError, unknown_name
from turbines.nrel5mw import nrel5mw
from turbines.writing import cannot_write

SHORTEST_RECORD = 6.0  # s
_VARIED = 10  # different values, from which a column shows its digits
_COARSE = 3  # significant digits
SHORTEST_PERIOD, LONGEST_PERIOD = 1e-4, 5.0  # s

_COLLECTIVE = {"pitch": PITCHES, "pitch_command": PITCH_COMMANDS}
_OTHER_NAMES = {
    "rotor_speed": ("RotSpeed", "LSSTipVxa"),
    "generator_speed": ("GenSpeed", "HSShftV"),
    "torque": ("generator_torque", "GenTq"),
    "torque_command": ("command_torque", "generator_torque_command"),
    "pitch_command": ("command_pitch",),
    "power": ("GenPwr",),
    "shaft_torque": ("RotTorq", "LSShftTq", "LSShftMxa"),
    "fore_aft_acceleration": ("YawBrTAxp",),
    "side_acceleration": ("YawBrTAyp",),
    "nodding_acceleration": ("NcIMURAys",),
    "wind_speed": ("Wind1VelX",),
    **{f"pitch{n}": (f"BldPitch{n}", f"PtchPMzc{n}") for n in "123"},
    **{
        f"pitch_command{n}": (f"pitch{n}_command", f"command_pitch{n}", f"BlPitchC{n}")
        for n in "123"
    },
    **{f"flap_moment{n}": (f"RootMyb{n}",) for n in "123"},
    **{f"edge_moment{n}": (f"RootMxb{n}",) for n in "123"},
}


def design_of(case: Mapping[str, Any]) -> Design:
    """The turbine, actuators and supervisor of a case given as a dict. No other key is read."""
    turbine, base_moves = nrel5mw(), False
    if case.get("model"):
        from openfast_models.model import read_model

        ratings = RatingSettings(**case.get("ratings", {})).in_si()
        model = read_model(Path(case["model"]), ratings)
        turbine, base_moves = model.turbine, model.platform_moves
    actuators = ActuatorSettings(**case.get("actuators", {})).dynamics()
    return Design.of(
        turbine, actuators, SupervisorSettings(**case.get("supervisor", {})), base_moves
    )


def read_record(
    path: str | Path,
    design: Design | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    sample_rate: float | None = None,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    missing: Missing = None,
    sheet: str | None = None,
) -> Record:
    """The measurements and commands of a run, or of a table of the same signals.

    Parameters
    ----------
    design
        By default a run's own, and for a table with commands the NREL 5 MW with the default
        actuators. One without commands gives its own ratios.
    columns
        For a table: the column of each signal, or of ``"time"``, that has another name.
    """
    path = Path(path).expanduser()
    if path.suffix == ".h5" or is_run(path):
        return _from_run(path, design)
    table = read_table(
        path,
        decimal=decimal,
        date_order=date_order,
        missing=missing,
        sheet=sheet,
        sample_rate=sample_rate,
    )
    record = _from_table(table, design or design_of({}), columns or {}, time_unit)
    return record if design or record.has(*COMMANDS) else inferred(record)


def run_record(
    name: str, design: Design, measured: Mapping[str, Array], commanded: Mapping[str, Array]
) -> Record:
    """A record from a run's tables of measurements and of commands."""
    rows = min(len(table.get("time", ())) for table in (measured, commanded))
    if rows == 0:
        raise InputError(f"{name} holds no measurements with commands.")
    signals = {name: measured[name][:rows] for name in UNITS if name in measured}
    for signal, column in zip(COMMANDS, REGULATING_UNITS, strict=True):
        signals[signal] = commanded[column][:rows]
    _check_time(name, measured["time"][:rows])
    return Record(name, design, measured["time"][:rows], signals)


def write_record(record: Record, path: Path, extra: Mapping[str, Array] | None = None) -> None:
    """Save as a new CSV file that `read_record` takes, with any `extra` columns after."""
    columns = {"time [s]": record.time}
    columns |= {f"{name} [{UNITS[name]}]": values for name, values in record.signals.items()}
    columns |= extra or {}
    try:
        with path.expanduser().open("x", encoding="utf-8") as file:
            rows = np.column_stack(list(columns.values()))
            np.savetxt(file, rows, "%.9g", ",", header=",".join(columns), comments="")
    except OSError as error:
        raise cannot_write(path, error) from error


def _from_run(path: Path, design: Design | None) -> Record:
    result = load_result(path)
    try:
        design = design or design_of(result.case)
    except InputError as error:
        raise InputError(
            f"The turbine of {result.path} cannot be read. {error} Give its deck with --model."
        ) from error
    measured, commanded = result.columns("measurement"), result.columns("command")
    record = run_record(str(result.path), design, measured, commanded)
    notes = () if result.complete else (f"The run is incomplete. {result.error}",)
    record = _as_sent(replace(record, notes=notes), result.columns("monitor"))
    return in_production(record, measured, result.events)


def _as_sent(record: Record, monitored: Mapping[str, Array]) -> Record:
    """With what the condition monitor added to the controller's commands."""
    added = [monitored.get(f"{name}_compensation") for name in REGULATING_UNITS]
    if all(one is None for one in added):
        return record
    ratings, signals = record.design.ratings, dict(record.signals)
    rows = np.searchsorted(record.time, monitored["time"])
    kept = rows < len(record.time)
    for name, values in zip(COMMANDS, added, strict=True):
        pitch_range = ratings.lowest_pitch, ratings.max_pitch
        limits = pitch_range if name in PITCH_COMMANDS else (0.0, ratings.max_torque)
        signals[name] = signals[name].clip(*limits)
        if values is not None:
            signals[name][rows[kept]] += np.nan_to_num(values[kept])
    return replace(record, signals=signals, compensated=True)


def _from_table(
    table: Table, design: Design, named: Mapping[str, str], time_unit: str | None
) -> Record:
    known = ["time", *_COLLECTIVE, *UNITS]
    for signal in named.keys() - set(known):
        raise unknown_name("signal", signal, known)
    time, reading = table.clock(named.get("time"), time_unit)
    _check_time(str(table.path), time)
    written: dict[str, Array] = {}
    signals, notes, parts = {}, list(table.notes), {reading: None}
    for signal, unit in UNITS.items():
        collective = next((name for name, each in _COLLECTIVE.items() if signal in each), signal)
        column = _column(table, signal, named) or _column(table, collective, named)
        if column and column.problem and signal not in SIX_STATE_SIGNALS:
            notes.append(f"'{column.name}' was left out: it {column.problem}.")
        elif column:
            signals[signal] = _in_si(table, table.channel(column.name), signal, unit, design)
            written[signal] = column.values
            role = (
                "" if _bare(column.name) in (_bare(signal), _bare(collective)) else f" as {signal}"
            )
            parts[f"'{column.name}'{role} ({column.unit.strip('-') or f'no unit, so {unit}'})"] = (
                None
            )
            notes += [f"'{column.name}' {column.remark}."] if column.remark else []
    digits = _digits(written)
    if coarse := [signal for signal, count in digits.items() if count <= _COARSE]:
        notes.append(
            f"Rounding to {_COARSE} digits or fewer hides small faults of {', '.join(coarse)}."
        )
    rounding = {}
    for signal, count in digits.items():
        largest, in_si = np.abs(written[signal]).max(), np.abs(signals[signal]).max()
        rounding[signal] = 10 ** (np.floor(np.log10(largest)) + 1 - count) * in_si / largest
    signals = _from_coned_frame(table, signals) | signals
    told = (table.reading(*parts), *notes)
    return Record(str(table.path), design, time, signals, told, rounding=rounding)


def _digits(written: Mapping[str, Array]) -> dict[str, int]:
    """A column that hardly varies may be round by chance, so it gets the others' digits."""
    digits = {name: significant_digits(values) for name, values in written.items() if values.any()}
    varied = {name: n for name, n in digits.items() if len(np.unique(written[name])) >= _VARIED}
    usual = int(np.median([*varied.values()] or [9]))
    return {name: max(count, usual) for name, count in digits.items()} | varied


def _from_coned_frame(table: Table, signals: Mapping[str, Array]) -> dict[str, Array]:
    """Root moments that OpenFAST gave in and out of the rotor's plane, turned with the pitch."""
    turned: dict[str, Array] = {}
    for blade, pitch in enumerate(PITCHES, 1):
        columns = [table.columns.get(f"RootM{axis}c{blade}") for axis in "xy"]
        sizes = [size_of(one.unit, "N-m") if one and not one.problem else None for one in columns]
        if pitch in signals and all(sizes):
            inside, outside = (
                size * one.values for one, size in zip(columns, sizes, strict=True) if one and size
            )
            moment = (inside + 1j * outside) * np.exp(1j * signals[pitch])
            turned |= {f"edge_moment{blade}": moment.real, f"flap_moment{blade}": moment.imag}
    return turned


def _column(table: Table, signal: str, named: Mapping[str, str]) -> Column | None:
    if signal in named:
        return table.find(named[signal])
    for name in (signal, *_OTHER_NAMES.get(signal, ())):
        found = [one for one in table.columns.values() if _bare(one.name) == _bare(name)]
        if len(found) > 1:
            raise InputError(
                f"{table.path}: both '{found[0].name}' and '{found[1].name}' could be {signal}. "
                f"Choose with --column {signal}=NAME."
            )
        if found:
            return found[0]
    return None


def _bare(text: str) -> str:
    return re.sub(r"[\s_.·*-]", "", text).casefold()


def _in_si(table: Table, column: Column, signal: str, unit: str, design: Design) -> Array:
    about = f"{table.path}: '{column.name}'"
    if _bare(column.unit):
        if (size := size_of(column.unit, unit)) is None:
            raise InputError(f"{about} is in '{column.unit}'. Use {' or '.join(choices(unit))}.")
        return column.values * size
    # Without this, degrees or kilonewtons would be diagnosed as an enormous fault.
    shaft = design.rated_torque * design.drivetrain.gear_ratio
    scale, lowest, highest = {
        "rotor_speed": (design.ratings.rotor_speed, 0, 3),
        "generator_speed": (design.rated_generator_speed, 0, 3),
        "azimuth": (tau, 0, 1.01 if (np.diff(column.values) < -pi).any() else np.inf),
        "pitch": (pi / 2, 0, 1.3),
        "torque": (design.rated_torque, 0.002, 10),
        "power": (design.ratings.power, 0.002, 10),
        "wind_speed": (1.0, 0, np.inf),
        **{f"{way}_acceleration": (1.0, 0, np.inf) for way in ("fore_aft", "side", "nodding")},
    }.get(signal.rstrip("123").removesuffix("_command"), (shaft, 0.01, 100))
    typical = float(np.quantile(np.abs(column.values), 0.9))
    if typical and not lowest <= typical / scale <= highest:
        raise InputError(
            f"{about} states no unit, and {typical:.4g} {unit} is not plausible for the "
            f"{design.name}. Put its unit in the header, as in "
            f"'{column.name} [{choices(unit)[1]}]'."
        )
    return column.values


def _check_time(name: str, time: Array) -> None:
    length = float(time[-1] - time[0])
    if length < SHORTEST_RECORD or len(time) < 12:
        raise InputError(
            f"{name} has {len(time)} samples over {length:g} s. A diagnosis needs at least 12, "
            f"over {SHORTEST_RECORD:g} s."
        )
    steps = np.diff(time)
    period = length / len(steps)
    uneven = np.abs(steps - period)
    if uneven.max() > 0.7 * period:  # the rounding of printed times passes; a lost row does not
        row = int(uneven.argmax())
        raise InputError(
            f"{name}: the time goes from {time[row]:.10g} to {time[row + 1]:.10g} s in data row "
            f"{row + 2}, but samples must be evenly spaced. Split the record there."
        )
    if not SHORTEST_PERIOD <= period <= LONGEST_PERIOD:
        raise InputError(
            f"{name} has a sample every {period:.4g} s. A diagnosis needs every command that the "
            f"controller gave, from {SHORTEST_PERIOD:g} to {LONGEST_PERIOD:g} s apart."
        )
