"""A uniform wind from a table: by the names of its columns, or else in InflowWind's order."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from cosim.files.cells import DECIMAL_MARKS
from cosim.files.clock import read_clock
from cosim.files.columns import Column, folded, is_time_name, split_unit
from cosim.files.marks import found, usual_marks
from cosim.files.reading import read_file
from cosim.files.table import Table
from cosim.files.units import SIZES, choices, size_of
from turbines.arrays import Array
from turbines.errors import InputError
from turbines.wind.field import (
    COLUMNS,
    DIRECTION,
    GUST,
    IMPOSSIBLE_SPEED,
    SHEAR_EXPONENT,
    SPEED,
    TIME,
)
from turbines.wind.settings import WindSettings

MAX_BYTES = 100_000_000

_SPEED = "(speed|spd|velocity|vel)"
# In InflowWind's order: each quantity, its unit, a limit beyond any wind, and the names it goes by.
_QUANTITIES = (
    ("time", "s", 1e30, ""),
    ("speed", "m/s", IMPOSSIBLE_SPEED, rf"(hor(iz(ontal)?)?|h)?{_SPEED}?|ws|u|v|ff|1velx"),
    ("direction", "deg", 1e6, "dir(ection)?|wd|delta|dd|richtung"),
    ("vertical speed", "m/s", IMPOSSIBLE_SPEED, rf"ver(t(ical)?)?{_SPEED}?|v{_SPEED}|vz|w|1velz"),
    ("horizontal shear", "", 10.0, "(lin(ear)?)?(hor(iz(ontal)?)?|h)(lin(ear)?)?(shear|shr)"),
    ("shear exponent", "", 5.0, "(ver(t(ical)?)?|v|pl|powerlaw)?(shear|shr)?(exp(onent)?)?|alpha"),
    (
        "linear vertical shear",
        "",
        10.0,
        "(lin(ear)?|ln)(v|ver(t(ical)?)?)?(shear|shr)?|v(ert)?linsh(ea)?r",
    ),
    ("gust", "m/s", IMPOSSIBLE_SPEED, rf"v?(gust|gst){_SPEED}?"),
    ("upflow", "deg", 360.0, "(upflow|inclination|inflow)(angle)?"),
)
_FILLER = re.compile(r"wind|wnd|hub(height)?|mean|avg|average|\d{2,3}m?")
_ORDER = ", ".join(quantity for quantity, *_ in _QUANTITIES[:-1])
_REMEDY = 'List its columns in that order with --set \'wind.columns=["NAME", "NAME [km/h]"]\'.'
_SIDEWAYS = 45.0  # degrees


def read_wind_table(path: Path, settings: WindSettings) -> tuple[Array, tuple[str, ...]]:
    """InflowWind's nine columns in its units, and what a user should know of their reading."""
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(
            f"{path} has {size / 1e6:.0f} MB. The limit for a wind table is {MAX_BYTES / 1e6:g} MB."
        )
    try:
        table = read_file(
            path,
            decimal=settings.decimal and DECIMAL_MARKS[settings.decimal],
            date_order=settings.date_order,
            sheet=settings.sheet,
            missing="none",  # a staircase is no outlier, so only the usual marks count
            names_optional=True,
            is_heading=_is_heading,
        )
        return _wind_of(table, settings)
    except InputError as error:  # what is an option of other commands is a key of the case here
        options = r"--(decimal|date-order|time-unit|sheet)\b ?"
        text = re.sub(options, lambda at: f"--set wind.{at[1].replace('-', '_')}=", str(error))
        raise InputError(text) from None


def _wind_of(table: Table, settings: WindSettings) -> tuple[Array, tuple[str, ...]]:
    chosen = _listed(table, settings.columns) if settings.columns else _recognised(table)
    for column in chosen.values():
        if column.problem:
            raise InputError(f"{table.path}: '{column.name}' {column.problem}.")
    clock = read_clock(chosen[TIME], settings.time_unit, f"{table.path}: '{chosen[TIME].name}'")
    values = np.zeros((len(clock.seconds), COLUMNS))
    values[:, TIME], parts, notes = clock.seconds, [clock.reading], list(table.notes)
    if not settings.columns and _is_peak_gust(table, chosen):
        notes.append(
            f"'{chosen.pop(GUST).name}' is above the speed, so it was taken for a mast's peak "
            "gust, which is not added to it. wind.columns can say otherwise."
        )
    for place in sorted(chosen.keys() - {TIME}):
        values[:, place], words = _converted(table, chosen[place], place)
        parts.append(words)
    if SHEAR_EXPONENT not in chosen:
        values[:, SHEAR_EXPONENT] = settings.shear
        parts.append(f"a shear exponent of {settings.shear:g} from wind.shear")
    elif settings.shear != WindSettings().shear:
        raise InputError(f"wind.shear has no effect, since {table.path} has its own exponent.")
    used = {column.name for column in chosen.values()}
    if unused := [one.name for one in table.in_order if one.name not in used and not one.is_index]:
        notes.append(f"These columns were not used: {', '.join(unused[:20])}.")
    # Clocks and serial days start at any time, and the run would only see the first row.
    if values[0, TIME] > np.ptp(values[:, TIME]) > 0 or chosen[TIME].origin:
        if values[0, TIME]:
            notes.append(f"The first row, at {values[0, TIME]:.10g} s, starts the run.")
        values[:, TIME] -= values[0, TIME]
    for row in np.flatnonzero(np.diff(values[:, TIME]) <= 0):
        raise InputError(
            f"{table.path}: time must rise from row to row, but data row {row + 2} is at "
            f"{values[row, TIME]:g} s again."
        )
    if abs((values[0, DIRECTION] + 180) % 360 - 180) > _SIDEWAYS:
        notes.append(
            f"The direction of {values[0, DIRECTION]:g}° counts from the turbine's axis, not from "
            "north. For a mast's record, leave that column out with wind.columns."
        )
    return values, (table.reading(*parts), *notes)


def _is_peak_gust(table: Table, chosen: dict[int, Column]) -> bool:
    """InflowWind's gust is added to the speed, and is seldom the larger."""
    if GUST not in chosen or len(chosen) >= COLUMNS - 1:
        return False
    gust, speed = (_converted(table, chosen[place], place)[0] for place in (GUST, SPEED))
    return bool(speed.any() and (gust >= speed).mean() > 0.9)


def _is_heading(comment: str) -> bool:
    """Whether a comment holds names or units, and not prose that happens to be as long as a row."""
    words = re.split(r"[\s,;|]+", re.sub(r"[(\[].*?[)\]]", "", comment).strip("!#% \t,;|"))
    times = sum(map(is_time_name, words))
    known = sum(_place(_with_unit(Column(word, "", np.empty(0)))) is not None for word in words)
    return words == [""] or (times == 1 and times + known > 0.6 * len(words))


def _listed(table: Table, labels: tuple[str, ...]) -> dict[int, Column]:
    chosen = {}
    for place, label in enumerate(labels):
        if label:
            name, unit = (label, "") if label in table.columns else split_unit(label)
            column = table.find(name)
            chosen[place] = replace(column, unit=column.unit.strip("-") or unit)
    return chosen


def _recognised(table: Table) -> dict[int, Column]:
    columns = [_with_unit(column) for column in table.in_order if not column.is_index]
    if _starts_with_row_numbers(columns):
        raise InputError(
            f"{table.path} has no names, and its first column could be time or row numbers. The "
            f"order is {_ORDER}. Its columns are 'column 1' and so on. {_REMEDY}"
        )
    clock = table.time_column()
    by_place: dict[int, list[int]] = {}
    for index, column in enumerate(columns):
        if (place := TIME if clock and column.name == clock.name else _place(column)) is not None:
            by_place.setdefault(place, []).append(index)
    named = {place: indices[0] for place, indices in by_place.items() if len(indices) == 1}
    complete = len(columns) in (COLUMNS - 1, COLUMNS)
    numbers = all(np.isfinite(column.values).any() or column.unit for column in columns)
    if complete and numbers and all(place == index for place, index in named.items()):
        return dict(enumerate(columns))
    listed = ", ".join(column.name for column in columns[:20])
    for place in by_place.keys() - named.keys():
        both = " and ".join(f"'{columns[index].name}'" for index in by_place[place][:2])
        raise InputError(
            f"{table.path}: both {both} could be the {_QUANTITIES[place][0]}. A wind has "
            f"{_ORDER}. {_REMEDY}"
        )
    if not {TIME, SPEED} <= named.keys():
        raise InputError(
            f"{table.path} needs columns named as time and speed, or else 8 or 9 in the order "
            f"{_ORDER}, upflow. It has {len(columns)}: {listed}. {_REMEDY}"
        )
    return {place: columns[index] for place, index in named.items()}


def _starts_with_row_numbers(columns: list[Column]) -> bool:
    if len(columns) < COLUMNS or columns[0].name != "column 1" or len(columns[0].values) < 3:
        return False
    rows, time, speed = (column.values for column in columns[:3])
    return bool((np.diff(rows) == 1).all() and (np.diff(time) > 0).all() and speed.min() > 1)


def _place(column: Column) -> int | None:
    """Which of InflowWind's columns this one is named as."""
    letters = re.sub(r"\W", "", folded(column.name))
    name = _FILLER.sub("", letters.replace("geschwindigkeit", "speed"))
    if not name:
        return SPEED if "wind" in letters else None
    return next((i for i, (*_, names) in enumerate(_QUANTITIES) if re.fullmatch(names, name)), None)


def _with_unit(column: Column) -> Column:
    """With the unit of a name such as ``speed_kmh``, ``Speed in km/h`` or only ``(km/h)``."""
    if column.unit.strip("-") or folded(column.name).startswith(("time", "t ")):
        return column
    if alone := re.fullmatch(r"[(\[](.*)[)\]]", column.name):
        return replace(column, unit=alone[1])
    for gap in re.finditer(r"[\s_/,]+(in[\s_]+)?|(?<=[a-z])(?=[A-Z])", column.name):
        unit = re.sub(r"_(per_)?(?=[sh]$)", "/", column.name[gap.end() :])
        if gap.start() and (size_of(unit, "m/s") or size_of(unit, "rad")):
            return replace(column, name=column.name[: gap.start()], unit=unit)
    return column


def _converted(table: Table, column: Column, place: int) -> tuple[Array, str]:
    quantity, wanted, limit, _ = _QUANTITIES[place]
    about, stated = f"{table.path}: the {quantity} '{column.name}'", column.unit.strip("-")
    if (marked := usual_marks(column.values)).any():
        raise InputError(
            f"{about} has {found(column.values, marked)}, which looks like a mark for a missing "
            "value. Delete such rows, and the wind is interpolated across them."
        )
    factor = 1.0
    if stated and wanted:
        si_unit = "rad" if wanted == "deg" else wanted
        if (size := size_of(stated, si_unit)) is None:
            raise InputError(f"{about} is in '{stated}'. Use {', '.join(choices(si_unit))}.")
        factor = size / SIZES[si_unit][wanted]
    elif stated and stated != "1":
        raise InputError(f"{about} is in '{stated}', but must be a pure number.")
    values = factor * column.values
    for row in np.flatnonzero(np.abs(values) > limit):
        raise InputError(f"{about} is {values[row]:g} in data row {row + 1}, beyond {limit:g}.")
    unit = stated or (wanted and f"no unit, so {wanted}")
    return values, f"'{column.name}' as {quantity}" + (f" ({unit})" if unit else "")
